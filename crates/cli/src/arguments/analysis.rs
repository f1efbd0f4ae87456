//! How to analyse.

use clap::Args;
use modeshift_core::analysis::{AnalysisOptions, CarryIn, Method, Priorities};

use super::named;

#[derive(Debug, Args)]
#[command(next_help_heading = "Analysis")]
pub struct AnalysisArguments {
    /// How interference across a raise is bounded; `switch` is never worse than `rtb`
    #[arg(long, value_parser = named::<Method>(), default_value_t)]
    analysis: Method,
    /// What bounds a job that was released before the window
    #[arg(long, value_parser = named::<CarryIn>(), default_value_t)]
    carry_in: CarryIn,
    /// Where priorities come from [default: given if the file has them, else best]
    #[arg(long, value_parser = named::<Priorities>())]
    priorities: Option<Priorities>,
}

impl AnalysisArguments {
    pub fn options(&self) -> AnalysisOptions {
        let mut options = AnalysisOptions::new(self.analysis, self.carry_in);
        options.priorities = self.priorities;
        options
    }
}
