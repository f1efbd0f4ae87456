//! The `budget` trigger: a job has executed `C(mode)` and is not complete.

use super::Demand;
use crate::{Kernel, RaiseCause, Ticks, Time};

impl<const WORDS: usize> Kernel<'_, WORDS> {
    /// The budget of the mode, if the task's job can overrun it.
    #[inline(always)]
    fn watched_budget(&self, task: usize) -> Option<Ticks> {
        self.state.pending.contains(task).then(|| self.table.budget_to_overrun(task, self.state.mode))?
    }

    #[inline]
    pub(crate) fn budget_alarm(&self, task: usize) -> Time {
        self.watched_budget(task).map_or(Time::NEVER, |budget| self.time_of_reaching(task, budget))
    }

    /// An overrunning job demands the lowest level whose budget is larger than what it has executed.
    pub(crate) fn budget_demand(&self, task: usize) -> Option<Demand> {
        let (own, executed) = (self.table.criticality(task), self.executed_now(task));
        if executed < self.watched_budget(task)? {
            return None;
        }
        let mut levels = self.state.mode.through(own);
        // A driver that calls late can find a job past every budget.
        let level = levels.find(|&level| self.table.budget(task, level) > executed).unwrap_or(own);
        Some(Demand { level, task, cause: RaiseCause::Budget })
    }
}
