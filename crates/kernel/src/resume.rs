//! Step 3 of an instant: when the mode falls.
//!
//! A cursor walks the enabled tasks from the highest priority down. Once it has passed a task, that task's
//! later jobs meet only the target level's workload from above, provided that no job above exceeds the
//! target's budget. Those budgets are therefore watched, and an overrun sends the cursor back.

use crate::{Column, Decision, Kernel, Level, ResumePolicy, ResumeTarget, TaskId, Time};

/// A resume that is under way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Resume {
    pub(crate) target: Level,
    /// The enabled task that the cursor has to pass next.
    pub(crate) cursor: usize,
}

impl<const WORDS: usize> Kernel<'_, WORDS> {
    pub(crate) fn waits_for_rem_jobs(&self) -> bool {
        let state = &self.state;
        let has_rem_jobs =
            state.rem_jobs.count > 0 || state.inside.first_from_except(0, &state.pending).is_some();
        (has_rem_jobs && !self.protocol.rem_jobs.is_asynchronous()) || !state.lingering.is_empty()
    }

    /// The level to which the mode should fall, if a resume may be under way now.
    pub(crate) fn resume_target(&self) -> Option<Level> {
        let below = self.state.mode.below()?;
        if self.protocol.resume == ResumePolicy::Never || self.waits_for_rem_jobs() {
            return None;
        }
        match self.protocol.resume_to {
            _ if self.protocol.resume_on_request => self.state.request,
            ResumeTarget::Lowest => Some(Level::LOWEST),
            ResumeTarget::Next => Some(below),
        }
    }

    pub(crate) fn resume(&mut self, obey: &mut impl FnMut(Decision)) {
        while let Some(target) = self.resume_target() {
            if self.protocol.resume == ResumePolicy::Idle {
                if !self.state.pending.is_empty() {
                    return;
                }
            } else {
                let under_way = self.state.resume.filter(|resume| resume.target == target);
                if let Some(cursor) = self.advance_cursor(target, under_way.map_or(0, |resume| resume.cursor))
                {
                    self.place_cursor(Resume { target, cursor }, obey);
                    if under_way.is_none() {
                        self.rearm_all();
                    }
                    return;
                }
            }
            self.abandon_resume(obey);
            self.state.mode = target;
            self.state.request = None;
            obey(Decision::Fall { level: target });
            self.rearm_all();
        }
    }

    /// The first enabled task from `from` on that the cursor cannot pass now.
    fn advance_cursor(&self, target: Level, from: usize) -> Option<usize> {
        let enabled = self.enabled();
        if self.protocol.resume == ResumePolicy::Chain {
            let passes = |task: usize| {
                self.state.completed.contains(task)
                    && self.slots[task].response <= self.table.time(task, target, Column::ResponseBound)
            };
            return core::iter::successors(enabled.first_from(from), |&task| enabled.first_from(task + 1))
                .find(|&task| !passes(task));
        }
        let blocked = enabled.first_from(from.max(self.clear_frontier()));
        self.state.pending.first_from(from).into_iter().chain(blocked).min()
    }

    fn place_cursor(&mut self, resume: Resume, obey: &mut impl FnMut(Decision)) {
        if self.state.resume.replace(resume).is_none_or(|before| before.cursor != resume.cursor) {
            obey(Decision::Cursor { at: Some(TaskId::new(resume.cursor)) });
        }
    }

    pub(crate) fn abandon_resume(&mut self, obey: &mut impl FnMut(Decision)) {
        if self.state.resume.take().is_some() {
            obey(Decision::Cursor { at: None });
        }
    }

    /// Notes whether the task's job has yet to reach the target's budget, and returns when it will.
    #[inline]
    pub(crate) fn watch_for_resume(&mut self, task: usize) -> Time {
        let budget = self
            .state
            .resume
            .filter(|_| self.state.pending.contains(task))
            .and_then(|resume| self.table.budget_to_overrun(task, resume.target))
            .filter(|&budget| self.executed_now(task) < budget);
        self.slots[task].watched = budget.is_some();
        budget.map_or(Time::NEVER, |budget| self.time_of_reaching(task, budget))
    }

    /// Sends the cursor back if the task's job has just reached the target's budget unfinished.
    pub(crate) fn check_resume_watch(&mut self, task: usize, obey: &mut impl FnMut(Decision)) {
        let Some(Resume { target, cursor }) = self.state.resume else { return };
        if self.slots[task].watched && self.executed_now(task) >= self.table.budget(task, target) {
            let back_to = match self.protocol.resume {
                ResumePolicy::Chain => self.enabled().first().unwrap_or(task),
                _ => task,
            };
            self.place_cursor(Resume { target, cursor: cursor.min(back_to) }, obey);
        }
    }
}
