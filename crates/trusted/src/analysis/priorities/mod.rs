//! Choosing a priority order.

mod audsley;
mod heuristics;

use std::fmt;

use modeshift_kernel::named_enum;

use super::interferers::Interferers;
use super::task_set::TaskSet;
use super::{CarryIn, ClusterAnalysis, Method};

named_enum! {
    /// Where priorities come from.
    pub enum Priorities {
        /// Audsley's algorithm, then several simple orders: whichever passes first.
        Best = "best",
        /// The system's own.
        Given = "given",
        /// Audsley's algorithm, which finds an order whenever one passes with `deadline` carry-in and no task has
        /// a section.
        Audsley = "audsley",
    }
}

/// How an order was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OrderSource {
    /// The system states it.
    Given,
    /// Audsley's algorithm.
    Audsley,
    /// The shortest deadline first.
    DeadlineMonotonic,
    /// The least `D - kC` first.
    DeadlineMinusBudget,
    /// The highest criticality first.
    CriticalityFirst,
    /// It differs between clusters.
    Mixed,
}

impl OrderSource {
    /// The name in reports.
    pub fn name(self) -> &'static str {
        match self {
            OrderSource::Given => "given",
            OrderSource::Audsley => "Audsley",
            OrderSource::DeadlineMonotonic => "deadline-monotonic",
            OrderSource::DeadlineMinusBudget => "D-kC",
            OrderSource::CriticalityFirst => "criticality-first",
            OrderSource::Mixed => "per-cluster",
        }
    }
}

impl fmt::Display for OrderSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

fn audsley_is_optimal(set: &TaskSet, carry_in: CarryIn) -> bool {
    carry_in == CarryIn::Deadline && !set.has_sections()
}

pub(super) fn assign(
    set: &TaskSet,
    method: Method,
    carry_in: CarryIn,
    priorities: Priorities,
) -> ClusterAnalysis {
    let analysed = |order: Vec<usize>, source: OrderSource, carry_in: CarryIn| {
        ClusterAnalysis::of_order(set, order, source, method, carry_in)
    };
    if priorities == Priorities::Given {
        return analysed(heuristics::as_given(set), OrderSource::Given, carry_in);
    }
    let (order, unassigned) = audsley::search(set, method, &mut Interferers::new(set));
    let is_complete = unassigned == 0;
    // An order found with `deadline` carry-in stands on that, should `response` ever be the more pessimistic.
    let by_audsley = match (is_complete || priorities == Priorities::Best)
        .then(|| analysed(order.clone(), OrderSource::Audsley, carry_in))
    {
        Some(analysis) if analysis.schedulable || !is_complete => analysis,
        _ => analysed(order, OrderSource::Audsley, CarryIn::Deadline),
    };
    if is_complete || priorities == Priorities::Audsley || audsley_is_optimal(set, carry_in) {
        return by_audsley;
    }
    let passed = |analysis: &ClusterAnalysis| {
        analysis
            .bounds
            .iter()
            .zip(&set.tasks)
            .filter(|(bounds, task)| bounds.failed_level(task).is_none())
            .count()
    };
    let mut best = by_audsley;
    for (source, order) in heuristics::orders(set) {
        if best.schedulable {
            break;
        }
        let attempt = analysed(order, source, carry_in);
        if passed(&attempt) > passed(&best) {
            best = attempt;
        }
    }
    best
}

/// The same, but with an order that `window` can use, if there is one.
pub(super) fn assign_for_window(
    set: &TaskSet,
    method: Method,
    carry_in: CarryIn,
    priorities: Priorities,
) -> ClusterAnalysis {
    if priorities != Priorities::Given {
        let found = assign(set, Method::Rtb, CarryIn::Deadline, priorities);
        if found.schedulable {
            let wanted = found.repeated_with(set, method, carry_in);
            return if wanted.schedulable { wanted } else { found };
        }
    }
    assign(set, method, carry_in, priorities)
}

/// Whether [`assign`] would find an order that passes. Faster, since it keeps no bounds and no best attempt.
pub(super) fn any_passes(set: &TaskSet, method: Method, carry_in: CarryIn, priorities: Priorities) -> bool {
    let mut above = Interferers::new(set);
    if priorities == Priorities::Given {
        return above.accepts_order(set, &heuristics::as_given(set), method, carry_in);
    }
    let (order, unassigned) = audsley::search(set, method, &mut above);
    if unassigned == 0 || priorities == Priorities::Audsley || audsley_is_optimal(set, carry_in) {
        return unassigned == 0;
    }
    if audsley::is_hopeless(set, &order, unassigned, method, &mut above) {
        return false;
    }
    let simple = heuristics::orders(set).into_iter().map(|(_, order)| order);
    [order].into_iter().chain(simple).any(|order| above.accepts_order(set, &order, method, carry_in))
}
