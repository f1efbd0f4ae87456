//! The rem-jobs, as a list in the order in which they get processors.
//!
//! The list never needs sorting again, even by remaining budget: those that run are always at its front, and
//! running only keeps them there.

use crate::{Kernel, MAX_LEVELS, MAX_TASKS, RemOrder, TaskId};

/// The first task of a list that is linked through the slots.
type List = Option<TaskId>;

/// The rem-jobs that a raise makes, on their way through a merge sort: list `k` is sorted, and has `2^k` or none.
#[derive(Default)]
pub(crate) struct Newcomers([List; MAX_TASKS.ilog2() as usize + 1]);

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

    /// For a rem-job that comes alone.
    pub(crate) fn enlist_rem_job(&mut self, task: usize) {
        let mut newcomers = Newcomers::default();
        self.add_newcomer(&mut newcomers, task);
        self.enlist_newcomers(newcomers);
    }

    pub(crate) fn add_newcomer(&mut self, newcomers: &mut Newcomers, task: usize) {
        self.state.rem_job_count += 1;
        let mut carried = Some(TaskId::new(task));
        for list in &mut newcomers.0 {
            if list.is_none() {
                return *list = carried;
            }
            carried = self.merged(list.take(), carried);
        }
    }

    pub(crate) fn enlist_newcomers(&mut self, newcomers: Newcomers) {
        let sorted = newcomers.0.into_iter().flatten().fold(None, |all, first| self.merged(Some(first), all));
        self.state.first_rem_job = self.merged(self.state.first_rem_job, sorted);
        self.state.has_new_rem_jobs |= sorted.is_some();
    }

    /// Keeps the order within each list.
    fn merged(&mut self, mut one: List, mut other: List) -> List {
        let (mut first, mut last): (List, List) = (None, None);
        loop {
            let (next, is_rest) = match (one, other) {
                (Some(a), Some(b)) => {
                    let is_ahead = self.rem_job_rank(a.index()) < self.rem_job_rank(b.index());
                    let (list, task) = if is_ahead { (&mut one, a) } else { (&mut other, b) };
                    *list = self.slots[task.index()].next_rem_job;
                    (Some(task), false)
                }
                _ => (one.or(other), true),
            };
            *last.map_or(&mut first, |task| &mut self.slots[task.index()].next_rem_job) = next;
            if is_rest {
                return first;
            }
            last = next;
        }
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

    fn link_after(&mut self, previous: Option<TaskId>) -> &mut List {
        match previous {
            Some(task) => &mut self.slots[task.index()].next_rem_job,
            None => &mut self.state.first_rem_job,
        }
    }
}
