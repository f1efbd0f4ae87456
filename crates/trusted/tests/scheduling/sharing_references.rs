//! The reference values with jitter, sections and long deadlines.

use modeshift_trusted::analysis::{Analysis, AnalysisOptions, CarryIn, Method, analyse};
use modeshift_trusted::model::System;
use modeshift_trusted::{Level, Named};
use serde_json::{Value, json};

use crate::references::{bounds_or_null, window_limits};
use crate::support::reference;

fn by_task(system: &System, value: impl Fn(usize) -> Value) -> Value {
    (0..system.tasks().len()).map(value).collect()
}

/// With one level, no choice of the analysis changes a bound.
fn assert_one_level(file: &str, check: impl Fn(&System, &Analysis, &Value)) {
    let cases = reference(file);
    assert_eq!(cases.len(), 100);
    for ((system, case), &carry_in) in cases.iter().flat_map(|case| std::iter::repeat(case).zip(CarryIn::ALL))
    {
        let analysis = analyse(system, AnalysisOptions::new(Method::Switch, carry_in)).unwrap();
        let response = |task| json!(analysis.response(task, Level::LOWEST).map(|bound| [bound.0]));
        assert_eq!(by_task(system, response), case["response"], "{case}");
        check(system, &analysis, case);
    }
}

fn blocking(system: &System, analysis: &Analysis) -> Value {
    analysis.blocking(system).iter().map(|found| found.map_or(0, |found| found.length.0)).collect()
}

#[test]
fn ceiling_bounds() {
    assert_one_level("ceiling-bounds", |system, analysis, case| {
        assert_eq!(blocking(system, analysis), case["blocking"], "{case}");
    });
}

#[test]
fn msrp_bounds() {
    assert_one_level("msrp-bounds", |system, analysis, case| {
        assert_eq!(blocking(system, analysis), case["blocking"], "{case}");
        assert_eq!(by_task(system, |task| json!(system.spin(task).0)), case["spin"], "{case}");
    });
}

#[test]
fn busy_period_bounds() {
    assert_one_level("busy-period-bounds", |system, analysis, case| {
        let failures = analysis.failures(system);
        assert!(failures.iter().all(|failure| failure.misses), "{case}");
        let past_deadline = |task| failures.iter().find(|failure| failure.task == task)?.response;
        let bound =
            |task| json!(analysis.response(task, Level::LOWEST).or(past_deadline(task)).map(|it| it.0));
        assert_eq!(by_task(system, bound), case["from_arrival"], "{case}");
    });
}

#[test]
fn real_bounds() {
    let cases = reference("real-bounds");
    assert_eq!(cases.len(), 150);
    for (system, case) in cases {
        for (&method, &carry_in) in
            Method::ALL.iter().flat_map(|method| std::iter::repeat(method).zip(CarryIn::ALL))
        {
            let key = format!("{method}/{carry_in}");
            assert_eq!(
                &bounds_or_null(&system, method, carry_in),
                case.get(&key).unwrap(),
                "{key} of {case}"
            );
        }
        assert_eq!(window_limits(&system), case["window_limits"], "{case}");
    }
}

#[test]
fn a_rem_job_blocks_even_the_tasks_below_it() {
    let (system, _) = reference("real-traps").swap_remove(0);
    assert_eq!(bounds_or_null(&system, Method::Switch, CarryIn::Response), Value::Null);
    let blocking = analyse(&system, Default::default()).unwrap().blocking(&system)[2].unwrap();
    assert_eq!((blocking.task, blocking.length.0), (1, 2));
}
