//! `calibrate`, `--samples` and `--trace`.

use serde_json::{Value, json};

use crate::support::{Folder, column};

const SYSTEM: &str = r#"processors = 1
unit = "us"
tick = "1us"

[[task]]
name = "control"
period = 1000
wcet = [100, 150, 300] # to be measured

[[task]]
name = "log"
period = 5000
wcet = 900
"#;

/// `control` takes each time from 1 to 400 once, and `log` has two samples.
fn with_samples() -> Folder {
    let rows: String = (1..=400).rev().map(|time| format!("control,{time}\n")).collect();
    let folder = Folder::with_system(SYSTEM);
    folder.write("jobs.csv", format!("task,execution (us)\n{rows}log,700\nlog,801\n"));
    folder
}

fn budgets_from(table: &str, options: &str) -> Value {
    let ran = Folder::with_system(SYSTEM)
        .write("t.csv", table)
        .run(&format!("calibrate s.toml t.csv --json {options}"));
    ran.json()["tasks"][0]["wcet"].clone()
}

#[test]
fn budgets_are_a_percentile_and_the_maximum_with_a_margin() {
    let folder = with_samples();
    let ran = folder.run("calibrate s.toml jobs.csv --json");
    let tasks = &ran.json()["tasks"];
    assert_eq!(column(tasks, "wcet"), json!([[396, 438, 480], [962]]));
    assert_eq!(column(tasks, "samples"), json!([400, 2]));
    assert_eq!(column(tasks, "too_few"), json!([false, true]));
    assert!(
        ran.status == 0 && ran.err.contains("task `log`: too few samples, since percentile 99 needs 299")
    );
    let other = folder.run("calibrate s.toml jobs.csv --json --percentile 50.1 --margin 1").json();
    assert_eq!(column(&other["tasks"], "wcet"), json!([[201, 301, 400], [801]]));
    assert_eq!(
        folder.run("calibrate s.toml jobs.csv --json --percentile 99.9").json()["samples_needed"],
        2995
    );
    folder.run("calibrate s.toml jobs.csv --percentile 0.99").assert_refused(&["not a percentile"]);
    folder.run("calibrate s.toml jobs.csv --margin 0.2").assert_refused(&["not a margin"]);
}

#[test]
fn statistics_are_read_as_tools_write_them() {
    for table in [
        "task,count,p99 (us),max (us)\ncontrol,5000,200,250\n",
        "Thread;N;Mean [ms];99th percentile [ms];Longest [ms]\r\ncontrol;5.000;0,1;0,2;0,25\r\n",
        "task,count,mean,std,min,50%,99%,max\ncontrol,5000.0,90.5,3.1,10.0,80.0,199.2,250.0\n",
        "name,unit,p95,p999,max\ncontrol,ns,100000,200000,250000\n",
    ] {
        assert_eq!(budgets_from(table, ""), json!([200, 250, 300]), "{table}");
    }
    assert_eq!(budgets_from("task,p95,max\ncontrol,100,250\n", "--margin 1"), json!([250, 250, 250]));
}

#[test]
fn a_mark_that_may_separate_thousands_is_pointed_out() {
    let warnings = |rows: &str| {
        let table = format!("task\texecution (us)\n{rows}");
        Folder::with_system(SYSTEM).write("t.csv", table).run("calibrate s.toml t.csv").err
    };
    assert!(warnings("log\t1.250\nlog\t980\n").contains("`1.250` was read as a decimal mark"));
    assert!(!warnings("log\t1.250\nlog\t9.8\n").contains("decimal mark"));
}

#[test]
fn bad_measurements_are_refused_with_their_place() {
    for (table, parts) in [
        ("task,response (us)\ncontrol,5\n", &["no header"][..]),
        ("task,execution\ncontrol,5\ncontrol,fast\n", &["t.csv:3", "`fast`"]),
        ("task,p99,max\ncontrol,9,5\n", &["t.csv:2", "do not rise"]),
        ("task,max\ncontrol,5\ncontrol,6\n", &["t.csv:3", "second row"]),
        ("task,count,max\ncontrol,0,5\n", &["t.csv:2", "number of samples"]),
        ("task,execution\ncontrl,5\n", &["did you mean `control`?"]),
        ("task,runtime,execution\ncontrol,5,6\n", &["mean the same thing"]),
    ] {
        Folder::with_system(SYSTEM).write("t.csv", table).run("calibrate s.toml t.csv").assert_refused(parts);
    }
}

#[test]
fn a_file_is_calibrated_in_place_and_keeps_its_comments() {
    let inline = r#"processors = 1 # to be measured
unit = "us"
task = [{ name = "control", period = 1000, criticality = 2 }, { name = "log", period = 5000, wcet = 1 }]"#;
    for system in [SYSTEM, inline] {
        let folder = with_samples();
        folder.write("s.toml", system);
        assert_eq!(folder.run("calibrate s.toml jobs.csv --write s.toml").status, 0);
        assert_eq!(folder.run("tune s.toml --write s.toml").status, 0);
        let saved = folder.read("s.toml");
        assert!(
            saved.contains("# to be measured") && saved.contains("\"480us\"]") && !saved.contains(" ,"),
            "{saved}"
        );
        folder.run("calibrate s.toml jobs.csv --write jobs.csv").assert_refused(&["overwrite"]);
    }
}

#[test]
fn a_task_needs_a_budget_or_a_measurement() {
    let folder = with_samples();
    folder.write("tasks.csv", "task,period (ms)\ncontrol,1\nlog,5\nidle,9\n");
    folder
        .run("calibrate tasks.csv jobs.csv --processors 1")
        .assert_refused(&["`idle`", "neither a budget nor"]);
    assert_eq!(folder.run("check tasks.csv --processors 1").status, 2);
}

#[test]
fn a_measured_task_that_the_system_lacks_keeps_the_verdict_open() {
    let folder = Folder::with_system(SYSTEM);
    folder.write("t.csv", "task,execution (us)\ncontrol,5\nuart_isr,800\n");
    let ran = folder.run("calibrate s.toml t.csv --write out.toml");
    assert!(ran.err.contains("task `log`: nothing was measured"));
    let checked = folder.run("check out.toml");
    assert!(checked.status == 3 && checked.out.contains("`uart_isr`"), "{checked:?}");
}

#[test]
fn sections_cover_the_longest_and_the_most_that_a_job_had() {
    let folder = Folder::with_system(
        r#"processors = 1
task = [{ name = "a", period = 100, wcet = 9, sections = [{ lock = "bus", length = 1 }] },
        { name = "b", period = 100, wcet = 9, sections = [{ lock = "bus", length = 1 }] }]"#,
    );
    folder.write("t.csv", "task,execution,sections\na,20,bus 0..2; bus 5..6\na,30,bus 1..6\nb,4,\n");
    let ran = folder.run("calibrate s.toml t.csv --json");
    assert_eq!(ran.json()["tasks"][0]["sections"], json!([{"lock": "bus", "length": 6, "count": 2}]));
    assert!(ran.err.contains("task `b`: no section was measured"));
}

#[test]
fn executions_are_drawn_from_the_samples_with_their_shares() {
    let folder = Folder::with_system(&SYSTEM.replace("tick", "overhead = 5\ntick"));
    folder.write("t.csv", "task,execution (us)\ncontrol,40\ncontrol,40\ncontrol,40\ncontrol,290\nlog,7\n");
    let options = "s.toml --samples t.csv --until 4s --json";
    let run = folder.run(&format!("simulate {options} --jobs")).json();
    let count =
        |time: u64| run["jobs"].as_array().unwrap().iter().filter(|job| job["execution"] == time).count();
    assert_eq!((count(45) + count(295), count(12)), (4000, 800));
    assert!((900..1100).contains(&count(295)));
    let compared = folder.run(&format!("compare {options}")).json();
    let same =
        compared["runs"].as_array().unwrap().iter().find(|it| it["protocol"] == run["protocol"]).unwrap();
    assert!(same["raises"] == run["raises"] && run["raises"].as_u64() > Some(900));
    with_samples()
        .run("simulate s.toml --samples jobs.csv")
        .assert_refused(&["measured at 400us, above its highest"]);
}

#[test]
fn a_trace_is_fitted_to_the_periods() {
    let folder = Folder::with_system(SYSTEM);
    let header = "task,release (us),execution (us)";
    folder.write(
        "t.csv",
        format!("{header}\ncontrol,7030,50.2\nlog,7100,9\ncontrol,8010,60\ncontrol,9025,70\n"),
    );
    let ran = folder.run("simulate s.toml --trace t.csv --jobs --json");
    let jobs = &ran.json()["jobs"];
    assert_eq!(column(jobs, "release"), json!([0, 90, 1000, 2015]));
    assert_eq!(column(jobs, "execution"), json!([51, 9, 60, 70]));
    assert!(ran.err.contains("1 of 4 releases were moved earlier") && ran.err.contains("20us"), "{ran:?}");
    folder.write("t.csv", format!("{header}\ncontrol,0,50\ncontrol,990,60\n"));
    folder.run("simulate s.toml --scenario t.csv").assert_refused(&["--trace"]);
    assert_eq!(folder.run("compare s.toml --trace t.csv").status, 0);
    folder.write("t.csv", format!("{header}\ncontrol,0,5\ncontrol,500,5\ncontrol,1000,5\n"));
    folder.run("simulate s.toml --trace t.csv").assert_refused(&["faster than its period"]);
}
