//! Verdicts on variants of one system, which have the bounds of its tasks down to the first that differs.

use std::ops::ControlFlow;

use modeshift_kernel::MAX_TASKS;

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
    /// By position, whether the task passes whatever one task above it does.
    is_robust: Vec<bool>,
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
            Known { is_robust: robust_tasks(&set, &order, method), set, order, bounds }
        };
        let sets = system.clusters().iter().map(|cluster| TaskSet::of(system, cluster, true));
        Baseline { method, carry_in, clusters: sets.map(known).collect() }
    }

    /// Whether [`analyse`](super::analyse) would accept the cluster at this position in `variant`, which is placed and
    /// has priorities.
    pub fn accepts(&self, variant: &System, cluster: usize) -> bool {
        let set = TaskSet::of(variant, &variant.clusters()[cluster], true);
        let order = as_given(&set);
        let (mut trial, mut certain) = (Trial::new(&set, &order, self.method, self.carry_in), Vec::new());
        if let Some(known) = self.clusters.get(cluster).filter(|known| known.has_platform_of(&set)) {
            trial.known = known.bounds_in(&set, &order);
            certain = known.certain_in(&set, &order);
        }
        Trial { certain: &certain, ..trial }.passes(&mut Interferers::new(&set))
    }
}

/// No task interferes more than one that keeps a processor to itself. So this puts such a task on top.
fn robust_tasks(set: &TaskSet, order: &[usize], method: Method) -> Vec<bool> {
    if set.processors == 1 || set.has_sections() || set.tasks.len() == MAX_TASKS {
        return vec![false; order.len()];
    }
    let (mut crowded, mut is_robust) = (set.clone(), Vec::new());
    crowded.tasks.push(Timing::filling_a_processor(set.top));
    let order = [&[set.tasks.len()], order].concat();
    let _ = Interferers::new(&crowded).descend(&crowded, &order, |above, task| {
        let task = &crowded.tasks[task];
        is_robust.push(above.accepts(task, method));
        ControlFlow::Continue(Some(Bounds::none_of(task).or_longest(task)))
    });
    is_robust.split_off(1)
}

impl Known {
    /// The bounds that hold in `set` too.
    fn bounds_in(&self, set: &TaskSet, order: &[usize]) -> &[Bounds] {
        let is_same = |(ours, theirs): &(&[usize], &[usize])| {
            ours == theirs && ours.iter().all(|&task| self.set.tasks[task] == set.tasks[task])
        };
        let same = self.set.groups(&self.order).zip(set.groups(order)).take_while(is_same);
        &self.bounds[..same.map(|(group, _)| group.len()).sum::<usize>().min(self.bounds.len())]
    }

    /// By position, the robust tasks but that in which `set` differs. There are none if it differs in more.
    fn certain_in(&self, set: &TaskSet, order: &[usize]) -> Vec<bool> {
        if order != self.order {
            return Vec::new();
        }
        let is_same = |&task: &usize| self.set.tasks[task] == set.tasks[task];
        let mut certain: Vec<bool> = order.iter().map(is_same).collect();
        let changed = certain.iter().filter(|&&is_same| !is_same).count();
        certain
            .iter_mut()
            .zip(&self.is_robust)
            .for_each(|(is_same, is_robust)| *is_same &= is_robust & (changed <= 1));
        certain
    }

    /// Whether the processors, the levels and the sections are the same. Only through sections does a task bear on those
    /// above it.
    fn has_platform_of(&self, set: &TaskSet) -> bool {
        let blocker = |task: &Timing| (task.period, task.jitter, task.criticality, task.priority);
        (self.set.processors, self.set.top) == (set.processors, set.top)
            && self.set.stretches == set.stretches
            && self.set.local_locks == set.local_locks
            && (!set.has_sections() || self.set.tasks.iter().map(blocker).eq(set.tasks.iter().map(blocker)))
    }
}
