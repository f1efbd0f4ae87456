//! What the kernel tells its driver.

use crate::{Level, ProcessorId, TaskId};

/// One decision. A driver must obey `Start`, `Preempt` and `Drop`; the others explain the schedule.
///
/// Within a dispatch, a processor is always vacated before it is given away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants describe their fields")]
pub enum Decision {
    /// Run the task's job or rem-job on this processor.
    Start { task: TaskId, processor: ProcessorId },
    /// Take the task's job or rem-job off this processor.
    Preempt { task: TaskId, processor: ProcessorId },
    /// Discard the task's job, running or not, and any queued behind it.
    Drop { task: TaskId },
    /// The task was suspended, and its unfinished jobs are now rem-jobs.
    BecameRemJob { task: TaskId },
    /// The mode rose to `level` because of `task`.
    Raise { level: Level, task: TaskId, cause: RaiseCause },
    /// The mode fell to `level`.
    Fall { level: Level },
    /// The task's stand-in began to lend a processor to rem-jobs.
    Lend { task: TaskId },
    /// The task's stand-in stopped lending: it was preempted, or it ended.
    StopLending { task: TaskId },
    /// The resume cursor now waits at this task, or no resume is under way.
    Cursor { at: Option<TaskId> },
    /// The task was suspended while its job is inside a section. The job stays pending until it leaves that, and only
    /// then is dropped or becomes a rem-job.
    Linger { task: TaskId },
}

/// Why the mode rose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RaiseCause {
    /// The task's job used up its budget.
    Budget,
    /// The task's window reached its limit.
    Window,
    /// The task's job was unfinished at its deadline.
    Deadline,
}

/// What became of a release.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Admission {
    /// The job is pending. Under `background` it may be [a rem-job](crate::Kernel::has_rem_job) from the start.
    Admitted,
    /// The task's previous job is late, and this one waits behind it. The kernel only counts such jobs:
    /// the driver keeps their release times and hands each to [`complete`](crate::Completions::complete).
    Queued,
    /// The job does not exist: the task is suspended or, under `background`, still has a rem-job or a lingering job.
    Skipped,
}
