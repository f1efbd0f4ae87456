//! How a command ends.

use std::io;

use modeshift_core::analysis::Analysis;
use modeshift_core::{Diagnostic, Refusal};

use crate::terminal;

/// The exit status. Of several, a batch ends with the last in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Good,
    Undecided,
    Failed,
    BadInput,
    /// The reader went away before the work was done. A shell reports the same for death by SIGPIPE.
    OutputClosed,
}

impl Status {
    pub fn good_if(is_good: bool) -> Status {
        if is_good { Status::Good } else { Status::Failed }
    }

    /// That of a result which rests on `analysis`.
    pub fn of(analysis: &Analysis, passes_if_assumed: bool) -> Status {
        if passes_if_assumed && !analysis.is_settled() {
            Status::Undecided
        } else {
            Status::good_if(passes_if_assumed)
        }
    }

    pub fn code(self) -> u8 {
        match self {
            Status::Good => 0,
            Status::Failed => 1,
            Status::BadInput => 2,
            Status::Undecided => 3,
            Status::OutputClosed => 141,
        }
    }
}

/// Why a command gave no result.
#[derive(Debug)]
pub enum Failure {
    Input(Diagnostic),
    /// The input is good, but the work was interrupted, or needs a system that is shown schedulable.
    Stopped(Diagnostic, Status),
    /// Standard output could not be written.
    Output(io::Error),
}

pub type Outcome = Result<Status, Failure>;

impl Failure {
    pub fn placed(self, place: impl FnOnce(Diagnostic) -> Diagnostic) -> Failure {
        match self {
            Failure::Input(diagnostic) => Failure::Input(place(diagnostic)),
            Failure::Stopped(diagnostic, status) => Failure::Stopped(place(diagnostic), status),
            Failure::Output(_) => self,
        }
    }

    /// Tells the user, unless they closed the pipe themselves.
    pub fn report(self) -> Status {
        match self {
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                return Status::OutputClosed;
            }
            Failure::Output(error) => terminal::error(format_args!("cannot write the output: {error}")),
            Failure::Input(diagnostic) => terminal::error(diagnostic),
            Failure::Stopped(diagnostic, status) => {
                terminal::error(diagnostic);
                return status;
            }
        }
        Status::BadInput
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure::Input(diagnostic)
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        match refusal {
            Refusal::Unschedulable(reason) => Failure::Stopped(reason, Status::Failed),
            Refusal::Undecided(reason) => Failure::Stopped(reason, Status::Undecided),
            other => Failure::Input(other.into()),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Output(error)
    }
}
