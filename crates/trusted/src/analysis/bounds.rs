//! The response bounds of one task, level by level, below a given set of higher-priority tasks.

use modeshift_kernel::{Level, MAX_LEVELS, Ticks};

use super::solver::{Offsets, PerLevel, Query, Solver, Term, solver_for};
use super::task_set::{TaskSet, Timing};
use super::{CarryIn, Method, switch};
use crate::interrupt::is_interrupted;

/// A task's response bounds from level 1 up, as far as they were found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub(super) values: PerLevel,
    found: usize,
}

impl Bounds {
    pub(crate) const NONE: Bounds = Bounds { values: [0; MAX_LEVELS], found: 0 };

    pub(crate) fn get(&self, level: Level) -> Option<Ticks> {
        (level.index() < self.found).then(|| Ticks(self.values[level.index()]))
    }

    /// The bound of the highest level that has one, or 0.
    pub(super) fn last(&self) -> u64 {
        self.values[MAX_LEVELS - 1]
    }

    /// A bound is never below that of the level before.
    pub(super) fn push(&mut self, bound: u64) {
        let bound = bound.max(self.last());
        self.values[self.found..].fill(bound);
        self.found += 1;
    }

    /// The first of the task's levels that has no bound.
    pub(crate) fn failed_level(&self, task: &Timing) -> Option<Level> {
        Level::new(self.found + 1).filter(|&level| level <= task.criticality)
    }
}

/// Analyses tasks against a set of higher-priority tasks that can be changed one task at a time.
pub(crate) struct Interferers {
    pub(super) solver: Box<dyn Solver>,
    /// During a walk, the level-1 budget and wait of tasks passed, both rising. A task that comes later and has no
    /// smaller budget meets more work in a longer window, so it waits no less, and its search can start there.
    waits: Vec<(u64, u64)>,
}

impl Interferers {
    pub(crate) fn new(set: &TaskSet) -> Interferers {
        Interferers { solver: solver_for(set.platform()), waits: Vec::new() }
    }

    pub(crate) fn clear(&mut self) {
        self.solver.clear();
        self.waits.clear();
    }

    pub(crate) fn was_cut_short(&self) -> bool {
        self.solver.was_cut_short()
    }

    /// Adds or replaces a task. Its carry-in is bounded by `responses`, or else by its deadline.
    pub(crate) fn put(&mut self, position: usize, task: &Timing, responses: Option<&Bounds>) {
        self.solver.put(position, task.criticality, &|level| {
            let response = match responses {
                Some(bounds) => bounds.values[level.index()],
                None => task.deadline.saturating_sub(task.largest_budget() - task.budget(level)),
            };
            // These two limits bite only for a task that fails itself.
            let budget = task.budget(level).min(task.period);
            Term { period: task.period, budget, response: response.max(budget), carried: budget - 1 }
        });
    }

    /// Makes the task at `position` interfere with nobody.
    pub(crate) fn silence(&mut self, position: usize) {
        self.solver.put(position, Level::LOWEST, &|_| Term::SILENT);
    }

    /// Focuses on `level`, and returns the query of `rtb`.
    pub(super) fn rtb_query(&mut self, task: &Timing, level: Level, limits: &PerLevel) -> Query {
        self.solver.focus(level, limits);
        let budget = task.budget(level);
        let known = self.waits.iter().rfind(|&&(other, _)| level == Level::LOWEST && other <= budget);
        let from = budget.saturating_add(known.map_or(0, |&(_, wait)| wait));
        Query { budget, from, until: task.deadline, offsets: Offsets::ANY }
    }

    fn note_wait(&mut self, task: &Timing, bounds: &Bounds) {
        let budget = task.budget(Level::LOWEST);
        // A bound that was cut short may be above the least window.
        if let Some(bound) = bounds.get(Level::LOWEST).filter(|_| !self.was_cut_short()) {
            while self.waits.pop_if(|(other, _)| *other >= budget).is_some() {}
            self.waits.push((budget, bound.0 - budget));
        }
    }

    pub(crate) fn bounds(&mut self, task: &Timing, method: Method) -> Bounds {
        self.bounds_up_to(task, method, 0)
    }

    /// Whether the task has a bound at each of its levels. Faster than finding them.
    pub(crate) fn accepts(&mut self, task: &Timing, method: Method) -> bool {
        let quick = self.bounds_up_to(task, Method::Rtb, task.deadline);
        match quick.failed_level(task) {
            None => true,
            // The two methods differ only above level 1.
            Some(level) if level == Level::LOWEST || method == Method::Rtb => false,
            Some(_) => self.bounds_up_to(task, method, task.deadline).failed_level(task).is_none(),
        }
    }

    /// At the task's own level, any bound up to `good_enough` will do.
    fn bounds_up_to(&mut self, task: &Timing, method: Method, good_enough: u64) -> Bounds {
        let mut bounds = Bounds::NONE;
        for level in task.criticality.and_below().take_while(|_| !is_interrupted()) {
            let query = self.rtb_query(task, level, &bounds.values);
            let good_enough = if level == task.criticality { good_enough } else { 0 };
            let bound = if self.solver.passes(Query { until: good_enough, ..query }) {
                Some(good_enough)
            } else if method == Method::Switch && level > Level::LOWEST {
                switch::worst_window(&mut *self.solver, query, bounds.last(), good_enough)
            } else {
                self.solver.least_window(query)
            };
            match bound {
                Some(bound) => bounds.push(bound),
                None => break,
            }
        }
        bounds
    }

    /// Analyses the tasks of `order` from the top, until `go_on` says to stop. Returns whether all passed.
    pub(crate) fn walk(
        &mut self,
        set: &TaskSet,
        order: &[usize],
        method: Method,
        carry_in: CarryIn,
        mut go_on: impl FnMut(usize, Bounds) -> bool,
    ) -> bool {
        self.clear();
        let mut all_passed = true;
        for (position, &index) in order.iter().enumerate() {
            let task = &set.tasks[index];
            let bounds = self.bounds(task, method);
            all_passed &= bounds.failed_level(task).is_none();
            if !go_on(index, bounds) || (!all_passed && carry_in == CarryIn::Response) {
                break;
            }
            self.note_wait(task, &bounds);
            self.put(position, task, (carry_in == CarryIn::Response).then_some(&bounds));
        }
        all_passed
    }

    /// Whether every task passes in this order. Stops at the first that fails.
    pub(crate) fn accepts_order(
        &mut self,
        set: &TaskSet,
        order: &[usize],
        method: Method,
        carry_in: CarryIn,
    ) -> bool {
        let mut passes = |method: Method| {
            self.walk(set, order, method, carry_in, |task, bounds| {
                bounds.failed_level(&set.tasks[task]).is_none()
            })
        };
        passes(Method::Rtb) || (method == Method::Switch && set.top > Level::LOWEST && passes(method))
    }
}
