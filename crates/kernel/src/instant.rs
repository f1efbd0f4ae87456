//! The steps of one instant, in their order: completions, raise, resume, releases, dispatch.

use core::ops::Deref;

use crate::{Admission, Decision, Kernel, KernelError, Level, ResumePolicy, TaskId, Ticks, Time};

/// The first half of an instant, in which the driver reports what the jobs did since the last one.
#[derive(Debug)]
#[must_use = "an instant must be settled and dispatched"]
pub struct Completions<'k, 'a, const WORDS: usize>(pub(crate) &'k mut Kernel<'a, WORDS>);

/// The second half of an instant, in which the mode is settled and jobs arrive.
#[derive(Debug)]
#[must_use = "an instant must be dispatched"]
pub struct Releases<'k, 'a, const WORDS: usize>(pub(crate) &'k mut Kernel<'a, WORDS>);

impl<'a, const WORDS: usize> Kernel<'a, WORDS> {
    /// Begins the instant `now`. Running jobs are taken to have executed since the instant before.
    ///
    /// A driver calls this when a job completes or leaves a section, when one is released, and at the time that the last dispatch
    /// returned. Further calls change nothing.
    #[inline]
    pub fn begin(&mut self, now: Time) -> Result<Completions<'_, 'a, WORDS>, KernelError> {
        if now < self.state.not_before || now == Time::NEVER {
            return Err(KernelError::TimeNotAdvancing);
        }
        self.set_time(now);
        Ok(Completions(self))
    }

    #[inline]
    pub(crate) fn set_time(&mut self, now: Time) {
        self.state.now = now;
        self.state.not_before = now + Ticks(1);
    }

    #[inline]
    pub(crate) fn row_with_job(&self, task: TaskId) -> Result<usize, KernelError> {
        let slot = self.slots.get(task.index()).ok_or(KernelError::UnknownTask)?;
        if slot.has_job { Ok(task.index()) } else { Err(KernelError::NoJob) }
    }

    /// Makes a job released at `release` the task's current one. It has yet to claim a processor or be enlisted.
    #[inline]
    pub(crate) fn admit(&mut self, task: usize, release: Time, executed: Ticks) {
        let slot = &mut self.slots[task];
        (slot.has_job, slot.release, slot.executed) = (true, release, executed);
    }

    #[inline]
    pub(crate) fn make_pending(&mut self, task: usize) {
        self.state.pending.insert(task);
        self.state.waiting.insert(task);
    }

    /// Moves up the job that was queued behind a late one. Behind a rem-job it is one too, whatever the mode is now.
    #[cold]
    fn admit_successor(&mut self, task: usize, release: Time, is_rem_job: bool) {
        self.slots[task].queued -= 1;
        if self.slots[task].queued == 0 {
            self.state.backlogged.remove(task);
        }
        self.admit(task, release, Ticks::ZERO);
        if is_rem_job { self.enlist_rem_job(task) } else { self.make_pending(task) }
    }

    /// A release of a task that is suspended, or whose last job is unfinished.
    #[inline]
    fn release_unusually(&mut self, task: usize) -> Admission {
        if !self.admits(TaskId::new(task)) {
            return Admission::Skipped;
        }
        if self.slots[task].has_job {
            self.slots[task].queued += 1;
            self.state.backlogged.insert(task);
            return Admission::Queued;
        }
        self.admit(task, self.state.now, Ticks::ZERO);
        self.enlist_rem_job(task);
        Admission::Admitted
    }

    /// What follows the completions when the mode is, or may become, higher than level 1.
    #[inline(never)]
    fn change_mode(&mut self, obey: &mut impl FnMut(Decision)) {
        self.end_lingering(obey);
        self.close_windows();
        self.serve_alarms(obey);
        if self.waits_for_rem_jobs() {
            self.leave_stand_ins();
            return;
        }
        while let Some(task) = self.state.stand_ins.first() {
            self.end_stand_in(task, obey);
        }
        if self.state.may_resume {
            self.resume(obey);
        }
    }
}

impl<'k, 'a, const WORDS: usize> Completions<'k, 'a, WORDS> {
    /// Replaces the kernel's account of what the task's job has executed with a measurement.
    ///
    /// For drivers whose jobs do not get all the time for which they are dispatched. Do this before
    /// [`complete`](Self::complete).
    pub fn measured(&mut self, task: TaskId, executed: Ticks) -> Result<(), KernelError> {
        let kernel = &mut *self.0;
        let task = kernel.row_with_job(task)?;
        kernel.slots[task].executed = executed;
        kernel.slots[task].since = kernel.state.now;
        if kernel.has_modes() {
            kernel.set_alarm(task, kernel.state.now);
        }
        Ok(())
    }

    /// The task's job or rem-job has completed, and its processor is free.
    ///
    /// `successor` is the release time of the next job, if one is [queued](Admission::Queued).
    #[inline(always)]
    pub fn complete(&mut self, task: TaskId, successor: Option<Time>) -> Result<(), KernelError> {
        let kernel = &mut *self.0;
        let task = kernel.row_with_job(task)?;
        if successor.is_some() != (kernel.slots[task].queued > 0) {
            return Err(KernelError::QueueMismatch);
        }
        if kernel.state.inside.contains(task) {
            kernel.leave(task);
        }
        let is_rem_job = !kernel.state.pending.contains(task);
        if is_rem_job {
            kernel.unlist_rem_job(task);
        } else {
            kernel.state.pending.remove(task);
            kernel.state.completed.insert(task);
            kernel.withdraw_claim(task);
        }
        kernel.vacate(task);
        let slot = &mut kernel.slots[task];
        slot.has_job = false;
        slot.response = kernel.state.now.since(slot.release);
        if let Some(release) = successor {
            kernel.admit_successor(task, release, is_rem_job);
        }
        kernel.state.may_resume = true;
        kernel.rearm(task);
        Ok(())
    }

    /// Asks for the mode to fall to `level` as soon as the resume policy finds that safe: the paper's
    /// decreasing mode change request.
    ///
    /// The protocol must have `resume_on_request` set. The request stands, also across a raise, until it is
    /// met or replaced.
    pub fn request_decrease(&mut self, level: Level) -> Result<(), KernelError> {
        let (protocol, state) = (self.0.protocol, &mut self.0.state);
        if !protocol.resume_on_request || protocol.resume == ResumePolicy::Never || level >= state.mode {
            return Err(KernelError::BadRequest);
        }
        state.request = Some(level);
        state.may_resume = true;
        Ok(())
    }

    /// Raises the mode if the trigger says so, then lets it fall if the resume policy says so.
    #[inline]
    pub fn settle(self, obey: &mut impl FnMut(Decision)) -> Releases<'k, 'a, WORDS> {
        let kernel = self.0;
        if kernel.state.mode > Level::LOWEST || kernel.due_task().is_some() {
            kernel.change_mode(obey);
        } else {
            kernel.close_windows();
        }
        kernel.state.completed.clear();
        kernel.state.may_resume = false;
        Releases(kernel)
    }
}

impl<const WORDS: usize> Releases<'_, '_, WORDS> {
    /// The task releases a job now. Keeping releases a period apart is the driver's duty.
    #[inline]
    pub fn release(
        &mut self,
        task: TaskId,
        obey: &mut impl FnMut(Decision),
    ) -> Result<Admission, KernelError> {
        let (kernel, task) = (&mut *self.0, task.index());
        let has_job = kernel.slots.get(task).ok_or(KernelError::UnknownTask)?.has_job;
        if has_job || !kernel.enabled().contains(task) {
            return Ok(kernel.release_unusually(task));
        }
        if kernel.state.stand_ins.contains(task) {
            kernel.end_stand_in(task, obey);
        }
        kernel.admit(task, kernel.state.now, Ticks::ZERO);
        kernel.make_pending(task);
        if kernel.has_modes() && kernel.minds_waiting_jobs() {
            kernel.rearm(task);
        }
        Ok(Admission::Admitted)
    }

    /// Decides what runs where, and returns when the kernel must be called even if nothing else happens.
    #[inline]
    #[must_use = "the driver must call again at this time"]
    pub fn dispatch(self, obey: &mut impl FnMut(Decision)) -> Option<Time> {
        let kernel = self.0;
        kernel.dispatch(obey);
        if !kernel.limited.is_empty() {
            kernel.update_windows();
        }
        kernel.next_alarm()
    }
}

impl<'a, const WORDS: usize> Deref for Completions<'_, 'a, WORDS> {
    type Target = Kernel<'a, WORDS>;
    fn deref(&self) -> &Self::Target {
        self.0
    }
}

impl<'a, const WORDS: usize> Deref for Releases<'_, 'a, WORDS> {
    type Target = Kernel<'a, WORDS>;
    fn deref(&self) -> &Self::Target {
        self.0
    }
}
