//! Choosing a priority order.

mod audsley;
mod heuristics;

use std::fmt;

use modeshift_kernel::named_enum;

use super::bounds::Interferers;
use super::task_set::TaskSet;
use super::{Analysis, AnalysisOptions, CarryIn};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::System;

named_enum! {
    /// Where priorities come from.
    pub enum Priorities {
        /// Audsley's algorithm, then several simple orders: whichever passes first.
        Best = "best",
        /// The system's own.
        Given = "given",
        /// Audsley's algorithm, which finds an order whenever one passes with `deadline` carry-in.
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
        }
    }
}

impl fmt::Display for OrderSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

pub(super) fn assign(system: &System, options: AnalysisOptions) -> Result<Analysis> {
    let set = TaskSet::of(system);
    let AnalysisOptions { method, carry_in, .. } = options;
    let analysed = |order: Vec<usize>, source: OrderSource, carry_in: CarryIn| {
        Analysis::of_order(&set, order, source, method, carry_in)
    };
    let priorities = options.priorities_for(system);
    if priorities == Priorities::Given {
        let order = system.given_order().ok_or_else(|| {
            Diagnostic::new("the system gives no priorities")
                .with_help("give every task a `priority`, or use `--priorities best`")
        })?;
        return Ok(analysed(order, OrderSource::Given, carry_in));
    }
    let (order, is_complete) = audsley::search(&set, method, &mut Interferers::new(&set));
    // An order found with `deadline` carry-in stands on that, should `response` ever be the more pessimistic.
    let by_audsley = match (is_complete || priorities == Priorities::Best)
        .then(|| analysed(order.clone(), OrderSource::Audsley, carry_in))
    {
        Some(analysis) if analysis.schedulable || !is_complete => analysis,
        _ => analysed(order, OrderSource::Audsley, CarryIn::Deadline),
    };
    // With `deadline` carry-in Audsley's algorithm is optimal, so no other order can pass.
    if is_complete || priorities == Priorities::Audsley || carry_in == CarryIn::Deadline {
        return Ok(by_audsley);
    }
    let passed = |analysis: &Analysis| {
        analysis
            .bounds
            .iter()
            .zip(&set.tasks)
            .filter(|(bounds, task)| bounds.failed_level(task).is_none())
            .count()
    };
    let mut best = by_audsley;
    for (source, order) in heuristics::orders(&set) {
        if best.schedulable {
            break;
        }
        let attempt = analysed(order, source, carry_in);
        if passed(&attempt) > passed(&best) {
            best = attempt;
        }
    }
    Ok(best)
}
