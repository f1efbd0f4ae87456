//! Small files of every format that are easily taken for another system than they describe.

use crate::support::{Folder, column, repository};

use Outcome::{Fails, Passes, Refused, Undecided};

#[derive(Debug)]
enum Outcome {
    /// With so many tasks.
    Passes(usize),
    Fails(usize),
    /// It passes once this assumption is accepted.
    Undecided(&'static str),
    Refused(&'static str),
}

const CASES: [(&str, Outcome); 56] = [
    ("thousands-between-tabs.tsv --processors 1", Undecided("reading")),
    ("ticks-column.csv --processors 1 --tick 2ms --unit ms", Fails(2)),
    ("sum-row.csv --processors 1", Passes(2)),
    ("simso-own-rm.xml", Fails(2)),
    ("resource-is-core.csv --processors 2", Fails(3)),
    ("tied-priorities.csv --processors 1", Fails(2)),
    ("worst-case-column.csv --processors 1", Fails(2)),
    ("rate-contradicts-period.csv --processors 1", Refused("contradict")),
    ("safety-level.csv --processors 1", Passes(3)),
    ("p-is-priority.csv --processors 1", Fails(2)),
    ("rt-app-deadline-without-period.json --processors 1", Undecided("reservation")),
    ("markdown.md --processors 1", Passes(2)),
    ("markdown-columns.md --processors 1 --columns name,period_ms,wcet_us", Passes(2)),
    ("low-medium-high.csv --processors 1", Passes(3)),
    ("some-priorities.csv --processors 1 --priorities best", Passes(2)),
    ("total-label.csv --processors 1", Passes(2)),
    ("two-row-header.csv --processors 1", Passes(2)),
    ("utilisation.csv --processors 1", Passes(2)),
    ("measured-wcet.csv --processors 1", Passes(2)),
    ("tasks.yaml --processors 1", Passes(1)),
    ("task-list.json --processors 1", Passes(1)),
    ("rt-app-typo.json --processors 1", Undecided("unread")),
    ("no-break-space.toml", Refused("no-break space")),
    ("uniprocessor-miss.csv --processors 1", Fails(3)),
    ("interference.csv --processors 1", Fails(2)),
    ("core.csv --processors 2", Fails(2)),
    ("lock-without-length.csv --processors 1", Fails(2)),
    ("preemptive.csv --processors 1", Fails(2)),
    ("harmful-columns.csv --processors 1", Fails(10)),
    ("jitter.csv --processors 1", Fails(1)),
    ("uncomputed-formula.xlsx --processors 1", Refused("was not saved")),
    ("hidden-sheet.xlsx --processors 1", Fails(1)),
    ("percent.xlsx --processors 1 --unit ms", Fails(2)),
    ("merged-cells.xlsx --processors 1", Fails(1)),
    ("table.ods --processors 1", Passes(1)),
    ("affinity.amxmi", Fails(2)),
    ("affinity-wider-than-scheduler.amxmi", Fails(2)),
    ("call-statistic.amxmi", Fails(1)),
    ("rate-monotonic.amxmi", Fails(2)),
    ("interrupt.amxmi", Fails(2)),
    ("non-preemptive.amxmi", Fails(2)),
    ("semaphore.amxmi", Fails(2)),
    ("wait.amxmi", Undecided("waiting")),
    ("compressed.amxmi", Fails(2)),
    ("rt-app-affinity.json", Fails(3)),
    ("rt-app-lock.json", Fails(2)),
    ("rt-app-loop-zero.json", Fails(1)),
    ("rt-app-one-ordinary-thread.json", Fails(3)),
    ("rt-app-throttled.json", Undecided("reservation")),
    ("rt-app-timer-without-ref.json", Passes(2)),
    ("simso-global-edf.xml", Undecided("scheduler")),
    ("simso-overhead.xml", Fails(1)),
    ("simso-own-scheduler.xml", Undecided("scheduler")),
    ("simso-tie.xml", Fails(2)),
    ("simso-coarse-clock.xml", Fails(2)),
    ("simso-priority-float.xml", Passes(2)),
];

#[test]
fn each_case_has_its_verdict_and_keeps_it_when_converted() {
    let (folder, cases) = (Folder::new(), repository().join("crates/cli/tests/cases"));
    assert_eq!(std::fs::read_dir(&cases).unwrap().count(), CASES.len());
    for (arguments, outcome) in CASES {
        let file = arguments.split(' ').next().unwrap();
        std::fs::copy(cases.join(file), folder.path(file)).unwrap();
        let ran = folder.run(&format!("check {arguments} --json"));
        let tasks = || ran.json()["tasks"].as_array().unwrap().len();
        match outcome {
            Passes(count) => assert_eq!((ran.status, tasks()), (0, count), "{file}"),
            Fails(count) => assert_eq!((ran.status, tasks()), (1, count), "{file}"),
            Undecided(name) => {
                assert!(
                    ran.status == 3 && column(&ran.json()["assumptions"], "name")[0] == name,
                    "{file}: {ran:?}"
                );
                assert_eq!(folder.run(&format!("check {arguments} --assume {name}")).status, 0, "{file}");
            }
            Refused(cause) => {
                ran.assert_refused(&[file, cause]);
                continue;
            }
        }
        let status_as = |format: &str| {
            folder
                .write("converted", folder.run(&format!("convert {arguments} --to {format}")).out)
                .run("check converted")
                .status
        };
        assert_eq!(status_as("toml"), ran.status, "{file}");
        assert!(ran.status == 0 || (status_as("simso") != 0 && status_as("rt-app") != 0), "{file}");
    }
}
