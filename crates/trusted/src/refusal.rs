//! Why a plan is not run or exported.

use std::fmt;

use crate::analysis::Analysis;
use crate::diagnostic::{Diagnostic, quoted};

/// A check before a run or an export that failed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// The system is not shown schedulable.
    Unschedulable(Diagnostic),
    /// Something is wrong with the input, the settings or the machine.
    Other(Diagnostic),
    /// The system is schedulable only under assumptions that are not accepted.
    Undecided(Diagnostic),
}

impl Refusal {
    /// Refuses a system that `analysis` does not show schedulable. It is not `done`, and `anyway` says how it can be.
    #[doc(hidden)]
    pub fn unless_schedulable(analysis: &Analysis, done: &str, anyway: &str) -> Result<(), Refusal> {
        if !analysis.is_schedulable_if_assumed() {
            let reason =
                Diagnostic::new(format!("the system is not shown schedulable, so it was not {done}"));
            return Err(Refusal::Unschedulable(
                reason.with_help(format!("see why with `modeshift check`; {anyway}")),
            ));
        }
        let Some(open) = analysis.assumptions().iter().find(|assumed| assumed.is_undecided) else {
            return Ok(());
        };
        let (name, text) = (quoted(&open.assumption.name), &open.assumption.text);
        let message = format!(
            "the system is schedulable only if the assumption {name} holds, so it was not {done}: {text}"
        );
        let help = format!("`modeshift check` lists all, and `--assume NAME` accepts one; {anyway}");
        Err(Refusal::Undecided(Diagnostic::new(message).with_help(help)))
    }
}

impl From<Diagnostic> for Refusal {
    fn from(reason: Diagnostic) -> Refusal {
        Refusal::Other(reason)
    }
}

impl From<Refusal> for Diagnostic {
    fn from(
        (Refusal::Unschedulable(reason) | Refusal::Other(reason) | Refusal::Undecided(reason)): Refusal,
    ) -> Diagnostic {
        reason
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Diagnostic::from(self.clone()).fmt(f)
    }
}

impl std::error::Error for Refusal {}
