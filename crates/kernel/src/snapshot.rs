//! Saving and restoring the state between the resume and the releases of an instant, for a model checker.
//!
//! Times are relative to that instant, so equal situations give equal states. Which processor a job had is
//! left out, since no decision about *what* runs depends on it; so are queued jobs, which follow a miss.

use crate::bit_set::BitSet;
use crate::kernel::State;
use crate::resume::Resume;
use crate::{Ceiling, Kernel, KernelError, Level, Releases, Slot, TaskId, Ticks, Time};

/// An unfinished job or rem-job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JobState {
    /// The time since its release.
    pub age: Ticks,
    /// What it has executed.
    pub executed: Ticks,
}

/// All that the kernel knows of one task.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskState {
    /// Its job or rem-job.
    pub job: Option<JobState>,
    /// What its stand-in has left.
    pub stand_in: Option<Ticks>,
    /// Its window, if it has a window limit and is not clear.
    pub window: Option<Ticks>,
    /// The ceiling of the section that its job or rem-job is inside.
    pub section: Option<Ceiling>,
}

/// The mode and the progress of a resume.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModeState {
    /// The mode.
    pub mode: Level,
    /// The task at which the resume cursor waits.
    pub cursor: Option<TaskId>,
    /// The standing request for a decrease.
    pub request: Option<Level>,
}

impl Default for ModeState {
    fn default() -> ModeState {
        ModeState { mode: Level::LOWEST, cursor: None, request: None }
    }
}

impl<const WORDS: usize> Releases<'_, '_, WORDS> {
    /// The mode and the progress of a resume.
    #[inline]
    pub fn mode_state(&self) -> ModeState {
        let state = &self.state;
        let cursor = state.resume.map(|resume| TaskId::new(resume.cursor));
        ModeState { mode: state.mode, cursor, request: state.request }
    }

    /// The state of every task, in the table's order.
    #[inline]
    pub fn task_states(&self) -> impl Iterator<Item = TaskState> {
        self.slots.iter().enumerate().map(|(task, slot)| TaskState {
            job: slot.has_job.then(|| JobState {
                age: self.state.now.since(slot.release),
                executed: self.executed_now(task),
            }),
            stand_in: self.state.stand_ins.contains(task).then(|| self.stand_in_left(task)),
            window: self.window(task),
            section: self.state.inside.contains(task).then_some(slot.ceiling),
        })
    }
}

impl<'a, const WORDS: usize> Kernel<'a, WORDS> {
    /// Continues at `now` from a saved state; `rem_jobs` is what [`Kernel::rem_jobs`] gave. No job is on a
    /// processor until the dispatch. After an error the kernel must be restored again before it is used.
    #[inline]
    pub fn restore(
        &mut self,
        now: Time,
        mode: ModeState,
        tasks: impl IntoIterator<Item = TaskState>,
        rem_jobs: impl IntoIterator<Item = TaskId>,
    ) -> Result<Releases<'_, 'a, WORDS>, KernelError> {
        self.slots.fill(Slot::EMPTY);
        self.state = State::new(self.processors);
        self.set_time(now);
        (self.state.mode, self.state.request) = (mode.mode, mode.request);
        let ago = |length: Ticks| now.0.checked_sub(length.0).map(Time).ok_or(KernelError::BadState);
        let mut unlisted = BitSet::<WORDS>::EMPTY;
        for (task, saved) in (0..self.slots.len()).zip(tasks) {
            let enabled = self.enabled().contains(task);
            match (saved.job, saved.stand_in) {
                (Some(job), None) => {
                    self.admit(task, ago(job.age)?, job.executed);
                    unlisted.insert(task);
                }
                (None, Some(left)) if enabled => self.add_stand_in(task, left),
                (None, None) => {}
                _ => return Err(KernelError::BadState),
            }
            if let Some(window) = saved.window {
                self.open_window(task, ago(window)?);
            }
            if let Some(ceiling) = saved.section {
                saved.job.and(self.check_ceiling(task, ceiling).ok()).ok_or(KernelError::BadState)?;
                self.put_inside(task, ceiling);
            }
        }
        for task in rem_jobs {
            let may_have_one = self.protocol.rem_jobs.is_asynchronous() || !self.is_enabled(task);
            if task.index() >= self.slots.len() || !unlisted.contains(task.index()) || !may_have_one {
                return Err(KernelError::BadState);
            }
            unlisted.remove(task.index());
            if !self.state.inside.contains(task.index()) {
                self.append_rem_job(task.index());
            }
        }
        if !self.state.inside.is_empty() {
            self.restore_sections(&mut unlisted)?;
        }
        if unlisted.first_from_except(0, self.enabled()).is_some() || mode.mode > self.top {
            return Err(KernelError::BadState);
        }
        while let Some(task) = unlisted.pop_first() {
            self.make_pending(task);
        }
        if let Some(cursor) = mode.cursor {
            let target = self.resume_target().ok_or(KernelError::BadState)?;
            self.state.resume = Some(Resume { target, cursor: cursor.index() });
        }
        if self.minds_waiting_jobs() {
            self.rearm_all();
        }
        Ok(Releases(self))
    }

    /// Takes those that are inside a section out of `jobs`, and makes them pending without a claim.
    #[inline(never)]
    fn restore_sections(&mut self, jobs: &mut BitSet<WORDS>) -> Result<(), KernelError> {
        let inside = self.state.inside;
        for task in inside.iter() {
            if jobs.contains(task) {
                jobs.remove(task);
                self.state.pending.insert(task);
                if !self.enabled().contains(task) {
                    self.state.lingering.insert(task);
                }
            }
        }
        if self.sections_fit() { Ok(()) } else { Err(KernelError::BadState) }
    }
}
