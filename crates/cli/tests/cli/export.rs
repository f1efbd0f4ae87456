//! `modeshift export`. What it writes is compiled and run by `.ci/run firmware`.

use crate::support::{Folder, repository, run};

const OVERLOADED: &str =
    "processors = 1\n[[task]]\nperiod = 4\nwcet = [2, 3]\n[[task]]\nperiod = 4\nwcet = [3, 3]\n";

#[test]
fn a_system_that_is_not_shown_schedulable_gives_no_source() {
    for options in ["--to c", "--to rust", "--trigger window", "--rem-jobs slack"] {
        let ran = Folder::with_system(OVERLOADED).run(&format!("export s.toml {options}"));
        assert_eq!((ran.status, ran.out.as_str()), (1, ""), "{ran:?}");
        assert!(ran.err.contains("not shown schedulable, so it was not exported"));
    }
}

#[test]
fn source_without_a_guarantee_says_so() {
    let ran = Folder::with_system(OVERLOADED).run("export s.toml --allow-unsafe");
    assert!(
        ran.out.contains(" * UNSAFE: no deadline is guaranteed\n") && ran.out.contains("IS_GUARANTEED 0\n")
    );
    assert!(ran.err.contains("guarantee no deadline"));
    run("export examples/wcrt.toml --rem-jobs wcrt").assert_refused(&["is unsafe", "--allow-unsafe"]);
    assert!(
        run("export examples/wcrt.toml --rem-jobs wcrt --allow-unsafe --to rust")
            .out
            .contains("bool = false;")
    );
}

#[test]
fn an_open_assumption_is_undecided_and_an_accepted_one_is_a_comment() {
    let folder = Folder::with_system(
        "processors = 1\n[[assumption]]\nname = 'waiting'\ntext = 'no job waits'\n[[task]]\nperiod = 4\nwcet = 1\n",
    );
    let ran = folder.run("export s.toml");
    assert_eq!((ran.status, ran.out.as_str()), (3, ""));
    assert!(
        folder
            .run("export s.toml --assume waiting")
            .out
            .contains(" * Accepted assumption `waiting`: no job waits.\n")
    );
}

#[test]
fn names_that_come_out_alike_all_get_their_position() {
    let task = |name: &str| format!("[[task]]\nname = '{name}'\nperiod = 9\nwcet = 1\n");
    let system = format!(
        "processors = 1\n{}",
        ["a b", "A-B", "a_b_1", "制御", "Wheel speed (left)"].map(task).concat()
    );
    let ran = Folder::with_system(&system).run("export s.toml --prefix Pump");
    let constants =
        ran.out.lines().filter_map(|line| line.strip_prefix("#define PUMP_TASK_")?.split(' ').next());
    assert_eq!(constants.collect::<Vec<_>>(), ["A_B_1_1", "A_B_2", "A_B_1", "4", "WHEEL_SPEED_LEFT"]);
    assert!(
        ran.err.contains("the constant for task `a b` is `TASK_A_B_1_1`, from its position, as for 2 more")
    );
}

#[test]
fn a_placement_gives_a_table_for_each_cluster() {
    let ran = run("export examples/avionics.toml --placement partitioned --timer 168MHz --call-time 2us");
    assert!(
        ran.out.contains("system_tables[] = {&system_table_0, &system_table_1};") && ran.err.is_empty(),
        "{ran:?}"
    );
}

#[test]
fn bad_options_are_named() {
    run("export examples/amc.toml --timer 1MHz").assert_refused(&["bare ticks"]);
    run("export examples/locks.toml --timer 25").assert_refused(&["not the rate of a timer", "25MHz"]);
    run("export examples/locks.toml --call-time -1us").assert_refused(&["is negative"]);
    run("export examples/locks.toml --timer 25MHz --call-time 1ms --counter-bits 16")
        .assert_refused(&["16 bits"]);
    run("export examples/locks.toml --prefix 'a*/'").assert_refused(&["cannot begin the names"]);
    run("export examples/locks.toml --prefix a --to rust").assert_refused(&["does not apply"]);
    run("export examples/locks.toml --resume never --resume-on-request").assert_refused(&["does not fall"]);
    let folder = Folder::new();
    folder.write("b.jsonl", "{\"processors\": 1, \"task\": [{\"period\": 4, \"wcet\": 1}]}\n");
    folder.run("export b.jsonl").assert_refused(&["works on one system"]);
}

#[test]
fn the_tables_of_the_tick_loop_are_fresh() {
    let read =
        |name: &str| std::fs::read_to_string(repository().join("examples/tick_loop").join(name)).unwrap();
    assert_eq!(
        Folder::with_system(&read("system.toml")).run("export s.toml --to rust").out,
        read("tables.rs")
    );
}

#[test]
fn other_priorities_are_sought_only_where_none_are_given() {
    let folder = Folder::with_system(
        "processors = 1\n[[task]]\nperiod = 500\nwcet = 100\n[[task]]\nperiod = 600\nwcet = [100, 490]\n",
    );
    let ran = folder.run("export s.toml --call-time 1 --to toml");
    assert!(ran.status == 0 && ran.err.contains("needs other priorities"), "{ran:?}");
    assert_eq!(folder.write("fitted.toml", ran.out).run("check fitted.toml").status, 0);

    folder.write("ranked.toml", folder.run("convert s.toml --priorities best").out);
    let ran = folder.run("export ranked.toml --call-time 1");
    assert!(ran.status == 1 && ran.err.contains("`t2` fails, and 12 calls of 1 can fall in"), "{ran:?}");
}

#[test]
fn a_system_that_the_window_trigger_cannot_use_fails_as_in_check() {
    let (folder, mut statuses) = (Folder::new(), Vec::new());
    for system in folder.run("generate --count 20 --tasks 6 --processors 2 --needs-modes").out.lines() {
        let status = |command: &str| folder.write("s.json", system).run(command).status;
        statuses.push(status("check s.json --trigger window"));
        assert_eq!(Some(status("export s.json --trigger window")), statuses.last().copied(), "{system}");
    }
    assert!(statuses.contains(&0) && statuses.contains(&1));
}
