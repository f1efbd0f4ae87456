//! Step 5 of an instant: what runs where.
//!
//! The highest claims hold the processors that sections leave. Only the claims that changed are touched: the best waiting one
//! displaces the worst holder until none outranks it. Rem-jobs then take what stand-ins lend and what is left.

use crate::{Decision, Kernel, ProcessorId, TaskId};

impl<const WORDS: usize> Kernel<'_, WORDS> {
    #[inline]
    pub(crate) fn dispatch(&mut self, obey: &mut impl FnMut(Decision)) {
        if !self.state.inside.is_empty() {
            self.dispatch_sections(obey);
        }
        if self.state.rem_jobs.count == 0 {
            self.grant_processors(obey);
        } else {
            self.dispatch_with_rem_jobs(obey);
        }
        while let Some(task) = self.state.starting.pop_first() {
            self.start(task, obey);
        }
    }

    #[inline(always)]
    fn grant_processors(&mut self, obey: &mut impl FnMut(Decision)) {
        while let Some(best) = self.state.waiting.first() {
            if self.state.holder_count == self.processors {
                match self.state.holders.last() {
                    Some(worst) if best < worst => self.displace(worst, obey),
                    _ => return,
                }
            }
            if self.state.stand_ins.contains(best) {
                self.start_lending(best, obey);
            } else {
                self.grant_claim(best);
                self.state.starting.insert(best);
            }
        }
    }

    #[inline(never)]
    fn dispatch_with_rem_jobs(&mut self, obey: &mut impl FnMut(Decision)) {
        self.grant_processors(obey);
        // Budget is never saved for later: a stand-in with nobody to lend to is discarded.
        while self.state.lender_count > self.state.rem_jobs.count
            && let Some(task) = self.last_lender()
        {
            self.end_stand_in(task, obey);
            self.grant_processors(obey);
        }
        self.serve_rem_jobs(self.processors - self.state.holder_count + self.state.lender_count, obey);
    }

    #[inline(always)]
    fn displace(&mut self, task: usize, obey: &mut impl FnMut(Decision)) {
        if self.state.stand_ins.contains(task) {
            self.stop_lending(task, obey);
        } else {
            self.withdraw_claim(task);
            self.preempt(task, obey);
        }
        self.state.waiting.insert(task);
        self.rearm(task);
    }

    #[inline]
    pub(crate) fn grant_claim(&mut self, task: usize) {
        self.state.waiting.remove(task);
        self.state.holders.insert(task);
        self.state.holder_count += 1;
    }

    #[inline]
    pub(crate) fn withdraw_claim(&mut self, task: usize) {
        self.state.holder_count -= usize::from(self.state.holders.contains(task));
        self.state.holders.remove(task);
        self.state.waiting.remove(task);
    }

    /// A task returns to the processor it last ran on if that is free, to keep its cache.
    #[inline(always)]
    fn start(&mut self, task: usize, obey: &mut impl FnMut(Decision)) {
        let (slot, free) = (&mut self.slots[task], &mut self.state.free_processors);
        let last = slot.processor.index();
        let processor =
            core::hint::select_unpredictable(free.contains(last), last, free.first().unwrap_or(last));
        free.remove(processor);
        slot.processor = ProcessorId(processor as u8);
        slot.running = true;
        slot.since = self.state.now;
        obey(Decision::Start { task: TaskId::new(task), processor: slot.processor });
        self.rearm(task);
    }

    #[inline(always)]
    pub(crate) fn preempt(&mut self, task: usize, obey: &mut impl FnMut(Decision)) {
        self.vacate(task);
        obey(Decision::Preempt { task: TaskId::new(task), processor: self.slots[task].processor });
    }

    /// Frees the task's processor, if it has one, and accounts for the time it ran there.
    #[inline]
    pub(crate) fn vacate(&mut self, task: usize) {
        let executed = self.executed_now(task);
        let slot = &mut self.slots[task];
        slot.executed = executed;
        if core::mem::take(&mut slot.running) {
            self.state.free_processors.insert(slot.processor.index());
        }
    }
}
