//! Finds the response bounds of one task, level by level, below a given set of higher-priority tasks.

use std::ops::ControlFlow;

use modeshift_kernel::Level;

use super::bounds::Bounds;
use super::busy_period::{self, Worst};
use super::interferers::{Carried, Interferers};
use super::solver::{FirstLevel, Offsets, PerLevel, Query, Solver};
use super::task_set::{TaskSet, Timing};
use super::{CarryIn, Method, switch};
use crate::interrupt::is_interrupted;

/// The window of `method`. `query` is that of `rtb`, and `previous` the window one level down.
#[inline]
pub(super) fn exact_window(
    solver: &mut dyn Solver,
    method: Method,
    level: Level,
    query: Query,
    previous: u64,
) -> Option<u64> {
    if method.tries_offsets_at(level) {
        switch::worst_window(solver, query, previous, 0)
    } else {
        solver.least_window(query)
    }
}

impl Interferers {
    /// With its blocking.
    #[inline]
    fn budget_of(&self, task: &Timing, level: Level) -> u64 {
        task.budget(level).saturating_add(self.blocking_of(task))
    }

    /// Focuses on `level`, and returns the query of `rtb`.
    #[inline]
    pub(super) fn rtb_query(&mut self, task: &Timing, level: Level, limits: &PerLevel) -> Query {
        self.solver.focus(level, limits);
        let budget = self.budget_of(task, level);
        let known = self.waits.iter().rfind(|&&(other, _)| level == Level::LOWEST && other <= budget);
        let from = budget.saturating_add(known.map_or(0, |&(_, wait)| wait));
        Query {
            budget,
            from,
            until: task.longest_window(),
            offsets: Offsets::ANY,
            first: FirstLevel::default(),
        }
    }

    #[inline]
    pub(super) fn note_wait(&mut self, task: &Timing, bounds: &Bounds) {
        let (budget, window) = (self.budget_of(task, Level::LOWEST), bounds.windows[0]);
        // A bound that was cut short may be above the least window, and a longer one may be a later job's.
        if self.may_note_wait && (budget..=task.longest_window()).contains(&window) && !self.was_cut_short() {
            while self.waits.pop_if(|(other, _)| *other >= budget).is_some() {}
            self.waits.push((budget, window - budget));
        }
    }

    #[inline]
    pub(crate) fn bounds(&mut self, task: &Timing, method: Method) -> Bounds {
        self.climb(task, |solver, level, query, previous| {
            exact_window(solver, method, level, query, previous)
        })
    }

    /// Goes up the task's levels until one has no `window`, which is asked with the query of `rtb` and the window before.
    #[inline]
    pub(super) fn climb(
        &mut self,
        task: &Timing,
        mut window: impl FnMut(&mut dyn Solver, Level, Query, u64) -> Option<u64>,
    ) -> Bounds {
        let mut bounds = Bounds::none_of(task);
        for level in task.criticality.and_below().take_while(|_| !is_interrupted()) {
            let mut query = self.rtb_query(task, level, &bounds.windows);
            // A window that was cut short is not the least.
            if level > Level::LOWEST && !self.was_cut_short() {
                query.first =
                    FirstLevel { budget: self.budget_of(task, Level::LOWEST), window: bounds.windows[0] };
            }
            match window(&mut *self.solver, level, query, bounds.last())
                .or_else(|| self.window_past_period(task))
            {
                Some(window) => bounds.push(window),
                None => break,
            }
        }
        bounds
    }

    /// The bound less the jitter, for a task whose deadline lets its jobs queue.
    fn window_past_period(&mut self, task: &Timing) -> Option<u64> {
        match (self.has_busy_periods && task.deadline > task.period)
            .then(|| self.busy_period(task, task.deadline))?
        {
            Worst::Exactly(response) => Some(response - task.jitter),
            Worst::AtLeast(_) | Worst::Endless => None,
        }
    }

    /// Follows the task's busy period until a response is above `longest`.
    #[inline(never)]
    pub(super) fn busy_period(&mut self, task: &Timing, longest: u64) -> Worst {
        /// So many steps cost about what the solver takes for one window.
        const STEPS: u64 = 4;
        busy_period::worst_response(task, self.blocking_of(task), &self.solver.rates(), |steps, worst| {
            worst > longest || self.solver.runs_out_of_patience(steps / STEPS)
        })
    }

    /// Analyses the tasks of `order` from the top, until `go_on` says to stop.
    pub(crate) fn walk(
        &mut self,
        set: &TaskSet,
        order: &[usize],
        method: Method,
        carry_in: CarryIn,
        mut go_on: impl FnMut(usize, Bounds) -> bool,
    ) {
        let _ = self.descend(set, order, |above, index| {
            let task = &set.tasks[index];
            let bounds = above.bounds(task, method);
            if !go_on(index, bounds) {
                return ControlFlow::Break(());
            }
            above.note_wait(task, &bounds);
            above.carried(task, bounds, carry_in)
        });
    }

    #[inline]
    pub(super) fn carried(&self, task: &Timing, bounds: Bounds, carry_in: CarryIn) -> Carried {
        match carry_in {
            CarryIn::Response if self.has_busy_periods => ControlFlow::Continue(None),
            CarryIn::Response if bounds.failed_level(task).is_some() => ControlFlow::Break(()),
            CarryIn::Response => ControlFlow::Continue(Some(bounds)),
            CarryIn::Deadline => ControlFlow::Continue(None),
        }
    }
}
