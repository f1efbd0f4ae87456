//! Critical sections: a job or rem-job inside one keeps its processor, except to a job above the section's ceiling.
//!
//! While it is inside, it has no claim and no place among the rem-jobs. It gets either back when it leaves. If its task
//! is suspended meanwhile it *lingers*: it stays pending until it leaves, so that no lock is ever lost.

use crate::{Completions, Decision, Kernel, KernelError, TaskId};

/// Who may preempt a job inside a section: only the jobs of tasks above this one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ceiling(pub TaskId);

impl Ceiling {
    /// That of a shared lock and of a section without a lock. On several processors there is no other.
    pub const HIGHEST: Ceiling = Ceiling(TaskId::new(0));
}

impl<const WORDS: usize> Kernel<'_, WORDS> {
    /// The task's job or rem-job, which is running, enters a section. For a shared lock, call this before it spins.
    ///
    /// It needs no instant, since it changes nothing of what runs now.
    ///
    /// ```
    /// use modeshift_kernel::{Ceiling, Decision, Kernel, Protocol, RemJobPolicy, Slot, TaskEntry, TaskId, Ticks, Time};
    ///
    /// let table = [TaskEntry::new(Ticks(10), &[Ticks(2)]), TaskEntry::new(Ticks(20), &[Ticks(6)]).with_sections()];
    /// let (high, low, mut slots) = (TaskId::new(0), TaskId::new(1), [Slot::EMPTY; 2]);
    /// let mut protocol = Protocol::default();
    /// protocol.rem_jobs = RemJobPolicy::Naive;
    /// let mut kernel: Kernel = Kernel::new(&table, &mut slots, 1, protocol)?;
    /// let obey = &mut |_: Decision| {};
    ///
    /// let mut releases = kernel.begin(Time(0))?.settle(obey);
    /// let _ = (releases.release(low, obey)?, releases.dispatch(obey));
    /// kernel.enter_section(low, Ceiling::HIGHEST)?;
    ///
    /// let mut releases = kernel.begin(Time(1))?.settle(obey);
    /// let _ = (releases.release(high, obey)?, releases.dispatch(obey));
    /// assert_eq!(kernel.processor_of(high), None);
    ///
    /// let mut completions = kernel.begin(Time(3))?;
    /// completions.leave_section(low)?;
    /// let _ = completions.settle(obey).dispatch(obey);
    /// assert!(kernel.processor_of(high).is_some());
    /// # Ok::<(), modeshift_kernel::KernelError>(())
    /// ```
    pub fn enter_section(&mut self, task: TaskId, ceiling: Ceiling) -> Result<(), KernelError> {
        let task = self.row_with_job(task)?;
        if !self.slots[task].running || self.state.inside.contains(task) {
            return Err(KernelError::CannotEnter);
        }
        self.check_ceiling(task, ceiling)?;
        if self.state.pending.contains(task) {
            self.withdraw_claim(task);
        } else {
            self.unlist_rem_job(task);
        }
        self.put_inside(task, ceiling);
        self.state.holder_count += 1;
        Ok(())
    }

    /// The ceiling of the section that the task's job or rem-job is inside.
    #[inline]
    pub fn section_of(&self, task: TaskId) -> Option<Ceiling> {
        let slot = self.slots.get(task.index())?;
        self.state.inside.contains(task.index()).then_some(slot.ceiling)
    }

    pub(crate) fn check_ceiling(&self, task: usize, ceiling: Ceiling) -> Result<(), KernelError> {
        let lowest = if self.processors == 1 { task } else { 0 };
        let is_allowed = self.table.has_sections(task) && ceiling.0.index() <= lowest;
        if is_allowed { Ok(()) } else { Err(KernelError::BadSection) }
    }

    pub(crate) fn put_inside(&mut self, task: usize, ceiling: Ceiling) {
        self.state.inside.insert(task);
        self.slots[task].ceiling = ceiling;
    }

    /// Puts the job back among the claims, or the rem-job among the rem-jobs.
    #[inline(never)]
    pub(crate) fn leave(&mut self, task: usize) {
        let is_running = self.slots[task].running;
        self.state.inside.remove(task);
        self.state.holder_count -= usize::from(is_running);
        match (self.state.pending.contains(task), is_running) {
            (true, true) => self.grant_claim(task),
            (true, false) => self.state.waiting.insert(task),
            (false, _) => self.enlist_rem_job(task),
        }
    }

    /// The end of step 1: a lingering job that has left its section meets the fate that it was spared.
    pub(crate) fn end_lingering(&mut self, obey: &mut impl FnMut(Decision)) {
        while let Some(task) = self.state.lingering.first_from_except(0, &self.state.inside) {
            self.state.lingering.remove(task);
            self.state.may_resume = true;
            if self.state.pending.contains(task) {
                self.suspend(task, obey);
            }
        }
    }

    /// The first step of a dispatch: the sections of the highest ceiling run, unless a job is above that.
    ///
    /// On several processors that is all of them. On one, only the latest to be entered has that ceiling.
    #[inline(never)]
    pub(crate) fn dispatch_sections(&mut self, obey: &mut impl FnMut(Decision)) {
        let state = &self.state;
        let ceilings = state.inside.iter().map(|task| self.slots[task].ceiling.0.index());
        let highest = ceilings.chain(state.holders.first()).chain(state.waiting.first()).min();
        let mut from = 0;
        while let Some(task) = self.state.inside.first_from(from) {
            from = task + 1;
            match (self.slots[task].running, Some(self.slots[task].ceiling.0.index()) == highest) {
                (true, false) => {
                    self.state.holder_count -= 1;
                    self.preempt(task, obey);
                    self.rearm(task);
                }
                (false, true) => {
                    self.state.holder_count += 1;
                    self.state.starting.insert(task);
                }
                _ => {}
            }
        }
    }

    /// Whether the sections could all be open at once: one for each processor, or on one each with its own ceiling.
    pub(crate) fn sections_fit(&self) -> bool {
        let inside = || self.state.inside.iter().map(|task| self.slots[task].ceiling);
        inside().all(|ceiling| inside().filter(|&other| other == ceiling).count() <= self.processors)
    }
}

impl<const WORDS: usize> Completions<'_, '_, WORDS> {
    /// The task's job or rem-job has left its section. One that [completes](Self::complete) leaves it by that.
    ///
    /// Between two sections there must be a dispatch, at which the job may be preempted.
    pub fn leave_section(&mut self, task: TaskId) -> Result<(), KernelError> {
        let task = self.0.row_with_job(task)?;
        if !self.0.state.inside.contains(task) {
            return Err(KernelError::NotInSection);
        }
        self.0.leave(task);
        Ok(())
    }
}
