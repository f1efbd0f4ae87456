//! Distributions of periods.

use modeshift_kernel::{Ticks, named_enum};
use modeshift_trusted::diagnostic::{Diagnostic, Field, Result};
use modeshift_trusted::model::{Quantity, Timebase, Unit};
use modeshift_trusted::random::Random;

use super::options::require;
use super::{GenerateOptions, Span};

/// Milliseconds, and the percentage of runnables with that period in the WATERS 2015 automotive benchmark. The
/// other 15% follow the engine's angle.
const AUTOMOTIVE: [(u64, usize); 9] =
    [(1, 3), (2, 2), (5, 2), (10, 25), (20, 25), (50, 3), (100, 20), (200, 1), (1000, 4)];

named_enum! {
    /// How periods are drawn from their range.
    pub enum Periods {
        /// Each factor of ten is as likely as any other.
        LogUniform = "log-uniform",
        /// Each period is as likely as any other.
        Uniform = "uniform",
        /// 1, 2 or 5 times a power of ten, each as likely as any other.
        SemiHarmonic = "semi-harmonic",
        /// The periods of the WATERS 2015 automotive benchmark, with its shares.
        Automotive = "automotive",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct PeriodSource {
    pub(super) timebase: Timebase,
    choices: Choices,
}

#[derive(Clone, Debug, PartialEq)]
enum Choices {
    /// `step` ticks times a number from `low` to `high`.
    Multiples { step: u64, low: u64, high: u64, is_logarithmic: bool },
    /// Each period as often as its weight.
    Listed(Vec<u64>),
}

fn milliseconds(count: u64) -> Quantity {
    Quantity::from(count).or_unit(Some(Unit::Milliseconds))
}

fn about(key: &'static str) -> impl Fn(Diagnostic) -> Diagnostic {
    move |error| error.within(key.replace('_', " ")).about(Field::of_system(key))
}

impl PeriodSource {
    pub(super) fn new(options: &GenerateOptions) -> Result<PeriodSource> {
        let shortest = milliseconds(if options.periods == Periods::Automotive { 1 } else { 10 });
        let range = options.period_range.unwrap_or(Span { low: shortest, high: milliseconds(1000) });
        let timebase = match range.low.unit().or(range.high.unit()) {
            None if options.tick.is_none() => Timebase::default(),
            unit => Timebase::new(unit, options.tick).map_err(about("tick"))?,
        };
        let ticks = |time: Quantity| timebase.ticks(time).map_err(about("period_range"));
        let (low, high) = (ticks(range.low)?.0, ticks(range.high)?.0);
        let message = format!("{range} is not a range of periods");
        require(
            0 < low && low <= high,
            "period_range",
            message,
            "use two positive times, the smaller first",
        )?;
        let listed = |periods: &mut dyn Iterator<Item = Quantity>| {
            let exact = periods.filter_map(|period| timebase.ticks(period).ok());
            Choices::Listed(
                exact.map(|period| period.0).filter(|period| (low..=high).contains(period)).collect(),
            )
        };
        let choices = match options.periods {
            Periods::SemiHarmonic => listed(
                &mut (-12..=18)
                    .flat_map(|exponent| [1, 2, 5].map(|digit| Quantity::from(digit).shifted(exponent))),
            ),
            Periods::Automotive => {
                listed(&mut AUTOMOTIVE.iter().flat_map(|&(period, share)| vec![milliseconds(period); share]))
            }
            periods => {
                let step = step(options, timebase, low)?;
                let is_logarithmic = periods == Periods::LogUniform;
                Choices::Multiples { step, low: low.div_ceil(step), high: high / step, is_logarithmic }
            }
        };
        let message = format!("there is no {} period in {range}", options.periods);
        let help = "widen the range, or use a finer granularity or tick; automotive periods are in `1ms..1s`";
        require(!choices.is_empty(), "period_range", message, help)?;
        Ok(PeriodSource { timebase, choices })
    }

    pub(super) fn draw(&self, random: &mut Random) -> u64 {
        match self.choices {
            Choices::Listed(ref periods) => periods[random.between(0, periods.len() as u64 - 1) as usize],
            Choices::Multiples { step, low, high, is_logarithmic: false } => step * random.between(low, high),
            Choices::Multiples { step, low, high, .. } => {
                // Rounding down from a range that ends a step later gives the longest period its share too.
                let exponents = Span { low: libm::log(low as f64), high: libm::log(high as f64 + 1.0) };
                step * (libm::exp(exponents.draw(random)) as u64).clamp(low, high)
            }
        }
    }
}

impl Choices {
    fn is_empty(&self) -> bool {
        match self {
            Choices::Multiples { low, high, .. } => low > high,
            Choices::Listed(periods) => periods.is_empty(),
        }
    }
}

/// The granularity; or else one unit, unless the shortest period is no multiple of that; or else a tick.
fn step(options: &GenerateOptions, timebase: Timebase, shortest: u64) -> Result<u64> {
    let Some(granularity) = options.granularity else {
        let unit = timebase.ticks(1.into()).ok().filter(|unit| shortest.is_multiple_of(unit.0));
        return Ok(unit.map_or(1, |unit| unit.0));
    };
    let step = timebase.ticks(granularity).map_err(about("granularity"))?;
    require(
        step > Ticks::ZERO,
        "granularity",
        "the granularity is zero".to_owned(),
        "use at least one tick",
    )?;
    Ok(step.0)
}
