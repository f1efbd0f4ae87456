//! The rem-jobs that are inside no section, in the order in which they get processors.
//!
//! Those at the front are *served*: they run, or will after this instant's dispatch. A dispatch only moves the end
//! of that front, so it costs nothing while no rem-job starts or stops. The order never needs sorting again, even
//! by remaining budget, since running only keeps a rem-job at the front.

use crate::sequence::{Place, Sequence, Side};
use crate::{Decision, Kernel, MAX_LEVELS, RemOrder, TaskId};

#[derive(Debug)]
pub(crate) struct RemJobs {
    order: Sequence,
    pub(crate) count: usize,
    served: usize,
    last_served: Option<usize>,
    /// How many hold a processor without being served, and so must give it up.
    unserved_running: usize,
}

impl RemJobs {
    pub(crate) const NONE: RemJobs =
        RemJobs { order: Sequence::EMPTY, count: 0, served: 0, last_served: None, unserved_running: 0 };
}

impl<const WORDS: usize> Kernel<'_, WORDS> {
    /// The tasks that have a rem-job, the first to run first. Those inside a section lead.
    pub fn rem_jobs(&self) -> impl Iterator<Item = TaskId> {
        let inside = self.state.inside.iter().filter(|&task| !self.state.pending.contains(task));
        let listed = core::iter::successors(self.rem_job_after(None), |&task| self.rem_job_after(Some(task)));
        inside.chain(listed).map(TaskId::new)
    }

    /// Whether the task's unfinished job is a rem-job. Under `background` that can be so while the task is enabled.
    #[inline]
    pub fn has_rem_job(&self, task: TaskId) -> bool {
        self.slots.get(task.index()).is_some_and(|slot| slot.has_job)
            && !self.state.pending.contains(task.index())
    }

    fn rem_job_after(&self, task: Option<usize>) -> Option<usize> {
        match task {
            Some(task) => Sequence::neighbour(self.slots, task, Side::After),
            None => self.state.rem_jobs.order.first(self.slots),
        }
    }

    /// Smaller runs first.
    fn rem_job_rank(&self, task: usize) -> (u64, u64, usize) {
        let deadline = self.absolute_deadline(task).0;
        match self.protocol.rem_order {
            RemOrder::Deadline => (0, deadline, task),
            RemOrder::Criticality => {
                ((MAX_LEVELS - self.table.criticality(task).number()) as u64, deadline, task)
            }
            RemOrder::Remaining => (0, (self.table.largest_budget(task) - self.executed_now(task)).0, task),
        }
    }

    /// Makes the task's job, which has no claim, a rem-job.
    #[inline(never)]
    pub(crate) fn enlist_rem_job(&mut self, task: usize) {
        let rank = self.rem_job_rank(task);
        self.insert_rem_job(
            task,
            self.state.rem_jobs.order.find(self.slots, |other| self.rem_job_rank(other) < rank),
        );
        if self.state.rem_jobs.served > 0
            && self.rem_job_after(Some(task)).is_some_and(|next| self.slots[next].is_served)
        {
            self.serve(task);
        }
    }

    /// The same at the end of the order, whatever its rank.
    pub(crate) fn append_rem_job(&mut self, task: usize) {
        self.insert_rem_job(task, self.state.rem_jobs.order.find(self.slots, |_| true));
    }

    fn insert_rem_job(&mut self, task: usize, place: Place) {
        let rem_jobs = &mut self.state.rem_jobs;
        rem_jobs.order.insert(self.slots, place, TaskId::new(task));
        rem_jobs.count += 1;
        rem_jobs.unserved_running += usize::from(self.slots[task].running);
    }

    /// Call this while the rem-job still has its processor.
    #[inline(never)]
    pub(crate) fn unlist_rem_job(&mut self, task: usize) {
        if self.slots[task].is_served {
            self.unserve(task);
        }
        let rem_jobs = &mut self.state.rem_jobs;
        rem_jobs.order.remove(self.slots, TaskId::new(task));
        rem_jobs.count -= 1;
        rem_jobs.unserved_running -= usize::from(self.slots[task].running);
    }

    /// Gives `room` processors to the first rem-jobs, and takes them from the others.
    pub(crate) fn serve_rem_jobs(&mut self, room: usize, obey: &mut impl FnMut(Decision)) {
        while self.state.rem_jobs.served > room
            && let Some(task) = self.state.rem_jobs.last_served
        {
            self.unserve(task);
        }
        while self.state.rem_jobs.served < room.min(self.state.rem_jobs.count)
            && let Some(task) = self.rem_job_after(self.state.rem_jobs.last_served)
        {
            self.serve(task);
            self.state.rem_jobs.last_served = Some(task);
        }
        // These stand just behind the front, unless they were running as jobs until a raise.
        let mut passed = self.state.rem_jobs.last_served;
        while self.state.rem_jobs.unserved_running > 0
            && let Some(task) = self.rem_job_after(passed)
        {
            if self.slots[task].running {
                self.state.rem_jobs.unserved_running -= 1;
                self.preempt(task, obey);
            }
            passed = Some(task);
        }
    }

    fn serve(&mut self, task: usize) {
        self.slots[task].is_served = true;
        self.state.rem_jobs.served += 1;
        if self.slots[task].running {
            self.state.rem_jobs.unserved_running -= 1;
        } else {
            self.state.starting.insert(task);
        }
    }

    fn unserve(&mut self, task: usize) {
        let rem_jobs = &mut self.state.rem_jobs;
        self.slots[task].is_served = false;
        rem_jobs.served -= 1;
        rem_jobs.unserved_running += usize::from(self.slots[task].running);
        self.state.starting.remove(task);
        if rem_jobs.last_served == Some(task) {
            rem_jobs.last_served = Sequence::neighbour(self.slots, task, Side::Before);
        }
    }
}
