//! Choosing a priority order.

mod audsley;
mod heuristics;
mod nearest;
mod retries;
mod stuck;

use std::fmt;

use modeshift_kernel::named_enum;

pub(super) use heuristics::as_given;
use stuck::Stuck;

use super::interferers::Interferers;
use super::sieve::Trial;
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
        return analysed(as_given(set), OrderSource::Given, carry_in);
    }
    let (order, unassigned) = audsley::search(set, method, &mut Interferers::new(set));
    if unassigned == 0 {
        // An order found with `deadline` carry-in stands on that, should `response` ever be the more pessimistic.
        let wanted = analysed(order.clone(), OrderSource::Audsley, carry_in);
        return if wanted.schedulable {
            wanted
        } else {
            analysed(order, OrderSource::Audsley, CarryIn::Deadline)
        };
    }
    if priorities == Priorities::Audsley {
        return analysed(order, OrderSource::Audsley, CarryIn::Deadline);
    }
    let (source, order) = nearest::best_attempt(set, method, carry_in, order);
    analysed(order, source, carry_in)
}

/// As [`assign`], but with an order that `window` can use, if there is one.
pub(super) fn assign_for_window(
    set: &TaskSet,
    method: Method,
    carry_in: CarryIn,
    priorities: Priorities,
) -> ClusterAnalysis {
    if priorities != Priorities::Given {
        let quickest =
            if audsley_is_optimal(set, CarryIn::Deadline) { Priorities::Audsley } else { priorities };
        let found = assign(set, Method::Rtb, CarryIn::Deadline, quickest);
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
        return Trial::new(set, &as_given(set), method, carry_in).passes(&mut above);
    }
    let (order, unassigned) = audsley::search(set, method, &mut above);
    if unassigned == 0 || priorities == Priorities::Audsley || audsley_is_optimal(set, carry_in) {
        return unassigned == 0;
    }
    let mut stuck = Stuck::new(set, &order[..unassigned], method);
    let simple = heuristics::orders(set).into_iter().map(|(_, order)| order);
    [order].into_iter().chain(simple).any(|order| {
        !stuck.rules_out(&order, &mut above) && Trial::new(set, &order, method, carry_in).passes(&mut above)
    })
}
