//! Ways in which a driver can misuse the kernel.

use core::fmt;

/// A call that the kernel refused. Its state is unchanged, except where the method says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KernelError {
    /// The table is empty, or has more rows than there are slots or than the kernel's size allows.
    TableSize,
    /// A row of the table has no budget, too many, a zero one or falling ones.
    BadBudgets,
    /// The number of processors is zero or above the limit.
    ProcessorCount,
    /// The `window` trigger was combined with a policy that leaves stand-ins.
    WindowWithStandIns,
    /// An instant was not later than the one before it.
    TimeNotAdvancing,
    /// The task is not in the table.
    UnknownTask,
    /// The task has no unfinished job.
    NoJob,
    /// A successor was given though no job is queued, or the reverse.
    QueueMismatch,
    /// The level is not below the mode, or the protocol takes no requests.
    BadRequest,
    /// The saved state cannot occur with this table and protocol.
    BadState,
    /// The `window` trigger needs [window limits](crate::TaskEntry::with_window_limits) that a row does not state.
    NoWindowLimits,
    /// `chain` or `wcrt` needs [response bounds](crate::TaskEntry::with_response_bounds) that a row does not state.
    NoResponseBounds,
    /// `slack` needs [enlarged budgets](crate::TaskEntry::with_stand_in_budgets) that a row does not state.
    NoStandInBudgets,
    /// A row [has sections](crate::TaskEntry::with_sections), and the protocol has stand-ins.
    SectionsWithStandIns,
    /// A row has sections, and the protocol resumes by `chain`.
    SectionsWithChain,
    /// The task's row has no sections, or the ceiling is one that it cannot have.
    BadSection,
    /// The job is not running, or is inside a section already.
    CannotEnter,
    /// The job is inside no section.
    NotInSection,
    /// The [table](crate::Table) is not as it was exported.
    BadTable,
}

impl fmt::Display for KernelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TableSize => "the task table is empty, or larger than the kernel or its slots",
            Self::BadBudgets => "a task needs 1 to 8 budgets, all positive and none below the one before",
            Self::ProcessorCount => "there must be 1 to 256 processors",
            Self::WindowWithStandIns => {
                "the window trigger works only with the drop, naive and background rem-job policies"
            }
            Self::TimeNotAdvancing => "each instant must be later than the one before",
            Self::UnknownTask => "the task is not in the table",
            Self::NoJob => "the task has no unfinished job",
            Self::QueueMismatch => "a successor must be given exactly when a job is queued",
            Self::BadRequest => {
                "a decrease needs a level below the mode and a protocol that resumes on request"
            }
            Self::BadState => "the saved state cannot occur with this table and protocol",
            Self::NoWindowLimits => {
                "the window trigger needs a task's limit, or FOREVER, for each level below its own"
            }
            Self::NoResponseBounds => {
                "chain needs a task's response bound for each level below its own, and wcrt for all"
            }
            Self::NoStandInBudgets => {
                "slack needs a task's stand-in budget for each level, none below its real budget"
            }
            Self::SectionsWithStandIns => {
                "the wcet, wcrt and slack rem-job policies do not work with sections, since a rem-job inside one \
                 could not give a stand-in's processor back in time"
            }
            Self::SectionsWithChain => {
                "the chain resume policy does not work with sections, since a job that completes inside one does \
                 not show that the jobs above it have run"
            }
            Self::BadSection => {
                "a section needs a row with sections, and a ceiling at or above its task; on several processors the \
                 highest"
            }
            Self::CannotEnter => "only a running job can enter a section, and sections do not nest",
            Self::NotInSection => "the job is inside no section",
            Self::BadTable => "the table is not as it was exported",
        })
    }
}

impl core::error::Error for KernelError {}
