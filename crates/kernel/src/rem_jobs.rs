//! The rem-jobs, as a list in the order in which they get processors.
//!
//! The list never needs sorting again, even by remaining budget: those that run are always at its front, and
//! running only keeps them there.

use crate::{Kernel, MAX_LEVELS, RemOrder, TaskId};

impl<const WORDS: usize> Kernel<'_, WORDS> {
    /// The tasks that have a rem-job, the first to run first.
    pub fn rem_jobs(&self) -> impl Iterator<Item = TaskId> {
        core::iter::successors(self.state.first_rem_job, |task| self.slots[task.index()].next_rem_job)
    }

    /// Smaller runs first.
    fn rem_job_rank(&self, task: usize) -> (u64, u64, usize) {
        let entry = &self.table[task];
        let deadline = self.absolute_deadline(task).0;
        match self.protocol.rem_order {
            RemOrder::Deadline => (0, deadline, task),
            RemOrder::Criticality => ((MAX_LEVELS - entry.criticality().number()) as u64, deadline, task),
            RemOrder::Remaining => (0, (entry.largest_budget() - self.executed_now(task)).0, task),
        }
    }

    pub(crate) fn enlist_rem_job(&mut self, task: usize) {
        let rank = self.rem_job_rank(task);
        let previous = self.rem_jobs().take_while(|other| self.rem_job_rank(other.index()) < rank).last();
        self.link_rem_job(previous, task);
    }

    pub(crate) fn link_rem_job(&mut self, previous: Option<TaskId>, task: usize) {
        self.slots[task].next_rem_job = self.link_after(previous).replace(TaskId::new(task));
        self.state.rem_job_count += 1;
    }

    pub(crate) fn unlist_rem_job(&mut self, task: usize) {
        let previous = self.rem_jobs().take_while(|other| other.index() != task).last();
        *self.link_after(previous) = self.slots[task].next_rem_job.take();
        self.state.rem_job_count -= 1;
    }

    fn link_after(&mut self, previous: Option<TaskId>) -> &mut Option<TaskId> {
        match previous {
            Some(task) => &mut self.slots[task.index()].next_rem_job,
            None => &mut self.state.first_rem_job,
        }
    }
}
