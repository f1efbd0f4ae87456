//! Why a system was not shown schedulable.

use modeshift_kernel::{Level, Ticks};

use super::bounds::Interferers;
use super::solver::Query;
use super::task_set::TaskSet;
use super::{Analysis, CarryIn};
use crate::model::System;

/// A task for which no bound within its deadline was found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The task's position in the system.
    pub task: usize,
    /// Its lowest level without a bound.
    pub level: Level,
    /// The tasks that can delay it before its deadline, each with its workload there, largest first.
    /// Empty if the task's own budget is above its deadline.
    pub interferers: Vec<(usize, Ticks)>,
}

impl Analysis {
    /// The tasks that failed, from the highest priority down. `system` is the one that was analysed.
    pub fn failures(&self, system: &System) -> Vec<Failure> {
        let mut failures = Vec::new();
        if self.is_schedulable() {
            return failures;
        }
        let set = TaskSet::of(system);
        let mut above = Interferers::new(&set);
        for (position, &task) in self.order.iter().enumerate() {
            let (timing, bounds) = (&set.tasks[task], &self.bounds[task]);
            let carried = (self.carry_in == CarryIn::Response).then_some(bounds);
            if let Some(level) = bounds.failed_level(timing) {
                let query = above.rtb_query(timing, level, &bounds.values);
                failures.push(Failure { task, level, interferers: self.ranked_shares(&mut above, query) });
                // The tasks below were not analysed.
                if carried.is_some() {
                    break;
                }
            }
            above.put(position, timing, carried);
        }
        failures
    }

    fn ranked_shares(&self, above: &mut Interferers, query: Query) -> Vec<(usize, Ticks)> {
        if query.budget > query.until {
            return Vec::new();
        }
        let shares = above.solver.shares(query).into_iter().map(Ticks);
        let mut ranked: Vec<(usize, Ticks)> = self.order().iter().copied().zip(shares).collect();
        ranked.sort_by_key(|&(_, share)| std::cmp::Reverse(share));
        ranked
    }
}
