//! The longest section that can hold a task up.
//!
//! Its *blockers* are the tasks below it, and every task below the top level, itself included: a rem-job can take a
//! lock on an idle processor whatever its priority, and still be inside after the mode has fallen.

use modeshift_kernel::Ticks;
use rustc_hash::FxHashMap;

use super::task_set::TaskSet;
use super::{Analysis, ClusterAnalysis};
use crate::model::{Cluster, System};

/// A section that can hold a task up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Blocking {
    /// Its length, with its spinning.
    pub length: Ticks,
    /// The position in the system of the task that has it.
    pub task: usize,
    /// Its position among that task's sections. Nothing if it is the whole job of a task that is not preemptive.
    pub section: Option<usize>,
}

/// A cluster's sections, longest first, each with the ranks that it blocks.
pub(super) struct Blockers(Vec<(Blocking, std::ops::Range<usize>)>);

impl Blockers {
    /// `ranks` are by member; smaller is higher. Tasks of one rank interfere with each other, and do not block.
    pub(super) fn new(set: &TaskSet, ranks: &[usize]) -> Blockers {
        let mut ceilings = FxHashMap::default();
        for &(member, lock) in &set.local_locks {
            let ceiling = ceilings.entry(lock).or_insert(ranks[member]);
            *ceiling = ranks[member].min(*ceiling);
        }
        let mut sections = Vec::with_capacity(set.stretches.len());
        for &(task, stretch) in &set.stretches {
            let ceiling = stretch.local_lock.map_or(0, |lock| ceilings[&lock]);
            let end = if set.tasks[task].criticality < set.top { usize::MAX } else { ranks[task] };
            sections.push((
                Blocking { length: Ticks(stretch.length), task, section: stretch.section },
                ceiling..end,
            ));
        }
        sections.sort_by_key(|(section, _)| std::cmp::Reverse(section.length));
        Blockers(sections)
    }

    /// Its `task` is a position in the cluster.
    pub(super) fn longest(&self, rank: usize) -> Option<Blocking> {
        self.0.iter().find(|(_, ranks)| ranks.contains(&rank)).map(|&(section, _)| section)
    }
}

impl Analysis {
    /// For each task in the system's order, the longest section of a blocker that it cannot preempt. `system` is the one
    /// that was analysed.
    ///
    /// On one processor that length is added to the task's window. On several, all sections count as work instead.
    pub fn blocking(&self, system: &System) -> Vec<Option<Blocking>> {
        let in_cluster = |((set, analysis), cluster): ((TaskSet, &ClusterAnalysis), &Cluster)| {
            let ranks = set.ranks(&analysis.order);
            let blockers = Blockers::new(&set, &ranks);
            let in_system = |found: Blocking| Blocking { task: cluster.tasks[found.task], ..found };
            ranks.iter().map(|&rank| blockers.longest(rank).map(in_system)).collect()
        };
        self.gathered(&self.parts(system).zip(system.clusters()).map(in_cluster).collect::<Vec<_>>())
    }
}
