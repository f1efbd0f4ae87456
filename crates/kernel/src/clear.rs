//! Which tasks are *clear*: the task has no pending job, fewer than `m` jobs of higher priority are pending,
//! and each of those has already executed. The analysis window of a task may start afresh at such an instant.

use crate::{Kernel, Ticks};

impl<const WORDS: usize> Kernel<'_, WORDS> {
    /// The clear tasks are those above this row that have no pending job.
    ///
    /// Only asked when there is no stand-in. A job that runs has executed, or just after a dispatch will have by the
    /// next tick. Without sections those are the highest pending jobs, and need not be looked at.
    #[inline(never)]
    pub(crate) fn clear_frontier(&self) -> usize {
        let state = &self.state;
        let end = state.backlogged.first().unwrap_or(self.slots.len());
        let (mut room, jobs) = if self.has_sections {
            (self.processors, &state.pending)
        } else {
            (self.processors - state.holder_count, &state.waiting)
        };
        if room == 0 {
            return state.holders.last().map_or(end, |lowest| lowest.min(end));
        }
        let mut from = 0;
        while let Some(task) = jobs.first_from(from) {
            room -= 1;
            if room == 0 || (self.slots[task].executed == Ticks::ZERO && !self.slots[task].running) {
                return task.min(end);
            }
            from = task + 1;
        }
        end
    }
}
