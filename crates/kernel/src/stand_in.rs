//! Stand-ins: while rem-jobs exist, a completed job leaves a claim at its own priority that lends them its
//! processor.
//!
//! Under `wcet` and `slack` a job and its stand-in together execute no more than the analysis charged for the
//! job, so lower tasks cannot tell them from one long job. Under `wcrt` they can, which is why it is unsafe.

use crate::{Column, Decision, Kernel, RemJobPolicy, TaskId, Ticks, Time};

impl<const WORDS: usize> Kernel<'_, WORDS> {
    /// After the raise: each job that completed at this instant leaves its stand-in.
    pub(crate) fn leave_stand_ins(&mut self) {
        let mut from = 0;
        while let Some(task) = self.state.completed.first_from_except(from, &self.state.pending) {
            from = task + 1;
            let slot = &self.slots[task];
            let time = |column| self.table.time(task, self.state.mode, column);
            let left = match self.protocol.rem_jobs {
                RemJobPolicy::Drop | RemJobPolicy::Naive | RemJobPolicy::Background => Ticks::ZERO,
                RemJobPolicy::Wcet => time(Column::Budget) - slot.executed,
                RemJobPolicy::Slack => time(Column::StandInBudget) - slot.executed,
                RemJobPolicy::Wcrt => time(Column::ResponseBound) - slot.response,
            };
            if left > Ticks::ZERO && self.enabled().contains(task) {
                self.add_stand_in(task, left);
            }
        }
    }

    pub(crate) fn add_stand_in(&mut self, task: usize, left: Ticks) {
        self.slots[task].stand_in_left = left;
        self.slots[task].since = self.state.now;
        self.state.stand_ins.insert(task);
        self.state.waiting.insert(task);
        self.rearm(task);
    }

    /// A budget runs down only while it is lent; the expiry of `wcrt` comes in any case.
    fn stand_in_runs_down(&self, task: usize) -> bool {
        self.protocol.rem_jobs == RemJobPolicy::Wcrt || self.state.holders.contains(task)
    }

    pub(crate) fn stand_in_left(&self, task: usize) -> Ticks {
        let slot = &self.slots[task];
        let spent =
            if self.stand_in_runs_down(task) { self.state.now.since(slot.since) } else { Ticks::ZERO };
        slot.stand_in_left - spent
    }

    #[inline]
    pub(crate) fn stand_in_end(&self, task: usize) -> Time {
        if self.state.stand_ins.contains(task) && self.stand_in_runs_down(task) {
            self.slots[task].since + self.slots[task].stand_in_left
        } else {
            Time::NEVER
        }
    }

    /// Brings the stand-in's account up to date; needed before it gains or loses its processor.
    fn charge_stand_in(&mut self, task: usize) {
        self.slots[task].stand_in_left = self.stand_in_left(task);
        self.slots[task].since = self.state.now;
    }

    pub(crate) fn start_lending(&mut self, task: usize, obey: &mut impl FnMut(Decision)) {
        self.charge_stand_in(task);
        self.grant_claim(task);
        self.state.lender_count += 1;
        self.rearm(task);
        obey(Decision::Lend { task: TaskId::new(task) });
    }

    /// Leaves the stand-in without a claim.
    pub(crate) fn stop_lending(&mut self, task: usize, obey: &mut impl FnMut(Decision)) {
        if self.state.holders.contains(task) {
            self.charge_stand_in(task);
            self.state.lender_count -= 1;
            obey(Decision::StopLending { task: TaskId::new(task) });
        }
        self.withdraw_claim(task);
    }

    pub(crate) fn end_stand_in(&mut self, task: usize, obey: &mut impl FnMut(Decision)) {
        self.stop_lending(task, obey);
        self.state.stand_ins.remove(task);
        self.rearm(task);
    }

    /// The lending stand-in of the lowest priority.
    pub(crate) fn last_lender(&self) -> Option<usize> {
        let next = |from: usize| self.state.stand_ins.first_from_except(from, &self.state.waiting);
        core::iter::successors(next(0), |&task| next(task + 1)).last()
    }
}
