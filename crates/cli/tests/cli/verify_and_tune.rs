//! `verify`, `campaign` and `tune`.

use serde_json::json;

use crate::support::{Folder, run};

#[test]
fn a_counterexample_replays_to_the_same_miss() {
    let folder = Folder::new();
    let verified = folder
        .run("verify examples/wcrt.toml --rem-jobs wcrt --counterexample miss.csv --html miss.html --json");
    assert_eq!((verified.status, &verified.json()["verdict"]), (1, &json!("miss")));
    let (found, replayed) = (
        verified.json(),
        folder.run("simulate examples/wcrt.toml --rem-jobs wcrt --scenario miss.csv --json"),
    );
    let miss = &replayed.json()["first_miss"];
    assert_eq!(
        (&miss["task"], &miss["deadline"]),
        (&found["counterexample"]["task"], &found["counterexample"]["time"])
    );
    assert!(folder.read("miss.html").contains("can miss its deadline"));
    folder
        .run("verify examples/wcrt.toml --counterexample examples/wcrt.toml")
        .assert_refused(&["--counterexample"]);
}

#[test]
fn responses_are_exact_and_stand_beside_their_bounds() {
    let ran = run("verify examples/amc.toml --responses --json");
    let task = &ran.json()["tasks"][2];
    assert_eq!((ran.status, &task["response"], &task["bound"]), (0, &json!([10, 13]), &json!([10, 16])));
    assert_eq!(run("verify examples/amc.toml --analysis rtb").status, 0);
}

#[test]
fn a_limit_is_unknown_and_exit_status_3() {
    for (arguments, limit) in [
        ("examples/wcrt.toml --max-states 10", "states"),
        ("examples/wcrt.toml --timeout 0", "time"),
        ("examples/avionics.toml", "too-large"),
        ("examples/avionics.toml --search --max-scenarios 20", "scenarios"),
    ] {
        let ran = run(&format!("verify {arguments} --json"));
        assert_eq!(
            (ran.status, &ran.json()["verdict"], &ran.json()["limit"]),
            (3, &json!("unknown"), &json!(limit))
        );
    }
    assert!(run("verify examples/avionics.toml").out.contains("--search"));
}

#[cfg(unix)]
#[test]
fn ctrl_c_reports_how_far_it_got() {
    use std::io::Write;
    use std::process::{Command, Stdio};
    let folder = Folder::new();
    let mut child = folder
        .command("verify - --format toml")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    // More than a pipe holds, so that the command has begun to read, and has its handler, when this returns.
    let system = format!(
        "processors = 2\n{}{}",
        "[[task]]\nperiod = 90\nwcet = [5, 9]\n".repeat(9),
        "#".repeat(1 << 18)
    );
    child.stdin.take().unwrap().write_all(system.as_bytes()).unwrap();
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    let output = child.wait_with_output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.code() == Some(3) && text.starts_with("unknown: interrupted"), "{text}");
}

#[test]
fn the_campaign_finds_wcrt_out() {
    let folder = Folder::new();
    let ran = folder.run("campaign --only wcrt --systems 200 --json");
    let finding = &ran.json()["findings"][0];
    assert_eq!((ran.status, &finding["protocol"]["rem_jobs"]), (1, &json!("wcrt")));
    assert_eq!(folder.write("found.json", finding["system"].to_string()).run("check found.json").status, 0);
    run("campaign --only slak").assert_refused(&["did you mean `slack`?"]);
}

#[test]
fn tune_says_what_makes_a_system_pass() {
    let ran = run("tune examples/amc.toml --analysis rtb --json");
    assert_eq!((ran.status, &ran.json()["fewest_processors"]), (1, &json!(2)));
    assert_eq!(
        ran.json()["repairs"][0],
        json!({"task": "tau3", "key": "deadline", "level": null, "old": 18, "new": 19,
            "period": 100, "deadline": 19, "wcet": [4, 4], "needs_new_priorities": false})
    );
}

#[test]
fn tune_writes_priorities_and_loses_no_comment() {
    let folder = Folder::new();
    let (before, checked) = (
        folder.read("examples/five-levels.toml"),
        folder.run("check examples/five-levels.toml --json").json(),
    );
    assert_eq!(folder.run("tune examples/five-levels.toml --write examples/five-levels.toml").status, 0);
    let after = folder.read("examples/five-levels.toml");
    assert!(after.lines().filter(|line| !line.starts_with("priority = ")).eq(before.lines()));
    let given = folder.run("check examples/five-levels.toml --priorities given --json").json();
    assert_eq!(given["tasks"], checked["tasks"]);
    assert_eq!(folder.run("tune examples/amc.toml --processors 3 --write amc.json").status, 0);
    assert_eq!(folder.run("check amc.json --json").json()["processors"], 3);
    assert_eq!(folder.run("tune examples/amc.toml --processors 3 --write examples/amc.toml").status, 2);
}

#[test]
fn tune_says_all_that_a_suggestion_needs() {
    let folder = Folder::new();
    folder.write("passes.json", r#"{"processors": 1, "task": [{"period": 3, "wcet": 1}, {"period": 8, "wcet": [2, 3]}, {"period": 12, "wcet": 2}]}"#);
    let (text, result) = (folder.run("tune passes.json").out, folder.run("tune passes.json --json").json());
    assert!(text.contains("under the priorities that `--write` saves") && !text.contains('*'), "{text}");
    assert_eq!(result["budget_growth"][2]["needs_new_priorities"], true);
    let repairs = folder.run("tune examples/amc.toml --analysis rtb --json").json()["repairs"].clone();
    let whole_task = |repair: usize| {
        json!([repairs[repair]["period"], repairs[repair]["deadline"], repairs[repair]["wcet"]])
    };
    assert_eq!([3, 4].map(whole_task), [json!([100, 18, [3, 3]]), json!([14, 14, [1, 5]])]);
}
