//! Small runs whose every number was worked out on paper.

use modeshift_trusted::analysis::{AnalysisOptions, CarryIn, Method};
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::{Event, JobCounts, Outcome, Scenario, Seeded, simulate};
use modeshift_trusted::{Level, Plan, Protocol, RemJobPolicy, ResumePolicy, Ticks, Time, Trigger};
use serde_json::json;

use crate::support::strategies::jobs_before;
use crate::support::{jobs_of, listed, run, system_of_json};

fn level(number: usize) -> Level {
    Level::new(number).unwrap()
}

fn plan(system: &System, protocol: Protocol) -> Plan {
    Plan::new(system, Default::default(), protocol).unwrap()
}

fn two_levels() -> System {
    system_of_json(
        r#"{"processors": 1, "task": [{"name": "hi", "period": 10, "wcet": [2, 5], "priority": 1},
            {"name": "lo", "period": 6, "wcet": 3, "priority": 2}]}"#,
    )
}

fn fates(jobs: JobCounts) -> [u64; 5] {
    [jobs.on_time, jobs.late, jobs.dropped, jobs.skipped, jobs.misses]
}

#[test]
fn statistics_of_one_overrun() {
    // The mode rises at 2. `lo` runs from 5 to 8 as a rem-job, past its deadline, and its release at 6 is skipped.
    let system = two_levels();
    let jobs =
        jobs_of(&system, &json!([["hi", 0, 5], ["lo", 0, 3], ["lo", 6, 3], ["lo", 12, 3], ["hi", 13, 1]]));
    let (statistics, _) = run(&plan(&system, Protocol::default()), &listed(&system, &jobs));
    let [low, high] = &statistics.levels[..] else { panic!() };
    assert_eq!((fates(low.jobs), fates(high.jobs)), ([1, 1, 0, 1, 0], [2, 0, 0, 0, 0]));
    assert_eq!(
        (low.rem_job_delay.worst(), low.rem_job_delay.quantile(0.99)),
        (Some(Ticks(6)), Some(Ticks(6)))
    );
    assert_eq!(low.suspension_delay.mean(), Some(6.0));
    assert_eq!((high.raises, high.time_in_mode, low.time_in_mode), (1, Ticks(6), Ticks(10)));
    assert_eq!((low.jobs.preemptions, low.jobs.migrations), (1, 0));
    assert_eq!(
        [1, 2].map(|mode| statistics.tasks[0].worst_response(level(mode))),
        [Some(Ticks(1)), Some(Ticks(5))]
    );

    let classic = Protocol::new(Trigger::Budget, RemJobPolicy::Drop, ResumePolicy::Never);
    let (statistics, _) = run(&plan(&system, classic), &listed(&system, &jobs));
    assert_eq!(fates(statistics.lower_jobs()), [0, 0, 1, 2, 0]);
}

#[test]
fn under_background_each_task_comes_back_by_itself() {
    // The mode rises at 2 and falls at 5, though two rem-jobs are left: that of `a`, and the job that `b` released at
    // 3. They stay below `c`, which comes back at 6. So `a` is still busy at 8, and comes back only at 16.
    let system = system_of_json(
        r#"{"processors": 1, "task": [{"name": "hi", "period": 30, "wcet": [2, 5], "priority": 1},
            {"name": "a", "period": 8, "wcet": 3, "priority": 2}, {"name": "b", "period": 30, "wcet": 1, "priority": 3},
            {"name": "c", "period": 30, "wcet": 2, "priority": 4}]}"#,
    );
    let jobs = json!([["hi", 0, 5], ["a", 0, 3], ["b", 3, 1], ["c", 6, 2], ["a", 8, 3], ["a", 16, 3]]);
    let protocol = Protocol::new(Trigger::Budget, RemJobPolicy::Background, ResumePolicy::Drain);
    let (statistics, mut jobs) = run(&plan(&system, protocol), &listed(&system, &jobs_of(&system, &jobs)));
    jobs.sort_by_key(|job| (job.release, job.task));
    let ends: Vec<_> = jobs.iter().map(|job| (job.suspended.map(|time| time.0), job.end.0)).collect();
    assert_eq!(ends, [(None, 5), (Some(2), 10), (Some(3), 11), (None, 8), (None, 8), (None, 19)]);
    assert_eq!(fates(statistics.lower_jobs()), [3, 1, 0, 1, 0]);
    assert_eq!(statistics.levels[1].time_in_mode, Ticks(3));
}

#[test]
fn a_preempted_job_that_goes_on_elsewhere_has_migrated() {
    let system = system_of_json(
        r#"{"processors": 2, "task": [{"name": "a", "period": 20, "wcet": 9, "priority": 1},
            {"name": "b", "period": 20, "wcet": 9, "priority": 2}, {"name": "c", "period": 20, "wcet": 9, "priority": 3}]}"#,
    );
    let jobs = jobs_of(&system, &json!([["a", 0, 2], ["c", 0, 4], ["b", 1, 9]]));
    let moved = run(&plan(&system, Protocol::default()), &listed(&system, &jobs)).0.tasks[2].jobs();
    assert_eq!((moved.preemptions, moved.migrations), (1, 1));
}

#[test]
fn at_the_end_jobs_complete_but_none_is_released() {
    let system = two_levels();
    let scenario = Scenario::seeded(&system, Seeded::full_budgets(), Some(Time(12))).unwrap();
    let (_, jobs) = run(&plan(&system, Protocol::default()), &scenario);
    assert_eq!(jobs.iter().map(|job| job.end.0).collect::<Vec<_>>(), [2, 5, 9, 12]);
    assert!(jobs.iter().all(|job| job.outcome == Outcome::Completed));
}

#[test]
fn a_requested_decrease_goes_to_the_level_asked_for_and_no_sooner_than_is_safe() {
    let system =
        system_of_json(r#"{"processors": 1, "task": [{"name": "a", "period": 10, "wcet": [1, 2, 3, 6]}]}"#);
    let mut protocol = Protocol::default();
    protocol.resume_on_request = true;
    let scenario = listed(&system, &jobs_of(&system, &json!([["a", 0, 6]])))
        .with_requests([(Time(4), level(2)), (Time(30), level(1))]);
    let mut changes = Vec::new();
    let mut note =
        |time: Time, event: &Event| changes.extend(event.new_mode().map(|mode| (time.0, mode.number())));
    simulate(&plan(&system, protocol), &scenario, &mut note).unwrap();
    assert_eq!(changes, [(1, 2), (2, 3), (3, 4), (6, 2), (30, 1)]);
}

#[test]
fn seeded_jobs_follow_their_options() {
    let system =
        system_of_json(r#"{"processors": 1, "task": [{"name": "a", "period": 100, "wcet": [40, 60]}]}"#);
    let mut seeded = Seeded::default();
    (seeded.execution, seeded.overrun_probability, seeded.burst) = ((0.25, 0.5), 0.02, 3);
    let executions: Vec<u64> =
        jobs_before(&system, seeded, 5_000_000).iter().map(|job| job.execution.0).collect();
    let (overruns, normal): (Vec<u64>, Vec<u64>) = executions.iter().partition(|&&execution| execution > 40);
    let range = |values: &[u64]| (values.iter().min().copied(), values.iter().max().copied());
    assert_eq!((range(&normal), range(&overruns)), ((Some(10), Some(20)), (Some(41), Some(60))));
    // Each burst of 3 follows 49 normal jobs on average.
    assert!((overruns.len() as f64 / 50_000.0 - 3.0 / 52.0).abs() < 0.006);
    let mut runs = executions.split(|&execution| execution <= 40);
    runs.next_back();
    assert!(runs.all(|burst| burst.len() % 3 == 0));
}

#[test]
fn no_bound_is_promised_below_a_task_that_fails() {
    // t3 fails at level 2, so it does not keep the carry-in bound that the 4 ticks found for t4 rest on.
    let system = system_of_json(
        r#"{"processors": 2, "task": [{"period": 4, "wcet": 1, "priority": 1},
            {"period": 2, "deadline": 1, "wcet": 1, "priority": 2}, {"period": 4, "wcet": [2, 4], "priority": 3},
            {"period": 13, "deadline": 4, "wcet": 2, "priority": 4}]}"#,
    );
    let plan =
        Plan::new(&system, AnalysisOptions::new(Method::Switch, CarryIn::Deadline), Protocol::default())
            .unwrap();
    assert_eq!(plan.analysis().response(3, level(1)), Some(Ticks(4)));
    assert_eq!([2, 3].map(|task| plan.response_bound(task, level(1))), [Some(Ticks(3)), None]);
}
