//! Response-time analysis: a sufficient test that every guaranteed deadline is met.
//!
//! `docs/analysis.md` gives the equations. A system that fails is *not shown* schedulable, and may still be.

mod bounds;
mod failure;
mod priorities;
mod rem_jobs;
mod slack;
mod solver;
mod switch;
mod task_set;
mod window;

use modeshift_kernel::{Level, Ticks, named_enum};

use bounds::{Bounds, Interferers};
pub use failure::Failure;
pub use priorities::{OrderSource, Priorities};
pub use rem_jobs::RemJobBound;
pub use slack::EnlargedBudgets;
use task_set::TaskSet;
pub use window::WindowLimits;

use crate::diagnostic::Result;
use crate::interrupt::unless_interrupted;
use crate::model::System;

named_enum! {
    /// How the interference across a raise is bounded.
    pub enum Method {
        /// The worst of every instant at which the mode can rise. Never above `rtb`.
        Switch = "switch",
        /// Larger budgets throughout, and lower tasks for as long as they can interfere.
        Rtb = "rtb",
    }
}

named_enum! {
    /// What bounds a job that was released before the window.
    pub enum CarryIn {
        /// Its task's response bound, which is tighter.
        Response = "response",
        /// Its deadline, which does not depend on the order of the tasks above.
        Deadline = "deadline",
    }
}

/// The choices of an analysis. The default is `switch`, `response`, and the given priorities or else `best`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AnalysisOptions {
    /// How the interference across a raise is bounded.
    pub method: Method,
    /// What bounds carry-in.
    pub carry_in: CarryIn,
    /// Where priorities come from. Without a choice: `given` if the system has them, and else `best`.
    pub priorities: Option<Priorities>,
}

impl AnalysisOptions {
    /// Options with the default source of priorities.
    pub fn new(method: Method, carry_in: CarryIn) -> AnalysisOptions {
        AnalysisOptions { method, carry_in, priorities: None }
    }

    /// Sets where priorities come from.
    pub fn with_priorities(self, priorities: Priorities) -> AnalysisOptions {
        AnalysisOptions { priorities: Some(priorities), ..self }
    }

    /// The source of priorities that applies to `system`.
    pub fn priorities_for(self, system: &System) -> Priorities {
        let has_priorities = system.tasks()[0].priority.is_some();
        self.priorities.unwrap_or(if has_priorities { Priorities::Given } else { Priorities::Best })
    }
}

/// A priority order, and every task's response bounds under it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Analysis {
    method: Method,
    carry_in: CarryIn,
    source: OrderSource,
    order: Vec<usize>,
    /// In the system's order.
    bounds: Vec<Bounds>,
    schedulable: bool,
    cut_short: bool,
}

/// Assigns priorities and bounds every response. If no order passes, the result is the best attempt.
///
/// It is an error to ask for given priorities if the system has none.
///
/// ```
/// use modeshift_trusted::analysis::{AnalysisOptions, analyse};
/// use modeshift_trusted::model::{System, SystemSpec, TaskSpec};
/// use modeshift_trusted::{Level, Ticks};
///
/// let tasks = vec![TaskSpec::new("log", 50, &[20]), TaskSpec::new("control", 10, &[2, 4])];
/// let analysis = analyse(&System::new(SystemSpec::new(1, tasks))?, AnalysisOptions::default())?;
/// assert!(analysis.is_schedulable());
/// assert_eq!(analysis.order(), [1, 0]);
/// assert_eq!(analysis.response(0, Level::LOWEST), Some(Ticks(26)));
/// # Ok::<(), modeshift_trusted::Diagnostic>(())
/// ```
pub fn analyse(system: &System, options: AnalysisOptions) -> Result<Analysis> {
    unless_interrupted(priorities::assign(system, options)?)
}

/// Whether [`analyse`] would find the system schedulable. Faster, if priorities are given.
#[doc(hidden)]
pub fn accepts(system: &System, options: AnalysisOptions) -> bool {
    match system.given_order().filter(|_| options.priorities_for(system) == Priorities::Given) {
        Some(order) => {
            let set = TaskSet::of(system);
            Interferers::new(&set).accepts_order(&set, &order, options.method, options.carry_in)
        }
        None => analyse(system, options).is_ok_and(|analysis| analysis.is_schedulable()),
    }
}

impl Analysis {
    fn of_order(
        set: &TaskSet,
        order: Vec<usize>,
        source: OrderSource,
        method: Method,
        carry_in: CarryIn,
    ) -> Analysis {
        let mut bounds = vec![Bounds::NONE; set.tasks.len()];
        let mut above = Interferers::new(set);
        let schedulable = above.walk(set, &order, method, carry_in, |task, found| {
            bounds[task] = found;
            true
        });
        Analysis { method, carry_in, source, order, bounds, schedulable, cut_short: above.was_cut_short() }
    }

    /// The same priorities under another method and carry-in. `system` is the one that was analysed.
    pub fn repeated_with(&self, system: &System, method: Method, carry_in: CarryIn) -> Analysis {
        Analysis::of_order(&TaskSet::of(system), self.order.clone(), self.source, method, carry_in)
    }

    /// Whether every task has a bound within its deadline at each of its levels.
    pub fn is_schedulable(&self) -> bool {
        self.schedulable
    }

    /// The tasks' positions in the system, from the highest priority down.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// Each task's priority, in the system's order: the given number, or else its rank from 1.
    pub fn priorities(&self, system: &System) -> Vec<u64> {
        let mut priorities = vec![0; self.order.len()];
        for (rank, &task) in (1..).zip(&self.order) {
            priorities[task] =
                system.tasks()[task].priority.filter(|_| self.source == OrderSource::Given).unwrap_or(rank);
        }
        priorities
    }

    /// `system`, which is the one that was analysed, with these priorities written into it.
    pub fn prioritised(&self, system: &System) -> Result<System> {
        let priorities = self.priorities(system);
        system.edited(|spec| {
            spec.tasks.iter_mut().zip(priorities).for_each(|(task, priority)| task.priority = Some(priority));
        })
    }

    /// The task's response bound at `level`. There is none above its criticality, where it fails, or, under
    /// `response` carry-in, below a task that fails. Under `deadline` carry-in, a bound below a task that fails
    /// holds only once that task passes.
    pub fn response(&self, task: usize, level: Level) -> Option<Ticks> {
        self.bounds[task].get(level)
    }

    /// The method that gave the bounds.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The carry-in that gave the bounds.
    pub fn carry_in(&self) -> CarryIn {
        self.carry_in
    }

    /// Where the order came from.
    pub fn order_source(&self) -> OrderSource {
        self.source
    }

    /// The tasks whose bounds hold as the system is: from the top down to the first that fails, at any level.
    #[doc(hidden)]
    pub fn sound_part(&self, system: &System) -> &[usize] {
        let fails = |&task: &usize| self.response(task, system.criticality(task)).is_none();
        &self.order[..self.order.iter().position(fails).map_or(self.order.len(), |first| first + 1)]
    }

    /// Whether a search for priorities found no order that passes.
    #[doc(hidden)]
    pub fn is_best_attempt(&self) -> bool {
        !self.schedulable && self.source != OrderSource::Given
    }

    /// Whether a search hit its limit on effort. The result is then safe, but may be more pessimistic than the
    /// equations. It takes a load within a hair of `m` and deadlines of millions of periods.
    pub fn was_cut_short(&self) -> bool {
        self.cut_short
    }
}
