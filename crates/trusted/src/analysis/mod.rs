//! Response-time analysis: a sufficient test that every guaranteed deadline is met.
//!
//! `docs/analysis.md` gives the equations. A system that fails is *not shown* schedulable, and may still be.
//! Each cluster is analysed by itself, with the time for which its jobs can spin as part of their budgets.

mod accepting;
mod assumptions;
mod baseline;
mod blocking;
mod bounds;
mod busy_period;
mod cluster;
mod evidence;
mod failure;
mod interferers;
mod priorities;
mod rem_jobs;
mod response;
#[cfg(test)]
mod shortcuts;
mod sieve;
mod slack;
mod solver;
mod subsets;
mod switch;
mod task_set;
mod textbook;
mod window;

use modeshift_kernel::{Level, Ticks, Trigger, named_enum};

pub use assumptions::Assumed;
#[doc(hidden)]
pub use baseline::Baseline;
pub use blocking::Blocking;
pub use cluster::ClusterAnalysis;
#[doc(hidden)]
pub use evidence::{Evidence, LevelEvidence, Piece};
pub use failure::Failure;
pub use priorities::{OrderSource, Priorities};
pub use rem_jobs::RemJobBound;
pub use slack::EnlargedBudgets;
#[doc(hidden)]
pub use subsets::Subsets;
use task_set::TaskSet;
pub use window::WindowLimits;

use crate::diagnostic::{Diagnostic, Result};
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

impl Method {
    /// Whether the bound at `level` is the worst over the offsets of the raise.
    fn tries_offsets_at(self, level: Level) -> bool {
        self == Method::Switch && level > Level::LOWEST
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
    /// Harmless assumptions too leave a system undecided until they are accepted.
    pub strict: bool,
}

impl AnalysisOptions {
    /// Options with the default source of priorities.
    pub fn new(method: Method, carry_in: CarryIn) -> AnalysisOptions {
        AnalysisOptions { method, carry_in, priorities: None, strict: false }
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

    fn checked_priorities(self, system: &System) -> Result<Priorities> {
        match self.priorities_for(system) {
            Priorities::Given if system.tasks()[0].priority.is_none() => {
                Err(Diagnostic::new("the system gives no priorities")
                    .with_help("give every task a `priority`, or use `--priorities best`"))
            }
            priorities => Ok(priorities),
        }
    }
}

/// A priority order for each cluster, and every task's response bounds under it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Analysis {
    clusters: Vec<ClusterAnalysis>,
    order: Vec<usize>,
    /// For each task, its cluster and its position in that.
    seats: Vec<(u16, u16)>,
    trigger: Trigger,
    is_strict: bool,
    assumptions: Vec<Assumed>,
}

/// Assigns priorities and bounds every response. If no order passes, the result is the one that comes nearest.
///
/// It is an error to ask for given priorities if the system has none, and if its affinities overlap.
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
    analyse_for(system, options, Trigger::Budget)
}

/// Analyses with `options`, choosing automatic priorities so that `trigger` can use them if any order allows.
pub fn analyse_for(system: &System, options: AnalysisOptions, trigger: Trigger) -> Result<Analysis> {
    system.refuse_unplaced()?;
    let priorities = options.checked_priorities(system)?;
    let assign = if trigger == Trigger::Window { priorities::assign_for_window } else { priorities::assign };
    let sets =
        system.clusters().iter().map(|cluster| TaskSet::of(system, cluster, priorities == Priorities::Given));
    let clusters = sets.map(|set| assign(&set, options.method, options.carry_in, priorities)).collect();
    unless_interrupted(Analysis::of_clusters(system, clusters, trigger, options.strict))
}

impl Analysis {
    fn of_clusters(
        system: &System,
        clusters: Vec<ClusterAnalysis>,
        trigger: Trigger,
        is_strict: bool,
    ) -> Analysis {
        let count = system.tasks().len();
        let (mut order, mut seats) = (Vec::with_capacity(count), vec![(0, 0); count]);
        for (home, (cluster, analysis)) in (0..).zip(system.clusters().iter().zip(&clusters)) {
            order.extend(analysis.order.iter().map(|&member| cluster.tasks[member]));
            (0..).zip(&cluster.tasks).for_each(|(member, &task)| seats[task] = (home, member));
        }
        let mut analysis = Analysis { clusters, order, seats, trigger, is_strict, assumptions: Vec::new() };
        analysis.assumptions = analysis.gather_assumptions(system, false);
        analysis
    }

    /// Each cluster's numbers and results. `system` is the one that was analysed.
    fn parts(&self, system: &System) -> impl Iterator<Item = (TaskSet, &ClusterAnalysis)> {
        system
            .clusters()
            .iter()
            .zip(&self.clusters)
            .map(|(cluster, analysis)| (analysis.set(system, cluster), analysis))
    }

    /// Values by cluster and member, in the system's order.
    fn gathered<T: Clone>(&self, by_cluster: &[Vec<T>]) -> Vec<T> {
        let value = |&(home, member): &(u16, u16)| by_cluster[usize::from(home)][usize::from(member)].clone();
        self.seats.iter().map(value).collect()
    }

    /// Whether `system` has its tasks in the clusters that were analysed, on as many processors.
    pub(crate) fn has_clusters_of(&self, system: &System) -> bool {
        let homes = self.seats.iter().map(|&(home, _)| usize::from(home));
        let sizes = system.clusters().iter().map(|cluster| cluster.processors.count());
        homes.eq((0..system.tasks().len()).map(|task| system.cluster_of(task)))
            && sizes.eq(self.clusters.iter().map(|cluster| cluster.processors))
            && system.refuse_unplaced().is_ok()
    }

    /// The same priorities under another method and carry-in. `system` is the one that was analysed.
    pub fn repeated_with(&self, system: &System, method: Method, carry_in: CarryIn) -> Analysis {
        let repeated = self.parts(system).map(|(set, cluster)| cluster.repeated_with(&set, method, carry_in));
        Analysis::of_clusters(system, repeated.collect(), self.trigger, self.is_strict)
    }

    /// Whether every task has a bound within its deadline at each of its levels, and no
    /// [assumption](Self::assumptions) leaves that undecided.
    pub fn is_schedulable(&self) -> bool {
        self.is_schedulable_if_assumed() && self.is_settled()
    }

    /// The same, if every assumption is granted.
    pub fn is_schedulable_if_assumed(&self) -> bool {
        self.clusters.iter().all(ClusterAnalysis::is_schedulable)
    }

    /// The results for each of the system's clusters.
    pub fn clusters(&self) -> &[ClusterAnalysis] {
        &self.clusters
    }

    /// The tasks' positions in the system: cluster by cluster, and in each from the highest priority down.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// That order, in a part for each cluster.
    pub fn orders(&self) -> impl Iterator<Item = &[usize]> {
        let mut rest = &self.order[..];
        self.clusters.iter().filter_map(move |cluster| rest.split_off(..cluster.order.len()))
    }

    /// Each task's priority, in the system's order: the given number, or else its rank in its cluster from 1.
    pub fn priorities(&self, system: &System) -> Vec<u64> {
        let mut priorities = vec![0; self.order.len()];
        let is_given = self.order_source() == OrderSource::Given;
        for (rank, &task) in self.orders().flat_map(|order| (1..).zip(order)) {
            priorities[task] = system.tasks()[task].priority.filter(|_| is_given).unwrap_or(rank);
        }
        priorities
    }

    /// Whether two tasks of one cluster have the same priority. The kernel runs the earlier in the system first.
    pub fn has_ties(&self, system: &System) -> bool {
        self.first_tied_task(system).is_some()
    }

    /// The first task that has the priority of the one above it.
    #[doc(hidden)]
    pub fn first_tied_task(&self, system: &System) -> Option<usize> {
        let priorities = self.priorities(system);
        self.orders()
            .flat_map(|order| order.windows(2))
            .find_map(|pair| (priorities[pair[0]] == priorities[pair[1]]).then_some(pair[1]))
    }

    /// `system`, which is the one that was analysed, with these priorities written into it.
    pub fn prioritised(&self, system: &System) -> Result<System> {
        let priorities = self.priorities(system);
        system.edited(|spec| {
            spec.tasks.iter_mut().zip(priorities).for_each(|(task, priority)| task.priority = Some(priority));
            // Once the priorities are given, nothing else would show that they were chosen.
            spec.assumptions.extend(self.stated_blocking(system, false));
        })
    }

    /// The task's response bound at `level`, from the arrival. There is none above its criticality, or where it fails.
    ///
    /// Below a task that fails there is none under `response` carry-in, and under `deadline` carry-in it holds only once
    /// that task passes; on one processor with one level it holds anyway. On several processors with sections, one
    /// failure voids every bound of the cluster.
    #[inline]
    pub fn response(&self, task: usize, level: Level) -> Option<Ticks> {
        let (home, member) = self.seats[task];
        let cluster = &self.clusters[usize::from(home)];
        cluster.bounds[usize::from(member)].response(level).filter(|_| !cluster.is_void)
    }

    /// The method that gave the bounds.
    pub fn method(&self) -> Method {
        self.clusters[0].method
    }

    /// The carry-in that gave the bounds: `response` if it gave those of any cluster.
    pub fn carry_in(&self) -> CarryIn {
        let uses_response = self.clusters.iter().any(|cluster| cluster.carry_in == CarryIn::Response);
        if uses_response { CarryIn::Response } else { CarryIn::Deadline }
    }

    /// Where the order came from.
    pub fn order_source(&self) -> OrderSource {
        let first = self.clusters[0].source;
        if self.clusters.iter().all(|cluster| cluster.source == first) { first } else { OrderSource::Mixed }
    }

    /// The tasks below the first in their cluster that fails, at any level. Their bounds do not hold as the system is.
    #[doc(hidden)]
    pub fn below_failures(&self, system: &System) -> impl Iterator<Item = usize> {
        let passes = |task: &usize| self.response(*task, system.criticality(*task)).is_some();
        let dependent = self.orders().zip(&self.clusters).filter(|(_, cluster)| !cluster.has_busy_periods);
        dependent.flat_map(move |(order, _)| order.iter().copied().skip_while(passes).skip(1))
    }

    /// Whether a search for priorities found no order that passes.
    #[doc(hidden)]
    pub fn is_best_attempt(&self) -> bool {
        !self.is_schedulable_if_assumed() && self.order_source() != OrderSource::Given
    }

    /// Whether a search hit its limit on effort. The result is then safe, but may be more pessimistic than the
    /// equations. It takes a load within a hair of `m` and deadlines of millions of periods.
    pub fn was_cut_short(&self) -> bool {
        self.clusters.iter().any(|cluster| cluster.cut_short)
    }
}
