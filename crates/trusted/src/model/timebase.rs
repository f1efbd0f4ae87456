//! The length of a tick, and conversion between ticks and what users read and write.

use std::time::Duration;

use modeshift_kernel::Ticks;

use super::{MAX_TICKS, Quantity, Unit};
use crate::diagnostic::{Diagnostic, Result};

/// How a system's ticks relate to real time. The default is abstract ticks with no unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Timebase {
    unit: Option<Unit>,
    /// Present whenever `unit` is.
    tick_picoseconds: Option<u64>,
}

/// Which way a time that falls between two ticks goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Rounding {
    Up,
    Down,
}

impl Timebase {
    /// Real time. Bare numbers are in `unit`, or in ticks without one. The tick is 1 ns unless given.
    pub fn new(unit: Option<Unit>, tick: Option<Quantity>) -> Result<Timebase> {
        let Some(tick) = tick.map(|tick| tick.or_unit(unit)) else {
            return Ok(Timebase { unit, tick_picoseconds: Some(1000) });
        };
        let picoseconds = tick.unit.and_then(|unit| tick.scaled(unit.exponent())).filter(|&(_, exact)| exact);
        match picoseconds.and_then(|(whole, _)| u64::try_from(whole).ok()) {
            Some(whole) if whole > 0 => Ok(Timebase { unit, tick_picoseconds: Some(whole) }),
            _ => Err(Diagnostic::new(format!("{tick} cannot be the length of a tick"))
                .with_help("give a positive, whole number of picoseconds with a unit, such as \"1us\"")),
        }
    }

    /// The unit of bare numbers, unless they are ticks.
    pub fn unit(self) -> Option<Unit> {
        self.unit
    }

    /// The length of a tick, unless ticks are abstract.
    pub fn tick_picoseconds(self) -> Option<u64> {
        self.tick_picoseconds
    }

    /// The length of a tick as a user would write it, unless ticks are abstract.
    pub fn tick(self) -> Option<Quantity> {
        self.tick_picoseconds.map(|_| Timebase { unit: None, ..self }.quantity(Ticks(1)))
    }

    /// The time in ticks. It is an error if it falls between two.
    pub fn ticks(self, time: Quantity) -> Result<Ticks> {
        match self.rounded(time, Rounding::Down)? {
            (ticks, true) => Ok(ticks),
            (below, false) => {
                Err(Diagnostic::new(format!("{} does not fall on a tick", time.or_unit(self.unit)))
                    .with_help(format!("use {} or {}", self.show(below), self.show(below + Ticks(1)))))
            }
        }
    }

    /// The time in ticks, and whether it fell on one.
    #[inline]
    #[doc(hidden)]
    pub fn rounded(self, time: Quantity, rounding: Rounding) -> Result<(Ticks, bool)> {
        let time = time.or_unit(self.unit);
        let converted = match (time.unit, self.tick_picoseconds) {
            (None, _) => time.scaled(0),
            (Some(unit), Some(tick)) => time.scaled(unit.exponent()).map(|(picoseconds, exact)| {
                (picoseconds / u128::from(tick), exact && picoseconds.is_multiple_of(tick.into()))
            }),
            (Some(_), None) => return Err(unit_without_timebase(time)),
        };
        converted
            .and_then(|(below, exact)| {
                let ticks =
                    u64::try_from(below).ok()?.checked_add(u64::from(!exact && rounding == Rounding::Up))?;
                (ticks <= MAX_TICKS).then_some((Ticks(ticks), exact))
            })
            .ok_or_else(|| too_large(time))
    }

    /// The time in nanoseconds, rounded up, whatever the tick. A bare number is in the system's unit.
    #[doc(hidden)]
    pub fn duration(self, time: Quantity) -> Result<Duration> {
        let (nanoseconds, _) = Timebase::new(self.unit, None)?.rounded(time, Rounding::Up)?;
        Ok(Duration::from_nanos(nanoseconds.0))
    }

    /// The exact time in the system's unit, or else in the largest unit in which it is at least 1.
    pub fn quantity(self, ticks: Ticks) -> Quantity {
        let Some(tick) = self.tick_picoseconds else { return ticks.0.into() };
        let digits = u128::from(ticks.0) * u128::from(tick);
        let fitting = Unit::ALL.into_iter().rfind(|unit| digits >= 10_u128.pow(unit.exponent()));
        let unit = self.unit.or(fitting).unwrap_or(Unit::Seconds);
        Quantity { digits, exponent: -(unit.exponent() as i32), truncated: false, unit: Some(unit) }
    }

    /// The exact time as a file holds it: bare in the system's unit, or else with a unit of its own.
    pub fn written(self, ticks: Ticks) -> Quantity {
        let quantity = self.quantity(ticks);
        if self.unit.is_some() { Quantity { unit: None, ..quantity } } else { quantity }
    }

    /// The exact time with its unit, such as `1.5ms`.
    pub fn show(self, ticks: Ticks) -> String {
        self.quantity(ticks).to_string()
    }

    /// A measured time, such as a mean, to three significant digits or a whole unit.
    pub fn show_roughly(self, ticks: f64) -> String {
        let unit = self.quantity(Ticks(ticks as u64)).unit;
        let per_tick = unit
            .zip(self.tick_picoseconds)
            .map(|(unit, tick)| tick as f64 / 10_f64.powi(unit.exponent() as i32));
        let value = ticks * per_tick.unwrap_or(1.0);
        let decimals = if value > 0.0 { (2.0 - value.log10().floor()).clamp(0.0, 12.0) as usize } else { 0 };
        let number = format!("{value:.decimals$}");
        let number = if decimals > 0 { number.trim_end_matches('0').trim_end_matches('.') } else { &number };
        format!("{number}{}", unit.map_or("", Unit::symbol))
    }
}

#[cold]
fn unit_without_timebase(time: Quantity) -> Diagnostic {
    Diagnostic::new(format!("{time} has a unit, but the system's times are bare ticks"))
        .with_help("write a bare number of ticks, or give the system a `unit`")
}

#[cold]
fn too_large(time: Quantity) -> Diagnostic {
    Diagnostic::new(format!("{time} is more than 2^63 - 1 ticks"))
        .with_help("use a smaller value or a coarser `tick`")
}
