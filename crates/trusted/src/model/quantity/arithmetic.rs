//! Exact arithmetic on times as they are written, for files that state a rate, a clock or a factor.

use super::{Quantity, Unit};
use crate::model::Rounding;

impl Unit {
    /// The power of ten hertz that `Hz`, `kHz`, `MHz` or `GHz` is.
    #[doc(hidden)]
    pub fn hertz_exponent(unit: &str) -> Option<i32> {
        let position =
            ["hz", "khz", "mhz", "ghz"].iter().position(|known| unit.eq_ignore_ascii_case(known))?;
        (unit != "mHz").then_some(3 * position as i32)
    }
}

impl Quantity {
    #[doc(hidden)]
    pub fn is_zero(self) -> bool {
        self.digits == 0 && !self.truncated
    }

    /// The decimal that a program meant by a float. Past 15 digits there is only the noise of its arithmetic.
    #[doc(hidden)]
    pub fn from_float(number: f64) -> Option<Quantity> {
        let text = if number.fract() == 0.0 { format!("{number:e}") } else { format!("{number:.14e}") };
        text.parse().ok().map(Quantity::shortest)
    }

    /// Without trailing zeros in its digits.
    fn shortest(mut self) -> Quantity {
        while self.digits != 0 && self.digits.is_multiple_of(10) && !self.truncated {
            (self.digits, self.exponent) = (self.digits / 10, self.exponent + 1);
        }
        self
    }

    /// Without the decimals past so many significant digits.
    #[doc(hidden)]
    pub fn shortened(self, digits: u32, rounding: Rounding) -> Quantity {
        let spare = self.digits.checked_ilog10().map_or(0, |last| (last + 1).saturating_sub(digits));
        let dropped = spare.min(self.exponent.min(0).unsigned_abs());
        let power = 10_u128.pow(dropped);
        let digits = if rounding == Rounding::Up { self.digits.div_ceil(power) } else { self.digits / power };
        Quantity { digits, exponent: self.exponent + dropped as i32, ..self }
    }

    /// The power of ten of the last digit, in picoseconds if there is a unit.
    fn last_place(self) -> i32 {
        self.exponent + self.unit.map_or(0, |unit| unit.exponent() as i32)
    }

    /// For telling short times from long ones, and never for computing one.
    #[doc(hidden)]
    pub fn roughly(self) -> f64 {
        let time = self.shortest();
        time.digits as f64 * 10_f64.powi(time.last_place())
    }

    /// The digits of both, down to one last place. Those that overflow are as large as can be.
    fn aligned_with(self, other: Quantity) -> [u128; 2] {
        let place = self.last_place().min(other.last_place());
        [self, other]
            .map(|time| time.digits.saturating_mul(10_u128.saturating_pow(time.last_place().abs_diff(place))))
    }

    /// Both have a unit, or neither has.
    #[doc(hidden)]
    pub fn is_below(self, other: Quantity) -> bool {
        let [own, other] = self.aligned_with(other);
        own < other
    }

    #[doc(hidden)]
    pub fn least(times: impl IntoIterator<Item = Quantity>) -> Option<Quantity> {
        times.into_iter().reduce(|least, time| if time.is_below(least) { time } else { least })
    }

    /// The difference of two bare numbers. `None` if it is negative or has too many digits.
    #[doc(hidden)]
    pub fn minus(self, other: Quantity) -> Option<Quantity> {
        let [own, less] = self.aligned_with(other);
        let digits = own.checked_sub(less).filter(|_| own < u128::MAX)?;
        Some(Quantity { digits, exponent: self.exponent.min(other.exponent), ..self })
    }

    /// The number times ten to the `exponent`.
    #[doc(hidden)]
    pub fn shifted(self, exponent: i32) -> Quantity {
        Quantity { exponent: self.exponent + exponent, ..self }
    }

    /// The product, which is never below the true one. `None` if it has too many digits.
    #[doc(hidden)]
    pub fn times(self, factor: Quantity) -> Option<Quantity> {
        let [own, factor] = [self, factor].map(Quantity::shortest);
        let at_least = |number: Quantity| number.digits.checked_add(number.truncated.into());
        let digits = at_least(own)?.checked_mul(at_least(factor)?)?;
        Some(Quantity { digits, exponent: own.exponent + factor.exponent, truncated: false, unit: self.unit })
    }

    /// The quotient, to twelve decimals if it has no end. `None` if it cannot be had that exactly.
    #[doc(hidden)]
    pub fn over(self, divisor: Quantity) -> Option<Quantity> {
        const LAST_PLACE: i32 = -12;
        let [own, divisor] = [self, divisor].map(Quantity::shortest);
        if own.truncated || divisor.truncated || divisor.is_zero() {
            return None;
        }
        let shift = own.exponent - divisor.exponent - LAST_PLACE;
        let power = 10_u128.checked_pow(shift.unsigned_abs())?;
        let (above, below) = if shift < 0 {
            (own.digits, divisor.digits.checked_mul(power)?)
        } else {
            (own.digits.checked_mul(power)?, divisor.digits)
        };
        let truncated = !above.is_multiple_of(below);
        Some(Quantity { digits: above / below, exponent: LAST_PLACE, truncated, unit: self.unit })
    }

    /// The time that this many cycles take at `rate` times ten to the `hertz_exponent` hertz.
    #[doc(hidden)]
    pub fn cycles_at(self, rate: Quantity, hertz_exponent: i32) -> Option<Quantity> {
        self.or_unit(Some(Unit::Milliseconds)).over(rate.shifted(hertz_exponent - 3))
    }
}

#[cfg(test)]
mod tests {
    use super::Quantity;

    fn time(text: &str) -> Quantity {
        text.parse().unwrap()
    }

    #[test]
    fn products_and_quotients_are_exact_or_marked() {
        assert_eq!(time("0.1ms").times(time("3")).unwrap().to_string(), "0.3ms");
        assert_eq!(time("26483822").cycles_at(time("2.0"), 9).unwrap().to_string(), "13.241911ms");
        let third = time("1").cycles_at(time("3"), 0).unwrap();
        assert_eq!(third.scaled(6), Some((333_333_333, false)));
        assert!(time("1s").is_below(third.times(time("3")).unwrap()));
        assert_eq!(time("1").over(time("0")), None);
    }

    #[test]
    fn comparison_heeds_units_and_far_exponents() {
        assert!(time("999us").is_below(time("1ms")) && !time("1000us").is_below(time("1ms")));
        assert!(time("1e-900").is_below(time("1e900")) && !time("1e900").is_below(time("0")));
    }

    #[test]
    fn a_float_loses_only_its_noise() {
        assert_eq!(Quantity::from_float(0.1 + 0.2).unwrap().to_string(), "0.3");
        assert_eq!(Quantity::from_float(1_234_567_890_123_456.0).unwrap().to_string(), "1234567890123456");
    }
}
