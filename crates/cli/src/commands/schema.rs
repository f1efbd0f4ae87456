//! `modeshift schema`.

use clap::Args;
use modeshift_core::formats::json_schema;

use crate::outcome::{Outcome, Status};
use crate::output::{Output, despite_closed_pipe};

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  modeshift schema > system.schema.json")]
pub struct Schema {}

impl Schema {
    pub fn run(&self) -> Outcome {
        Output::standard(|output| {
            despite_closed_pipe(output.writer.write_all(json_schema().as_bytes()), Status::Good)
        })
    }
}
