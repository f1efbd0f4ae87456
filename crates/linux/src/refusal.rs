//! Why a run does not start.

use std::fmt;

use modeshift_trusted::Diagnostic;

/// A check before the run that failed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// The system is not shown schedulable.
    Unschedulable(Diagnostic),
    /// Something is wrong with the settings, the bodies or the machine.
    Other(Diagnostic),
    /// The system is schedulable only under assumptions that are not accepted.
    Undecided(Diagnostic),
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
