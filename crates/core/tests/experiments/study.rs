//! The files of `experiments/`.

use std::path::Path;

use modeshift_core::experiment::{Experiment, Row};
use serde_json::json;

use crate::rows;

#[test]
fn every_experiment_of_the_study_is_valid() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../experiments");
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|ending| ending == "toml")).collect();
    assert!(files.len() > 5);
    for file in files {
        Experiment::load(&file, &mut Vec::new()).unwrap_or_else(|error| panic!("{error}"));
    }
}

/// The study's own systems and runs at 10% overruns: for each number of processors, how many times as much `drop`
/// with `idle` loses at the least.
fn assert_gains(protocol: &str, gains: &[(i64, f64)]) {
    let mut file: toml::Table = include_str!("../../../../experiments/lost-work.toml").parse().unwrap();
    file["grid"]["overrun_probability"] = vec![0.1].into();
    let is_wanted = |size: &toml::Value| gains.iter().any(|gain| size["processors"] == gain.0.into());
    file["grid"]["processors"].as_array_mut().unwrap().retain(is_wanted);
    let protocols = format!("[{{ rem_jobs = 'drop', resume = 'idle' }}, {{ {protocol} }}]");
    file["protocol"] = protocols.parse().unwrap();
    let rows = rows(&file.to_string());
    for &(processors, gain) in gains {
        let is_lost = |row: &&Row| row.metric == "lost" && json!(row.parameters)["processors"] == processors;
        let [classic, ours] = rows.iter().filter(is_lost).collect::<Vec<_>>()[..] else { panic!("{rows:?}") };
        assert!(classic.subject == "budget drop idle" && classic.value > 0.0 && ours.systems >= 200);
        assert!(gain * ours.value <= classic.value, "{ours:?} against {classic:?}");
    }
    assert!(rows.iter().filter(|row| row.metric == "simulated_miss").all(|row| row.value == 0.0));
}

#[test]
fn window_loses_at_most_a_fiftieth_of_what_drop_with_idle_loses() {
    assert_gains("trigger = 'window', rem_jobs = 'naive'", &[(2, 50.0), (4, 50.0)]);
}

#[test]
fn with_background_it_loses_at_most_a_thousandth_and_on_one_processor_a_five_hundredth() {
    let gains = [(1, 500.0), (2, 1000.0), (4, 1000.0), (16, 1000.0)];
    assert_gains("trigger = 'window', rem_jobs = 'background'", &gains);
}
