//! How cautious the budgets are.

use std::fmt;
use std::str::FromStr;

use modeshift_kernel::Ticks;
use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::Quantity;

const MILLION: u64 = 1_000_000;

/// The choices of a calibration. The default is the 99th percentile, and a margin of 1.2.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CalibrateOptions {
    /// Where the lowest of a task's budgets lies among its samples.
    pub percentile: Percentile,
    /// Its highest budget is its longest sample times this.
    pub margin: Margin,
}

/// A share of the jobs, written in percent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Percentile {
    pub(crate) millionths: u64,
}

/// A factor of at least 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Margin {
    pub(crate) millionths: u64,
}

impl Default for Percentile {
    fn default() -> Percentile {
        Percentile { millionths: 990_000 }
    }
}

impl Default for Margin {
    fn default() -> Margin {
        Margin { millionths: 1_200_000 }
    }
}

/// The number times ten to the `shift`, rounded up.
fn scaled(text: &str, shift: u32) -> Option<u64> {
    let (whole, is_exact) = text.parse::<Quantity>().ok().filter(|it| it.unit().is_none())?.scaled(shift)?;
    u64::try_from(whole).ok()?.checked_add(u64::from(!is_exact))
}

impl FromStr for Percentile {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Percentile> {
        // Whoever writes 0.99 means 99.
        let millionths =
            scaled(text.trim().trim_end_matches('%'), 4).filter(|it| (10_001..=MILLION).contains(it));
        millionths.map(|millionths| Percentile { millionths }).ok_or_else(|| {
            Diagnostic::new(format!("{} is not a percentile", quoted(text)))
                .with_help("give a number above 1 and up to 100, such as `99` or `99.9`")
        })
    }
}

impl FromStr for Margin {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Margin> {
        scaled(text, 6).filter(|&it| it >= MILLION).map(|millionths| Margin { millionths }).ok_or_else(|| {
            Diagnostic::new(format!("{} is not a margin", quoted(text)))
                .with_help("give a factor of at least 1, such as `1.2` for 20% more")
        })
    }
}

impl Percentile {
    /// From 0 to 100.
    pub fn percent(self) -> f64 {
        self.millionths as f64 / 10_000.0
    }

    /// With fewer independent samples, even the longest is below this percentile more than one time in twenty
    /// (Wilks, 1941). The maximum is held to what the 99.9th percentile needs.
    pub fn samples_needed(self) -> u64 {
        let millionths = if self.millionths == MILLION { 999_000 } else { self.millionths };
        (0.05_f64.ln() / (millionths as f64 / MILLION as f64).ln()).ceil() as u64
    }
}

impl Margin {
    /// The factor.
    pub fn factor(self) -> f64 {
        self.millionths as f64 / MILLION as f64
    }

    /// Rounded up to a tick.
    pub(super) fn on(self, time: Ticks) -> Ticks {
        let ticks = (u128::from(time.0) * u128::from(self.millionths)).div_ceil(MILLION.into());
        Ticks(u64::try_from(ticks).unwrap_or(u64::MAX))
    }
}

impl fmt::Display for Percentile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.percent().fmt(f)
    }
}

impl fmt::Display for Margin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.factor().fmt(f)
    }
}
