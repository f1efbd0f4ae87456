//! Resuming, sharding and merging.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use modeshift_core::experiment::{Progress, SweepOptions, check_folder, merge, sweep};
use modeshift_core::{Interrupt, Result};
use tempfile::{TempDir, tempdir};

use crate::experiment;

const FILE: &str = "systems = 6\ngenerate.period_range = '10..99'\nsimulate.jobs = 300\n\
    [grid]\nload = [0.4, 0.6]\nburst = [1, 2]\n[[analysis]]\n[[protocol]]\nrem_jobs = ['drop', 'wcet']\n";
const JOURNAL: &str = "trials-1-of-1.jsonl";

fn run(text: &str, folder: &Path, shard: &str, threads: usize) -> Result<Progress> {
    let mut options = SweepOptions::default();
    (options.shard, options.threads) = (shard.parse().unwrap(), threads.try_into().ok());
    sweep(&experiment(text), folder, &options, &mut |_| {})
}

fn finished() -> TempDir {
    let folder = tempdir().unwrap();
    run(FILE, folder.path(), "1/1", 1).unwrap();
    folder
}

fn contents(folder: &Path) -> BTreeMap<String, String> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    entries
        .map(|entry| (entry.file_name().into_string().unwrap(), fs::read_to_string(entry.path()).unwrap()))
        .collect()
}

/// The CSV, the page and the plots.
fn outputs(folder: &Path) -> BTreeMap<String, String> {
    let written = tempdir().unwrap();
    merge(&experiment(FILE), folder).unwrap().write(written.path()).unwrap();
    contents(written.path())
}

fn edit(folder: &Path, change: impl Fn(String) -> String) {
    fs::write(folder.join(JOURNAL), change(fs::read_to_string(folder.join(JOURNAL)).unwrap())).unwrap();
}

#[test]
fn threads_and_shards_change_no_byte() {
    let expected = outputs(finished().path());
    assert!(
        ["summary.csv", "index.html", "acceptance.svg", "lost.svg"]
            .iter()
            .all(|name| expected.contains_key(*name))
    );
    for (shards, threads) in [(1, 7), (2, 2), (5, 1), (40, 1)] {
        let folder = tempdir().unwrap();
        let trials = (1..=shards)
            .rev()
            .map(|shard| run(FILE, folder.path(), &format!("{shard}/{shards}"), threads).unwrap().done);
        assert_eq!(trials.sum::<u64>(), 12);
        assert!(outputs(folder.path()) == expected, "{shards} shards, {threads} threads");
    }
}

#[test]
fn a_plot_says_how_many_systems_each_point_rests_on() {
    let file = "systems = 30\ngenerate.period_range = '10..99'\nsimulate.jobs = 100\ngrid.load = [0.1, 0.65]\n[[protocol]]";
    let (folder, written) = (tempdir().unwrap(), tempdir().unwrap());
    run(file, folder.path(), "1/1", 1).unwrap();
    let summary = merge(&experiment(file), folder.path()).unwrap();
    summary.write(written.path()).unwrap();
    let (rows, plot) = (summary.rows(), &contents(written.path())["lost.svg"]);
    let fewer = crate::find(&rows, "lost", "budget wcet drain", serde_json::json!({ "load": 0.65 })).systems;
    assert!(fewer < 30 && plot.contains("Each point rests on 30 systems, or on the number beside it."));
    assert!(plot.lines().any(|line| line == fewer.to_string()), "{plot}");
}

#[test]
fn a_journal_cut_at_any_byte_is_completed_without_loss_or_repetition() {
    let folder = finished();
    let whole = fs::read(folder.path().join(JOURNAL)).unwrap();
    let line_ends = (0..whole.len()).filter(|&at| whole[at] == b'\n');
    for cut in line_ends.flat_map(|end| [end - 9, end, end + 1]).chain([0, 1]) {
        fs::write(folder.path().join(JOURNAL), &whole[..cut]).unwrap();
        let stored = whole[..cut].iter().filter(|&&byte| byte == b'\n').count().saturating_sub(1);
        let progress = run(FILE, folder.path(), "1/1", 1).unwrap();
        assert_eq!((progress.resumed, progress.done), (stored as u64, 12));
        assert!(fs::read(folder.path().join(JOURNAL)).unwrap() == whole, "cut at {cut}");
    }
}

#[test]
fn an_interrupt_keeps_what_was_reported() {
    let (endless, folder) =
        (experiment(&FILE.replace("systems = 6", "systems = 500000")), tempdir().unwrap());
    let until = |done: u64| {
        let (interrupt, mut seen) = (Interrupt::default(), Vec::new());
        let mut report = |progress: &Progress| {
            seen.push(*progress);
            if progress.done >= done {
                interrupt.request();
            }
        };
        let error = interrupt.watch(|| sweep(&endless, folder.path(), &Default::default(), &mut report));
        assert_eq!(error.unwrap_err().message(), "interrupted");
        seen
    };
    let first = until(5);
    let last = first.last().unwrap();
    assert!(first[0].time_left().is_none() && last.time_left().unwrap() > last.elapsed);
    assert_eq!(until(0)[0].resumed, last.done);
}

#[test]
fn merge_names_the_missing_shards_and_a_whole_run_fills_them_in() {
    let folder = tempdir().unwrap();
    let error = || merge(&experiment(FILE), folder.path()).unwrap_err().to_string();
    assert!(error().contains("there are no trials"));
    let done: u64 = ["1/6", "5/6"].map(|shard| run(FILE, folder.path(), shard, 1).unwrap().done).iter().sum();
    assert!(error().starts_with("8 of 12 trials are missing, from shards 2-4,6 of 6"), "{}", error());
    assert_eq!(run(FILE, folder.path(), "1/1", 1).unwrap().resumed, done);
    assert!(outputs(folder.path()) == outputs(finished().path()));
}

#[test]
fn another_experiment_is_refused_and_changes_nothing() {
    let folder = finished();
    let before = contents(folder.path());
    for (from, to, part) in [
        ("systems = 6", "systems = 6\nseed = 2", "seed"),
        ("systems = 6", "systems = 7", "number of systems"),
        ("10..99", "10..98", "[generate]"),
        ("[0.4, 0.6]", "[0.6, 0.4]", "[grid]"),
        ("300", "301", "[simulate]"),
        ("[[analysis]]", "[[analysis]]\nanalysis = 'rtb'", "analyses"),
        ("'wcet'", "'naive'", "protocols"),
        ("[grid]", "[verify]\n[grid]", "[verify]"),
    ] {
        let other = FILE.replace(from, to);
        for error in [
            run(&other, folder.path(), "2/3", 1).unwrap_err(),
            merge(&experiment(&other), folder.path()).unwrap_err(),
        ] {
            assert!(
                error.message().contains("a different experiment") && error.message().contains(part),
                "{error}"
            );
        }
    }
    assert_eq!(contents(folder.path()), before);
    let reworded = format!(
        "# A comment.\nname = 'New'\n{}",
        FILE.replace("[[analysis]]", "[[analysis]]\nlabel = 'ours'")
    );
    assert_eq!(run(&reworded, folder.path(), "1/1", 1).unwrap().resumed, 12);
}

#[test]
fn a_damaged_line_is_named_and_deleting_it_mends_the_folder() {
    for (from, to) in
        [("\"runs\"", "\"ru"), ("\"accepted\":[", "\"accepted\":[true,"), ("\"point\":0", "\"point\":2")]
    {
        let folder = finished();
        edit(folder.path(), |text| text.replacen(from, to, 1));
        assert_eq!(run(FILE, folder.path(), "1/1", 1).unwrap_err().line(), Some(2));
        edit(folder.path(), |text| text.replacen(text.split_inclusive('\n').nth(1).unwrap(), "", 1));
        assert_eq!(run(FILE, folder.path(), "1/1", 1).unwrap().resumed, 11);
    }
}

#[test]
fn trials_of_another_release_are_read_but_not_added_to() {
    let folder = finished();
    edit(folder.path(), |text| text.replacen("\"release\":\"", "\"release\":\"old ", 1));
    assert_eq!(run(FILE, folder.path(), "1/1", 1).unwrap().resumed, 12);
    assert!(outputs(folder.path())["index.html"].contains("modeshift old "));
    edit(folder.path(), |text| text.trim_end().to_owned());
    assert!(run(FILE, folder.path(), "1/1", 1).unwrap_err().message().contains("cannot be mixed"));
    assert!(
        check_folder(&experiment(FILE), folder.path()).unwrap_err().message().contains("cannot be mixed")
    );
    edit(folder.path(), |text| text.replacen("\"version\":1", "\"version\":2", 1));
    assert!(run(FILE, folder.path(), "1/1", 1).unwrap_err().message().contains("have version 2"));
}

#[test]
fn two_sweeps_cannot_write_one_shard() {
    let (folder, mut second) = (tempdir().unwrap(), None);
    let mut report = |_: &Progress| {
        second.get_or_insert_with(|| run(FILE, folder.path(), "1/1", 1));
    };
    sweep(&experiment(FILE), folder.path(), &Default::default(), &mut report).unwrap();
    assert!(second.unwrap().unwrap_err().message().contains("another sweep is writing"));
}

#[test]
fn files_of_version_1_still_open() {
    let stored = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/experiments/fixtures/version-1");
    let written = tempdir().unwrap();
    merge(&experiment(include_str!("fixtures/version-1.toml")), &stored)
        .unwrap()
        .write(written.path())
        .unwrap();
    assert_eq!(contents(written.path())["summary.csv"], contents(&stored)["summary.csv"]);
}

#[test]
fn shards_differ_by_one_trial_at_most() {
    let folder = tempdir().unwrap();
    let sizes = (1..=9).map(|shard| run(FILE, folder.path(), &format!("{shard}/9"), 1).unwrap().total);
    assert_eq!(sizes.collect::<Vec<_>>(), [2, 2, 2, 1, 1, 1, 1, 1, 1]);
}

#[test]
fn a_page_that_no_sweep_wrote_is_not_replaced() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("index.html"), "mine").unwrap();
    assert!(
        run(FILE, folder.path(), "1/1", 1).unwrap_err().message().contains("would replace its `index.html`")
    );
    assert_eq!(contents(folder.path()).into_values().collect::<Vec<_>>(), ["mine"]);
}

#[test]
fn an_error_names_its_trial() {
    let file = "systems = 1\ngenerate = { processors = 8, tasks = 9, sampler = 'uunifast-discard' }\ngrid.load = [0.3, 1.1]";
    let error = run(file, tempdir().unwrap().path(), "1/1", 1).unwrap_err();
    assert!(error.message().starts_with("system 1 at load 1.1"), "{error}");
}

#[test]
fn a_sweep_that_ran_no_system_does_not_say_that_none_missed() {
    let (file, folder) = ("systems = 2\ngenerate.load = 1.2\n[[protocol]]", tempdir().unwrap());
    run(file, folder.path(), "1/1", 1).unwrap();
    let text = merge(&experiment(file), folder.path()).unwrap().to_string();
    assert!(text.contains("No system was run.") && !text.contains("missed"), "{text}");
}
