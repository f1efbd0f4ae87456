//! The hunt beside the exploration finds misses sooner, and changes nothing else.

use modeshift_trusted::verify::{Verdict, Verification};
use modeshift_trusted::{Plan, Protocol};

use crate::references::{assert_replays, plan, with};
use crate::support::{reference, system_of_json};

fn scouted(plan: &Plan) -> Verification {
    with(plan, |options| options.scout = true)
}

#[test]
fn most_misses_of_one_level_are_found_before_a_state_is_expanded() {
    let (cases, mut at_once) = (reference("exact-unsafe"), 0);
    assert_eq!(cases.len(), 12);
    for (system, case) in cases {
        let plan = plan(&system, Protocol::default());
        let found = scouted(&plan);
        let Verdict::Miss(counterexample) = &found.verdict else { panic!("{case}") };
        assert_replays(&plan, counterexample);
        at_once += usize::from(found.progress.states == 1);
    }
    assert!(at_once >= 10, "{at_once}");
}

#[test]
fn a_tick_from_the_boundary_the_verdict_is_the_exact_one() {
    for (system, case) in reference("exact-verdicts") {
        let verdict = scouted(&plan(&system, Protocol::default())).verdict;
        assert_eq!(verdict.name(), if case["safe"] == true { "safe" } else { "miss" }, "{case}");
    }
}

#[test]
fn a_miss_with_two_levels_is_found_where_the_exploration_runs_into_its_limit() {
    let tasks = r#"[{"period": 40, "wcet": [5, 12], "priority": 1}, {"period": 50, "wcet": [9, 20], "priority": 2},
        {"period": 60, "wcet": 8, "priority": 3}, {"period": 70, "wcet": [9, 18], "priority": 4},
        {"period": 400, "wcet": [40, 345], "priority": 5}]"#;
    let plan =
        plan(&system_of_json(&format!(r#"{{"processors": 2, "task": {tasks}}}"#)), Protocol::default());
    let limited =
        |scout| with(&plan, |options| (options.scout, options.max_states) = (scout, 30_000)).verdict;
    assert_eq!(limited(false).name(), "unknown");
    let Verdict::Miss(counterexample) = limited(true) else { panic!() };
    assert_replays(&plan, &counterexample);
}
