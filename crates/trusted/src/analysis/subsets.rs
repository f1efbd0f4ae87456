//! A quick yes or no for any group of a system's tasks, for searches that ask very often.

use modeshift_kernel::Level;

use super::task_set::{TaskSet, Timing};
use super::{AnalysisOptions, Priorities, priorities};
use crate::diagnostic::Result;
use crate::model::System;

/// The tasks of a system, whatever their affinities.
#[derive(Clone, Debug)]
pub struct Subsets {
    tasks: Vec<Timing>,
    options: AnalysisOptions,
    priorities: Priorities,
}

impl Subsets {
    /// It is an error to ask for given priorities if the system has none.
    pub fn new(system: &System, options: AnalysisOptions) -> Result<Subsets> {
        let tasks = (0..system.tasks().len()).map(|task| Timing::of(system, task)).collect();
        Ok(Subsets { tasks, options, priorities: options.checked_priorities(system)? })
    }

    /// Whether [`analyse`](super::analyse) would accept a cluster of `tasks`, which are rising, on so many processors.
    pub fn accepts(&self, tasks: &[usize], processors: usize) -> bool {
        let tasks: Vec<Timing> = tasks.iter().map(|&task| self.tasks[task]).collect();
        let top = tasks.iter().map(|task| task.criticality).max().unwrap_or(Level::LOWEST);
        let set = TaskSet { processors, top, tasks };
        priorities::any_passes(&set, self.options.method, self.options.carry_in, self.priorities)
    }
}
