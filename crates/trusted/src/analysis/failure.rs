//! Why a system was not shown schedulable.

use modeshift_kernel::{Level, Named, Ticks};

use super::busy_period::Worst;
use super::interferers::Interferers;
use super::solver::Query;
use super::task_set::{TaskSet, Timing};
use super::{Analysis, Assumed, ClusterAnalysis};
use crate::model::{Cluster, System, Topic};

/// A task for which no bound within its deadline was found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The task's position in the system.
    pub task: usize,
    /// Its lowest level without a bound.
    pub level: Level,
    /// The tasks that can delay it before its deadline, each with its workload there, largest first.
    /// Empty if the task's own budget, with its jitter and blocking, is above its deadline.
    pub interferers: Vec<(usize, Ticks)>,
    /// On one processor with one level: its bound, which is above its deadline. There is none if the load up to the
    /// task is above 1, or if the search reached its limit on effort.
    pub response: Option<Ticks>,
    /// Whether the test is exact for this task, so that some release pattern makes it miss under these priorities.
    /// No test is exact for a system that rests on assumptions.
    pub misses: bool,
}

impl Analysis {
    /// The tasks that failed, in the analysis's order. `system` is the one that was analysed.
    pub fn failures(&self, system: &System) -> Vec<Failure> {
        let failed =
            system.clusters().iter().zip(&self.clusters).filter(|(_, analysis)| !analysis.schedulable);
        let mut failures: Vec<Failure> =
            failed.flat_map(|(cluster, analysis)| failures_in(system, cluster, analysis)).collect();
        let is_exact =
            |assumed: &Assumed| assumed.assumption.name == Topic::Unread.name() && !assumed.is_flattering;
        if !self.assumptions.iter().all(is_exact) {
            failures.iter_mut().for_each(|failure| failure.misses = false);
        }
        failures
    }
}

fn failures_in(system: &System, cluster: &Cluster, analysis: &ClusterAnalysis) -> Vec<Failure> {
    let (set, mut failures) = (analysis.set(system, cluster), Vec::new());
    let order: Vec<usize> = analysis.order.iter().map(|&member| cluster.tasks[member]).collect();
    let _ = Interferers::new(&set).descend(&set, &analysis.order, |above, member| {
        let (timing, bounds) = (&set.tasks[member], analysis.bounds[member]);
        if let Some(level) = bounds.failed_level(timing) {
            let query = above.rtb_query(timing, level, &bounds.windows);
            let interferers = ranked_shares(&order, above, query);
            let (response, misses) = past_deadline(&set, timing, above);
            failures.push(Failure { task: cluster.tasks[member], level, interferers, response, misses });
        }
        above.carried(timing, bounds, analysis.carry_in)
    });
    failures
}

/// The task's bound past its deadline, and whether it certainly misses.
fn past_deadline(set: &TaskSet, task: &Timing, above: &mut Interferers) -> (Option<Ticks>, bool) {
    if !set.has_busy_periods() {
        return (None, false);
    }
    let is_tied =
        task.priority != 0 && set.tasks.iter().filter(|other| other.priority == task.priority).count() > 1;
    let (response, is_late) = match above.busy_period(task, u64::MAX) {
        Worst::Exactly(response) => (Some(Ticks(response)), response > task.deadline),
        Worst::AtLeast(response) => (None, response > task.deadline),
        Worst::Endless => (None, true),
    };
    (response.filter(|_| is_late), is_late && !is_tied && !set.has_sections() && task.blocking == 0)
}

fn ranked_shares(order: &[usize], above: &mut Interferers, query: Query) -> Vec<(usize, Ticks)> {
    if query.budget > query.until {
        return Vec::new();
    }
    // The equations cap a workload at the time that the task can wait, which says nothing of its cause.
    let query = Query { budget: 1, ..query };
    let shares = order.iter().copied().zip(above.solver.shares(query).into_iter().map(Ticks));
    let mut ranked: Vec<(usize, Ticks)> = shares.filter(|&(_, share)| share > Ticks::ZERO).collect();
    ranked.sort_by_key(|&(_, share)| std::cmp::Reverse(share));
    ranked
}
