//! A value, or a range from which one is drawn.

use std::fmt::{self, Display};
use std::str::FromStr;

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::random::Random;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

/// One value, written `3`, or a range with both ends, written `3..5`. Serde also reads `[3, 5]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span<T> {
    /// The smallest value.
    pub low: T,
    /// The largest value.
    pub high: T,
}

impl<T: Copy> From<T> for Span<T> {
    fn from(value: T) -> Span<T> {
        Span { low: value, high: value }
    }
}

impl<T: PartialOrd> Span<T> {
    /// Whether the ends are in order and between `least` and `most`.
    pub(super) fn is_within(&self, least: T, most: T) -> bool {
        least <= self.low && self.low <= self.high && self.high <= most
    }
}

impl Span<f64> {
    pub(super) fn draw(self, random: &mut Random) -> f64 {
        (self.low + (self.high - self.low) * random.fraction()).min(self.high)
    }
}

impl Span<usize> {
    pub(super) fn draw(self, random: &mut Random) -> usize {
        random.between(self.low as u64, self.high as u64) as usize
    }
}

impl<T: FromStr> FromStr for Span<T> {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Span<T>> {
        let (low, high) = text.split_once("..").unwrap_or((text, text));
        // `1...5` would otherwise end at 0.5.
        let ends = low.trim().parse().ok().zip(high.trim().parse().ok()).filter(|_| !text.contains("..."));
        ends.map(|(low, high)| Span { low, high }).ok_or_else(|| {
            Diagnostic::new(format!("{} is not a value or a range of the right kind", quoted(text)))
                .with_help("write one value, or two as in `3..5`, with a decimal point if any")
        })
    }
}

impl<T: Display + PartialEq> Display for Span<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.low == self.high { self.low.fmt(f) } else { write!(f, "{}..{}", self.low, self.high) }
    }
}

impl<T: Display + PartialEq> Serialize for Span<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de, T: FromStr> Deserialize<'de> for Span<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Span<T>, D::Error> {
        parse(&match Value::deserialize(deserializer)? {
            Value::Array(ends) if ends.len() == 2 => format!("{}..{}", bare(&ends[0]), bare(&ends[1])),
            value => bare(&value),
        })
    }
}

/// The value as text, without quotes.
pub(crate) fn bare(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// Reads one of our types for serde, whose errors are one line.
pub(crate) fn parse<T: FromStr<Err = Diagnostic>, E: Error>(text: &str) -> Result<T, E> {
    text.parse().map_err(|error: Diagnostic| {
        E::custom(
            error.help().map_or(error.message().to_owned(), |help| format!("{}; {help}", error.message())),
        )
    })
}
