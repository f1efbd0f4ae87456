//! The jobs that each system runs: an experiment's `[simulate]` table.

use modeshift_kernel::Time;
use modeshift_trusted::diagnostic::{Diagnostic, Field, Result};
use modeshift_trusted::model::{MAX_TICKS, Quantity, System, SystemSpec, TaskSpec, Timebase};
use modeshift_trusted::simulate::{Arrivals, Execution, Scenario};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::generate::span::bare;
use crate::generate::spelling;
use crate::options::SeedOptions;

const DEFAULT_JOBS: u64 = 10_000;

/// The scenario options of `modeshift simulate`, and a length in jobs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Jobs {
    jobs: Option<u64>,
    #[serde(with = "spelling::time")]
    until: Option<Quantity>,
    #[serde(with = "spelling::named")]
    arrivals: Arrivals,
    execution: Option<Value>,
    overrun_probability: Option<f64>,
    burst: Option<u64>,
}

impl Jobs {
    /// Tries the options on a system of one task. An error is about the key that causes it.
    pub(super) fn validate(&self, timebase: Timebase) -> Result<()> {
        let mut spec = SystemSpec::new(1, vec![TaskSpec::new("probe", 2, &[1])]);
        spec.timebase = timebase;
        let probe = System::new(spec)?;
        let alone = [
            ("execution", Jobs { execution: self.execution.clone(), ..Jobs::default() }),
            ("burst", Jobs { burst: self.burst, ..Jobs::default() }),
            (
                "overrun_probability",
                Jobs { overrun_probability: self.overrun_probability, ..Jobs::default() },
            ),
            ("jobs", Jobs { jobs: self.jobs, ..Jobs::default() }),
            ("until", self.clone()),
        ];
        alone.into_iter().try_for_each(|(key, jobs)| {
            jobs.scenario(&probe, 0).map(drop).map_err(|error| error.about(Field::of_system(key)))
        })
    }

    pub(super) fn scenario(&self, system: &System, seed: u64) -> Result<Scenario> {
        let execution = self.execution.as_ref().map(|range| bare(range).parse::<Execution>()).transpose()?;
        let Jobs { arrivals, overrun_probability, burst, .. } = *self;
        let options =
            SeedOptions { seed: Some(seed), arrivals: Some(arrivals), execution, overrun_probability, burst };
        Scenario::seeded(system, options.into(), Some(self.end(system)?))
    }

    fn end(&self, system: &System) -> Result<Time> {
        let end = match (self.until, self.jobs) {
            (Some(_), Some(_)) => {
                return Err(
                    Diagnostic::new("both `until` and `jobs` are given").with_help("remove one of them")
                );
            }
            (Some(until), None) => system.timebase().ticks(until)?.0,
            (None, jobs) => {
                let rate: f64 = system.tasks().iter().map(|task| 1.0 / task.period.0 as f64).sum();
                ((jobs.unwrap_or(DEFAULT_JOBS) as f64 / rate).ceil() as u64).min(MAX_TICKS)
            }
        };
        if end == 0 {
            return Err(Diagnostic::new("the runs would be empty").with_help("use a value above 0"));
        }
        Ok(Time(end))
    }
}
