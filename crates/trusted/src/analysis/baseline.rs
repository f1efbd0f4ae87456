//! Verdicts on variants of one system, which have the bounds of its tasks down to the first that differs.

use super::bounds::Bounds;
use super::interferers::Interferers;
use super::priorities::as_given;
use super::sieve::Trial;
use super::task_set::{TaskSet, Timing};
use super::{AnalysisOptions, CarryIn, Method};
use crate::model::System;

/// The bounds of a system under its own priorities.
#[derive(Clone, Debug)]
pub struct Baseline {
    method: Method,
    carry_in: CarryIn,
    clusters: Vec<Known>,
}

#[derive(Clone, Debug)]
struct Known {
    set: TaskSet,
    order: Vec<usize>,
    /// From the top, until a task fails.
    bounds: Vec<Bounds>,
}

impl Baseline {
    /// `system` has priorities.
    pub fn new(system: &System, options: AnalysisOptions) -> Baseline {
        let AnalysisOptions { method, carry_in, .. } = options;
        let known = |set: TaskSet| {
            let (order, mut bounds) = (as_given(&set), Vec::new());
            Interferers::new(&set).walk(&set, &order, method, carry_in, |task, found| {
                let passes = found.failed_level(&set.tasks[task]).is_none();
                bounds.extend(passes.then_some(found));
                passes
            });
            Known { set, order, bounds }
        };
        let sets = system.clusters().iter().map(|cluster| TaskSet::of(system, cluster, true));
        Baseline { method, carry_in, clusters: sets.map(known).collect() }
    }

    /// Whether [`analyse`](super::analyse) would accept the cluster at this position in `variant`, which is placed and
    /// has priorities.
    pub fn accepts(&self, variant: &System, cluster: usize) -> bool {
        let set = TaskSet::of(variant, &variant.clusters()[cluster], true);
        let order = as_given(&set);
        let known = self.clusters.get(cluster).map_or(&[][..], |known| known.shared_with(&set, &order));
        Trial { known, ..Trial::new(&set, &order, self.method, self.carry_in) }
            .passes(&mut Interferers::new(&set))
    }
}

impl Known {
    /// The bounds that hold in `set` too.
    fn shared_with(&self, set: &TaskSet, order: &[usize]) -> &[Bounds] {
        if (set.processors, set.top) != (self.set.processors, self.set.top) || !self.has_sections_of(set) {
            return &[];
        }
        let is_same = |(ours, theirs): &(&[usize], &[usize])| {
            ours == theirs && ours.iter().all(|&task| self.set.tasks[task] == set.tasks[task])
        };
        let same = self.set.groups(&self.order).zip(set.groups(order)).take_while(is_same);
        &self.bounds[..same.map(|(group, _)| group.len()).sum::<usize>().min(self.bounds.len())]
    }

    /// Only through sections does a task bear on those above it.
    fn has_sections_of(&self, set: &TaskSet) -> bool {
        let blocker = |task: &Timing| (task.period, task.jitter, task.criticality, task.priority);
        self.set.stretches == set.stretches
            && self.set.local_locks == set.local_locks
            && (!set.has_sections() || self.set.tasks.iter().map(blocker).eq(set.tasks.iter().map(blocker)))
    }
}
