//! The analysis of one cluster, which knows nothing of the others.

use super::bounds::{Bounds, Interferers};
use super::task_set::TaskSet;
use super::{CarryIn, Method, OrderSource};

/// What an [`Analysis`](super::Analysis) found for one cluster.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClusterAnalysis {
    pub(super) processors: usize,
    pub(super) method: Method,
    pub(super) carry_in: CarryIn,
    pub(super) source: OrderSource,
    /// Positions in the cluster, from the highest priority down.
    pub(super) order: Vec<usize>,
    /// In the cluster's order.
    pub(super) bounds: Vec<Bounds>,
    pub(super) schedulable: bool,
    pub(super) cut_short: bool,
}

impl ClusterAnalysis {
    pub(super) fn of_order(
        set: &TaskSet,
        order: Vec<usize>,
        source: OrderSource,
        method: Method,
        carry_in: CarryIn,
    ) -> ClusterAnalysis {
        let mut bounds = vec![Bounds::NONE; set.tasks.len()];
        let mut above = Interferers::new(set);
        let schedulable = above.walk(set, &order, method, carry_in, |task, found| {
            bounds[task] = found;
            true
        });
        let cut_short = above.was_cut_short();
        ClusterAnalysis {
            processors: set.processors,
            method,
            carry_in,
            source,
            order,
            bounds,
            schedulable,
            cut_short,
        }
    }

    pub(super) fn repeated_with(&self, set: &TaskSet, method: Method, carry_in: CarryIn) -> ClusterAnalysis {
        ClusterAnalysis::of_order(set, self.order.clone(), self.source, method, carry_in)
    }

    /// Whether each of its tasks has a bound within its deadline at each of its levels.
    pub fn is_schedulable(&self) -> bool {
        self.schedulable
    }

    /// The carry-in that gave its bounds.
    pub fn carry_in(&self) -> CarryIn {
        self.carry_in
    }

    /// Where its order came from.
    pub fn order_source(&self) -> OrderSource {
        self.source
    }
}
