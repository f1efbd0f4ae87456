//! Which tasks are *clear*: the task has no pending job, fewer than `m` jobs of higher priority are pending,
//! and each of those has already executed. The analysis window of a task may start afresh at such an instant.

use crate::{Kernel, Ticks};

impl<const WORDS: usize> Kernel<'_, WORDS> {
    /// The clear tasks are those above this row that have no pending job.
    ///
    /// Only asked when there is no stand-in. The holders then are the highest pending jobs, and have executed
    /// (or, just after a dispatch, will have by the next tick).
    #[inline(never)]
    pub(crate) fn clear_frontier(&self) -> usize {
        let state = &self.state;
        let end = state.backlogged.first().unwrap_or(self.table.len());
        let mut room = self.processors - state.holder_count;
        if room == 0 {
            return state.holders.last().map_or(end, |lowest| lowest.min(end));
        }
        let mut from = 0;
        while let Some(task) = state.waiting.first_from(from) {
            room -= 1;
            if room == 0 || self.slots[task].executed == Ticks::ZERO {
                return task.min(end);
            }
            from = task + 1;
        }
        end
    }
}
