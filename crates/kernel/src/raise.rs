//! Step 2 of an instant: look at the tasks whose alarm has come, and raise the mode if one demands it.

use crate::trigger::Demand;
use crate::{Decision, Kernel, RemJobPolicy, TaskId, Time, Trigger};

impl<const WORDS: usize> Kernel<'_, WORDS> {
    pub(crate) fn serve_alarms(&mut self, obey: &mut impl FnMut(Decision)) {
        let mut highest: Option<Demand> = None;
        while let Some(task) = self.due_task() {
            let demand = match self.protocol.trigger {
                Trigger::Budget => self.budget_demand(task),
                Trigger::Window => self.window_demand(task),
            };
            if let Some(demand) = demand
                && highest.is_none_or(|other| (demand.level, other.task) > (other.level, demand.task))
            {
                highest = Some(demand);
            }
            self.check_resume_watch(task, obey);
            if self.stand_in_end(task) <= self.state.now {
                self.end_stand_in(task, obey);
            }
            self.rearm(task);
        }
        if let Some(demand) = highest {
            self.raise(demand, obey);
        }
    }

    fn raise(&mut self, demand: Demand, obey: &mut impl FnMut(Decision)) {
        let Demand { level, task, cause } = demand;
        self.state.mode = level;
        self.state.may_resume = true;
        obey(Decision::Raise { level, task: TaskId::new(task), cause });
        self.abandon_resume(obey);
        let enabled = level.index();
        while let Some(task) = self.state.stand_ins.first_from_except(0, &self.enabled_in[enabled]) {
            self.end_stand_in(task, obey);
        }
        let mut from = 0;
        while let Some(task) = self.state.pending.first_from_except(from, &self.enabled_in[enabled]) {
            if !self.state.inside.contains(task) {
                self.suspend(task, obey);
            } else if !self.state.lingering.contains(task) {
                self.state.lingering.insert(task);
                obey(Decision::Linger { task: TaskId::new(task) });
            }
            from = task + 1;
        }
        self.close_windows();
        self.rearm_all();
    }

    /// Takes the unfinished job of a task that is no longer enabled out of the competition.
    pub(crate) fn suspend(&mut self, task: usize, obey: &mut impl FnMut(Decision)) {
        self.state.pending.remove(task);
        self.state.backlogged.remove(task);
        self.withdraw_claim(task);
        self.set_alarm(task, Time::NEVER);
        self.slots[task].watched = false;
        if self.protocol.rem_jobs == RemJobPolicy::Drop {
            self.vacate(task);
            self.slots[task].has_job = false;
            self.slots[task].queued = 0;
            obey(Decision::Drop { task: TaskId::new(task) });
        } else {
            self.enlist_rem_job(task);
            obey(Decision::BecameRemJob { task: TaskId::new(task) });
        }
    }
}
