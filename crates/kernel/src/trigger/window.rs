//! The `window` trigger: the mode rises only when lower tasks have interfered for as long as the analysis
//! allows, or when a job is unfinished at its deadline.
//!
//! A task's window is the time since it was last clear. It is not updated at every tick. Between two calls
//! the pending jobs do not change, so a task is either clear throughout or not at all; it is enough to close
//! windows before the releases and to open them after the dispatch.

use super::Demand;
use crate::{Column, Kernel, RaiseCause, Ticks, Time};

impl<const WORDS: usize> Kernel<'_, WORDS> {
    /// The deadline of a job whose lateness would raise the mode.
    #[inline(always)]
    fn raising_deadline(&self, task: usize) -> Time {
        let criticality = self.table.criticality(task);
        if self.state.pending.contains(task) && (self.state.mode..self.top).contains(&criticality) {
            self.absolute_deadline(task)
        } else {
            Time::NEVER
        }
    }

    /// The length of the task's window, unless the task is clear.
    pub(crate) fn window(&self, task: usize) -> Option<Ticks> {
        self.state.open_windows.contains(task).then(|| self.state.now.since(self.slots[task].window_start))
    }

    pub(crate) fn window_alarm(&self, task: usize) -> Time {
        let limit = if self.state.open_windows.contains(task) {
            self.slots[task].window_start + self.table.time(task, self.state.mode, Column::WindowLimit)
        } else {
            Time::NEVER
        };
        limit.min(self.raising_deadline(task))
    }

    pub(crate) fn window_demand(&self, task: usize) -> Option<Demand> {
        let own = self.table.criticality(task);
        let (exceeded, cause) = if self.raising_deadline(task) <= self.state.now {
            (own, RaiseCause::Deadline)
        } else {
            let window = self.window(task)?;
            let mut levels = self.state.mode.through(own);
            (
                levels.rfind(|&level| window >= self.table.time(task, level, Column::WindowLimit))?,
                RaiseCause::Window,
            )
        };
        Some(Demand { level: exceeded.above()?, task, cause })
    }

    /// Ends the window of every task that is clear.
    #[inline(always)]
    pub(crate) fn close_windows(&mut self) {
        if !self.state.open_windows.is_empty() {
            self.close_windows_before(self.clear_frontier());
        }
    }

    #[inline(never)]
    fn close_windows_before(&mut self, frontier: usize) {
        let mut from = 0;
        while let Some(task) = self.state.open_windows.first_from_except(from, &self.state.pending)
            && task < frontier
        {
            self.state.open_windows.remove(task);
            self.rearm(task);
            from = task + 1;
        }
    }

    /// After a dispatch: gives a window to exactly the tasks that will not be clear at the next tick.
    #[inline(never)]
    pub(crate) fn update_windows(&mut self) {
        let frontier = self.clear_frontier();
        self.close_windows_before(frontier);
        let mut from = 0;
        while let Some(task) = self.state.pending.first_from_except(from, &self.state.open_windows)
            && task < frontier
        {
            if self.limited.contains(task) {
                self.open_window(task, self.state.now);
            }
            from = task + 1;
        }
        while let Some(task) = self.limited.first_from_except(frontier, &self.state.open_windows) {
            self.open_window(task, self.state.now);
        }
    }

    pub(crate) fn open_window(&mut self, task: usize, start: Time) {
        self.state.open_windows.insert(task);
        self.slots[task].window_start = start;
        self.rearm(task);
    }
}
