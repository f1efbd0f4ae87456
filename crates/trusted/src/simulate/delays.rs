//! A summary of any number of delays in bounded memory.

use hdrhistogram::Histogram;
use modeshift_kernel::Ticks;

/// The count, mean and worst are exact. Percentiles are at most 0.1% too high.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Delays {
    count: u64,
    sum: u128,
    worst: Ticks,
    /// Made when the first delay comes, since most summaries stay empty.
    histogram: Option<Histogram<u64>>,
}

impl Delays {
    /// Adds one delay.
    pub fn record(&mut self, delay: Ticks) {
        const SIGNIFICANT_DIGITS: u8 = 3;
        /// The histogram cannot grow to hold the very largest integers.
        const LARGEST: u64 = 1 << 62;
        self.count += 1;
        self.sum += u128::from(delay.0);
        self.worst = self.worst.max(delay);
        if self.histogram.is_none() {
            self.histogram = Histogram::new(SIGNIFICANT_DIGITS).ok();
        }
        // Only a histogram that has every delay can give a percentile.
        if delay.0 > LARGEST
            || self.histogram.as_mut().is_some_and(|histogram| histogram.record(delay.0).is_err())
        {
            self.histogram = None;
        }
    }

    /// How many there were.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Their sum, in ticks.
    pub fn sum(&self) -> u128 {
        self.sum
    }

    /// The mean in ticks, if there were any.
    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum as f64 / self.count as f64)
    }

    /// The delay that the share `quantile` of them did not exceed.
    pub fn quantile(&self, quantile: f64) -> Option<Ticks> {
        let complete = self.histogram.as_ref().filter(|histogram| histogram.len() == self.count);
        self.worst().map(|worst| {
            complete.map_or(worst, |histogram| Ticks(histogram.value_at_quantile(quantile)).min(worst))
        })
    }

    /// The longest.
    pub fn worst(&self) -> Option<Ticks> {
        (self.count > 0).then_some(self.worst)
    }
}
