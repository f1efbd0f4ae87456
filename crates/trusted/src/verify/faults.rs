//! The verifier must be able to fail: it has to catch schedulers that are wrong in plausible ways.

use modeshift_kernel::{Level, ModeState, Protocol, RemJobPolicy, ResumePolicy, Ticks, Trigger};
use serde_json::Value;

use super::expand::Wanted;
use super::explore::{Stop, explore};
use super::limits::Watch;
use super::machine::Breach;
use super::state::State;
use super::subject::Subject;
use crate::model::{System, SystemSpec, TaskSpec};
use crate::plan::Plan;

fn subject(system: &System, trigger: Trigger, resume: ResumePolicy) -> Subject {
    Subject::of(
        &Plan::new(system, Default::default(), Protocol::new(trigger, RemJobPolicy::Drop, resume)).unwrap(),
        0,
    )
}

/// The readers of files depend on this crate, so its own tests cannot use them.
fn system_of(file: &Value) -> System {
    let task = |task: &Value| {
        let wcet: Vec<u64> = serde_json::from_value(task["wcet"].clone()).unwrap();
        let mut spec = TaskSpec::new(task["name"].as_str().unwrap(), task["period"].as_u64().unwrap(), &wcet);
        (spec.deadline, spec.priority) =
            (task["deadline"].as_u64().map_or(spec.period, Ticks), task["priority"].as_u64());
        spec
    };
    let tasks = file["task"].as_array().unwrap().iter().map(task).collect();
    System::new(SystemSpec::new(file["processors"].as_u64().unwrap() as usize, tasks)).unwrap()
}

fn lines(text: &str) -> impl Iterator<Item = Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap())
}

fn trap(name: &str) -> System {
    let case = lines(include_str!("../../tests/reference/traps.jsonl")).find(|case| case["name"] == name);
    system_of(&case.unwrap()["system"])
}

fn systems_that_need_modes() -> impl Iterator<Item = System> {
    lines(include_str!("../../tests/reference/need-modes.jsonl")).map(|file| system_of(&file))
}

fn breach(subject: &Subject) -> Option<Breach> {
    let wanted = Wanted { responses: false, longest_delays: vec![0; subject.table.len()] };
    match explore(subject, &wanted, &mut Watch::new(Default::default(), &mut |_| {}), &mut |_| None)
        .unwrap()
        .stop?
    {
        Stop::Breach(breach, _) => Some(breach),
        other => panic!("{other:?}"),
    }
}

#[test]
fn it_catches_a_resume_as_soon_as_no_job_is_past_its_budget() {
    fn resume_too_early(subject: &Subject, _: &State, after: &mut State) {
        let mut jobs = after.tasks.iter().zip(&subject.table);
        if jobs.all(|(task, entry)| {
            task.executed.is_none_or(|executed| executed < entry.budget(Level::LOWEST).0)
        }) {
            (after.mode, after.allowed) = (ModeState::default(), Level::LOWEST);
        }
    }
    let right = subject(&trap("resume-too-early"), Trigger::Budget, ResumePolicy::Drain);
    assert_eq!(breach(&right), None);
    assert!(matches!(breach(&Subject { fault: Some(resume_too_early), ..right }), Some(Breach::Miss { .. })));
}

#[test]
fn it_catches_a_chain_that_does_not_watch_budgets() {
    fn never_send_the_cursor_back(_: &Subject, before: &State, after: &mut State) {
        if before.mode.cursor.zip(after.mode.cursor).is_some_and(|(before, after)| after.outranks(before)) {
            after.mode.cursor = before.mode.cursor;
        }
    }
    let right = subject(&trap("chain-unwatched"), Trigger::Budget, ResumePolicy::Chain);
    assert_eq!(breach(&right), None);
    assert!(matches!(
        breach(&Subject { fault: Some(never_send_the_cursor_back), ..right }),
        Some(Breach::Miss { .. })
    ));
}

#[test]
fn it_catches_window_limits_from_stale_bounds() {
    let mut subject = subject(&trap("window-limits-recomputed"), Trigger::Window, ResumePolicy::Never);
    assert_eq!(breach(&subject), None);
    subject.table[2] = subject.table[2].with_window_limits(&[Ticks(10), Ticks(17)]);
    assert_eq!(breach(&subject), Some(Breach::Raise { above: Level::new(2).unwrap() }));
}

#[test]
fn it_catches_window_limits_that_are_a_tick_too_large() {
    let misses_when_loosened = |system: &System| {
        let mut subject = subject(system, Trigger::Window, ResumePolicy::Drain);
        assert_eq!(breach(&subject), None);
        for entry in &mut subject.table {
            *entry = entry.with_window_limits(&[entry.window_limit(Level::LOWEST) + Ticks(1)]);
        }
        matches!(breach(&subject), Some(Breach::Miss { .. }))
    };
    assert!(systems_that_need_modes().filter(misses_when_loosened).count() > 0);
}

/// A promoted rem-job is carry-in that no bound covers. The miss that counts here is that of a top-level task.
#[test]
fn it_catches_promoting_rem_jobs_at_a_fall() {
    fn promote(subject: &Subject, _: &State, after: &mut State) {
        // Only those that can still meet their deadline, so that their own lateness does not end the search.
        let (mode, tasks) = (after.mode.mode, &after.tasks);
        after.rem_jobs.retain(|task| {
            let (entry, part) = (&subject.table[task.index()], tasks[task.index()]);
            let end = part.since + entry.largest_budget().0 - part.executed.unwrap();
            entry.criticality() < mode || end > entry.deadline().0
        });
    }
    for trigger in [Trigger::Budget, Trigger::Window] {
        let is_caught = |system: &System| {
            let protocol = Protocol::new(trigger, RemJobPolicy::Background, ResumePolicy::Drain);
            let right = Subject::of(&Plan::new(system, Default::default(), protocol).unwrap(), 0);
            assert_eq!(breach(&right), None);
            let wrong = Subject { fault: Some(promote), ..right };
            matches!(breach(&wrong), Some(Breach::Miss { row }) if wrong.table[row].criticality() == wrong.top)
        };
        assert!(systems_that_need_modes().filter(is_caught).count() > 0, "{trigger}");
    }
}
