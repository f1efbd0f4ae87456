//! A time as a user writes it: an exact decimal, with or without a unit. It never passes through a float.

mod arithmetic;
mod deserialize;

use std::fmt;
use std::str::FromStr;

use crate::diagnostic::{Diagnostic, Result, quoted};

/// A unit of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Unit {
    Picoseconds,
    Nanoseconds,
    Microseconds,
    Milliseconds,
    Seconds,
}

impl Unit {
    #[doc(hidden)]
    pub const ALL: [Unit; 5] =
        [Unit::Picoseconds, Unit::Nanoseconds, Unit::Microseconds, Unit::Milliseconds, Unit::Seconds];

    /// `ps`, `ns`, `us`, `ms` or `s`.
    pub fn symbol(self) -> &'static str {
        ["ps", "ns", "us", "ms", "s"][self as usize]
    }

    /// The unit is ten to this power picoseconds.
    #[doc(hidden)]
    pub fn exponent(self) -> u32 {
        3 * self as u32
    }

    /// The unit that a word in lower case names.
    #[doc(hidden)]
    pub fn named(word: &str) -> Option<Unit> {
        match word {
            "ps" | "picosecond" | "picoseconds" => Some(Unit::Picoseconds),
            "ns" | "nsec" | "nsecs" | "nanosecond" | "nanoseconds" => Some(Unit::Nanoseconds),
            "us" | "usec" | "usecs" | "microsecond" | "microseconds" => Some(Unit::Microseconds),
            "\u{b5}s" | "\u{3bc}s" | "\u{b5}sec" | "\u{3bc}sec" => Some(Unit::Microseconds),
            "ms" | "msec" | "msecs" | "millisecond" | "milliseconds" => Some(Unit::Milliseconds),
            "s" | "sec" | "secs" | "second" | "seconds" => Some(Unit::Seconds),
            _ => None,
        }
    }
}

impl FromStr for Unit {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Unit> {
        Unit::named(&text.trim().to_lowercase()).ok_or_else(|| {
            Diagnostic::new(format!("{} is not a unit of time", quoted(text.trim())))
                .with_help("use `ns`, `us`, `ms` or `s`")
        })
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.symbol())
    }
}

/// A number that is not negative, such as `10`, `1.5`, `2e3` or `"8ms"`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quantity {
    /// The value is `digits` times ten to the `exponent`.
    pub(crate) digits: u128,
    pub(crate) exponent: i32,
    /// Further digits did not fit, and the true value is slightly larger.
    pub(crate) truncated: bool,
    pub(crate) unit: Option<Unit>,
}

impl From<u64> for Quantity {
    #[inline]
    fn from(number: u64) -> Quantity {
        Quantity { digits: number.into(), exponent: 0, truncated: false, unit: None }
    }
}

impl Quantity {
    /// The unit that was written with the number.
    pub fn unit(self) -> Option<Unit> {
        self.unit
    }

    /// The same number, in `unit` unless it has a unit of its own.
    pub fn or_unit(self, unit: Option<Unit>) -> Quantity {
        Quantity { unit: self.unit.or(unit), ..self }
    }

    /// The value times ten to the `shift`, rounded down, and whether that is exact. `None` on overflow.
    #[inline]
    #[doc(hidden)]
    pub fn scaled(self, shift: u32) -> Option<(u128, bool)> {
        let exponent = self.exponent + shift as i32;
        if exponent == 0 || self.digits == 0 {
            return Some((self.digits, !self.truncated));
        }
        match 10_u128.checked_pow(exponent.unsigned_abs()) {
            Some(power) if exponent > 0 => Some((self.digits.checked_mul(power)?, !self.truncated)),
            Some(power) => Some((self.digits / power, self.digits.is_multiple_of(power) && !self.truncated)),
            None => (exponent < 0).then_some((0, false)),
        }
    }

    /// The value, if it is a whole number without a unit.
    #[inline]
    #[doc(hidden)]
    pub fn as_integer(self) -> Option<u64> {
        let (whole, exact) =
            if self.exponent == 0 { (self.digits, !self.truncated) } else { self.scaled(0)? };
        u64::try_from(whole).ok().filter(|_| exact && self.unit.is_none())
    }

    /// A whole number that may be negative, and may be written like `-1.0`.
    #[doc(hidden)]
    pub fn signed_integer(text: &str) -> Option<i128> {
        let (sign, size) = text.strip_prefix(['-', '\u{2212}']).map_or((1, text), |size| (-1, size));
        Some(sign * i128::from(size.parse::<Quantity>().ok()?.as_integer()?))
    }

    fn push_digit(&mut self, digit: u32, after_point: bool) {
        if self.digits < u128::MAX / 100 {
            self.digits = self.digits * 10 + u128::from(digit);
            self.exponent -= i32::from(after_point);
        } else {
            self.truncated |= digit != 0;
            self.exponent += i32::from(!after_point);
        }
    }
}

/// Splits `e-3ms` into -3 and `ms`.
fn split_exponent(text: &str) -> (i32, &str) {
    const FAR: i32 = 1000;
    let Some(signed) = text.strip_prefix(['e', 'E']) else { return (0, text) };
    let unsigned = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    let length = unsigned.bytes().take_while(u8::is_ascii_digit).count();
    if length == 0 {
        return (0, text);
    }
    let size = unsigned[..length].parse().map_or(FAR, |size: i32| size.min(FAR));
    (if signed.starts_with('-') { -size } else { size }, &unsigned[length..])
}

impl FromStr for Quantity {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Quantity> {
        const LONGEST: usize = 200;
        let text = text.trim();
        let unsigned = text.strip_prefix(['+', '-', '\u{2212}']).unwrap_or(text);
        let length = unsigned.bytes().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'_')).count();
        let (number, rest) = unsigned.split_at(length);
        let (exponent, unit) = split_exponent(rest);
        let is_number = number.bytes().any(|byte| byte.is_ascii_digit()) && number.matches('.').count() <= 1;
        if !is_number || length > LONGEST || !unit.trim().chars().all(char::is_alphabetic) {
            return Err(Diagnostic::new(format!("{} is not a number", quoted(text))).with_help(
                "write it like `10`, `1.5` or `8ms`, with a decimal point and no thousands separator",
            ));
        }
        let mut quantity = Quantity { exponent, ..Quantity::from(0) };
        let mut after_point = false;
        for character in number.chars() {
            match character.to_digit(10) {
                Some(digit) => quantity.push_digit(digit, after_point),
                None => after_point |= character == '.',
            }
        }
        if text.starts_with(['-', '\u{2212}']) && quantity.digits != 0 {
            return Err(
                Diagnostic::new(format!("{} is negative", quoted(text))).with_help("use a positive value")
            );
        }
        if !unit.is_empty() {
            quantity.unit = Some(unit.parse()?);
        }
        Ok(quantity)
    }
}

/// The shortest exact decimal, followed by the unit.
impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = self.exponent.unsigned_abs() as usize;
        let number = if self.digits == 0 {
            "0".to_owned()
        } else if places > 40 {
            format!("{}e{}", self.digits, self.exponent)
        } else if self.exponent >= 0 {
            format!("{}{}", self.digits, "0".repeat(places))
        } else {
            let padded = format!("{:0width$}", self.digits, width = places + 1);
            let (whole, fraction) = padded.split_at(padded.len() - places);
            format!("{whole}.{}", fraction.trim_end_matches('0')).trim_end_matches('.').to_owned()
        };
        f.pad(&format!("{number}{}", self.unit.map_or("", Unit::symbol)))
    }
}

#[cfg(test)]
mod tests {
    use super::Quantity;

    #[test]
    fn reads_and_writes_decimals_exactly() {
        for (text, shown) in [
            ("0.1", "0.1"),
            (" 1_000.50 ms", "1000.5ms"),
            ("2E3", "2000"),
            ("25e-3\u{b5}s", "0.025us"),
            ("+.5S", "0.5s"),
            ("-0.0", "0"),
            ("9007199254740993", "9007199254740993"),
        ] {
            assert_eq!(text.parse::<Quantity>().unwrap().to_string(), shown);
        }
    }

    #[test]
    fn refuses_what_is_not_a_time() {
        for (text, cause) in [
            ("", "not a number"),
            ("1,5", "not a number"),
            ("1.2.3", "not a number"),
            ("inf", "not a number"),
            ("1 000", "not a number"),
            ("-3", "negative"),
            ("5 parsecs", "not a unit"),
        ] {
            assert!(text.parse::<Quantity>().unwrap_err().message().contains(cause), "{text}");
        }
    }

    #[test]
    fn digits_that_do_not_fit_make_it_inexact() {
        let barely_more = format!("1.{}1", "0".repeat(60)).parse::<Quantity>().unwrap();
        assert_eq!(barely_more.scaled(0), Some((1, false)));
        assert_eq!("1e999999999999".parse::<Quantity>().unwrap().scaled(0), None);
        assert_eq!("1e-999999999999".parse::<Quantity>().unwrap().scaled(12), Some((0, false)));
    }
}
