//! Locks, jitter, equal priorities and long deadlines, in every command.

use serde_json::json;

use crate::support::{Folder, column, run};

/// `high` can be blocked for the whole of `low`'s section, and then has a tick to spare.
const LOCKED: &str = "processors = 1\n\
    [[task]]\nname = 'high'\nperiod = 10\ndeadline = 6\nwcet = 2\npriority = 1\nsections = [{ lock = 'state', length = 1 }]\n\
    [[task]]\nname = 'low'\nperiod = 30\nwcet = 8\npriority = 2\nsections = [{ lock = 'state', length = 3 }]\n";

/// Lehoczky's example (RTSS 1990), whose fifth job is the worst.
const LONG_DEADLINE: &str = "processors = 1\n[[task]]\nname = 'a'\nperiod = 70\nwcet = 26\npriority = 1\n\
    [[task]]\nname = 'b'\nperiod = 100\ndeadline = 115\nwcet = 62\npriority = 2\n";

#[test]
fn check_names_the_section_behind_blocking_and_spinning() {
    let tasks = &run("check examples/locks.toml --json --details").json()["tasks"];
    assert_eq!(column(tasks, "blocking"), json!([4, 4, 4, 4, 4]));
    assert_eq!(column(tasks, "spin"), json!([0, 3, 0, 1, 2]));
    // `control` is above the ceiling of `state`, but nothing preempts a job that spins for `bus`.
    assert_eq!(tasks[0]["blocked_by"], json!({"task": "estimator", "section": 1, "lock": "bus"}));
    assert_eq!(tasks[1]["blocked_by"], json!({"task": "logger", "section": 0, "lock": "state"}));
    assert_eq!(tasks[1]["spins_behind"], json!({"task": "telemetry", "section": 0, "lock": "bus"}));
}

#[test]
fn in_the_example_a_holder_keeps_its_lock_through_a_raise() {
    for (policy, fate) in [("drop", "dropped"), ("naive", "became_rem_job"), ("background", "became_rem_job")]
    {
        let folder = Folder::new();
        let replay = "simulate examples/locks.toml --scenario examples/locks.csv --events e.csv";
        assert_eq!(folder.run(&format!("{replay} --rem-jobs {policy}")).status, 0);
        let events = folder.read("e.csv");
        let rows = ["1,entered,logger", "4,raised,control", "4,lingering,logger", "9,left,logger"];
        let fate = format!("9,{fate},logger");
        let places =
            rows.into_iter().chain([&*fate, "9,entered,estimator"]).map(|row| events.find(row).unwrap());
        assert!(places.is_sorted(), "{events}");
    }
}

#[test]
fn protocols_that_sections_rule_out_are_refused_or_left_out() {
    for command in ["simulate", "verify"] {
        for option in ["--rem-jobs wcet", "--rem-jobs wcrt", "--rem-jobs slack", "--resume chain"] {
            let name = option.split(' ').next_back().unwrap();
            run(&format!("{command} examples/locks.toml {option}")).assert_refused(&[
                name,
                "with sections",
                "help:",
            ]);
        }
        assert_eq!(
            run(&format!("{command} examples/locks.toml --json")).json()["protocol"]["rem_jobs"],
            "naive"
        );
    }
    let compared = run("compare examples/locks.toml --until 600 --details");
    assert!(compared.out.contains("Left out: the chain") && compared.out.contains("budget slack drain."));
}

#[test]
fn bad_values_are_refused_at_their_place() {
    for (from, to, place, cause) in [
        ("length = 3", "length = 0", "14:40", "length is zero"),
        ("length = 3", "length = 3, count = 0", "14:51", "count is zero"),
        ("length = 3", "length = 3, count = 3", "14:", "take 9 together, and its largest budget is 8"),
        ("length = 3", "length = -3", "14:40", "negative"),
        ("length = 3", "lenght = 3", "14:31", "did you mean `length`?"),
        (", length = 3", "", "14:", "`length` is missing"),
        ("'state', length = 3", "' ', length = 3", "14:22", "name the lock"),
        ("wcet = 8", "wcet = [8, 9]\njitter = 30", "13:10", "leaves no time"),
        ("wcet = 8", "wcet = 8\npreemptive = 'no'", "13:14", "true"),
    ] {
        let ran = Folder::with_system(&LOCKED.replace(from, to)).run("check s.toml");
        ran.assert_refused(&[&format!("s.toml:{place}"), cause, "help:"]);
    }
}

#[test]
fn a_lock_that_may_be_misspelt_is_warned_of() {
    let twins = LOCKED.replace("sections = [", "sections = [{ lock = 'State', length = 1 }, ");
    assert!(
        Folder::with_system(&twins).run("check s.toml").err.contains("`State` and `state` are taken for two")
    );
    assert_eq!(Folder::with_system(LOCKED).run("check s.toml").err, "");
    let ran =
        Folder::with_system(&LOCKED.replace("'state', length = 3", "'stat', length = 3")).run("check s.toml");
    assert!(
        ran.err.contains("only task `low` takes the lock `stat`")
            && ran.err.contains("did you mean `state`?")
    );
}

#[test]
fn a_bad_job_is_refused_at_its_line() {
    for (row, cause) in [
        ("logger,0,1,8,", "cannot be released 1ms after its arrival"),
        ("wheel_speed,3,2,1,", "released before it arrives"),
        ("logger,0,0,8,bus 0..1", "not a section of this task"),
        ("logger,0,0,8,state 0..5", "more than the task declares"),
        ("logger,0,0,8,state 0..1; state 2..3", "more than the task declares"),
        ("logger,0,0,3,state 1..4", "within the job's execution"),
        ("telemetry,0,0,9,bus 0..3; bus 2..4", "without overlap"),
        ("telemetry,0,0,9,bus 0..3 spin 2", "cannot spin for 2ms"),
        ("logger,0,0,8,state 3..3", "does not end after it starts"),
    ] {
        let folder = Folder::new();
        folder.write("j.csv", format!("task,arrival,release,execution,sections\ncontrol,0,0,1,\n{row}\n"));
        folder
            .run("simulate examples/locks.toml --scenario j.csv")
            .assert_refused(&["j.csv:3", cause, "help:"]);
    }
}

#[test]
fn tune_says_how_far_a_section_can_grow_or_must_shrink() {
    let tuned = |system: &str| Folder::with_system(system).run("tune s.toml --json").json();
    assert_eq!(column(&tuned(LOCKED)["section_growth"], "new"), json!([2, 4]));
    let repairs = &tuned(&LOCKED.replace("length = 3", "length = 7"))["sharing_repairs"];
    let shorter = repairs.as_array().unwrap().iter().find(|repair| repair["key"] == "length").unwrap();
    assert_eq!(json!([shorter["task"], shorter["lock"], shorter["new"]]), json!(["low", "state", 4]));
}

#[test]
fn a_counterexample_with_a_section_and_jitter_replays() {
    for search in ["", "--search"] {
        let folder = Folder::with_system(&LOCKED.replace("deadline = 6", "deadline = 6\njitter = 3"));
        assert_eq!(folder.run(&format!("verify s.toml --counterexample miss.csv {search}")).status, 1);
        assert!(folder.read("miss.csv").contains("state "));
        let replayed = folder.run("simulate s.toml --scenario miss.csv --json");
        assert_eq!((replayed.status, &replayed.json()["first_miss"]["task"]), (1, &json!("high")));
    }
    let folder = Folder::with_system(&LOCKED.replace("deadline = 6", "deadline = 6\njitter = 2"));
    assert_eq!(folder.run("verify s.toml").status, 0);
}

#[test]
fn only_an_exact_test_says_misses() {
    let folder = Folder::with_system(LONG_DEADLINE);
    let (text, task) = (folder.run("check s.toml"), &folder.run("check s.toml --json").json()["tasks"][1]);
    assert!(text.status == 1 && text.out.starts_with("not schedulable: `b` misses its deadline by 3"));
    assert_eq!((&task["response"], &task["response_past_deadline"]), (&json!([null]), &json!(118)));
    folder.run("verify s.toml").assert_refused(&["deadline above its period", "s.toml:10:12"]);
    folder.run("check s.toml --processors 2").assert_refused(&["above the period", "--clamp-deadlines"]);
    assert_eq!(folder.run("verify s.toml --search").status, 1);
    assert_eq!(
        Folder::with_system(&LONG_DEADLINE.replace("115", "118"))
            .run("simulate s.toml --execution wcet")
            .status,
        0
    );

    for inexact in ["priority = 1", "priority = 2\nsections = [{ length = 1 }]"] {
        let ran = Folder::with_system(&LONG_DEADLINE.replace("priority = 2", inexact)).run("check s.toml");
        assert!(ran.out.starts_with("not shown schedulable") && !ran.out.to_lowercase().contains("misses"));
    }
}

#[test]
fn an_export_says_what_became_of_sections_and_jitter() {
    for (format, locks) in [("simso", "sections were left out"), ("rt-app", "written as mutexes")] {
        let ran = run(&format!("convert examples/locks.toml --to {format}"));
        assert!(ran.err.contains(locks) && ran.err.contains("jitter was left out"));
    }
}

#[test]
fn no_task_is_said_to_miss_for_what_the_reader_tightened() {
    let passing = LONG_DEADLINE.replace("115", "120");
    for (system, options) in
        [(&*passing, "--clamp-deadlines"), (&format!("unit = 'ms'\n{passing}"), "--tick 5ms")]
    {
        let ran = Folder::with_system(system).run(&format!("check s.toml {options}"));
        assert!(
            ran.out.starts_with("not shown schedulable") && !ran.out.to_lowercase().contains("misses"),
            "{ran:?}"
        );
    }
}

#[test]
fn tune_can_put_a_deadline_above_its_period_where_that_is_allowed() {
    let tuned = Folder::with_system(&LONG_DEADLINE.replace("115", "100")).run("tune s.toml --json").json();
    assert!(
        tuned["repairs"].as_array().unwrap().iter().any(|it| it["key"] == "deadline" && it["new"] == 118)
    );
}

#[test]
fn what_rests_on_the_order_of_tied_tasks_says_so() {
    let folder = Folder::new();
    folder.write("t.csv", "name,period,deadline,wcet,priority\na,10,3,2,1\nb,10,10,5,1\n");
    let checked = folder.run("check t.csv --processors 1");
    assert!(checked.status == 1 && !checked.out.contains("modeshift verify"));
    let verified = folder.run("verify t.csv --processors 1");
    assert!(
        verified.status == 3 && verified.out.starts_with("safe only if the assumption `ties` holds"),
        "{verified:?}"
    );
    assert_eq!(folder.run("verify t.csv --processors 1 --assume ties").status, 0);

    folder.write("t.csv", folder.read("t.csv") + "c,10,10,9,2\n");
    assert_eq!(folder.run("check t.csv --processors 2 --placement partitioned").status, 1);

    let folder = Folder::with_system(
        "processors = 1\n[[task]]\nperiod = 9\nwcet = [1, 2]\npriority = 1\n[[task]]\nperiod = 9\nwcet = 1\npriority = 1\n",
    );
    let says_so = |options: &str| {
        folder.run(&format!("check s.toml {options}")).out.contains("Flattering assumption `ties`")
    };
    assert_eq!([says_so(""), says_so("--trigger window")], [false, true]);
}

#[test]
fn a_miss_that_rests_on_the_spin_bound_says_so() {
    let task = |cpu: u8, rest: &str| format!("[[task]]\naffinity = {cpu}\nperiod = 100\n{rest}\n");
    let twice = task(0, "deadline = 6\nwcet = 2\nsections = [{ lock = 'x', length = 1, count = 2 }]");
    let once = task(1, "wcet = 3\nsections = [{ lock = 'x', length = 3 }]");
    let ran = Folder::with_system(&format!("processors = 2\n{twice}{once}")).run("verify s.toml");
    assert!(ran.out.starts_with("miss: `t1` can miss its deadline, if jobs spin"), "{ran:?}");
}
