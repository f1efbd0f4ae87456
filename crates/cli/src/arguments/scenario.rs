//! Which jobs to run.

use std::path::{Path, PathBuf};

use clap::Args;
use modeshift_core::formats::{load_measurements, load_scenario, load_trace};
use modeshift_core::model::{Quantity, System};
use modeshift_core::options::SeedOptions;
use modeshift_core::simulate::{Arrivals, Execution, Scenario, Seeded};
use modeshift_core::{Diagnostic, Time};

use super::{named, parsed};
use crate::output::Output;

const DRAWING: [&str; 6] = ["seed", "arrivals", "execution", "overrun_probability", "burst", "samples"];

#[derive(Debug, Args)]
#[command(next_help_heading = "Scenario")]
pub struct ScenarioArguments {
    /// Run the jobs of this CSV file, with the header `task,release,execution`, and `arrival` and `sections` if need be
    #[arg(long, value_name = "CSV", conflicts_with_all = DRAWING)]
    scenario: Option<PathBuf>,
    /// The same for jobs that were recorded: they may start at any time, and be released a little late
    #[arg(long, value_name = "CSV", conflicts_with_all = DRAWING, conflicts_with = "scenario")]
    trace: Option<PathBuf>,
    /// Draw executions from these measurements, as `calibrate` reads them, for each task that they have
    #[arg(long, value_name = "CSV")]
    samples: Option<PathBuf>,
    /// Draw the jobs from this seed
    #[arg(long, value_name = "N", default_value_t = Seeded::default().seed)]
    seed: u64,
    /// How arrivals are spaced
    #[arg(long, value_parser = named::<Arrivals>(), default_value_t)]
    arrivals: Arrivals,
    /// What a job that does not overrun takes, as shares of its lowest budget: `LOW..HIGH`, or `wcet` for all of it
    /// [default: 0.5..1]
    #[arg(long, value_name = "RANGE", value_parser = parsed::<Execution>)]
    execution: Option<Execution>,
    /// The chance that a job overruns its lowest budget [default: 0.05, or 0 with `--execution wcet`]
    #[arg(long, value_name = "P", value_parser = probability, allow_negative_numbers = true)]
    overrun_probability: Option<f64>,
    /// How many jobs of a task overrun in a row [default: 1]
    #[arg(long, value_name = "N")]
    burst: Option<u64>,
    /// When the run ends, such as `500` or `2s` [default: when a scenario file's work is done, or after some
    /// 100,000 jobs]
    #[arg(long, value_name = "TIME", value_parser = parsed::<Quantity>, allow_hyphen_values = true)]
    pub until: Option<Quantity>,
}

fn probability(text: &str) -> Result<f64, &'static str> {
    text.parse().map_err(|_| "give a number between 0 and 1, such as 0.2 for 20%")
}

impl ScenarioArguments {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        [&self.scenario, &self.trace, &self.samples].into_iter().filter_map(Option::as_deref)
    }

    pub fn scenario(&self, system: &System, output: &mut Output<'_>) -> Result<Scenario, Diagnostic> {
        let until = self.until.map(|until| system.timebase().ticks(until)).transpose();
        let until = until.map_err(|error| error.within("`--until`"))?;
        self.scenario_until(system, until.map(|ticks| Time::ZERO + ticks), output)
    }

    pub fn scenario_until(
        &self,
        system: &System,
        until: Option<Time>,
        output: &mut Output<'_>,
    ) -> Result<Scenario, Diagnostic> {
        let mut warnings = Vec::new();
        let scenario = match (&self.scenario, &self.trace) {
            (Some(path), _) => Scenario::listed(load_scenario(path, system, &mut warnings)?, until),
            (_, Some(path)) => Scenario::listed(load_trace(path, system, &mut warnings)?, until),
            _ => self.drawn(system, until, &mut warnings),
        };
        output.warn(warnings);
        scenario
    }

    fn drawn(
        &self,
        system: &System,
        until: Option<Time>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Scenario, Diagnostic> {
        let mut options = SeedOptions::default();
        (options.seed, options.arrivals, options.burst) = (Some(self.seed), Some(self.arrivals), self.burst);
        (options.execution, options.overrun_probability) = (self.execution, self.overrun_probability);
        let samples =
            self.samples.as_deref().map(|path| load_measurements(path, system, warnings)).transpose()?;
        options.scenario(system, samples, until, warnings)
    }
}
