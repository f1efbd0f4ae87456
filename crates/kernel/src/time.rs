//! Exact integer time. Sums saturate, so a time too far away to represent is simply never reached.

use core::ops::{Add, AddAssign, Sub};

/// A length of time, in ticks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ticks(pub u64);

/// An instant, in ticks since the start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(pub u64);

impl Ticks {
    /// No time at all.
    pub const ZERO: Ticks = Ticks(0);
    /// Longer than anything that can be measured. As a limit, it means that there is none.
    pub const FOREVER: Ticks = Ticks(u64::MAX);
}

impl Time {
    /// The start.
    pub const ZERO: Time = Time(0);
    /// An instant that is never reached.
    pub const NEVER: Time = Time(u64::MAX);

    /// The time from `earlier` to this instant, or zero if `earlier` is later.
    #[inline]
    pub const fn since(self, earlier: Time) -> Ticks {
        Ticks(self.0.saturating_sub(earlier.0))
    }
}

impl Add<Ticks> for Time {
    type Output = Time;
    #[inline]
    fn add(self, length: Ticks) -> Time {
        Time(self.0.saturating_add(length.0))
    }
}

impl Add for Ticks {
    type Output = Ticks;
    #[inline]
    fn add(self, other: Ticks) -> Ticks {
        Ticks(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Ticks {
    #[inline]
    fn add_assign(&mut self, other: Ticks) {
        *self = *self + other;
    }
}

/// Stops at zero.
impl Sub for Ticks {
    type Output = Ticks;
    #[inline]
    fn sub(self, other: Ticks) -> Ticks {
        Ticks(self.0.saturating_sub(other.0))
    }
}
