//! `modeshift tune`.

use std::path::PathBuf;

use clap::Args;
use modeshift_core::model::System;
use modeshift_core::options::PlanOptions;
use modeshift_core::report::TuneReport;
use modeshift_core::tune::{tune_until_interrupted, with_priorities_added};
use modeshift_core::{Diagnostic, Interrupt};

use crate::arguments::{AnalysisArguments, InputArguments};
use crate::batch::for_each_system;
use crate::outcome::{Failure, Outcome, Status};
use crate::output::Output;
use crate::placing::placed;
use crate::saving::save;
use crate::signals::interrupt_on_signal;

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  modeshift tune system.toml --write prioritised.toml")]
pub struct Tune {
    #[command(flatten)]
    input: InputArguments,
    /// Print one JSON object for each system
    #[arg(long)]
    json: bool,
    /// Save the system with its priorities and affinities, as JSON if the name ends in `.json` and else as TOML
    #[arg(long, value_name = "OUT")]
    write: Option<PathBuf>,
    #[command(flatten)]
    analysis: AnalysisArguments,
}

impl Tune {
    pub fn run(&self) -> Outcome {
        let options = self.analysis.options()?;
        let work = |system: &System, output: &mut Output<'_>| self.tune(system, &options, output);
        interrupt_on_signal()?.watch(|| for_each_system(&self.input, &options, work))
    }

    fn tune(&self, given: &System, options: &PlanOptions, output: &mut Output<'_>) -> Outcome {
        if self.write.is_some() {
            output.refuse_in_batch("--write")?;
        }
        let tuning = placed(given, options, output).and_then(|system| {
            tune_until_interrupted(given, &system, options.analysis, options.placement.chosen()?)
        });
        let tuning = tuning.map_err(|error| match Interrupt::current().is_requested() {
            true => Failure::Stopped(error, Status::Undecided),
            false => error.into(),
        })?;
        let passes = tuning.analysis.is_schedulable_if_assumed();
        let least = if tuning.was_interrupted { Status::Undecided } else { Status::Good };
        let status = Status::of(&tuning.analysis, passes).max(least);
        let status = output.report(&TuneReport::new(&tuning), self.json, status)?;
        if let Some(path) = &self.write {
            save(&tuning.prioritised, path, &self.input.file, with_priorities_added)?;
            output.warn((!passes).then(|| Diagnostic::new("the saved system is not shown schedulable")));
        }
        Ok(status)
    }
}
