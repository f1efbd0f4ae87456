//! How to analyse.

use clap::Args;
use modeshift_core::analysis::{CarryIn, Method, Priorities};
use modeshift_core::options::PlanOptions;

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
    /// With the default protocol.
    pub fn options(&self) -> PlanOptions {
        let mut options = PlanOptions::default();
        (options.analysis.method, options.analysis.carry_in) = (self.analysis, self.carry_in);
        options.analysis.priorities = self.priorities;
        options
    }
}
