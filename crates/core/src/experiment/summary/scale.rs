//! The axes of a plot: where values go, and which get a label.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use serde_json::Value;

use super::estimate::{Estimate, Kind, significant};
use crate::generate::span::bare;

const MOST_LABELS: usize = 9;
/// Values that span more than this factor get a logarithmic axis.
const WIDE: f64 = 30.0;

/// Evenly spaced positions, with labels at some of them.
#[derive(Clone, Debug)]
pub(super) struct Scale {
    range: Range<f64>,
    ticks: Vec<(f64, String)>,
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, position: &f64, (first, last): (i32, i32)) -> i32 {
        let share = (position - self.range.start) / (self.range.end - self.range.start);
        first + (share.clamp(0.0, 1.0) * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).filter(|_| !hint.weight().allow_light_points()).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, position: &f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == *position).map(|tick| tick.1.clone()).unwrap_or_default()
    }
}

fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}

impl Scale {
    /// In letters.
    pub(super) fn longest_label(&self) -> usize {
        self.ticks.iter().map(|tick| tick.1.chars().count()).max().unwrap_or(0)
    }

    /// Labels at positions 0, -1, -2..., so that the first is on top.
    pub(super) fn of_rows(labels: impl Iterator<Item = String>) -> Scale {
        let ticks: Vec<(f64, String)> = (0..).map(|row: i32| f64::from(-row)).zip(labels).collect();
        Scale { range: 0.4 - ticks.len() as f64..0.6, ticks }
    }

    /// The scale for an axis of the grid, and the position of each step.
    pub(super) fn of_steps(values: &[&Value]) -> (Scale, Vec<f64>) {
        let numbers = values.iter().map(|value| value.as_f64()).collect::<Option<Vec<f64>>>();
        let logarithms =
            numbers.iter().map(|numbers| numbers.iter().map(|&number| libm::log10(number)).collect());
        let candidates = logarithms.chain(numbers.clone()).filter(|places: &Vec<f64>| evenness(places) > 0.0);
        let evenest = candidates.max_by(|a, b| evenness(a).total_cmp(&evenness(b)));
        let places = evenest.unwrap_or_else(|| (0..values.len()).map(|step| step as f64).collect());
        let (low, high) = extremes(places.iter().copied());
        let margin = if high > low { (high - low) / 16.0 } else { 1.0 };
        let ticks = places.iter().copied().zip(values.iter().map(|value| bare(value)));
        let ticks = ticks.step_by(values.len().div_ceil(MOST_LABELS)).collect();
        (Scale { range: low - margin..high + margin, ticks }, places)
    }
}

/// The least gap between two places, as a share of their span. It is not positive if they are unusable.
fn evenness(places: &[f64]) -> f64 {
    let mut sorted = places.to_vec();
    sorted.sort_by(f64::total_cmp);
    extremes(sorted.windows(2).map(|pair| pair[1] - pair[0])).0 / (sorted[sorted.len() - 1] - sorted[0])
}

/// The axis of the estimates.
pub(super) struct ValueScale {
    pub(super) scale: Scale,
    /// On a logarithmic axis, the position of its lowest power of ten.
    floor: Option<f64>,
}

impl ValueScale {
    pub(super) fn new(kind: Kind, may_be_logarithmic: bool, estimates: &[Estimate]) -> ValueScale {
        let label = |value: f64| match kind {
            Kind::Amount if value >= 1e6 => format!("{:e}", significant(value, 6)),
            Kind::Amount => significant(value, 6).to_string(),
            _ => format!("{}%", significant(value * 100.0, 6)),
        };
        let (least, most) =
            extremes(estimates.iter().map(|estimate| estimate.value).filter(|&value| value > 0.0));
        let ends = |estimate: &Estimate| {
            <[f64; 2]>::from(estimate.interval.unwrap_or((estimate.value, estimate.value)))
        };
        // These are followed only so far, since a wild interval from two samples would flatten everything else.
        let (lowest, highest) = extremes(estimates.iter().flat_map(ends).filter(|&end| end > 0.0));
        if may_be_logarithmic && most > WIDE * least {
            let (lowest, highest) = (lowest.clamp(least / 10.0, least), highest.clamp(most, 2.0 * most));
            let (floor, top) = (libm::log10(lowest).floor(), libm::log10(highest).ceil());
            let powers =
                (floor as i32..=top as i32).map(|power| (f64::from(power), label(libm::exp10(power.into()))));
            let zero =
                estimates.iter().any(|estimate| estimate.value == 0.0).then(|| (floor - 1.0, "0".to_owned()));
            return ValueScale::with_margins(zero.into_iter().chain(powers).collect(), Some(floor));
        }
        let top = if most > 0.0 {
            highest.min(2.0 * most)
        } else if highest > 0.0 {
            highest
        } else {
            1.0
        };
        let power = libm::exp10(libm::log10(top / 6.0).floor());
        let step = [1.0, 2.0, 5.0]
            .map(|digit| digit * power)
            .into_iter()
            .find(|step| top / step <= 6.0)
            .unwrap_or(10.0 * power);
        let values = (0..=(top / step - 1e-9).ceil() as u32).map(|index| step * f64::from(index));
        ValueScale::with_margins(values.map(|value| (value, label(value))).collect(), None)
    }

    fn with_margins(ticks: Vec<(f64, String)>, floor: Option<f64>) -> ValueScale {
        let (low, high) = extremes(ticks.iter().map(|tick| tick.0));
        let margin = (high - low) / 40.0;
        ValueScale { scale: Scale { range: low - margin..high + margin, ticks }, floor }
    }

    pub(super) fn is_logarithmic(&self) -> bool {
        self.floor.is_some()
    }

    /// Whether the value is within the axis, and not merely placed at its end.
    pub(super) fn reaches(&self, value: f64) -> bool {
        let place = self.place(value);
        place < self.scale.range.end && self.floor.is_none_or(|floor| place > floor)
    }

    /// Zero has a line of its own below a logarithmic axis.
    pub(super) fn place(&self, value: f64) -> f64 {
        let place = match self.floor {
            Some(floor) if value > 0.0 => libm::log10(value).max(floor),
            Some(floor) => floor - 1.0,
            None => value,
        };
        place.clamp(self.scale.range.start, self.scale.range.end)
    }
}
