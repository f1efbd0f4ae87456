//! Samples against the exact distributions. Seeds are fixed, and the thresholds are those of a 0.1% test.

use crate::systems;

const SAMPLES: u64 = 4000;

/// The Kolmogorov-Smirnov distance, in units of its critical value.
fn misfit(mut sample: Vec<f64>, cdf: impl Fn(f64) -> f64) -> f64 {
    sample.sort_by(f64::total_cmp);
    let count = sample.len() as f64;
    let gap =
        |(rank, &x): (usize, &f64)| (cdf(x) - rank as f64 / count).max((rank + 1) as f64 / count - cdf(x));
    sample.iter().enumerate().map(gap).fold(0.0, f64::max) * count.sqrt() / 1.95
}

/// Irwin-Hall: the chance that `count` uniform numbers sum to at most `sum`.
fn sum_cdf(count: i32, sum: f64) -> f64 {
    let factorial = |n: i32| (1..=n).map(f64::from).product::<f64>();
    let term = |k: i32| {
        (-1_f64).powi(k) * (sum - f64::from(k)).max(0.0).powi(count) / factorial(k) / factorial(count - k)
    };
    (0..=count).map(term).sum()
}

/// One of `count` numbers that are uniform among those with this sum.
fn share_cdf(count: i32, sum: f64) -> impl Fn(f64) -> f64 {
    let others = move |x: f64| sum_cdf(count - 1, sum) - sum_cdf(count - 1, sum - x);
    move |x| others(x) / others(1.0)
}

fn utilisations(sampler: &str, count: i32, sum: f64) -> Vec<Vec<f64>> {
    let options = format!("sampler = '{sampler}', tasks = {count}, utilisation = {sum:?}, levels = 1");
    let share = |task: &modeshift_core::model::TaskSpec| task.wcet[0].0 as f64 / task.period.0 as f64;
    systems(&options, SAMPLES).iter().map(|system| system.tasks().iter().map(share).collect()).collect()
}

#[test]
fn both_samplers_give_each_task_the_exact_marginal() {
    let both = [(2, 0.7), (3, 1.5), (5, 0.3), (8, 3.1)];
    let high = [(4, 3.9), (8, 7.0), (12, 6.0), (12, 8.5)];
    let cases = both.map(|case| ("uunifast-discard", case)).into_iter();
    for (sampler, (count, sum)) in cases.chain(both.into_iter().chain(high).map(|case| ("fixed-sum", case))) {
        let lists = utilisations(sampler, count, sum);
        assert!(lists.iter().all(|list| (list.iter().sum::<f64>() - sum).abs() < 1e-5));
        for task in [0, count as usize - 1] {
            let misfit = misfit(lists.iter().map(|list| list[task]).collect(), share_cdf(count, sum));
            assert!(misfit < 1.0, "{sampler}, task {task} of {count}, sum {sum}: {misfit}");
        }
    }
}

#[test]
fn the_largest_utilisation_has_the_exact_distribution() {
    // All are at most x in a slice of the cube of side x, whose volume is an Irwin-Hall density.
    let (count, sum) = (6, 2.5);
    let density = |sum: f64| sum_cdf(count - 1, sum) - sum_cdf(count - 1, sum - 1.0);
    let cdf = |x: f64| x.powi(count - 1) * density(sum / x) / density(sum);
    for sampler in ["fixed-sum", "uunifast-discard"] {
        let largest = |list: &Vec<f64>| list.iter().copied().fold(0.0, f64::max);
        assert!(misfit(utilisations(sampler, count, sum).iter().map(largest).collect(), cdf) < 1.0);
    }
}

#[test]
fn the_test_notices_the_bias_of_scaling_to_the_sum() {
    let lists = utilisations("fixed-sum", 40, 20.0);
    let scaled = lists.iter().map(|list| 0.9 * list[0] / list[..3].iter().sum::<f64>());
    assert!(misfit(scaled.collect(), share_cdf(3, 0.9)) > 2.0);
}

fn periods(options: &str) -> Vec<u64> {
    let systems = systems(options, 1000);
    systems.iter().flat_map(|system| system.tasks().iter().map(|task| task.period.0)).collect()
}

/// Every period is one of those listed, and each count is within four standard deviations.
fn assert_shares(periods: &[u64], weights: &[(u64, f64)]) {
    assert!(periods.iter().all(|period| weights.iter().any(|(listed, _)| listed == period)));
    let sum: f64 = weights.iter().map(|&(_, weight)| weight).sum();
    for &(period, weight) in weights {
        let expected = periods.len() as f64 * weight / sum;
        let found = periods.iter().filter(|&&drawn| drawn == period).count() as f64;
        assert!((found - expected).abs() < 4.0 * expected.sqrt(), "{period}: {found}, not {expected}");
    }
}

#[test]
fn periods_have_their_stated_shares() {
    let logarithmic = (2..=12).map(|period| (period, (1.0 + 1.0 / period as f64).ln()));
    assert_shares(&periods("period_range = '2..12'"), &logarithmic.collect::<Vec<_>>());
    let uniform = periods("periods = 'uniform', period_range = '7..20', granularity = 5");
    assert_shares(&uniform, &[10, 15, 20].map(|period| (period, 1.0)));
    let semi_harmonic = periods("periods = 'semi-harmonic', period_range = '0.5ms..20ms', tick = '1us'");
    assert_shares(&semi_harmonic, &[500, 1000, 2000, 5000, 10_000, 20_000].map(|period| (period, 1.0)));
    let shares = [3.0, 2.0, 2.0, 25.0, 25.0, 3.0, 20.0, 1.0, 4.0];
    let waters: Vec<_> = [1, 2, 5, 10, 20, 50, 100, 200, 1000].into_iter().zip(shares).collect();
    assert_shares(&periods("periods = 'automotive', tick = '1ms'"), &waters);
}

#[test]
fn levels_get_their_share_of_the_tasks() {
    let count = |system: &modeshift_core::model::System, level: usize| {
        system.tasks().iter().filter(|task| task.wcet.len() == level).count()
    };
    for system in systems("tasks = 12, levels = 4, level_shares = [3, 0, 2, 1]", 200) {
        assert_eq!([1, 2, 3, 4].map(|level| count(&system, level)), [6, 0, 4, 2]);
    }
    let high: Vec<u64> = systems("tasks = 5", 1000).iter().map(|system| count(system, 2) as u64).collect();
    assert_shares(&high, &[(2, 1.0), (3, 1.0)]);
}
