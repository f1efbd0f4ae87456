//! The files of `experiments/`.

use std::path::Path;

use modeshift_core::experiment::Experiment;
use serde_json::json;

use crate::{find, rows};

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

#[test]
fn window_loses_at_most_a_fiftieth_of_what_drop_with_idle_loses() {
    // The study's own systems and runs, at one overrun rate and on 2 and 4 processors.
    let mut file: toml::Table = include_str!("../../../../experiments/lost-work.toml").parse().unwrap();
    file["grid"]["overrun_probability"] = vec![0.1].into();
    file["grid"]["processors"].as_array_mut().unwrap().truncate(2);
    let rows = rows(&file.to_string());
    for processors in [2, 4] {
        let at = json!({ "overrun_probability": 0.1, "processors": processors, "tasks": 12 });
        let [classic, window] = ["budget drop idle", "window naive drain"]
            .map(|subject| find(&rows, "lost", subject, at.clone()));
        assert!(classic.value > 0.0 && window.systems >= 20);
        assert!(50.0 * window.value <= classic.value, "{window:?} against {classic:?}");
    }
    assert!(rows.iter().filter(|row| row.metric == "simulated_miss").all(|row| row.value == 0.0));
}
