//! Why a system was not shown schedulable.

use modeshift_kernel::{Level, Ticks};

use super::bounds::Interferers;
use super::solver::Query;
use super::task_set::TaskSet;
use super::{Analysis, CarryIn, ClusterAnalysis};
use crate::model::{Cluster, System};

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
    /// The tasks that failed, in the analysis's order. `system` is the one that was analysed.
    pub fn failures(&self, system: &System) -> Vec<Failure> {
        let failed =
            system.clusters().iter().zip(&self.clusters).filter(|(_, analysis)| !analysis.schedulable);
        failed.flat_map(|(cluster, analysis)| failures_in(system, cluster, analysis)).collect()
    }
}

fn failures_in(system: &System, cluster: &Cluster, analysis: &ClusterAnalysis) -> Vec<Failure> {
    let (set, mut failures) = (TaskSet::of(system, cluster), Vec::new());
    let order: Vec<usize> = analysis.order.iter().map(|&member| cluster.tasks[member]).collect();
    let mut above = Interferers::new(&set);
    for (position, &member) in analysis.order.iter().enumerate() {
        let (timing, bounds) = (&set.tasks[member], &analysis.bounds[member]);
        let carried = (analysis.carry_in == CarryIn::Response).then_some(bounds);
        if let Some(level) = bounds.failed_level(timing) {
            let query = above.rtb_query(timing, level, &bounds.values);
            let interferers = ranked_shares(&order, &mut above, query);
            failures.push(Failure { task: order[position], level, interferers });
            // The tasks below were not analysed.
            if carried.is_some() {
                break;
            }
        }
        above.put(position, timing, carried);
    }
    failures
}

fn ranked_shares(order: &[usize], above: &mut Interferers, query: Query) -> Vec<(usize, Ticks)> {
    if query.budget > query.until {
        return Vec::new();
    }
    let shares = above.solver.shares(query).into_iter().map(Ticks);
    let mut ranked: Vec<(usize, Ticks)> = order.iter().copied().zip(shares).collect();
    ranked.sort_by_key(|&(_, share)| std::cmp::Reverse(share));
    ranked
}
