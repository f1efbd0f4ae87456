//! Estimates with 95% confidence intervals. The independent samples are systems, never jobs.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// The 97.5th percentile of the normal distribution.
const NORMAL: f64 = 1.959_964;

/// What values an estimate can take, which decides its interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A share of the systems: Wilson's interval.
    Proportion,
    /// A ratio of sums between 0 and 1: Student's interval for its log-odds.
    Share,
    /// Any other ratio of sums: Student's interval for its logarithm.
    Amount,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Estimate {
    pub(super) value: f64,
    pub(super) interval: Option<(f64, f64)>,
    pub(super) systems: u64,
}

/// Sums for the ratio of all parts to all wholes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    count: u64,
    part: f64,
    whole: f64,
    part_squared: f64,
    whole_squared: f64,
    product: f64,
}

impl Tally {
    pub(super) fn add(&mut self, (part, whole): (f64, f64)) {
        self.count += 1;
        self.part += part;
        self.whole += whole;
        self.part_squared += part * part;
        self.whole_squared += whole * whole;
        self.product += part * whole;
    }

    pub(super) fn estimate(&self, kind: Kind) -> Option<Estimate> {
        let value = (self.whole > 0.0).then(|| self.part / self.whole)?;
        let interval = match kind {
            Kind::Proportion => Some(wilson(value, self.whole)),
            Kind::Share => self.spread(value, value * (1.0 - value)).map(|spread| {
                let at_odds = |factor: f64| 1.0 / (1.0 + factor * (1.0 - value) / value);
                (at_odds(spread), at_odds(1.0 / spread))
            }),
            Kind::Amount => self.spread(value, value).map(|spread| (value / spread, value * spread)),
        };
        let interval = interval.map(|(low, high)| (rounded(low), rounded(high)));
        Some(Estimate { value: rounded(value), interval, systems: self.count })
    }

    /// The factor that the interval spans on either side, by the delta method. `slope` is that of the value against
    /// its logarithm or log-odds. One sample, or a value at the edge of its range, shows no spread to estimate.
    fn spread(&self, value: f64, slope: f64) -> Option<f64> {
        let count = self.count as f64;
        let residual = self.part_squared - 2.0 * value * self.product + value * value * self.whole_squared;
        let error = (residual.max(0.0) * count / (count - 1.0)).sqrt() / self.whole;
        (self.count > 1 && slope > 0.0)
            .then(|| libm::exp(student(count - 1.0) * error / slope))
            .filter(|spread| spread.is_finite())
    }
}

/// Rounded, because the library's last digits depend on the platform.
fn student(freedom: f64) -> f64 {
    const AS_GOOD_AS_NORMAL: f64 = 10_000.0;
    let exact = StudentsT::new(0.0, 1.0, freedom).ok().filter(|_| freedom < AS_GOOD_AS_NORMAL);
    exact.map_or(NORMAL, |distribution| (distribution.inverse_cdf(0.975) * 1e4).round() / 1e4)
}

fn wilson(share: f64, count: f64) -> (f64, f64) {
    let pull = NORMAL * NORMAL / count;
    let (centre, half) = (share + pull / 2.0, (pull * share * (1.0 - share) + pull * pull / 4.0).sqrt());
    ((centre - half).max(0.0) / (1.0 + pull), ((centre + half) / (1.0 + pull)).min(1.0))
}

/// To six significant digits.
fn rounded(value: f64) -> f64 {
    significant(value, 6)
}

pub(super) fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.0$e}", digits - 1).parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::{Kind, Tally, student};
    use modeshift_trusted::random::Random;

    fn interval(kind: Kind, samples: impl IntoIterator<Item = (f64, f64)>) -> Option<(f64, f64)> {
        let mut tally = Tally::default();
        samples.into_iter().for_each(|sample| tally.add(sample));
        tally.estimate(kind)?.interval
    }

    #[test]
    fn wilson_ends_solve_the_score_equation() {
        for (hits, count) in [(81, 263), (0, 20), (20, 20)] {
            let samples = (0..count).map(|index| (f64::from(index < hits), 1.0));
            let (low, high) = interval(Kind::Proportion, samples).unwrap();
            let (share, count) = (f64::from(hits) / f64::from(count), f64::from(count));
            assert!(low <= share && share <= high && low < high);
            for end in [low, high] {
                assert!(((share - end).powi(2) * count - 3.84146 * end * (1.0 - end)).abs() < 1e-4);
            }
        }
    }

    #[test]
    fn student_quantiles_are_those_of_the_tables() {
        assert_eq!([1.0, 4.0, 19.0, 1000.0].map(student), [12.7062, 2.7764, 2.093, 1.9623]);
    }

    #[test]
    fn intervals_of_ratios_cover_the_truth_19_times_in_20() {
        let mut random = Random::new(1, 0);
        for kind in [Kind::Share, Kind::Amount] {
            let mut sample = || {
                let whole = 100.0 + 900.0 * random.fraction();
                (whole * random.fraction().powi(3), whole)
            };
            let mut covers = || {
                interval(kind, (0..40).map(|_| sample())).is_some_and(|(low, high)| low < 0.25 && 0.25 < high)
            };
            let covered = (0..2000).filter(|_| covers()).count();
            assert!((1860..=1940).contains(&covered), "{covered}");
        }
    }

    #[test]
    fn one_sample_or_no_event_gives_no_interval() {
        assert_eq!(interval(Kind::Amount, [(3.0, 1.0)]), None);
        assert_eq!(interval(Kind::Share, [(0.0, 9.0), (0.0, 7.0)]), None);
    }
}
