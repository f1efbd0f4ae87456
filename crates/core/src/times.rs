//! Times for people: about four digits, rounded so that they never flatter.

use modeshift_kernel::Ticks;
use modeshift_trusted::model::{Quantity, Rounding, System, Timebase};

/// No time has more.
const MOST_DIGITS: u32 = 39;

/// Writes the times of one system. It drops only decimals, so whole ticks and whole units stay exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Times {
    timebase: Timebase,
    digits: u32,
}

impl Times {
    pub(crate) fn of(system: &System) -> Times {
        Times { timebase: system.timebase(), digits: 4 }
    }

    /// With the fewest digits, from its own on, that `will_do`.
    pub(crate) fn refined(self, mut will_do: impl FnMut(Times) -> bool) -> Times {
        let with = |digits: u32| Times { digits, ..self };
        (self.digits..MOST_DIGITS).map(with).find(|&times| will_do(times)).unwrap_or(with(MOST_DIGITS))
    }

    /// With enough digits that none of `needs` which is within `limit` seems to be above it.
    pub(crate) fn against(self, limit: Ticks, needs: impl IntoIterator<Item = Ticks>) -> Times {
        let Some(closest) = needs.into_iter().filter(|&need| need <= limit).max() else { return self };
        self.refined(|times| {
            !times.rounded(limit, Rounding::Down).is_below(times.rounded(closest, Rounding::Up))
        })
    }

    pub(crate) fn rounded(self, ticks: Ticks, rounding: Rounding) -> Quantity {
        self.timebase.quantity(ticks).shortened(self.digits, rounding)
    }

    /// A time that is needed, such as a budget or a bound. It is rounded up.
    pub(crate) fn need(self, ticks: Ticks) -> String {
        self.rounded(ticks, Rounding::Up).to_string()
    }

    /// A time that is allowed, such as a deadline. It is rounded down.
    pub(crate) fn limit(self, ticks: Ticks) -> String {
        self.rounded(ticks, Rounding::Down).to_string()
    }
}

#[cfg(test)]
mod tests {
    use modeshift_kernel::Ticks;
    use modeshift_trusted::model::{Timebase, Unit};

    use super::Times;

    fn in_unit(unit: Option<Unit>) -> Times {
        Times { timebase: Timebase::new(unit, None).unwrap(), digits: 4 }
    }

    #[test]
    fn needs_go_up_and_limits_down_and_only_decimals_are_dropped() {
        let (milliseconds, microseconds) = (Some(Unit::Milliseconds), Some(Unit::Microseconds));
        for (unit, ticks, shown) in [
            (milliseconds, 146_598_749, ["146.6ms", "146.5ms"]),
            (milliseconds, 76_050, ["0.07605ms", "0.07605ms"]),
            (milliseconds, 9_999_001, ["10ms", "9.999ms"]),
            (milliseconds, 0, ["0ms", "0ms"]),
            (microseconds, 146_598_749, ["146599us", "146598us"]),
            (None, 1_234_567, ["1.235ms", "1.234ms"]),
        ] {
            assert_eq!([in_unit(unit).need(Ticks(ticks)), in_unit(unit).limit(Ticks(ticks))], shown);
        }
    }

    #[test]
    fn a_bound_within_its_deadline_never_looks_late() {
        let deadline = Ticks(3_333_333);
        for (bound, shown) in [
            (3_000_001, ["3.001ms", "3.333ms"]),
            (3_333_201, ["3.3333ms", "3.3333ms"]),
            (3_333_333, ["3.333333ms", "3.333333ms"]),
            (3_333_334, ["3.334ms", "3.333ms"]),
        ] {
            let times = in_unit(Some(Unit::Milliseconds)).against(deadline, [Ticks(1), Ticks(bound)]);
            assert_eq!([times.need(Ticks(bound)), times.limit(deadline)], shown);
        }
    }
}
