//! A quick yes or no for any group of a system's tasks, for searches that ask very often.

use super::task_set::TaskSet;
use super::{AnalysisOptions, Priorities, priorities};
use crate::diagnostic::Result;
use crate::model::{Spins, System};

/// The tasks of a system, whatever their affinities.
#[derive(Clone, Copy, Debug)]
pub struct Subsets<'s> {
    system: &'s System,
    options: AnalysisOptions,
    priorities: Priorities,
}

impl<'s> Subsets<'s> {
    /// It is an error to ask for given priorities if the system has none.
    pub fn new(system: &'s System, options: AnalysisOptions) -> Result<Subsets<'s>> {
        Ok(Subsets { system, options, priorities: options.checked_priorities(system)? })
    }

    /// Whether [`analyse`](super::analyse) would accept a cluster of `tasks`, which are rising, on so many processors.
    /// `spins` are those of a placement that has this cluster.
    pub fn accepts(&self, tasks: &[usize], processors: usize, spins: &Spins) -> bool {
        let set = TaskSet::new(self.system, tasks, processors, spins, self.priorities == Priorities::Given);
        let needs_busy_period = |&task: &usize| self.system.tasks()[task].needs_busy_period();
        (set.has_busy_periods() || !tasks.iter().any(needs_busy_period))
            && priorities::any_passes(&set, self.options.method, self.options.carry_in, self.priorities)
    }
}
