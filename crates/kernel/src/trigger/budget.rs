//! The `budget` trigger: a job has executed `C(mode)` and is not complete.

use super::Demand;
use crate::{Kernel, RaiseCause, Time};

impl<const WORDS: usize> Kernel<'_, WORDS> {
    fn may_overrun(&self, task: usize) -> bool {
        self.state.pending.contains(task) && self.table[task].can_overrun(self.state.mode)
    }

    #[inline]
    pub(crate) fn budget_alarm(&self, task: usize) -> Time {
        if self.may_overrun(task) {
            self.time_of_reaching(task, self.table[task].budget(self.state.mode))
        } else {
            Time::NEVER
        }
    }

    /// An overrunning job demands the lowest level whose budget is larger than what it has executed.
    pub(crate) fn budget_demand(&self, task: usize) -> Option<Demand> {
        let (entry, executed) = (&self.table[task], self.executed_now(task));
        if !self.may_overrun(task) || executed < entry.budget(self.state.mode) {
            return None;
        }
        let mut levels = self.state.mode.through(entry.criticality());
        // A driver that calls late can find a job past every budget.
        let level = levels.find(|&level| entry.budget(level) > executed).unwrap_or(entry.criticality());
        Some(Demand { level, task, cause: RaiseCause::Budget })
    }
}
