//! From options to the way in which jobs are drawn.

use modeshift_trusted::simulate::{Arrivals, Execution, Seeded};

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
