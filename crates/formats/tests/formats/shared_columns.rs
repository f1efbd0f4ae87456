//! The columns that say where tasks run, what they lock, and what else delays them.

use crate::{Read, table, table_with};

/// Two tasks with these further columns.
fn with(headings: &str, [a, b]: [&str; 2]) -> Read {
    table(format!("name,T_us,C_us,{headings}\na,100,10,{a}\nb,900,30,{b}"))
}

#[test]
fn processors_are_numbers_ranges_masks_or_names() {
    for (heading, cells) in [
        ("Core", ["0", "1"]),
        ("CPU(s)", ["1", "2"]),
        ("Affinity", ["[0]", "core_1"]),
        ("CPU mask", ["1", "0x2"]),
        ("Processor", ["left", "Right"]),
        ("Resource", ["core 4", "core 7"]),
    ] {
        with(heading, cells).tells(&[]).shares(&["on 0", "on 1"]);
    }
    with("Core", ["0-1", "any"]).tells(&[]).shares(&["", ""]);
    with("Core", ["0", ""]).tells(&["flattering affinity b"]).shares(&["on 0", ""]);
    with("Core", ["0", "TBD"]).is_refused(&["tasks.txt:3", "names no processors"]);
    with("Core", ["0", "1; 2"]).is_refused(&["on 3 processors", "--processors 3"]);
}

#[test]
fn a_lock_has_its_length_beside_it_or_lasts_the_whole_job() {
    for (headings, cells) in [
        ("Mutex", ["bus: 2us", "Bus (5 us)"]),
        ("Lock(s)", ["bus=2", "bus 0.005ms"]),
        ("Shared resource,Critical section (us)", ["bus,2", "bus,5"]),
    ] {
        with(headings, cells).tells(&[]).shares(&["1*bus:2us", "1*bus:5us"]);
    }
    with("Mutex", ["2x bus: 2; log: 1", "\"bus: 5, log: 3\""])
        .shares(&["2*bus:2us 1*log:1us", "1*bus:5us 1*log:3us"]);
    with("Mutex", ["bus", "bus"]).tells(&["harmless locking a,b"]).shares(&["1*bus:10us", "1*bus:30us"]);
    with("Critical section (us)", ["", "5"]).tells(&["flattering locking b"]).shares(&["", "1*:5us"]);
}

#[test]
fn preemption_is_read_either_way_round() {
    for (heading, cells) in [
        ("Preemptive", ["yes", "no"]),
        ("Non-preemptive", ["", "x"]),
        ("Preemption", ["full", "none"]),
        ("NP", ["0", "1"]),
    ] {
        with(heading, cells).tells(&[]).shares(&["", "atomic"]);
    }
    with("Preemption", ["full", "cooperative"]).shares(&["", "1*:30us"]);
    with("Preemption", ["full", "maybe"]).is_refused(&["task `b`", "`maybe`"]);
}

#[test]
fn jitter_blocking_and_instances_are_read() {
    with("Max jitter (us)", ["0", "2"]).tells(&[]).shares(&["", "jitter 2us"]);
    with("Blocking max (us),Priority", ["4,1", "0,2"]).tells(&[]).shares(&["blocking 4us", ""]);
    with("Blocking (us)", ["4", "0"])
        .tells(&["harmless priorities a,b"])
        .is(&["a 100us/100us 10us #1", "b 900us/900us 30us #2"]);
    with("Instances", ["1", "2"]).tells(&[]).is(&[
        "a 100us/100us 10us",
        "b-0 900us/900us 30us",
        "b-1 900us/900us 30us",
    ]);
    with("Depends on", ["", "a"]).tells(&["flattering waiting b"]);
}

#[test]
fn interrupts_are_above_every_task() {
    let order = ["a 100us/100us 10us #2", "b 900us/900us 30us #1"];
    with("Priority", ["1", "ISR"]).tells(&[]).is(&order);
    with("Priority,Type", ["1,task", "5,ISR"]).tells(&[]).is(&order);
    with("Priority", ["idle", "9"]).tells(&[]).is(&order);
    with("Priority", ["High", "highest"]).tells(&[]).is(&order);
}

#[test]
fn a_heading_can_say_which_way_priorities_run() {
    for heading in ["FreeRTOS priority", "Priority (1 = lowest)", "Priority (higher is more urgent)"] {
        with(heading, ["7", "1"]).tells(&[]).is(&["a 100us/100us 10us #1", "b 900us/900us 30us #2"]);
    }
}

#[test]
fn a_direction_that_decides_the_verdict_is_an_assumption() {
    let on_one = |text: &str| table_with(text, |options| options.processors = Some(1));
    on_one("name,T,D,C,prio\na,10,10,2,2\nb,40,40,9,1").tells(&["runs against", "harmless reading"]);
    on_one("name,T,C_LO,C_HI,prio\na,10,5,,2\nb,12,2,11,1").tells(&["runs against", "flattering reading"]);
}
