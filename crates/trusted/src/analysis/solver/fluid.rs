//! A shortcut for windows that span very many periods.
//!
//! A task's workload is never below its utilisation times the window, with or without jitter and sections.
//! With that bound the interference is a
//! concave function, so if it fills the processors at two windows, it does at every window between them.

use crate::search::last_where;

/// A task as a constant rate, `budget / period`, that stops after `limit`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rate {
    pub(crate) budget: u64,
    pub(crate) period: u64,
    pub(crate) jitter: u64,
    pub(super) limit: u64,
}

impl Rate {
    /// One that never stops.
    pub(crate) fn new(budget: u64, period: u64, jitter: u64) -> Rate {
        Rate { budget, period, jitter, limit: u64::MAX }
    }
}

const FRACTION_BITS: u32 = 32;

/// The first window from `from` on that the rates alone do not rule out; at most `until + 1`.
///
/// The rates apply to all of a window but its first `delay` ticks.
pub(super) fn skip(rates: &[Rate], processors: usize, budget: u64, delay: u64, from: u64, until: u64) -> u64 {
    let is_ruled_out = |window: u64| {
        let cap = u128::from(window - budget + 1) << FRACTION_BITS;
        let workload = |rate: &Rate| {
            let work = u128::from(rate.budget) * u128::from((window - delay).min(rate.limit));
            let period = u128::from(rate.period);
            (((work / period) << FRACTION_BITS) + ((work % period) << FRACTION_BITS) / period).min(cap)
        };
        // The true total is a whole number, so more than `m * cap - 1` is at least `m * cap`.
        rates.iter().map(workload).sum::<u128>() + (1 << FRACTION_BITS) > processors as u128 * cap
    };
    if from < delay || !is_ruled_out(from) { from } else { last_where(from, until, is_ruled_out) + 1 }
}
