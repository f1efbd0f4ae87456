//! From options to the way in which jobs are drawn.

use modeshift_formats::Measurements;
use modeshift_kernel::Time;
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::{Arrivals, Execution, Scenario, Seeded};

/// The choices that make up a [`Seeded`]. Each that is left out has its default.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SeedOptions {
    /// The seed.
    pub seed: Option<u64>,
    /// How releases are spaced.
    pub arrivals: Option<Arrivals>,
    /// What a job that does not overrun takes.
    pub execution: Option<Execution>,
    /// The chance that a job starts a burst of overruns. The default depends on `execution`.
    pub overrun_probability: Option<f64>,
    /// How many jobs of a task overrun in a row.
    pub burst: Option<u64>,
}

impl SeedOptions {
    /// The jobs that it draws, with the executions of each task that has `samples` from those.
    pub fn scenario(
        self,
        system: &System,
        samples: Option<Measurements>,
        until: Option<Time>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Scenario> {
        let scenario = Scenario::seeded(system, self.into(), until)?;
        let Some(samples) = samples else { return Ok(scenario) };
        let shapes_executions =
            self.execution.is_some() || self.overrun_probability.is_some() || self.burst.is_some();
        if shapes_executions && samples.tasks.iter().all(Option::is_some) {
            return Err(Diagnostic::new("the samples give every execution, and with that every overrun")
                .with_help("leave out `--execution`, `--overrun-probability` and `--burst`"));
        }
        samples.drawn_in(scenario, system, warnings)
    }
}

impl From<SeedOptions> for Seeded {
    fn from(SeedOptions { seed, arrivals, execution, overrun_probability, burst }: SeedOptions) -> Seeded {
        let mut seeded = execution.map_or_else(Seeded::default, Seeded::from);
        seeded.seed = seed.unwrap_or(seeded.seed);
        seeded.arrivals = arrivals.unwrap_or(seeded.arrivals);
        seeded.overrun_probability = overrun_probability.unwrap_or(seeded.overrun_probability);
        seeded.burst = burst.unwrap_or(seeded.burst);
        seeded
    }
}
