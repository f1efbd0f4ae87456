//! An assumption reaches the verdict of every command, until it is accepted.

use serde_json::json;

use crate::support::{Folder, column};

const TASKS: &str =
    "[[task]]\nname = 'a'\nperiod = 5\nwcet = 1\n[[task]]\nname = 'b'\nperiod = 8\nwcet = 2\n";

fn assuming(effect: &str) -> String {
    format!(
        "processors = 1\n{TASKS}[[assumption]]\nname = 'dma'\ntasks = ['b']\ntext = 'the bus is free'\neffect = '{effect}'\n"
    )
}

#[test]
fn a_flattering_one_leaves_every_verdict_undecided() {
    let folder = Folder::with_system(&assuming("flattering"));
    for command in ["check", "verify", "tune", "compare --until 40"] {
        let ran = folder.run(&format!("{command} s.toml"));
        assert!(
            ran.status == 3 && ran.out.lines().next().unwrap().contains("only if the assumption `dma` holds"),
            "{ran:?}"
        );
        assert!(
            ran.out.contains("Flattering assumption `dma` of `b`: the bus is free.")
                && ran.out.contains("`--assume dma`"),
            "{ran:?}"
        );
        for accepted in ["dma", "all", "ties,dma"] {
            let ran = folder.run(&format!("{command} s.toml --assume {accepted}"));
            assert!(ran.status == 0 && ran.out.contains("Accepted assumption `dma`"), "{ran:?}");
        }
    }
    let listed = json!([{"name": "dma", "tasks": ["b"], "text": "the bus is free", "flattering": true, "accepted": false}]);
    for command in ["check", "verify", "tune", "simulate --until 40", "compare --until 40"] {
        let result = folder.run(&format!("{command} s.toml --json")).json();
        assert_eq!(
            [&result["schedulable"], &result["schedulable_if_assumed"], &result["assumptions"]],
            [&json!(false), &json!(true), &listed],
            "{command}"
        );
    }
    let verified = folder.run("verify s.toml --json").json();
    assert_eq!([&verified["verdict"], &verified["safe_if_assumed"]], [&json!("unknown"), &json!(true)]);
}

#[cfg(target_os = "linux")]
#[test]
fn an_undecided_system_is_not_run() {
    let ran =
        Folder::with_system(&assuming("flattering")).run("run s.toml --unit ms --best-effort --for 10ms");
    assert!(ran.status == 3 && ran.out.is_empty() && ran.err.contains("the bus is free"), "{ran:?}");
}

#[test]
fn a_system_that_fails_anyway_fails() {
    let folder = Folder::with_system(&assuming("flattering").replace("wcet = 2", "wcet = 7"));
    for command in ["check", "verify", "tune"] {
        let ran = folder.run(&format!("{command} s.toml"));
        assert!(ran.status == 1 && ran.out.contains("`dma`") && !ran.out.contains("--assume"), "{ran:?}");
    }
}

#[test]
fn a_harmless_one_is_named_and_counts_only_when_asked() {
    let folder = Folder::with_system(&assuming("harmless"));
    assert!(folder.run("check s.toml").out.contains("Harmless assumption `dma`"));
    assert_eq!(
        ["", "--strict", "--strict --assume dma"].map(|it| folder.run(&format!("check s.toml {it}")).status),
        [0, 3, 0]
    );
}

#[test]
fn edf_is_harmless_only_where_it_is_optimal() {
    let edf = assuming("replaces-edf");
    let status = |system: &str| Folder::with_system(system).run("check s.toml").status;
    assert_eq!(status(&edf), 0);
    assert_eq!(status(&edf.replace("wcet = 2", "wcet = [2, 3]")), 3);
    assert_eq!(status(&edf.replace("wcet = 2", "wcet = 2\npreemptive = false")), 3);
    let on_two = edf.replace("processors = 1", "processors = 2");
    assert_eq!(status(&on_two), 0);
    assert_eq!(status(&format!("{on_two}[[task]]\nperiod = 9\nwcet = 1")), 3);
}

#[test]
fn converting_settles_only_what_was_accepted() {
    let folder = Folder::new();
    folder.write("t.csv", "name,T,C,sleep,depends on\na,9,1,2,\nb,9,1,0,a\n");
    for (options, accepted, status) in
        [("", [false, false], 3), ("--assume waiting", [false, true], 3), ("--assume all", [true, true], 0)]
    {
        for format in ["toml", "json"] {
            folder.write(
                "saved",
                folder.run(&format!("convert t.csv --processors 1 --to {format} {options}")).out,
            );
            let ran = folder.run("check saved --json");
            assert_eq!(
                (ran.status, column(&ran.json()["assumptions"], "accepted")),
                (status, json!(accepted))
            );
        }
    }
    folder.run("tune t.csv --processors 1 --write tuned.toml");
    assert_eq!(folder.run("check tuned.toml").status, 3);
    folder.run("check t.csv --processors 1 --assume wating").assert_refused(&["did you mean `waiting`?"]);
}

#[test]
fn naming_a_placement_or_priorities_accepts_that_they_replace_the_files() {
    let folder = Folder::new();
    folder.write("t.csv", "name,T,C,core,prio\na,10,6,0,1\nb,20,12,,2\nc,30,1,1,\n");
    let status = |options: &str| folder.run(&format!("check t.csv --processors 2 {options}")).status;
    let named = [
        "",
        "--placement best",
        "--priorities best",
        "--placement best --priorities given",
        "--placement best --priorities best",
    ];
    assert_eq!(named.map(status), [3, 3, 3, 3, 0]);
}

#[test]
fn a_batch_is_undecided_if_one_of_its_systems_is() {
    let folder = Folder::with_system(&assuming("flattering"));
    let line = |options: &str| folder.run(&format!("convert s.toml --to json {options}")).json().to_string();
    folder.write("b.jsonl", [line("--assume dma"), line("")].join("\n"));
    let ran = folder.run("check b.jsonl --json");
    assert_eq!((ran.status, column(&ran.json_lines().into(), "schedulable")), (3, json!([true, false])));
}

#[test]
fn stated_blocking_counts_in_the_bound_and_holds_for_the_given_priorities() {
    let system = |blocking: u32| {
        format!(
            "processors = 1\n{}",
            TASKS
                .replace("wcet = 1", &format!("wcet = 1\npriority = 1\nblocking = {blocking}"))
                .replace("wcet = 2", "wcet = 2\npriority = 2")
        )
    };
    let folder = Folder::with_system(&system(4));
    assert_eq!(column(&folder.run("check s.toml --json").json()["tasks"], "response"), json!([[5], [3]]));
    assert_eq!(
        ["check", "verify", "check --priorities best"].map(|it| folder.run(&format!("{it} s.toml")).status),
        [0, 0, 3]
    );
    folder.run("simulate s.toml --rem-jobs slack").assert_refused(&["task `a` has a `blocking`"]);
    folder.write("s.toml", system(5));
    assert_eq!(["check", "verify"].map(|it| folder.run(&format!("{it} s.toml")).status), [1, 3]);
}

#[test]
fn no_name_steers_a_terminal() {
    let is_steering = |c: char| "\u{202e}\u{2066}\u{1b}\u{9b}".contains(c);
    let folder = Folder::new();
    folder.write("t.csv", "name,T,C_LO,C_HI,mutex,n\u{202e}o\u{9b}te\na\u{202e}\u{1b}[2J\u{9b},9,1,2,m\u{2066}: 1,x\nb,9,1,,m\u{2066}: 1,\n");
    for command in [
        "check",
        "check --json",
        "tune",
        "tune --json",
        "verify",
        "verify --json",
        "compare --until 9",
        "compare --until 9 --json",
        "simulate --until 20 --events e.csv --svg s.svg --html p.html",
        "simulate --until 20 --jobs --json",
        "convert",
        "convert --to json",
        "convert --to simso",
        "convert --to rt-app",
    ] {
        let ran = folder.run(&format!("{command} t.csv --processors 1"));
        assert!(
            ran.status != 2 && !ran.out.contains(is_steering) && !ran.err.contains(is_steering),
            "{command}: {ran:?}"
        );
    }
    for file in ["e.csv", "s.svg", "p.html"] {
        assert!(!folder.read(file).contains(is_steering), "{file}");
    }
}
