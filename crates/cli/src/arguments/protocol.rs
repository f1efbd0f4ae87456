//! Which protocol to use.

use clap::Args;
use modeshift_core::{
    Diagnostic, Protocol, RemJobPolicy, RemOrder, ResumePolicy, ResumeTarget, Trigger, WCRT_WARNING,
    validate_protocol,
};

use super::named;
use crate::terminal;

#[derive(Debug, Args)]
#[command(next_help_heading = "Protocol")]
pub struct ProtocolArguments {
    /// When the mode rises
    #[arg(long, value_parser = named::<Trigger>(), default_value_t)]
    trigger: Trigger,
    /// What happens to unfinished jobs of suspended tasks; `wcrt` is unsafe [default: wcet, or naive under window]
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
    pub rem_order: RemOrder,
    /// How far the mode falls
    #[arg(long, value_name = "TARGET", value_parser = named::<ResumeTarget>(), default_value_t)]
    pub resume_to: ResumeTarget,
}

impl ProtocolArguments {
    /// The protocol, after a warning if it is unsafe.
    pub fn chosen(&self) -> Result<Protocol, Diagnostic> {
        let rem_jobs = self.rem_jobs.unwrap_or(self.trigger.default_rem_jobs());
        let mut protocol = Protocol::new(self.trigger, rem_jobs, self.resume);
        (protocol.rem_order, protocol.resume_to) = (self.variant.rem_order, self.variant.resume_to);
        validate_protocol(protocol)?;
        if !protocol.is_safe() {
            terminal::warning(WCRT_WARNING);
        }
        Ok(protocol)
    }
}
