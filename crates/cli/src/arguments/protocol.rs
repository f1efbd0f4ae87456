//! Which protocol to use.

use clap::Args;
use modeshift_core::options::PlanOptions;
use modeshift_core::{Diagnostic, RemJobPolicy, RemOrder, ResumePolicy, ResumeTarget, Trigger};

use super::{AnalysisArguments, named};
use crate::terminal;

#[derive(Debug, Args)]
#[command(next_help_heading = "Protocol")]
pub struct ProtocolArguments {
    /// When the mode rises
    #[arg(long, value_parser = named::<Trigger>(), default_value_t)]
    trigger: Trigger,
    /// What happens to unfinished jobs of suspended tasks; `wcrt` is unsafe [default: wcet, or naive under window or with sections]
    #[arg(long, value_name = "POLICY", value_parser = named::<RemJobPolicy>())]
    rem_jobs: Option<RemJobPolicy>,
    /// When the mode falls
    #[arg(long, value_name = "POLICY", value_parser = named::<ResumePolicy>(), default_value_t)]
    resume: ResumePolicy,
    #[command(flatten)]
    variant: VariantArguments,
}

/// The choices that `compare` makes once for all protocols.
#[derive(Debug, Args)]
#[command(next_help_heading = "Protocol")]
pub struct VariantArguments {
    /// Which rem-job runs first
    #[arg(long, value_name = "ORDER", value_parser = named::<RemOrder>(), default_value_t)]
    rem_order: RemOrder,
    /// How far the mode falls
    #[arg(long, value_name = "TARGET", value_parser = named::<ResumeTarget>(), default_value_t)]
    resume_to: ResumeTarget,
}

impl ProtocolArguments {
    /// The options, after their warnings.
    pub fn options(&self, analysis: &AnalysisArguments) -> Result<PlanOptions, Diagnostic> {
        let mut options = self.variant.options(analysis)?;
        let protocol = &mut options.protocol;
        (protocol.trigger, protocol.rem_jobs, protocol.resume) = (self.trigger, self.rem_jobs, self.resume);
        options.check()?.into_iter().for_each(terminal::warning);
        Ok(options)
    }
}

impl VariantArguments {
    pub fn options(&self, analysis: &AnalysisArguments) -> Result<PlanOptions, Diagnostic> {
        let mut options = analysis.options()?;
        (options.protocol.rem_order, options.protocol.resume_to) = (self.rem_order, self.resume_to);
        Ok(options)
    }
}
