//! The number of threads changes nothing but the time. One thread is the plain twin: it records and replays no move.

use std::num::NonZeroUsize;
use std::time::Duration;

use modeshift_trusted::verify::{Limit, Verdict, Verification, VerifyOptions, verify};
use modeshift_trusted::{Interrupt, Plan, Protocol};

use crate::references::{plan, with};
use crate::support::{reference, system_of_json};

/// Below this many states, no wave may be large enough for a second thread.
const MANY_STATES: u64 = 20_000;

fn on_any_threads(plan: &Plan, change: impl Fn(&mut VerifyOptions)) -> Verification {
    let [one, two, five] = [1, 2, 5].map(|threads| {
        let mut found = with(plan, |options| {
            options.threads = NonZeroUsize::new(threads).unwrap();
            change(options);
        });
        found.progress.elapsed = Duration::ZERO;
        found
    });
    assert_eq!((&two, &five), (&one, &one));
    assert!(one.progress.states > MANY_STATES, "{}", one.progress.states);
    one
}

fn two_levels() -> Plan {
    let file = r#"{"processors": 2, "task": [{"period": 14, "wcet": 1}, {"period": 17, "wcet": 4}, {"period": 10, "wcet": 3},
        {"period": 14, "wcet": [2, 4]}, {"period": 12, "wcet": [2, 4]}, {"period": 13, "wcet": [5, 10]}]}"#;
    plan(&system_of_json(file), Protocol::default())
}

#[test]
fn states_and_responses_are_the_same() {
    let found = on_any_threads(&two_levels(), |options| options.responses = true);
    assert!(found.verdict == Verdict::Safe && found.tasks.is_some());
}

#[test]
fn the_counterexample_is_the_same() {
    let plan = plan(&reference("exact-unsafe")[9].0, Protocol::default());
    assert_eq!(on_any_threads(&plan, |_| {}).verdict.name(), "miss");
}

#[test]
fn a_limit_is_reached_at_the_same_state() {
    let plan = two_levels();
    let verdict = on_any_threads(&plan, |options| options.max_states = 50_000).verdict;
    assert_eq!(verdict, Verdict::Unknown(Limit::States));
    let verdict = on_any_threads(&plan, |options| options.max_memory = 4 << 20).verdict;
    assert_eq!(verdict, Verdict::Unknown(Limit::Memory));
}

#[test]
fn states_with_too_many_moves_to_record_are_the_same() {
    let tasks = [r#"{"period": 40, "wcet": [2, 3]}"#; 12].join(", ");
    let plan =
        plan(&system_of_json(&format!(r#"{{"processors": 3, "task": [{tasks}]}}"#)), Protocol::default());
    on_any_threads(&plan, |options| options.max_states = 60_000);
}

#[test]
fn progress_is_reported_and_an_interrupt_stops_all_threads() {
    let (plan, mut options, interrupt) = (two_levels(), VerifyOptions::default(), Interrupt::default());
    options.threads = NonZeroUsize::new(3).unwrap();
    let found = interrupt.watch(|| {
        verify(&plan, &options, &mut |progress| {
            if progress.states > 50_000 {
                interrupt.request();
            }
        })
    });
    assert_eq!(found.unwrap().verdict, Verdict::Unknown(Limit::Interrupted));
}
