//! Numbers between 0 and 1 with a given sum, uniformly among all such lists.

use modeshift_kernel::named_enum;
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::random::Random;

/// UUniFast-discard gives up after about this many numbers.
const NUMBERS_TRIED: usize = 5_000_000;

named_enum! {
    /// How a utilisation is split among tasks. Both give the same, uniform distribution.
    pub enum Sampler {
        /// Works at any utilisation.
        FixedSum = "fixed-sum",
        /// UUniFast, drawn again while a task is above the limit. It fails if that is nearly always.
        UUniFastDiscard = "uunifast-discard",
    }
}

impl Sampler {
    pub(super) fn draw(self, random: &mut Random, count: usize, sum: f64) -> Result<Vec<f64>> {
        match self {
            Sampler::FixedSum => Ok(fixed_sum(random, count, sum)),
            Sampler::UUniFastDiscard => (0..NUMBERS_TRIED / count)
                .map(|_| uunifast(random, count, sum))
                .find(|shares| shares.iter().all(|&share| share <= 1.0))
                .ok_or_else(|| {
                    Diagnostic::new("`uunifast-discard` discards every draw at so high a utilisation")
                        .with_help("use the sampler `fixed-sum`, which has the same distribution")
                }),
        }
    }
}

fn uunifast(random: &mut Random, count: usize, sum: f64) -> Vec<f64> {
    let mut left = sum;
    let share = |others: usize| {
        let before = left;
        left *= if others == 0 { 0.0 } else { libm::pow(random.fraction(), 1.0 / others as f64) };
        before - left
    };
    (0..count).rev().map(share).collect()
}

/// Independent numbers with density `exp(-rate * x)` on 0 to 1 have a joint density that depends on their sum
/// alone, so given the sum they are uniform, at any rate. All but one are drawn, the sum fixes the last, and the
/// list is kept with the last one's density. With the mean at `sum / count`, that takes about `sqrt(count)` tries.
fn fixed_sum(random: &mut Random, count: usize, sum: f64) -> Vec<f64> {
    let mean = sum / count as f64;
    if mean > 0.5 {
        return fixed_sum(random, count, count as f64 - sum).iter().map(|share| 1.0 - share).collect();
    }
    if mean <= 0.0 || count == 1 {
        return vec![mean.max(0.0); count];
    }
    let rate = rate_for(mean);
    let reach = libm::expm1(-rate);
    loop {
        let mut shares: Vec<f64> =
            (1..count).map(|_| -libm::log1p(random.fraction() * reach) / rate).collect();
        let last = sum - shares.iter().sum::<f64>();
        if (0.0..=1.0).contains(&last) && random.fraction() < libm::exp(-rate * last) {
            shares.push(last);
            return shares;
        }
    }
}

/// The positive rate at which the mean is `mean`. Only speed depends on its accuracy.
fn rate_for(mean: f64) -> f64 {
    let (mut low, mut high) = (1e-3, 1.0 / mean);
    for _ in 0..24 {
        let rate = (low + high) / 2.0;
        if 1.0 / rate - 1.0 / libm::expm1(rate) > mean { low = rate } else { high = rate }
    }
    high
}
