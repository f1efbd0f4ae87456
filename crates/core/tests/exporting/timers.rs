//! Times in the ticks of a timer.

use modeshift_core::Refusal;
use modeshift_core::export::{ExportOptions, Tables};
use modeshift_core::target::Frequency;

use crate::support::system_of_json;

fn export(system: &str, timer: &str, trigger: &str) -> Result<Tables, Refusal> {
    let mut options = ExportOptions::default();
    options.target.timer = Some(timer.parse().unwrap());
    options.plan.set("trigger", trigger).unwrap();
    Tables::new(&system_of_json(system), &options)
}

#[test]
fn each_time_is_rounded_the_safe_way() {
    let system = r#"{"processors": 1, "unit": "ms", "overhead": 0.1, "task": [{"period": 10, "deadline": 9, "offset": 1,
        "jitter": 1, "wcet": [1, 2], "sections": [{"length": 1, "count": 2}]}]}"#;
    let tables = export(system, "32.768kHz", "budget").unwrap();
    let table = tables.tables().next().unwrap();
    let row = table.rows[0];
    assert_eq!((table.ticks_per_second, row.period, row.offset, row.deadline), (32_768, 327, 33, 294 - 33));
    assert_eq!((table.times, table.sections[0].length), (&[33 + 4, 66 + 4][..], 33));
    assert!(tables.warnings()[0].message().contains("rounded down to 327 ticks"));
}

#[test]
fn a_timer_too_coarse_for_the_system_is_refused() {
    let system = r#"{"processors": 1, "unit": "ms", "task": [{"period": 2, "wcet": 0.1}, {"period": 3, "wcet": 2.1}]}"#;
    assert!(export(system, "10kHz", "budget").is_ok());
    let Err(Refusal::Unschedulable(reason)) = export(system, "1kHz", "budget") else { panic!() };
    assert_eq!(reason.message(), "in ticks of a 1kHz timer the system is not shown schedulable: `t2` fails");
    assert!(matches!(export(system, "100Hz", "budget"), Err(Refusal::Other(_))));
}

/// The system of `docs/model.md`, which is safe only while jobs complete on whole milliseconds.
#[test]
fn a_timer_finer_than_the_systems_tick_is_analysed_again() {
    let system = r#"{"processors": 2, "unit": "ms", "tick": "1ms", "task": [
        {"period": 2, "wcet": [1], "priority": 1}, {"period": 3, "wcet": [1, 3], "priority": 2},
        {"period": 5, "wcet": [1, 1], "priority": 3}, {"period": 5, "wcet": [2, 2], "priority": 4}]}"#;
    assert!(export(system, "1kHz", "window").is_ok());
    assert!(matches!(export(system, "25MHz", "window"), Err(Refusal::Unschedulable(_))));
}

#[test]
fn a_time_too_long_for_the_timer_is_an_error() {
    let system =
        r#"{"processors": 1, "unit": "s", "tick": "1000s", "task": [{"period": 9e21, "wcet": 1000}]}"#;
    assert!(
        export(system, "1000GHz", "budget").unwrap_err().to_string().contains("more than 2^63 - 1 ticks")
    );
}

#[test]
fn a_rate_is_whole_hertz_with_a_unit() {
    let hertz = |text: &str| text.parse::<Frequency>().ok().map(Frequency::hertz);
    assert_eq!(["25MHz", " 1.5 khz", "1e3Hz"].map(hertz), [Some(25_000_000), Some(1500), Some(1000)]);
    assert_eq!(
        ["25", "0Hz", "0.5Hz", "25mHz", "-1Hz", "40ns", "1e99Hz", "Hz", "5msHz"].map(hertz),
        [None; 9]
    );
}
