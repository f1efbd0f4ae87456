//! Reports lead with the answer, and stay short for a large system.

use serde_json::json;

use crate::support::{Folder, column, run};

/// 25 tasks on three levels, whose times are on no round tick.
fn with_table() -> Folder {
    let row = |task: usize| {
        let period = [1, 2, 5, 10, 20][task / 5];
        format!("t{task},{period},{},{}\n", period * (61 + task), ["D", "B", "QM"][task % 3])
    };
    let folder = Folder::new();
    folder
        .write("t.csv", format!("Task,Period (ms),WCET (us),ASIL\n{}", (0..25).map(row).collect::<String>()));
    folder
}

#[test]
fn compare_leads_with_the_answer_and_keeps_the_rest_for_details() {
    let (folder, command) = (with_table(), "compare t.csv --processors 4 --budget-factor 1.3 --until 200ms");
    let summary = folder.run(command).out;
    let lines: Vec<&str> = summary.lines().collect();
    assert!(lines[0] == "schedulable" && lines[1].starts_with("Use `--trigger"), "{summary}");
    assert!(lines.len() <= 20 && lines.iter().all(|line| line.len() <= 120), "{summary}");
    assert!(["classic", "the paper's", "ours"].iter().all(|it| summary.contains(&format!("\n  {it} "))));
    assert!(
        !summary.contains("wcrt")
            && folder.run(&format!("{command} --details")).out.contains("budget wcrt chain")
    );
    assert_eq!(folder.run(&format!("{command} --json")).json()["runs"].as_array().unwrap().len(), 15);
}

#[test]
fn the_summary_never_hides_a_miss() {
    let summary = run("compare examples/wcrt.toml --scenario examples/wcrt.csv").out;
    assert!(summary.contains("budget wcrt chain (UNSAFE)") && summary.contains("UNSAFE: `wcrt` can miss"));
}

#[test]
fn warnings_of_one_kind_are_one() {
    let folder = with_table();
    let rounded = folder.run("check t.csv --processors 4 --tick 100us").err;
    assert!(
        rounded.matches("warning").count() == 1 && rounded.contains("times are not on a tick"),
        "{rounded}"
    );
    let line = r#"{"processors": 1, "tick": "1ms", "task": [{"period": "9ms", "wcet": "1.5ms"}]}"#;
    let batch = folder.write("b.jsonl", format!("{line}\n").repeat(30)).run("check b.jsonl").err;
    assert!(
        batch.matches("warning:").count() == 2 && batch.contains("line 2, 3, 4, 5, 6 and 24 more"),
        "{batch}"
    );
}

#[test]
fn a_budget_factor_says_what_it_compounds_to() {
    assert!(
        with_table()
            .run("check t.csv --processors 4 --budget-factor 2")
            .err
            .contains("comes to 4 at level ASIL-D")
    );
    assert_eq!(run("check examples/drone.csv --processors 2 --budget-factor 2").err, "");
}

#[test]
fn the_margins_are_sorted_and_none_needs_other_priorities() {
    let (folder, command) = (with_table(), "tune t.csv --processors 4 --budget-factor 1.3 --tick 10us");
    let text = folder.run(command).out;
    let change = |line: &str| line.rsplit_once('+')?.1.strip_suffix('%')?.parse::<f64>().ok();
    let changes: Vec<f64> = text.lines().filter_map(change).collect();
    assert!(changes.len() > 40 && changes.is_sorted() && !text.contains('*'), "{text}");
}

#[test]
fn tasks_that_fail_alone_are_named_and_mended_together() {
    let folder = Folder::with_system(
        r#"processors = 3
task = [{ name = "a", period = 10, wcet = [4, 12] }, { name = "b", period = 10, wcet = 2 },
        { name = "c", period = 20, deadline = 5, wcet = 8 }]"#,
    );
    let tuning = folder.run("tune s.toml --json").json();
    assert_eq!(tuning["failing_alone"], json!(["a", "c"]));
    assert_eq!(column(&tuning["joint_repair"], "task"), json!(["c", "a"]));
    assert_eq!(column(&tuning["joint_repair"], "new"), json!([5, 10]));
    assert!(folder.run("tune s.toml").out.contains("Task `c` cannot pass even alone: it needs 8"));
}

#[test]
fn the_best_attempt_is_the_nearest_order_and_is_named() {
    // `slow` passes anywhere, and above the others it would starve them.
    let folder = Folder::with_system(
        r#"processors = 1
task = [{ name = "slow", period = 1000, wcet = [50, 50] }, { name = "a", period = 10, deadline = 5, wcet = 3 },
        { name = "b", period = 10, deadline = 5, wcet = 3 }, { name = "c", period = 40, wcet = 15 }]"#,
    );
    assert_eq!(column(&folder.run("check s.toml --json").json()["tasks"], "priority"), json!([4, 1, 2, 3]));
    let text = folder.run("simulate s.toml --until 100").out;
    assert!(text.contains("deadline-monotonic priorities, the best attempt"), "{text}");
    assert!(text.lines().next().unwrap().contains("in a run of"));
}

#[test]
fn interference_is_what_the_task_really_takes() {
    let folder = Folder::new();
    folder.write("t.csv", include_str!("../cases/interference.csv"));
    assert!(folder.run("check t.csv --processors 1").out.contains("Most interference: `valve` (3ms)."));
}
