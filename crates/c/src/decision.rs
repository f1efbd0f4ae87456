//! What the kernel tells a driver in C.

use core::ffi::c_void;

use modeshift_kernel::{Decision, RaiseCause, TaskId};

/// In a decision that is about no task.
pub const NO_TASK: u32 = 0xffff_ffff;

/// A driver must obey the first three. The others explain the schedule, and later releases may add more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum DecisionKind {
    /// Run the job or rem-job of `task` on `processor`, which is free.
    Start,
    /// Take it off `processor`.
    Preempt,
    /// Discard the job of `task`, running or not, and any queued behind it.
    Drop,
    /// `task` was suspended, and its unfinished jobs are now rem-jobs.
    BecameRemJob,
    /// The mode rose to `level` because of `task`, by `cause`.
    Raise,
    /// The mode fell to `level`.
    Fall,
    /// The stand-in of `task` began to lend a processor to rem-jobs.
    Lend,
    /// It stopped lending.
    StopLending,
    /// The resume cursor now waits at `task`. With `MODESHIFT_NO_TASK`, no resume is under way.
    Cursor,
    /// `task` was suspended while its job is inside a section. The job goes on until it leaves that.
    Linger,
}

/// Why the mode rose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Cause {
    /// It did not.
    None,
    /// The task's job used up its budget.
    Budget,
    /// The task's window reached its limit.
    Window,
    /// The task's job was unfinished at its deadline.
    Deadline,
}

/// One decision. The fields that its kind does not name are 0, or `MODESHIFT_NO_TASK`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct CDecision {
    /// A row of the table.
    pub task: u32,
    /// What to do.
    pub kind: DecisionKind,
    /// Counted from 0 within the cluster.
    pub processor: u8,
    /// The new mode, from 1.
    pub level: u8,
    /// Of a raise.
    pub cause: Cause,
}

/// Takes each decision as it is made. It must return, and must not call this kernel.
pub type Obey = Option<unsafe extern "C" fn(context: *mut c_void, decision: *const CDecision)>;

impl CDecision {
    pub(crate) fn of(decision: Decision) -> Option<CDecision> {
        let about = |kind: DecisionKind, task: Option<TaskId>| CDecision {
            task: task.map_or(NO_TASK, |task| task.index() as u32),
            kind,
            processor: 0,
            level: 0,
            cause: Cause::None,
        };
        Some(match decision {
            Decision::Start { task, processor } => {
                CDecision { processor: processor.0, ..about(DecisionKind::Start, Some(task)) }
            }
            Decision::Preempt { task, processor } => {
                CDecision { processor: processor.0, ..about(DecisionKind::Preempt, Some(task)) }
            }
            Decision::Drop { task } => about(DecisionKind::Drop, Some(task)),
            Decision::BecameRemJob { task } => about(DecisionKind::BecameRemJob, Some(task)),
            Decision::Raise { level, task, cause } => {
                let cause = match cause {
                    RaiseCause::Window => Cause::Window,
                    RaiseCause::Deadline => Cause::Deadline,
                    _ => Cause::Budget,
                };
                CDecision { level: level.number() as u8, cause, ..about(DecisionKind::Raise, Some(task)) }
            }
            Decision::Fall { level } => {
                CDecision { level: level.number() as u8, ..about(DecisionKind::Fall, None) }
            }
            Decision::Lend { task } => about(DecisionKind::Lend, Some(task)),
            Decision::StopLending { task } => about(DecisionKind::StopLending, Some(task)),
            Decision::Cursor { at } => about(DecisionKind::Cursor, at),
            Decision::Linger { task } => about(DecisionKind::Linger, Some(task)),
            _ => return None,
        })
    }
}
