//! Four exact integers at a time, so that the compiler can use vector instructions.
//!
//! Vector units have no 64-bit integer multiplication or division, but a double holds every integer below
//! 2^53 exactly. With times below [`NARROW_LIMIT`] no value here comes near that, so nothing is ever rounded.
//! Larger times take the same code in 128-bit integers.

use std::ops::{Add, Mul, Sub};

pub(super) const LANES: usize = 4;

/// Below this, the sum of 4,096 times is below 2^52.
pub(crate) const NARROW_LIMIT: u64 = 1 << 40;

/// A type in which the solver's integers are exact.
pub(super) trait Integer:
    Copy + PartialOrd + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Send + 'static
{
    const ZERO: Self;
    const ONE: Self;
    /// Larger than any time, and safe to add a time to.
    const ENDLESS: Self;

    fn of(ticks: u64) -> Self;
    /// For values that are not negative; saturates.
    fn ticks(self) -> u64;
    /// What [`Integer::quotient`] needs to divide by `self`.
    fn as_divisor(self) -> Self;
    /// Floor division of a value that is not negative.
    fn quotient(self, divisor: Self) -> Self;
    /// The same for a small divisor that is used once.
    fn quotient_by(self, number: Self) -> Self;

    #[inline(always)]
    fn least(self, other: Self) -> Self {
        if self < other { self } else { other }
    }

    #[inline(always)]
    fn most(self, other: Self) -> Self {
        if self > other { self } else { other }
    }
}

impl Integer for f64 {
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;
    const ENDLESS: f64 = (1_u64 << 50) as f64;

    #[inline(always)]
    fn of(ticks: u64) -> f64 {
        ticks.min(1 << 50) as i64 as f64
    }

    #[inline(always)]
    fn ticks(self) -> u64 {
        self as i64 as u64
    }

    #[inline(always)]
    fn as_divisor(self) -> f64 {
        1.0 / self
    }

    /// `(x + 1/2) / T` is at least `1 / 2T` from an integer, and the product is off by at most `x / T / 2^51`.
    #[inline(always)]
    fn quotient(self, reciprocal: f64) -> f64 {
        ((self + 0.5) * reciprocal).floor()
    }

    /// Below 2^53, a correctly rounded quotient never reaches the next integer.
    #[inline(always)]
    fn quotient_by(self, number: f64) -> f64 {
        (self / number).floor()
    }
}

impl Integer for i128 {
    const ZERO: i128 = 0;
    const ONE: i128 = 1;
    const ENDLESS: i128 = 1 << 100;

    fn of(ticks: u64) -> i128 {
        if ticks == u64::MAX { Self::ENDLESS } else { ticks.into() }
    }

    fn ticks(self) -> u64 {
        u64::try_from(self).unwrap_or(u64::MAX)
    }

    fn as_divisor(self) -> i128 {
        self
    }

    fn quotient(self, divisor: i128) -> i128 {
        self / divisor
    }

    fn quotient_by(self, number: i128) -> i128 {
        self / number
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(super) struct Lanes<N>(pub(super) [N; LANES]);

impl<N: Integer> Lanes<N> {
    pub(super) const ZERO: Self = Lanes([N::ZERO; LANES]);
    pub(super) const ONE: Self = Lanes([N::ONE; LANES]);

    #[inline(always)]
    pub(super) fn all(value: N) -> Self {
        Lanes([value; LANES])
    }

    #[inline(always)]
    fn each(lane: impl Fn(usize) -> N) -> Self {
        Lanes([lane(0), lane(1), lane(2), lane(3)])
    }

    #[inline(always)]
    pub(super) fn least(self, other: Self) -> Self {
        Self::each(|lane| self.0[lane].least(other.0[lane]))
    }

    #[inline(always)]
    pub(super) fn most(self, other: Self) -> Self {
        Self::each(|lane| self.0[lane].most(other.0[lane]))
    }

    #[inline(always)]
    pub(super) fn quotient(self, divisor: Self) -> Self {
        Self::each(|lane| self.0[lane].quotient(divisor.0[lane]))
    }

    /// `then` where `self < other`, and `otherwise` elsewhere.
    #[inline(always)]
    pub(super) fn if_below(self, other: Self, then: Self, otherwise: Self) -> Self {
        Self::each(|lane| if self.0[lane] < other.0[lane] { then.0[lane] } else { otherwise.0[lane] })
    }

    #[inline(always)]
    pub(super) fn smallest(self) -> N {
        self.0[0].least(self.0[2]).least(self.0[1].least(self.0[3]))
    }

    #[inline(always)]
    pub(super) fn sum(self) -> N {
        // Otherwise the compiler works backwards from this sum, and keeps the loop before it in half-width vectors.
        let lanes = std::hint::black_box(self).0;
        (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident :: $method:ident),*) => {$(
        impl<N: Integer> $operator for Lanes<N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::each(|lane| self.0[lane].$method(other.0[lane]))
            }
        }
    )*};
}
lane_by_lane!(Add::add, Sub::sub, Mul::mul);
