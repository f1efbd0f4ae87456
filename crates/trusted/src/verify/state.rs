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
    /// The time since the task's last release, which is the age of its job if it has one.
    pub(super) since: u64,
    /// What its job or rem-job has executed.
    pub(super) executed: Option<u64>,
    /// What its stand-in has left; zero without one.
    pub(super) stand_in: u64,
    pub(super) window: Option<u64>,
    /// How long its rem-job has been one.
    pub(super) delay: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct State {
    pub(super) mode: ModeState,
    /// The guarantee allows no higher mode: the lowest level whose budgets every job has kept since the last fall.
    pub(super) allowed: Level,
    /// By row.
    pub(super) tasks: Vec<TaskPart>,
    pub(super) rem_jobs: Vec<TaskId>,
}

impl State {
    /// Nothing has happened, and every task may release a job.
    pub(super) fn initial(periods: &[u64]) -> State {
        State {
            mode: ModeState::default(),
            allowed: Level::LOWEST,
            tasks: periods.iter().map(|&since| TaskPart { since, ..TaskPart::default() }).collect(),
            rem_jobs: Vec::new(),
        }
    }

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
}
