//! rt-app workloads.

use crate::{CAMERA, Read, changed, read, read_with};

const TIMER: &str = r#""timer": {"ref": "unique", "period": 1000}"#;

fn thread(events: &str) -> Read {
    let events = events.replace("TIMER", TIMER);
    let text = format!(r#"{{"tasks": {{"a": {{"policy": "SCHED_FIFO", {events}}}}}}}"#);
    read_with("w.json", text, |options| options.processors = Some(2))
}

#[test]
fn a_job_is_the_work_between_two_timers() {
    let camera = read("camera.json", CAMERA);
    camera.tells(&[]).is(&["capture 5000us/5000us 750us #1", "encode 40000us/40000us 9000us #2 +100us"]);
    assert_eq!(camera.system().processors(), 2);
    thread(r#""run": 5, /* repeated */ "run": 7, "sleep": 0, TIMER, "run": 8,"#)
        .tells(&[])
        .is(&["a 1000us/1000us 20us #1"]);
    thread(r#""phases": {"p": {"loop": 3, "run": 10}, "q": {"loop": -1.0, "run": 1, TIMER}}"#)
        .tells(&["harmless activation a"])
        .is(&["a 1000us/1000us 31us #1"]);
    thread(r#""phases": {"p": {"run": 9, TIMER}, "q": {"run": 1, "timer": {"period": 400}}}"#)
        .is(&["a 400us/400us 9us #1"]);
    thread(r#""exec": 50, "period": 900, "deadline": 800, "sleep": true"#)
        .tells(&[])
        .is(&["a 900us/800us 50us #1"]);
}

#[test]
fn instances_multiply_a_thread() {
    thread(r#""instance": 2, "run": 5, TIMER"#)
        .tells(&[])
        .is(&["a-0 1000us/1000us 5us #1", "a-1 1000us/1000us 5us #1"]);
    thread(r#""instance": 4000000000, "run": 5, TIMER"#).is_refused(&["limit of 4096"]);
}

#[test]
fn a_reservation_bounds_the_work() {
    thread(r#""policy": "SCHED_DEADLINE", "dl-runtime": 60, "dl-period": 1000, "dl-deadline": 700, "run": 50, TIMER"#)
        .tells(&["replaces-edf scheduler a"])
        .is(&["a 1000us/700us 60us"]);
    for reservation in [
        r#""dl-runtime": 40, "dl-period": 1000"#,
        r#""dl-runtime": 60, "dl-period": 2000"#,
        r#""dl-runtime": 60"#,
    ] {
        thread(&format!(r#""policy": "SCHED_DEADLINE", {reservation}, "run": 50, TIMER"#))
            .tells(&["replaces-edf scheduler a", "flattering reservation a"]);
    }
}

#[test]
fn a_wake_up_chain_is_refused() {
    for event in [r#""suspend""#, r#""suspend": "a""#, r#""wait1": {"ref": "q"}"#, r#""barrier": "b""#] {
        thread(&format!(r#"{event}, "run": 5, TIMER"#)).is_refused(&["task `a`", "wake-up chain"]);
    }
    let old = r#"{"tasks": {"a": {"exec": 5, "period": 9, "lock_order": ["w"]}}, "resources": {"w": {"type": "wait"}}}"#;
    read("w.json", old).is_refused(&["task `a`", "resource `w`"]);
    thread(r#""run": 5"#).is_refused(&["without a pause"]);
    thread(r#""phases": {"p": {"run": 1, TIMER}, "q": {"loop": -1, "run": 1}}"#)
        .is_refused(&["without a pause"]);
}

#[test]
fn timers_of_different_names_keep_their_own_time() {
    let other = r#""timer1": {"ref": "other", "period": 1000}"#;
    thread(&format!(r#""run": 600, TIMER, "run1": 600, {other}"#))
        .is_refused(&["task `a`", "several timers"]);
    thread(r#""run": 600, TIMER, "run1": 600, TIMER"#).tells(&[]).is(&["a 1000us/1000us 600us #1"]);
    thread(&format!(r#""phases": {{"p": {{"run": 6, TIMER}}, "q": {{"run": 6, {other}}}}}"#))
        .tells(&["flattering activation a"]);
}

#[test]
fn what_else_the_model_lacks_is_assumed() {
    thread(r#""run": 5, "sleep": 20, "run": 5, TIMER"#)
        .tells(&["harmless waiting a"])
        .is(&["a 1000us/1000us 30us #1"]);
    thread(r#""run": 5, "sleep": 20"#).tells(&["harmless activation a"]).is(&["a 25us/25us 5us #1"]);
    thread(r#""mem": 9, "rnu": 1, "taskgroup": "/a", "run": 5, TIMER"#).tells(&[
        "flattering execution a",
        "flattering reservation a",
        "flattering unread",
    ]);
    thread(r#""phases": {"p": {"priority": 3, "cpus": [0], "run": 5, TIMER}, "q": {"run": 5, TIMER}}"#)
        .tells(&["flattering priorities a", "flattering affinity a"]);
    read("camera.json", CAMERA.replace("unique", "tick")).tells(&["harmless activation encode"]);
}

#[test]
fn cpus_are_affinities_and_are_numbered_from_0() {
    let pinned = changed(CAMERA, "[2, 3]", "[3]");
    read("camera.json", &pinned).tells(&["flattering affinity encode"]).shares(&["on 1", ""]);
    read("camera.json", changed(&pinned, "[2, 3]", "[2]")).tells(&[]).shares(&["on 1", "on 0"]);
}

#[test]
fn a_mutex_is_a_lock_if_two_threads_take_it() {
    let locked = |events: &str| thread(&format!(r#""instance": 2, "run": 1, {events}, TIMER"#));
    thread(r#""lock": "m", "run": 5, "unlock": "m", TIMER"#).tells(&[]).shares(&[""]);
    locked(r#""lock": "m", "run": 5, "unlock": "m""#)
        .tells(&["flattering locking a-0,a-1"])
        .shares(&["1*m:5us"; 2]);
    locked(r#""lock": "m", "run": 2, "lock": "n", "run": 5, "unlock": "n", "unlock": "m""#)
        .shares(&["1*m+n:7us"; 2]);
    locked(r#""lock": "m", "run": 5"#).shares(&["1*m:6us"; 2]);
}

#[test]
fn ordinary_threads_are_below_all_others_and_reserved_ones_above() {
    let with = |policy: &str| read("camera.json", changed(CAMERA, "\"priority\": 80,", policy));
    with(r#""policy": "SCHED_OTHER", "priority": 80,"#)
        .is(&["capture 5000us/5000us 750us #2", "encode 40000us/40000us 9000us #1 +100us"]);
    with(r#""policy": "SCHED_DEADLINE", "dl-runtime": 800, "dl-period": 5000,"#)
        .is(&["capture 5000us/5000us 800us #1", "encode 40000us/40000us 9000us #2 +100us"]);
}
