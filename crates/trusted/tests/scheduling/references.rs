//! Every value of the reference files that needs no verifier.

use modeshift_trusted::analysis::{AnalysisOptions, CarryIn, Method, Priorities, WindowLimits, analyse};
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::{JobRecord, Scenario, Seeded};
use modeshift_trusted::{Plan, Protocol, Time};
use serde_json::{Value, json};

use crate::support::{bounds, jobs_of, listed, protocol_of, reference, run, trap};

pub fn bounds_or_null(system: &System, method: Method, carry_in: CarryIn) -> Value {
    let analysis = analyse(system, AnalysisOptions::new(method, carry_in)).unwrap();
    json!(analysis.is_schedulable().then(|| bounds(system, &analysis)))
}

pub fn window_limits(system: &System) -> Value {
    let limits = WindowLimits::new(system, &analyse(system, AnalysisOptions::default()).unwrap());
    let of_task = |limits: &WindowLimits, task| {
        json!(limits.limits(task).iter().map(|limit| limit.map(|ticks| ticks.0)).collect::<Vec<_>>())
    };
    json!(
        limits.map(|limits| (0..system.tasks().len()).map(|task| of_task(&limits, task)).collect::<Vec<_>>())
    )
}

fn finishes(system: &System, scenario: &Value, protocol: Protocol) -> Value {
    let plan = Plan::new(system, AnalysisOptions::default(), protocol).unwrap();
    let finish = |job: &JobRecord| job.finish().map_or(json!(job.outcome.name()), |time| json!(time.0));
    run(&plan, &listed(system, &jobs_of(system, scenario))).1.iter().map(finish).collect()
}

#[test]
fn schedcat_bounds() {
    let cases = reference("schedcat-bounds");
    assert_eq!(cases.len(), 200);
    for (system, case) in cases {
        assert_eq!(bounds_or_null(&system, Method::Rtb, CarryIn::Response), case["response"], "{case}");
    }
}

#[test]
fn mixed_bounds() {
    let cases = reference("mixed-bounds");
    assert_eq!(cases.len(), 150);
    for (system, case) in cases {
        for method in [Method::Rtb, Method::Switch] {
            for carry_in in [CarryIn::Deadline, CarryIn::Response] {
                let key = format!("{method}/{carry_in}");
                assert_eq!(
                    &bounds_or_null(&system, method, carry_in),
                    case.get(&key).unwrap(),
                    "{key} of {case}"
                );
            }
            let options =
                AnalysisOptions::new(method, CarryIn::Deadline).with_priorities(Priorities::Audsley);
            let finds_order = analyse(&system, options).unwrap().is_schedulable();
            assert_eq!(finds_order, case[format!("{method}/audsley_finds_order")], "{case}");
        }
        assert_eq!(window_limits(&system), case["window_limits"], "{case}");
    }
}

#[test]
fn simso_schedules() {
    let cases = reference("simso-schedules");
    assert_eq!(cases.len(), 30);
    for (system, case) in cases {
        let plan = Plan::new(&system, AnalysisOptions::default(), Protocol::default()).unwrap();
        let (_, jobs) =
            run(&plan, &Scenario::seeded(&system, Seeded::full_budgets(), Some(Time(3000))).unwrap());
        let of_task = |task| {
            let early = jobs.iter().filter(|job| job.task == task && job.release.0 < 300);
            early.map(|job| job.finish().unwrap().0).collect::<Value>()
        };
        assert_eq!((0..system.tasks().len()).map(of_task).collect::<Value>(), case["finish"], "{case}");
    }
}

/// Returns how many runs there were.
fn assert_schedules(file: &str) -> usize {
    let mut runs = 0;
    for (system, case) in reference(file) {
        for expected in case["runs"].as_array().unwrap() {
            let protocol = protocol_of(expected);
            assert_eq!(
                finishes(&system, &case["scenario"], protocol),
                expected["finish"],
                "{protocol:?} on {}",
                case["system"]
            );
            runs += 1;
        }
    }
    runs
}

#[test]
fn mixed_schedules() {
    assert_eq!(assert_schedules("mixed-schedules"), 160);
}

#[test]
fn background_schedules() {
    assert_eq!(assert_schedules("background-schedules"), 80);
}

#[test]
fn trap_scenarios() {
    let cases: Vec<_> =
        reference("traps").into_iter().filter(|(_, case)| case.get("scenario").is_some()).collect();
    assert_eq!(cases.len(), 5);
    for (system, case) in cases {
        assert_eq!(
            finishes(&system, &case["scenario"], protocol_of(&case)),
            case["finish"],
            "{}",
            case["name"]
        );
    }
}

#[test]
fn window_limits_use_recomputed_bounds() {
    let (system, case) = trap("window-limits-recomputed");
    assert_eq!(window_limits(&system), case["window_limits"]);
}

#[test]
fn lower_tasks_interfere_until_they_are_suspended() {
    let (system, _) = trap("steady-state-only");
    for method in [Method::Rtb, Method::Switch] {
        assert_eq!(bounds_or_null(&system, method, CarryIn::Response), Value::Null);
    }
}

#[test]
fn bate_burns_davis_2022_appendix_a() {
    let (system, _) = trap("published-amc");
    assert_eq!(bounds_or_null(&system, Method::Rtb, CarryIn::Response)[2], json!([10, 19]));
}

/// On one processor `rtb` is AMC-rtb, and `switch` is never above AMC-max.
#[test]
fn amc_bounds() {
    let cases = reference("amc-bounds");
    assert_eq!(cases.len(), 100);
    for (system, case) in cases {
        let of = |method: Method, carry_in| {
            bounds(&system, &analyse(&system, AnalysisOptions::new(method, carry_in)).unwrap())
        };
        let expected = |key: &str| -> Vec<Vec<u64>> {
            let tasks: Vec<Vec<Option<u64>>> = serde_json::from_value(case[key].clone()).unwrap();
            tasks.into_iter().map(|levels| levels.into_iter().map_while(|bound| bound).collect()).collect()
        };
        assert_eq!(of(Method::Rtb, CarryIn::Deadline), expected("amc_rtb"), "{case}");
        let is_within = |ours: &Vec<u64>, theirs: &Vec<u64>| {
            ours.len() >= theirs.len() && ours.iter().zip(theirs).all(|(ours, theirs)| ours <= theirs)
        };
        let ours = of(Method::Switch, CarryIn::Deadline);
        assert!(
            ours.iter().zip(&expected("amc_max")).all(|(ours, theirs)| is_within(ours, theirs)),
            "{ours:?} {case}"
        );
    }
}
