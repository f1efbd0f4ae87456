//! The analysis of one processor with one level, for any deadline and jitter (Lehoczky, RTSS 1990; Tindell, Burns and
//! Wellings, 1994). With the blocking `b`, for `q = 1, 2, ...` until `w_q <= q * T - J`:
//!
//! ```text
//! w_q = b + q * C + sum over tasks above of ceil((w_q + J_j) / T_j) * C_j        R = max(w_q - (q - 1) * T + J)
//! ```
//!
//! The solver finds the same `w_1` faster, so this is asked only where the first job does not settle the matter.

use super::solver::Rate;
use super::task_set::Timing;
use crate::model::MAX_TICKS;

/// The longest response of a task, from the arrival.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Worst {
    Exactly(u64),
    /// The search was given up.
    AtLeast(u64),
    /// The load up to the task is above 1.
    Endless,
}

/// `gives_up` is asked with the steps taken and the longest response so far.
pub(super) fn worst_response(
    task: &Timing,
    blocking: u64,
    above: &[Rate],
    mut gives_up: impl FnMut(u64, u64) -> bool,
) -> Worst {
    let budget = task.largest_budget();
    let Some(last_job) = jobs_that_can_differ(task, above) else { return Worst::Endless };
    let (mut window, mut own_work, mut worst, mut steps) = (blocking, blocking, 0, 0);
    for earlier_jobs in 0..last_job {
        (window, own_work) = (window.saturating_add(budget), own_work.saturating_add(budget));
        let response = loop {
            let end = window.min(MAX_TICKS) + task.jitter;
            let response = end.saturating_sub(earlier_jobs.saturating_mul(task.period));
            (worst, steps) = (worst.max(response), steps + 1);
            if window > MAX_TICKS || gives_up(steps, worst) {
                return Worst::AtLeast(worst);
            }
            match demand(own_work, above, window) {
                needed if needed > window => window = needed,
                _ => break response,
            }
        };
        if response <= task.period {
            break;
        }
    }
    Worst::Exactly(worst)
}

/// `own_work`, and all that the tasks above can release in `window`.
#[inline]
pub(super) fn demand(own_work: u64, above: &[Rate], window: u64) -> u64 {
    let work = |other: &Rate| (window + other.jitter).div_ceil(other.period).saturating_mul(other.budget);
    above.iter().map(work).fold(own_work, u64::saturating_add)
}

/// Those of a hyperperiod, since no later job does worse than the one a hyperperiod before. Nothing under overload.
fn jobs_that_can_differ(task: &Timing, above: &[Rate]) -> Option<u64> {
    /// More than the rounding of a sum of utilisations.
    const ROUNDING: f64 = 1e-9;
    let others = above.iter().filter(|other| other.budget > 0).map(|other| (other.budget, other.period));
    let loads = others.chain([(task.largest_budget(), task.period)]);
    let multiple = |all: u64, (_, period): (u64, u64)| all.checked_mul(period / common_divisor(all, period));
    let Some(hyperperiod) = loads.clone().try_fold(1, multiple) else {
        let load: f64 = loads.map(|(budget, period)| budget as f64 / period as f64).sum();
        return (load <= 1.0 + ROUNDING).then_some(u64::MAX);
    };
    let work = loads.map(|(budget, period)| u128::from(budget) * u128::from(hyperperiod / period));
    (work.fold(0, u128::saturating_add) <= hyperperiod.into()).then_some(hyperperiod / task.period)
}

fn common_divisor(one: u64, other: u64) -> u64 {
    if other == 0 { one } else { common_divisor(other, one % other) }
}
