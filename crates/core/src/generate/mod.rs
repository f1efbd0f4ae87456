//! Random systems. System number `N` of a seed is the same on every platform, whatever was drawn before it.
//!
//! `docs/experiments.md` describes the distributions.

mod filter;
mod options;
mod periods;
mod sharing;
pub(crate) mod span;
pub(crate) mod spelling;
mod utilisations;

pub use filter::needs_modes;
pub use options::GenerateOptions;
pub use periods::Periods;
pub use span::Span;
pub use utilisations::Sampler;

use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::interrupt::unless_interrupted;
use modeshift_trusted::model::{System, SystemSpec, TaskSpec, Timebase};
use modeshift_trusted::random::{Chance, Random};

use periods::PeriodSource;

/// Scenarios use a seed's first streams, one a task.
const FIRST_STREAM: u64 = 1 << 63;
/// The filters give up after about this many tasks, so that large systems get fewer tries.
const TASKS_TRIED: usize = 200_000;

/// Checked options, from which any number of systems can be drawn.
///
/// ```
/// use modeshift_core::generate::{GenerateOptions, Generator, needs_modes};
///
/// let options: GenerateOptions = serde_json::from_str(
///     r#"{"tasks": "3..5", "load": "0.4..0.9", "period_range": "2..12", "needs_modes": true}"#,
/// )?;
/// let system = Generator::new(&options)?.system(1, 42)?;
/// assert!(system.tasks().iter().all(|task| task.period.0 <= 12));
/// assert!(needs_modes(&system)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Generator {
    options: GenerateOptions,
    periods: PeriodSource,
}

impl Generator {
    /// Checks `options`.
    pub fn new(options: &GenerateOptions) -> Result<Generator> {
        options.validate()?;
        Ok(Generator { options: options.clone(), periods: PeriodSource::new(options)? })
    }

    /// System `number` of `seed`, which `modeshift generate` writes on line `number`.
    ///
    /// It is an error if the filters reject every draw.
    pub fn system(&self, seed: u64, number: u64) -> Result<System> {
        self.search(seed, number)?.ok_or_else(|| {
            Diagnostic::new(format!("none of {} random systems passed the filters", self.tries()))
                .with_help("give a range of loads, such as `0.1..0.9`, more tasks, or a larger budget factor")
        })
    }

    /// The first draw that passes the filters.
    pub(crate) fn search(&self, seed: u64, number: u64) -> Result<Option<System>> {
        let mut random = Random::new(seed, FIRST_STREAM.wrapping_add(number));
        for _ in 0..self.tries() {
            let drawn = unless_interrupted(self.draw(&mut random))??;
            if let Some(system) = filter::apply(&self.options, drawn)? {
                return Ok(Some(system));
            }
        }
        Ok(None)
    }

    pub(crate) fn timebase(&self) -> Timebase {
        self.periods.timebase
    }

    fn tries(&self) -> usize {
        TASKS_TRIED / self.options.task_count().high
    }

    fn draw(&self, random: &mut Random) -> Result<System> {
        let options = &self.options;
        let count = options.task_count().draw(random);
        let (total, cap) = (options.total_utilisation().draw(random), options.max_task_utilisation);
        let shares = options.sampler.draw(random, count, total / cap)?;
        let levels = self.levels(random, count);
        let tasks = (1..)
            .zip(shares)
            .zip(levels)
            .map(|((number, share), levels)| self.task(random, format!("t{number}"), share * cap, levels));
        let mut spec = SystemSpec::new(options.processors, tasks.collect());
        spec.timebase = self.timebase();
        sharing::add(options, random, &mut spec.tasks);
        System::new(spec)
    }

    /// Systematic sampling: each level gets its share of the tasks, rounded up or down without bias.
    fn levels(&self, random: &mut Random, count: usize) -> Vec<usize> {
        let weights = self.options.level_weights();
        let (sum, offset) = (weights.iter().sum::<f64>(), random.fraction());
        let level_of = |task: usize| {
            let mut place = (task as f64 + offset) / count as f64 * sum;
            let passed = weights.iter().take_while(|&weight| {
                place -= weight;
                place >= 0.0
            });
            (passed.count() + 1).min(weights.len())
        };
        (0..count).map(level_of).collect()
    }

    fn task(&self, random: &mut Random, name: String, utilisation: f64, levels: usize) -> TaskSpec {
        let options = &self.options;
        let period = self.periods.draw(random);
        let most = ((options.max_task_utilisation * period as f64) as u64).clamp(1, period);
        let lowest = Chance::new(utilisation).of(period).clamp(1, most);
        let step = (options.budget_factor.draw(random) - 1.0) / (options.levels - 1).max(1) as f64;
        let budget = |level: usize| {
            lowest.saturating_add(libm::round(lowest as f64 * step * level as f64) as u64).min(period)
        };
        let budgets: Vec<u64> = (0..levels).map(budget).collect();
        let deadline = Chance::new(options.deadline_ratio.draw(random)).of(period);
        TaskSpec::new(name, period, &budgets).with_deadline(deadline.max(budgets[levels - 1]))
    }
}
