//! How to analyse.

use clap::Args;
use modeshift_core::Diagnostic;
use modeshift_core::analysis::{CarryIn, Method, Priorities};
use modeshift_core::options::PlanOptions;
use modeshift_core::placement::PlacementRule;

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
    /// Count harmless assumptions too: the result is undecided until `--assume` accepts each
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    placement: PlacementArguments,
}

#[derive(Debug, Args)]
pub struct PlacementArguments {
    /// Where tasks run: as the file says, each on one processor, or in whichever clusters pass with the most margin.
    /// A task stays within its `affinity` [default: given]
    #[arg(long, value_parser = named::<PlacementRule>())]
    pub placement: Option<PlacementRule>,
    /// Place the tasks in clusters of this many processors
    #[arg(long, value_name = "K")]
    pub cluster_size: Option<usize>,
}

impl AnalysisArguments {
    /// With the default protocol.
    pub fn options(&self) -> Result<PlanOptions, Diagnostic> {
        let mut options = PlanOptions::default();
        (options.analysis.method, options.analysis.carry_in) = (self.analysis, self.carry_in);
        (options.analysis.priorities, options.analysis.strict) = (self.priorities, self.strict);
        (options.placement.rule, options.placement.cluster_size) =
            (self.placement.placement, self.placement.cluster_size);
        options.placement.chosen().map(|_| options)
    }
}
