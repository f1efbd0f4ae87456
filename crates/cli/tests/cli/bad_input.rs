//! Bad input gets exit status 2, its place, and a way to mend it.

use crate::support::{Folder, run};

const TASK: &str = "[[task]]\nname = 'a'\nperiod = 10\nwcet = [2, 4]\n";

#[test]
fn a_bad_system_is_refused_at_its_line() {
    for (second_task, line, cause) in [
        ("name = 'b'\nperiod = 0\nwcet = 1", 8, "period is zero"),
        ("name = 'b'\nperiod = -5\nwcet = 1", 8, "negative"),
        ("name = 'b'\nperiod = 5\nwcet = 0", 9, "budget is zero"),
        ("name = 'b'\nperiod = 5\nwcet = 1\ndeadline = 6", 10, "above the period"),
        ("name = 'b'\nperiod = 5\nwcet = [2, 1]", 9, "budget falls"),
        ("name = 'b'\nperiod = 5\nwcet = 1\ndeadlin = 4", 10, "did you mean `deadline`?"),
        ("name = 'a'\nperiod = 5\nwcet = 1", 7, "two tasks are named `a`"),
        ("name = 'b'\nperiod = 5\nwcet = [1, 1, 1, 1, 1, 1, 1, 1, 1]", 9, "9 budgets"),
        ("name = 'b'\nperiod = 5\nwcet = 1\ncriticality = 'HIGHER'", 10, "no level is named"),
        ("name = 'b'\nperiod = '9223372036854775808'\nwcet = 1", 8, "2^63"),
        ("name = 'b'\nperiod = 5\nwcet = nan", 9, "not a number"),
        ("name = 'b'\nperiod = 5", 6, "`wcet` is missing"),
        ("name = 'b'\nperiod = 5ms", 8, "not valid TOML"),
    ] {
        let folder = Folder::new();
        folder.write("s.toml", format!("processors = 2\n{TASK}[[task]]\n{second_task}\n"));
        folder.run("check s.toml").assert_refused(&[&format!("s.toml:{line}:"), cause, "help:"]);
    }
}

#[test]
fn priorities_are_all_or_none() {
    let folder = Folder::new();
    let with = |second: &str| {
        format!("processors = 2\n{TASK}priority = 1\n[[task]]\nperiod = 9\nwcet = 1\n{second}")
    };
    folder.write("s.toml", with("")).run("check s.toml").assert_refused(&["has no priority"]);
    run("check examples/avionics.toml --priorities given").assert_refused(&["gives no priorities"]);
}

#[test]
fn the_stated_limits_are_accepted_and_one_more_is_refused() {
    let folder = Folder::new();
    let system = |processors: usize, tasks: usize| {
        let task = |rank: usize| format!("[[task]]\nperiod = 1000000\nwcet = 1\npriority = {rank}\n");
        format!("processors = {processors}\n{}", (1..=tasks).map(task).collect::<String>())
    };
    assert_eq!(folder.write("s.toml", system(256, 4096)).run("simulate s.toml --until 10").status, 0);
    folder
        .write("s.toml", system(257, 1))
        .run("check s.toml")
        .assert_refused(&["257 processors", "1 to 256"]);
    folder.write("s.toml", system(1, 4097)).run("check s.toml").assert_refused(&["4097 tasks", "4096"]);
    std::fs::File::create(folder.path("big.toml")).unwrap().set_len((64 << 20) + 1).unwrap();
    folder.run("check big.toml").assert_refused(&["64 MiB"]);
}

#[test]
fn a_bad_scenario_is_refused_at_its_line() {
    for (rows, cause) in [
        ("a,0,1\na,9,1", "less than its period 10 apart"),
        ("a,0,1\na,10,5", "cannot execute for 5"),
        ("a,0,1\na,10,0", "cannot execute for 0"),
        ("a,0,1\nb,10,1", "no task `b`"),
        ("a,0,1\na,-10,1", "negative"),
        ("a,0,1\na,10.5,1", "does not fall on a tick"),
    ] {
        let folder = Folder::new();
        folder
            .write("s.toml", format!("processors = 1\n{TASK}"))
            .write("j.csv", format!("task,release,execution\n{rows}\n"));
        folder.run("simulate s.toml --scenario j.csv").assert_refused(&["j.csv:3", cause, "help:"]);
    }
}

#[test]
fn bad_options_are_refused() {
    for (options, cause) in [
        ("--overrun-probability 1.5", "not a probability"),
        ("--overrun-probability NaN", "not a probability"),
        ("--execution 0.9..0.2", "not a range"),
        ("--burst 0", "0 jobs"),
        ("--until -1", "negative"),
        ("--until 5ms", "bare ticks"),
        ("--processors 0", "1..=256"),
        ("--rem-jobs wcert", "possible values"),
        ("--scenario examples/wcrt.csv --seed 2", "cannot be used with"),
    ] {
        run(&format!("simulate examples/amc.toml {options}")).assert_refused(&[cause]);
    }
    run("check nowhere.toml").assert_refused(&["cannot read nowhere.toml"]);
}

#[test]
fn times_near_the_limit_do_not_wrap() {
    let (folder, most) = (Folder::new(), i64::MAX);
    let task = |wcet: i64| format!("[[task]]\nperiod = {most}\nwcet = [{}, {wcet}]\n", wcet / 2);
    folder.write("fits.toml", format!("processors = 1\n{}{}", task(most / 2), task(most / 2)));
    let checked = folder.run("check fits.toml --json --details").json();
    assert_eq!(checked["tasks"][1]["response"][1], most - 1);
    folder.write("full.toml", format!("processors = 1\n{}", task(most).repeat(3)));
    for (file, status) in [("fits.toml", 0), ("full.toml", 1)] {
        for command in ["check", "simulate --execution wcet", "compare --overrun-probability 1"] {
            let ran = folder.run(&format!("{command} {file}"));
            assert_eq!((ran.status, ran.err.as_str()), (status, ""), "{command} {file}");
        }
    }
}
