//! One situation of a system, between the resume and the releases of an instant.

use modeshift_kernel::{Level, ModeState, TaskId};

/// A set of rows of the kernel's table.
pub(super) type Rows = u32;

/// The most tasks that can be explored.
pub(super) const MOST_TASKS: usize = Rows::BITS as usize;

pub(super) fn members(mut rows: Rows) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let row = rows.checked_ilog2()?;
        rows ^= 1 << row;
        Some(row as usize)
    })
}

/// Every subset, from the whole set down to the empty one.
pub(super) fn subsets(rows: Rows) -> impl Iterator<Item = Rows> {
    std::iter::successors(Some(rows), move |subset| Some(subset.checked_sub(1)? & rows))
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct TaskPart {
    /// The time since the task's last arrival.
    pub(super) since: u64,
    /// The time since its job's release, as far as any decision depends on that.
    pub(super) age: u64,
    /// What its job or rem-job has executed.
    pub(super) executed: Option<u64>,
    /// What its stand-in has left; zero without one.
    pub(super) stand_in: u64,
    pub(super) window: Option<u64>,
    /// How long its job has been a rem-job, or has lingered.
    pub(super) delay: u64,
}

/// An open section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Inside {
    pub(super) kind: usize,
    /// What the job has executed in it; zero if it is the whole job.
    pub(super) spent: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct State {
    pub(super) mode: ModeState,
    /// The guarantee allows no higher mode: the lowest level whose budgets every job has kept since the last fall.
    pub(super) allowed: Level,
    /// By row.
    pub(super) tasks: Vec<TaskPart>,
    pub(super) rem_jobs: Vec<TaskId>,
    /// By row. Empty without sections.
    pub(super) inside: Vec<Option<Inside>>,
    /// By kind of section, how many the present job has entered.
    pub(super) used: Vec<u64>,
}

impl State {
    #[inline]
    pub(super) fn rem_job_rows(&self) -> Rows {
        self.rem_jobs.iter().map(|task| 1 << task.index()).sum()
    }
}

/// What the environment does in one tick.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Move {
    /// At the start of the tick.
    pub(super) releases: Rows,
    /// At its end, beside the jobs that have used their highest budget.
    pub(super) early_completions: Rows,
    /// Which of the [ways through their sections](super::sections::Sections::steps) the other running jobs take.
    pub(super) sections: u32,
}
