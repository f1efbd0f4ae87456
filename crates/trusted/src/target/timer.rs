//! From a system's ticks to those of a timer, whose tick need be no whole number of picoseconds.

use std::fmt;
use std::str::FromStr;

use modeshift_kernel::Ticks;

use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::model::{Quantity, Rounding, System, Timebase, Unit};

const PICOSECONDS: u64 = 1_000_000_000_000;

/// The rate of a timer, in whole hertz, such as `25MHz` or `32768Hz`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frequency(u64);

impl Frequency {
    /// From 1 Hz to 1,000 GHz.
    pub fn new(hertz: u64) -> Option<Frequency> {
        (1..=PICOSECONDS).contains(&hertz).then_some(Frequency(hertz))
    }

    /// The ticks in a second.
    pub fn hertz(self) -> u64 {
        self.0
    }

    /// That of the timebase's ticks, if it is whole.
    pub(super) fn of(timebase: Timebase) -> Option<Frequency> {
        let tick = timebase.tick_picoseconds()?;
        PICOSECONDS.is_multiple_of(tick).then_some(Frequency(PICOSECONDS / tick))
    }

    /// `time`, which is in ticks of `picoseconds`. What is too long becomes `FOREVER`, which no system may state.
    fn ticks(self, time: Ticks, picoseconds: u64, rounding: Rounding) -> Ticks {
        let scaled = (u128::from(time.0) * u128::from(picoseconds)).saturating_mul(self.0.into());
        let ticks = match rounding {
            Rounding::Up => scaled.div_ceil(PICOSECONDS.into()),
            Rounding::Down => scaled / u128::from(PICOSECONDS),
        };
        Ticks(u64::try_from(ticks).unwrap_or(u64::MAX))
    }

    /// `time`, rounded up.
    pub(super) fn ticks_of(self, time: Quantity) -> Result<Ticks> {
        if time.unit().is_none() {
            return Err(Diagnostic::new(format!("{time} has no unit")).with_help("write it like `20us`"));
        }
        let (picoseconds, _) = Timebase::new(None, Some("1ps".parse()?))?.rounded(time, Rounding::Up)?;
        Ok(self.ticks(picoseconds, 1, Rounding::Up))
    }

    /// `system` in these ticks, and a warning if a period is no whole number of them.
    pub(super) fn retime(self, system: &System) -> Result<(System, Option<Diagnostic>)> {
        let tick = system.timebase().tick_picoseconds().ok_or_else(|| {
            Diagnostic::new("the system's times are bare ticks, which have no length in real time")
                .with_help("give the system a `unit`, or leave out `--timer` if they are the timer's ticks")
        })?;
        let timebase = match PICOSECONDS.is_multiple_of(self.0) {
            true => {
                Timebase::new(system.timebase().unit(), Some(format!("{}ps", PICOSECONDS / self.0).parse()?))?
            }
            false => Timebase::default(),
        };
        let convert = |time: Ticks, rounding: Rounding| self.ticks(time, tick, rounding);
        let retimed = system.retimed(timebase, convert).map_err(|error| {
            error
                .within(format_args!("in ticks of a {self} timer"))
                .with_help("use a timer that suits the periods")
        })?;
        let is_shortened = |period: Ticks| convert(period, Rounding::Up) != convert(period, Rounding::Down);
        let mut shortened = system.tasks().iter().filter(|task| is_shortened(task.period));
        let warning = shortened.next().map(|first| {
            let others = match shortened.count() {
                0 => String::new(),
                count => format!(", as are those of {count} more"),
            };
            let (name, ticks) = (quoted(&first.name), convert(first.period, Rounding::Down).0);
            Diagnostic::new(format!(
                "the period of {name} is rounded down to {ticks} ticks of the timer{others}"
            ))
            .with_help("that is safe, but a periodic task then runs a little too often")
        });
        Ok((retimed, warning))
    }
}

impl FromStr for Frequency {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Frequency> {
        let text = text.trim();
        let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        let hertz = || {
            let exponent = Unit::hertz_exponent(unit)?;
            Frequency::new(number.parse::<Quantity>().ok()?.shifted(exponent).as_integer()?)
        };
        hertz().ok_or_else(|| {
            Diagnostic::new(format!("{} is not the rate of a timer", quoted(text)))
                .with_help("give a whole number of hertz with its unit, such as `25MHz` or `32768Hz`")
        })
    }
}

impl fmt::Display for Frequency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            hertz if hertz.is_multiple_of(1_000_000) => write!(f, "{}MHz", hertz / 1_000_000),
            hertz if hertz.is_multiple_of(1000) => write!(f, "{}kHz", hertz / 1000),
            hertz => write!(f, "{hertz}Hz"),
        }
    }
}
