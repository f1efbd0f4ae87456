//! The workload of a higher-priority task in a window (Guan, Stigge, Yi and Yu, RTSS 2009).
//!
//! A workload is piecewise linear, with slope 0 or 1. Each function gives its value together with the height
//! at which its present slope ends, which is what lets the solver jump.

use super::Term;
use super::lanes::{Integer, Lanes};

/// A workload `W` at `x`: `W(x) = now`, and `W(x + d) >= min(now + d, top)`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ramp<N> {
    pub(super) now: Lanes<N>,
    pub(super) top: Lanes<N>,
}

impl<N: Integer> Ramp<N> {
    pub(super) const FLAT: Self = Ramp { now: Lanes::ZERO, top: Lanes::ZERO };

    /// For a task that interferes for only `room` more.
    #[inline(always)]
    pub(super) fn ending_in(self, room: Lanes<N>) -> Self {
        Ramp { now: self.now, top: self.top.least(self.now + room) }
    }

    /// The smaller of this workload and `other + extra`.
    #[inline(always)]
    pub(super) fn at_most(self, other: Self, extra: Lanes<N>) -> Self {
        Ramp { now: self.now.least(other.now + extra), top: self.top.least(other.top + extra) }
    }
}

/// Four tasks at one level. An unused lane has no budget.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block<N> {
    pub(super) period: Lanes<N>,
    divisor: Lanes<N>,
    pub(super) budget: Lanes<N>,
    /// How far one job takes the workload without a pause: the budget, or endless if it fills the period.
    rise: Lanes<N>,
    /// The period minus the response bound.
    gap: Lanes<N>,
    carried: Lanes<N>,
}

impl<N: Integer> Block<N> {
    pub(super) const UNUSED: Self = Block {
        period: Lanes::ONE,
        divisor: Lanes::ONE,
        budget: Lanes::ZERO,
        rise: Lanes::ZERO,
        gap: Lanes::ZERO,
        carried: Lanes::ZERO,
    };

    #[inline]
    pub(super) fn set(&mut self, lane: usize, term: Term) {
        self.period.0[lane] = N::of(term.period);
        self.divisor.0[lane] = N::of(term.period).as_divisor();
        self.budget.0[lane] = N::of(term.budget);
        self.rise.0[lane] = if term.budget == term.period { N::ENDLESS } else { N::of(term.budget) };
        self.gap.0[lane] = N::of(term.period - term.response);
        self.carried.0[lane] = N::of(term.carried);
    }

    /// `NC(x) = (x div T) * c + min(x mod T, c)`
    #[inline(always)]
    pub(super) fn without_carry_in(&self, window: Lanes<N>) -> Ramp<N> {
        let jobs = window.quotient(self.divisor);
        let whole = jobs * self.budget;
        Ramp { now: whole + (window - jobs * self.period).least(self.budget), top: whole + self.rise }
    }

    /// `CI(x) = min(x, (y div T) * c + c + clamp(y mod T - (T - B), 0, c - 1))`, where `y = max(x - c, 0)`
    #[inline(always)]
    pub(super) fn with_carry_in(&self, window: Lanes<N>) -> Ramp<N> {
        let rest = (window - self.budget).most(Lanes::ZERO);
        let jobs = rest.quotient(self.divisor);
        let whole = jobs * self.budget + self.budget;
        let reach = rest - jobs * self.period - self.gap;
        Ramp {
            now: window.least(whole + reach.most(Lanes::ZERO).least(self.carried)),
            top: reach.if_below(Lanes::ZERO, whole, whole + self.carried),
        }
    }

    /// `ceil((after + B) / T)`: how many jobs can execute in the last `after` ticks of a window.
    #[inline(always)]
    pub(super) fn jobs_within(&self, after: Lanes<N>) -> Lanes<N> {
        (after + self.period + self.period - self.gap - Lanes::ONE).quotient(self.divisor)
    }

    /// By how much `after` can shrink without [`jobs_within`](Self::jobs_within) falling.
    #[inline(always)]
    pub(super) fn room_with_same_jobs(&self, after: Lanes<N>) -> Lanes<N> {
        after + self.period + self.period - self.gap - Lanes::ONE - self.jobs_within(after) * self.period
    }
}
