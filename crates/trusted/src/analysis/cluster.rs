//! The analysis of one cluster, which knows nothing of the others.

use super::bounds::Bounds;
use super::interferers::Interferers;
use super::task_set::TaskSet;
use super::{CarryIn, Method, OrderSource, textbook};
use crate::model::{Cluster, System};
use crate::progress::Stage;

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
    pub(super) has_busy_periods: bool,
    /// A task that fails can queue jobs, and then has more sections than any other's bound has counted.
    pub(super) is_void: bool,
}

/// The bounds by position in the set, and whether a search was cut short.
pub(super) fn solved(
    set: &TaskSet,
    order: &[usize],
    method: Method,
    carry_in: CarryIn,
) -> (Vec<Bounds>, bool) {
    let (mut bounds, mut above) = (vec![Bounds::NONE; set.tasks.len()], Interferers::new(set));
    let stage = Stage::of("bounding responses", order.len());
    above.walk(set, order, method, carry_in, |task, found| {
        bounds[task] = found;
        stage.advance(1);
        true
    });
    (bounds, above.was_cut_short())
}

impl ClusterAnalysis {
    pub(super) fn of_order(
        set: &TaskSet,
        order: Vec<usize>,
        source: OrderSource,
        method: Method,
        carry_in: CarryIn,
    ) -> ClusterAnalysis {
        let (bounds, cut_short) = match textbook::bounds(set, &order) {
            Some(bounds) => (bounds, false),
            None => solved(set, &order, method, carry_in),
        };
        let schedulable =
            bounds.iter().zip(&set.tasks).all(|(bounds, task)| bounds.failed_level(task).is_none());
        ClusterAnalysis {
            processors: set.processors,
            method,
            carry_in,
            source,
            order,
            bounds,
            schedulable,
            cut_short,
            has_busy_periods: set.has_busy_periods(),
            is_void: !schedulable && set.counts_section_work(),
        }
    }

    /// The numbers that it rests on, if it is of this cluster.
    pub(super) fn set(&self, system: &System, cluster: &Cluster) -> TaskSet {
        TaskSet::of(system, cluster, self.source == OrderSource::Given)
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
