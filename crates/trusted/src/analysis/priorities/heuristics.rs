//! Simple orders. Unlike Audsley's algorithm, they can use `response` carry-in.

use std::cmp::Reverse;

use modeshift_kernel::Level;

use super::OrderSource;
use crate::analysis::task_set::{TaskSet, Timing};

/// `k` is held as a multiple of one over this.
const K_SCALE: u128 = 1 << 20;

/// Ties keep the system's order.
fn sorted_by<K: Ord>(set: &TaskSet, key: impl Fn(&Timing) -> K) -> Vec<usize> {
    let mut order: Vec<usize> = (0..set.tasks.len()).collect();
    order.sort_by_key(|&task| key(&set.tasks[task]));
    order
}

pub(crate) fn as_given(set: &TaskSet) -> Vec<usize> {
    sorted_by(set, |task| task.priority)
}

/// The deadline, counted from the latest release.
fn time_left(task: &Timing) -> u64 {
    task.deadline.saturating_sub(task.jitter)
}

pub(super) fn by_deadline(set: &TaskSet) -> Vec<usize> {
    sorted_by(set, time_left)
}

/// `k = (m - 1 + sqrt(5m^2 - 6m + 1)) / 2m`, Andersson and Jonsson's weight for `m` processors.
fn budget_weight(processors: usize) -> u128 {
    let m = processors as u128;
    ((m - 1) * K_SCALE + ((5 * m * m + 1 - 6 * m) * K_SCALE * K_SCALE).isqrt()) / (2 * m)
}

/// The distinct orders, the likeliest to pass first.
pub(super) fn orders(set: &TaskSet) -> Vec<(OrderSource, Vec<usize>)> {
    let k = budget_weight(set.processors);
    let laxity = |task: &Timing, budget: u64, weight: u128| {
        (u128::from(time_left(task)) * K_SCALE) as i128 - (u128::from(budget) * weight) as i128
    };
    let candidates = [
        (OrderSource::DeadlineMonotonic, by_deadline(set)),
        (OrderSource::DeadlineMonotonic, sorted_by(set, |task| (time_left(task), Reverse(task.criticality)))),
        (OrderSource::DeadlineMinusBudget, sorted_by(set, |task| laxity(task, task.largest_budget(), k))),
        (
            OrderSource::DeadlineMinusBudget,
            sorted_by(set, |task| laxity(task, task.budget(Level::LOWEST), k)),
        ),
        (
            OrderSource::DeadlineMinusBudget,
            sorted_by(set, |task| laxity(task, task.largest_budget(), K_SCALE)),
        ),
        (OrderSource::CriticalityFirst, sorted_by(set, |task| (Reverse(task.criticality), time_left(task)))),
        (
            OrderSource::CriticalityFirst,
            sorted_by(set, |task| (Reverse(task.criticality), laxity(task, task.largest_budget(), k))),
        ),
    ];
    let mut distinct: Vec<(OrderSource, Vec<usize>)> = Vec::new();
    for candidate in candidates {
        if distinct.iter().all(|(_, order)| *order != candidate.1) {
            distinct.push(candidate);
        }
    }
    distinct
}
