//! The exact reference verdicts, the limits, the hunt and the campaign.

use std::time::Duration;

use modeshift_formats::{job_list_to_csv, parse_scenario};
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::Scenario;
use modeshift_trusted::verify::{
    Counterexample, Limit, Verdict, Verification, VerifyOptions, Violation, verify,
};
use modeshift_trusted::{Interrupt, Plan, Protocol, Ticks};
use serde_json::{Value, json};

use crate::support::{protocol_of, reference, run, scaled, system_of_json, trap};

/// Without the scout, so that every miss is one that the exploration finds.
pub fn with(plan: &Plan, change: impl FnOnce(&mut VerifyOptions)) -> Verification {
    let mut options = VerifyOptions::default();
    options.scout = false;
    change(&mut options);
    verify(plan, &options, &mut |_| {}).unwrap()
}

pub fn verdict(plan: &Plan) -> Verdict {
    with(plan, |_| {}).verdict
}

pub fn exactly(plan: &Plan) -> Verification {
    with(plan, |options| options.responses = true)
}

/// Through the scenario file, as a user would.
pub fn assert_replays(plan: &Plan, counterexample: &Counterexample) {
    let file = job_list_to_csv(plan.system(), &counterexample.job_list(plan.system()).unwrap());
    let jobs = parse_scenario("miss.csv", file.as_bytes(), plan.system(), &mut Vec::new()).unwrap();
    let (statistics, _) = run(plan, &Scenario::listed(jobs, None).unwrap());
    assert_eq!(statistics.first_miss.map(Violation::Miss), Some(counterexample.violation));
}

pub fn plan(system: &System, protocol: Protocol) -> Plan {
    Plan::new(system, Default::default(), protocol).unwrap()
}

fn assert_verdicts(file: &str, count: usize) {
    let cases = reference(file);
    assert_eq!(cases.len(), count);
    for (system, case) in cases {
        let plan = plan(&system, Protocol::default());
        let verdict = verdict(&plan);
        assert_eq!(verdict.name(), if case["safe"] == true { "safe" } else { "miss" }, "{case}");
        if let Verdict::Miss(counterexample) = verdict {
            assert_replays(&plan, &counterexample);
        }
    }
}

#[test]
fn exact_verdicts() {
    assert_verdicts("exact-verdicts", 75);
}

#[test]
fn exact_hard() {
    assert_verdicts("exact-hard", 5);
}

#[test]
fn traps() {
    let cases = reference("traps");
    assert_eq!(cases.len(), 9);
    for (system, case) in cases {
        let plan = plan(&system, protocol_of(&case));
        let found = exactly(&plan);
        assert_eq!(found.verdict.name(), case["verdict"], "{}", case["name"]);
        if let Some(expected) = case.get("exact_response") {
            let responses = found.tasks.unwrap().into_iter().map(|task| task.responses);
            let responses: Value = responses
                .map(|modes| modes.iter().map(|ticks| json!(ticks.map(|ticks| ticks.0))).collect::<Value>())
                .collect();
            assert_eq!(&responses, expected, "{}", case["name"]);
        }
        if let (Verdict::Miss(counterexample), Some(known)) = (&found.verdict, case["scenario"].as_array()) {
            assert_replays(&plan, counterexample);
            assert!(counterexample.jobs.len() <= known.len());
        }
    }
}

#[test]
fn real_traps() {
    let cases = reference("real-traps");
    assert_eq!(cases.len(), 61);
    for (system, case) in cases {
        let plan = plan(&system, protocol_of(&case));
        let verdict = verdict(&plan);
        assert_eq!(verdict.name(), case["verdict"], "{case}");
        if let Verdict::Miss(counterexample) = verdict {
            assert!(!plan.analysis().is_schedulable(), "{case}");
            assert_replays(&plan, &counterexample);
        }
    }
}

#[test]
fn a_job_that_never_waits_is_followed_to_its_end() {
    let alone = |budget: u64| {
        plan(
            &system_of_json(&format!(r#"{{"processors": 1, "task": [{{"period": 10, "wcet": {budget}}}]}}"#)),
            Protocol::default(),
        )
    };
    assert_eq!(exactly(&alone(10)).tasks.unwrap()[0].responses, [Some(Ticks(10))]);
    for budget in [11, 30] {
        let Verdict::Miss(counterexample) = verdict(&alone(budget)) else { panic!("{budget}") };
        assert_replays(&alone(budget), &counterexample);
    }
}

#[test]
fn a_limit_never_gives_safe() {
    let (system, case) = trap("wcet-one-processor");
    let plan = plan(&system, protocol_of(&case));
    let states = with(&plan, |_| {}).progress.states;
    assert_eq!(with(&plan, |options| options.max_states = states).verdict, Verdict::Safe);
    assert_eq!(
        with(&plan, |options| options.max_states = states - 1).verdict,
        Verdict::Unknown(Limit::States)
    );
    assert_eq!(with(&plan, |options| options.max_memory = 0).verdict, Verdict::Unknown(Limit::Memory));
    assert_eq!(
        with(&plan, |options| options.timeout = Duration::ZERO).verdict,
        Verdict::Unknown(Limit::Time)
    );
    let interrupt = Interrupt::default();
    interrupt.request();
    assert_eq!(interrupt.watch(|| verdict(&plan)), Verdict::Unknown(Limit::Interrupted));
}

#[test]
fn the_hunt_finds_the_misses_that_are_too_large_to_explore() {
    let on_several_processors =
        reference("exact-verdicts").into_iter().filter(|(_, case)| case["safe"] == false);
    let traps = ["wcrt-one-processor", "steady-state-only"].map(trap);
    for (system, case) in on_several_processors.take(8).chain(traps) {
        let plan = plan(&scaled(&system, 1_000_000), protocol_of(&case));
        assert_eq!(verdict(&plan), Verdict::Unknown(Limit::TooLarge));
        let Verdict::Miss(counterexample) = with(&plan, |options| options.search = true).verdict else {
            panic!("{case}")
        };
        assert_replays(&plan, &counterexample);
    }
}

#[test]
fn the_hunt_finds_misses_that_need_a_section_or_jitter() {
    for (system, case) in
        reference("real-traps").into_iter().filter(|(_, case)| case["verdict"] == "miss").take(8)
    {
        let plan = plan(&scaled(&system, 1_000_000), protocol_of(&case));
        let Verdict::Miss(counterexample) = with(&plan, |options| options.search = true).verdict else {
            panic!("{case}")
        };
        assert_replays(&plan, &counterexample);
    }
}

#[test]
fn the_hunt_never_answers_safe() {
    let (system, case) = trap("wcet-one-processor");
    let hunted = with(&plan(&system, protocol_of(&case)), |options| {
        (options.search, options.max_scenarios) = (true, 500)
    });
    assert_eq!((hunted.verdict, hunted.progress.scenarios), (Verdict::Unknown(Limit::Scenarios), 500));
}
