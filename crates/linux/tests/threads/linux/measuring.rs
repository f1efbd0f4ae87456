//! A run that finds budgets.

use std::fs::File;

use modeshift_linux::{Report, Runtime};
use modeshift_trusted::simulate::Event;

use super::locks::naive;
use super::support::{TIME_LIMIT, milliseconds, spin_until, work_for};
use super::system_calls::is_fifo;

/// Its budgets are guesses, and far too small for the jobs and for its deadline alike.
const GUESS: &str = "name = '=a, b', period = 200, deadline = 0.001, wcet = [0.002, 0.003], \
                     sections = [{ lock = 'state', length = 0.001 }]";

/// The second job of `endless` goes on until the run is over.
fn measure(to: File) -> Report {
    let tasks = [GUESS, "name = 'endless', period = 100, wcet = 1"];
    let plan = naive(1, &tasks.map(String::from));
    let runtime = Runtime::new(&plan).measure(to).duration(TIME_LIMIT);
    let (state, control) = (runtime.lock("state", ()).unwrap(), runtime.control());
    let runtime = runtime
        .periodic("=a, b", move |job| {
            work_for(job, milliseconds(2));
            state.lock(job).map(|_held| work_for(job, milliseconds(1))).unwrap();
            work_for(job, milliseconds(2));
            state.lock(job).map(|_held| std::thread::sleep(milliseconds(3))).unwrap();
        })
        .periodic("endless", |job| spin_until(job, || job.number() == 0 || !is_fifo()))
        .on_fault(|fault| panic!("{fault:?}"));
    let mut observer = |_, event: &Event| {
        if matches!(event, Event::Ended(job) if (job.task, job.number) == (0, 2)) {
            control.stop();
        }
    };
    runtime.run(&mut observer).unwrap()
}

pub fn every_job_and_section_is_measured_and_none_is_cut_off() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let report = measure(file.reopen().unwrap());
    assert_eq!((report.statistics.raises(), report.statistics.jobs().dropped, report.lost_events), (0, 0, 0));
    let text = std::fs::read_to_string(file.path()).unwrap();
    assert_eq!(text.lines().next(), Some("task,release (ns),execution (ns),sections"));
    let rows: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("\"'=a, b\",")).collect();
    assert!(rows.len() >= 3, "{text}");
    for (row, number) in rows.into_iter().zip(0..) {
        let numbers =
            row.split(|character: char| !character.is_ascii_digit()).filter_map(|number| number.parse().ok());
        let [_, execution, a, b, c, d] = numbers.collect::<Vec<u64>>()[..] else { panic!("{row}") };
        assert_eq!(
            row,
            format!("{},{execution},\"state {a}ns..{b}ns; state {c}ns..{d}ns\"", number * 200_000_000_u64)
        );
        let at_least = [(a, 2), (b - a, 1), (c - b, 2), (d - c, 3), (execution, 8)];
        assert!(at_least.iter().all(|&(time, least)| time >= least * 1_000_000) && d <= execution, "{row}");
    }
    let warnings: Vec<&str> = report.warnings.iter().map(|warning| warning.message()).collect();
    assert!(
        warnings.iter().any(|warning| warning.contains("`endless`: a job that did not complete")),
        "{warnings:?}"
    );
}

pub fn measurements_that_cannot_be_written_leave_the_report_incomplete() {
    let report = measure(File::create("/dev/full").unwrap());
    assert!(report.lost_events > 0 && report.warnings.last().unwrap().message().contains("cannot write"));
}
