//! `modeshift completions`.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::outcome::{Outcome, Status};
use crate::output::{Output, despite_closed_pipe};

#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  modeshift completions bash > ~/.local/share/bash-completion/completions/modeshift"
)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(&self) -> Outcome {
        // The generator panics if a write fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::Cli::command(), "modeshift", &mut script);
        Output::standard(|output| despite_closed_pipe(output.writer.write_all(&script), Status::Good))
    }
}
