//! When the kernel must next be called: at most one alarm a task, in a binary heap spread over the slots.
//!
//! An alarm only says "look at this task again". The rules decide from the state what is due, so an early
//! alarm is harmless, and a driver that calls late gets the same decisions, late.

use crate::{Kernel, Level, Ticks, Time, Trigger};

const UNSET: u16 = u16::MAX;

/// Slot `i` holds element `i` of the heap, and also where in the heap task `i` is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AlarmCell {
    element_time: Time,
    element_task: u16,
    own_position: u16,
}

impl AlarmCell {
    pub(crate) const EMPTY: AlarmCell =
        AlarmCell { element_time: Time::NEVER, element_task: 0, own_position: UNSET };
}

impl<const WORDS: usize> Kernel<'_, WORDS> {
    /// Sets the task's alarm to the earliest instant at which a rule may apply to it.
    #[inline]
    pub(crate) fn rearm(&mut self, task: usize) {
        if self.has_modes() {
            self.rearm_by_rules(task);
        }
    }

    /// With one level no rule ever applies, and no alarm is ever set.
    #[inline]
    pub(crate) fn has_modes(&self) -> bool {
        self.top > Level::LOWEST
    }

    /// Whether a job that has no processor can need an alarm, or be watched. It uses up no budget.
    #[inline]
    pub(crate) fn minds_waiting_jobs(&self) -> bool {
        self.protocol.trigger == Trigger::Window || self.state.resume.is_some()
    }

    fn rearm_by_rules(&mut self, task: usize) {
        let raise = match self.protocol.trigger {
            Trigger::Budget => self.budget_alarm(task),
            Trigger::Window => self.window_alarm(task),
        };
        let at = raise.min(self.watch_for_resume(task)).min(self.stand_in_end(task));
        // What a fall of the mode makes due at once is judged at the next instant: raises come first.
        self.set_alarm(task, at.max(self.state.not_before));
    }

    /// Rearms every task whose alarm depends on the mode or on the resume's target.
    pub(crate) fn rearm_all(&mut self) {
        let mut from = 0;
        while let Some(task) = self.state.pending.first_from(from) {
            self.rearm(task);
            from = task + 1;
        }
        from = 0;
        while let Some(task) = self.state.open_windows.first_from_except(from, &self.state.pending) {
            self.rearm(task);
            from = task + 1;
        }
    }

    #[inline]
    pub(crate) fn next_alarm(&self) -> Option<Time> {
        (self.state.alarm_count > 0).then(|| self.slots[0].alarm.element_time)
    }

    /// A task whose alarm has come. It stays due until it is rearmed.
    #[inline]
    pub(crate) fn due_task(&self) -> Option<usize> {
        (self.next_alarm()? <= self.state.now).then(|| usize::from(self.slots[0].alarm.element_task))
    }

    #[inline]
    pub(crate) fn set_alarm(&mut self, task: usize, at: Time) {
        let position = self.slots[task].alarm.own_position;
        match (position, at) {
            (UNSET, Time::NEVER) => {}
            (UNSET, _) => {
                self.state.alarm_count += 1;
                self.sift(self.state.alarm_count - 1, task, at);
            }
            (_, Time::NEVER) => {
                self.slots[task].alarm.own_position = UNSET;
                self.state.alarm_count -= 1;
                let last = self.slots[self.state.alarm_count].alarm;
                if usize::from(position) != self.state.alarm_count {
                    self.sift(position.into(), last.element_task.into(), last.element_time);
                }
            }
            _ => self.sift(position.into(), task, at),
        }
    }

    /// Puts an element into the hole at `position`, moving the hole up or down until the heap is in order.
    fn sift(&mut self, mut position: usize, task: usize, at: Time) {
        while position > 0 && at < self.element_time((position - 1) / 2) {
            position = self.fill_hole(position, (position - 1) / 2);
        }
        loop {
            let mut child = 2 * position + 1;
            if child + 1 < self.state.alarm_count {
                child += usize::from(self.element_time(child + 1) < self.element_time(child));
            }
            if child >= self.state.alarm_count || at <= self.element_time(child) {
                break;
            }
            position = self.fill_hole(position, child);
        }
        self.put(position, task, at);
    }

    fn element_time(&self, position: usize) -> Time {
        self.slots[position].alarm.element_time
    }

    /// Moves the element at `source` into `hole`, and returns the new hole.
    fn fill_hole(&mut self, hole: usize, source: usize) -> usize {
        let moved = self.slots[source].alarm;
        self.put(hole, moved.element_task.into(), moved.element_time);
        source
    }

    fn put(&mut self, position: usize, task: usize, at: Time) {
        self.slots[position].alarm.element_time = at;
        self.slots[position].alarm.element_task = task as u16;
        self.slots[task].alarm.own_position = position as u16;
    }

    /// When the task's job will have executed `amount`, if it keeps running.
    #[inline]
    pub(crate) fn time_of_reaching(&self, task: usize, amount: Ticks) -> Time {
        let slot = &self.slots[task];
        if slot.running { slot.since + (amount - slot.executed) } else { Time::NEVER }
    }
}
