//! A task's response bounds.

use modeshift_kernel::{Level, MAX_LEVELS, Ticks};

use super::solver::PerLevel;
use super::task_set::Timing;

/// A task's bounds from level 1 up, as far as they were found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    /// From the release.
    pub(super) windows: PerLevel,
    jitter: u64,
    found: usize,
}

impl Bounds {
    pub(crate) const NONE: Bounds = Bounds { windows: [0; MAX_LEVELS], jitter: 0, found: 0 };

    pub(super) fn none_of(task: &Timing) -> Bounds {
        Bounds { jitter: task.jitter, ..Bounds::NONE }
    }

    /// From the arrival.
    pub(crate) fn response(&self, level: Level) -> Option<Ticks> {
        (level.index() < self.found).then(|| Ticks(self.windows[level.index()] + self.jitter))
    }

    /// The window of the highest level that has one, or 0.
    pub(super) fn last(&self) -> u64 {
        self.windows[MAX_LEVELS - 1]
    }

    /// A window is never below that of the level before.
    pub(super) fn push(&mut self, window: u64) {
        let window = window.max(self.last());
        self.windows[self.found..].fill(window);
        self.found += 1;
    }

    /// The same, with the longest window that the task may have at the levels that have none.
    pub(super) fn or_longest(mut self, task: &Timing) -> Bounds {
        if self.failed_level(task).is_some() {
            self.push(task.longest_window());
        }
        self
    }

    /// With the wait of level 1 at every level. No method gives less.
    pub(super) fn with_first_wait(self, task: &Timing) -> Bounds {
        let wait = self.windows[0].saturating_sub(task.budget(Level::LOWEST));
        Bounds {
            windows: task.budgets.map(|budget| budget.saturating_add(wait).min(task.longest_window())),
            ..self
        }
    }

    /// The first of the task's levels that has no bound.
    pub(crate) fn failed_level(&self, task: &Timing) -> Option<Level> {
        Level::new(self.found + 1).filter(|&level| level <= task.criticality)
    }
}
