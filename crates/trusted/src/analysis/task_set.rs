//! The numbers of a cluster that the analysis reads, in a form that searches can change cheaply.

use modeshift_kernel::{Level, MAX_LEVELS};

use super::solver::{PerLevel, Platform};
use crate::model::{Cluster, System};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    pub(crate) period: u64,
    pub(crate) deadline: u64,
    pub(crate) criticality: Level,
    /// The given one, or 0.
    pub(crate) priority: u64,
    /// Constant from the task's criticality up.
    pub(crate) budgets: PerLevel,
}

impl Timing {
    #[inline]
    pub(crate) fn of(system: &System, task: usize) -> Timing {
        let spec = &system.tasks()[task];
        let mut budgets = [system.largest_budget(task).0; MAX_LEVELS];
        let criticality = system.criticality(task);
        for level in criticality.and_below().take(criticality.index()) {
            budgets[level.index()] = system.budget(task, level).0;
        }
        let priority = spec.priority.unwrap_or(0);
        Timing { period: spec.period.0, deadline: spec.deadline.0, criticality, priority, budgets }
    }

    pub(crate) fn budget(&self, level: Level) -> u64 {
        self.budgets[level.index()]
    }

    pub(crate) fn largest_budget(&self) -> u64 {
        self.budgets[MAX_LEVELS - 1]
    }

    /// Raises the budget of `level`, and those above it, to at least `budget`.
    pub(crate) fn raise_budget(&mut self, level: Level, budget: u64) {
        self.budgets[level.index()..].iter_mut().for_each(|above| *above = budget.max(*above));
    }
}

/// Its tasks are named by their position in it.
#[derive(Clone, Debug)]
pub(crate) struct TaskSet {
    pub(crate) processors: usize,
    pub(crate) top: Level,
    pub(crate) tasks: Vec<Timing>,
}

impl TaskSet {
    pub(crate) fn of(system: &System, cluster: &Cluster) -> TaskSet {
        let tasks = cluster.tasks.iter().map(|&task| Timing::of(system, task)).collect();
        TaskSet { processors: cluster.processors.count(), top: cluster.top, tasks }
    }

    pub(super) fn platform(&self) -> Platform {
        Platform {
            processors: self.processors,
            carry_ins: self.processors - 1,
            top: self.top,
            tasks: self.tasks.len(),
            longest_time: self.tasks.iter().map(|task| task.period).max().unwrap_or(0),
        }
    }
}
