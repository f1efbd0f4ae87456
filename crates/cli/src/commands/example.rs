//! `modeshift example`.

use clap::Args;
use modeshift_core::examples;

use crate::outcome::{Outcome, Status};
use crate::output::{Output, despite_closed_pipe};

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  modeshift example avionics > avionics.toml")]
pub struct Example {
    /// Which one; without a name they are listed
    name: Option<String>,
}

impl Example {
    pub fn run(&self) -> Outcome {
        let entry = |example: &examples::Example| {
            format!("{:17}{:18}{}\n", example.name, example.file, example.summary)
        };
        let text = match &self.name {
            Some(name) => examples::named(name)?.text.to_owned(),
            None => examples::ALL.iter().map(entry).collect(),
        };
        Output::standard(|output| despite_closed_pipe(output.writer.write_all(text.as_bytes()), Status::Good))
    }
}
