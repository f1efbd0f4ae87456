//! The generator and the experiment runner, through the library.

mod distributions;
mod files;
mod generator;
mod metrics;
mod placements;
mod store;
mod study;

use modeshift_core::experiment::{Experiment, Row, merge, sweep};
use modeshift_core::generate::{GenerateOptions, Generator};
use modeshift_core::model::System;

fn generator(options: &str) -> modeshift_core::Result<Generator> {
    let table: toml::Value = format!("{{ {options} }}").parse().unwrap();
    Generator::new(&table.try_into::<GenerateOptions>().unwrap())
}

/// Systems 1 to `count` of seed 1, for options written as in a TOML inline table.
fn systems(options: &str, count: u64) -> Vec<System> {
    let generator = generator(options).unwrap();
    (1..=count).map(|number| generator.system(1, number).unwrap()).collect()
}

fn experiment(text: &str) -> Experiment {
    Experiment::parse("test.toml", text.as_bytes(), &mut Vec::new()).unwrap_or_else(|error| panic!("{error}"))
}

fn rows(text: &str) -> Vec<Row> {
    let (experiment, folder) = (experiment(text), tempfile::tempdir().unwrap());
    sweep(&experiment, folder.path(), &Default::default(), &mut |_| {}).unwrap();
    merge(&experiment, folder.path()).unwrap().rows()
}

/// The one row of this metric and subject that has exactly these parameters.
#[track_caller]
fn find<'a>(rows: &'a [Row], metric: &str, subject: &str, parameters: serde_json::Value) -> &'a Row {
    let is_it = |row: &&Row| {
        row.metric == metric && row.subject == subject && serde_json::json!(row.parameters) == parameters
    };
    let found: Vec<&Row> = rows.iter().filter(is_it).collect();
    assert_eq!(found.len(), 1, "{metric} of {subject} at {parameters}");
    found[0]
}
