//! Inputs that the benchmarks share.

use modeshift_core::Time;
use modeshift_core::generate::{GenerateOptions, Generator};
use modeshift_core::model::System;
use modeshift_core::simulate::{Scenario, Seeded};

/// System 1 of seed 1, in nanoseconds.
pub fn generated(tasks: usize, processors: usize, levels: usize, load: f64) -> System {
    let mut options = GenerateOptions::default();
    (options.tasks, options.processors, options.levels) = (Some(tasks.into()), processors, levels);
    options.load = Some(load.into());
    Generator::new(&options).and_then(|generator| generator.system(1, 1)).unwrap()
}

/// A scenario with about this many releases.
pub fn scenario(system: &System, seeded: Seeded, jobs: u64) -> Scenario {
    let rate: f64 = system.tasks().iter().map(|task| 1.0 / task.period.0 as f64).sum();
    Scenario::seeded(system, seeded, Some(Time((jobs as f64 / rate) as u64))).unwrap()
}
