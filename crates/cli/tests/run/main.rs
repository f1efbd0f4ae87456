//! `modeshift run`. With `--best-effort` these hold with and without privileges; the tests that need real-time
//! threads are those of the Linux crate.
#![cfg(target_os = "linux")]

#[path = "../support/mod.rs"]
mod support;

use std::fs::File;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use support::Folder;

const SYSTEM: &str = r#"{"processors": 1, "unit": "ms", "tick": "1us", "task": [
    {"name": "high", "period": 4000, "wcet": [2, 200], "priority": 1},
    {"name": "low", "period": 2000, "wcet": 200, "priority": 2}]}"#;
/// `high` overruns by far more than any stall, and `low` cannot have run by then.
const JOBS: &str = "task,release,execution\nhigh,0,100\nlow,0,5\n";

/// A folder with the system, and the lock that keeps other tests' real-time threads away.
fn folder() -> (Folder, File) {
    let (folder, lock) =
        (Folder::new(), File::create(concat!(env!("CARGO_TARGET_TMPDIR"), "/real-time.lock")));
    folder.write("system.json", SYSTEM).write("jobs.csv", JOBS);
    let lock = lock.unwrap();
    lock.lock().unwrap();
    (folder, lock)
}

fn column(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

#[test]
fn a_scenario_has_the_outcomes_and_the_keys_of_its_simulation() {
    let (folder, _lock) = folder();
    for (policy, outcome) in [("drop", "dropped"), ("wcet", "completed")] {
        let options = format!("system.json --scenario jobs.csv --rem-jobs {policy} --jobs --json");
        let simulated = folder.run(&format!("simulate {options}")).json();
        let ran = folder.run(&format!("run {options} --best-effort"));
        let real = ran.json();
        assert_eq!((ran.status, column(&real["jobs"], "outcome")), (0, json!(["completed", outcome])));
        assert_eq!(column(&real["mode_changes"], "level"), column(&simulated["mode_changes"], "level"));
        assert!(real["jobs"][0]["finish"].as_u64() >= simulated["jobs"][0]["finish"].as_u64());
        assert!(simulated.as_object().unwrap().keys().all(|key| real.get(key).is_some()));
        assert_eq!([&real["release_latency_ns"]["count"], &real["overrun_latency_ns"]["count"]], [1, 1]);
        assert!(real["scheduler_cost_ns"]["median"].as_u64() > Some(0));
        assert_eq!(real["scheduling"] == "ordinary", ran.err.contains("ordinary scheduling"));
    }
}

#[test]
fn a_job_that_takes_exactly_its_budget_is_no_overrun_whatever_the_overhead() {
    let (folder, _lock) = folder();
    for overhead in [0, 3] {
        folder.write("system.json", SYSTEM.replacen('{', &format!("{{\"overhead\": {overhead},"), 1));
        folder.write("jobs.csv", format!("task,release,execution\nhigh,0,{}\n", 2 + overhead));
        let real = folder.run("run system.json --scenario jobs.csv --best-effort --json").json();
        assert_eq!([&real["released"], &real["raises"], &real["fault_count"]], [1, 0, 0]);
    }
}

#[test]
fn the_measured_overhead_goes_back_into_the_analysis() {
    let (folder, _lock) = folder();
    let real = folder.run("run system.json --scenario jobs.csv --best-effort --json").json();
    let microseconds = real["overhead_ns"]["worst"].as_u64().unwrap().div_ceil(1000);
    assert!(1000 * microseconds > real["release_latency_ns"]["worst"].as_u64().unwrap());
    folder.write("system.json", SYSTEM.replacen('{', &format!("{{\"overhead\": \"{microseconds}us\","), 1));
    assert_eq!(folder.run("check system.json --json").json()["tasks"][0]["response"][0], 2000 + microseconds);
}

#[test]
fn the_text_and_the_pictures_tell_of_the_real_run() {
    let (folder, _lock) = folder();
    let pictures = "--html run.html --events run.csv --perfetto run.trace";
    let ran = folder.run(&format!("run system.json --for 50ms --execution 0.01 --best-effort {pictures}"));
    assert_eq!(ran.status, 0, "{ran:?}");
    for part in ["no guaranteed deadline missed in a run of 2 jobs", "finished at 50ms", "release latency"] {
        assert!(ran.out.contains(part) && folder.read("run.html").contains(part), "{part}: {ran:?}");
    }
    assert!(folder.read("run.csv").contains("released,high"));
    assert!(folder.path("run.trace").metadata().unwrap().len() > 0);
}

#[test]
fn a_batch_runs_one_system_at_a_time() {
    let (folder, _lock) = folder();
    folder.write("systems.jsonl", (SYSTEM.replace('\n', "") + "\n").repeat(3));
    let ran = folder.run("run systems.jsonl --for 20ms --execution 0.01 --best-effort --json");
    assert_eq!((ran.status, column(&ran.json_lines().into(), "line")), (0, json!([1, 2, 3])));
    folder.run("run systems.jsonl --for 20ms --threads 3").assert_refused(&["in turn", "`--threads`"]);
}

fn wait_for_start(child: &Child) {
    let has_started = || {
        let threads = std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().flatten();
        threads
            .flat_map(|thread| std::fs::read(thread.path().join("comm")))
            .any(|name| name == b"scheduler\n")
    };
    (0..4000).take_while(|_| !has_started()).for_each(|_| std::thread::sleep(Duration::from_millis(5)));
}

/// Nobody reads its report, which is more than a pipe holds.
#[test]
fn a_later_signal_ends_the_process() {
    let (folder, _lock) = folder();
    folder
        .write("system.json", r#"{"processors": 1, "unit": "ms", "task": [{"period": 0.5, "wcet": 0.01}]}"#);
    let mut command = folder.command("run system.json --for 20s --best-effort --jobs --json");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    wait_for_start(&child);
    let signals = (0..20).find(|_| {
        std::thread::sleep(Duration::from_secs(1));
        let has_ended = child.try_wait().unwrap().is_some();
        has_ended
            || !Command::new("sh").args(["-c", &format!("kill {}", child.id())]).status().unwrap().success()
    });
    child.kill().unwrap();
    assert!(child.wait().unwrap().signal() == Some(15) && signals >= Some(2), "{signals:?}");
}

/// Two clusters and a lock between them. `log` is inside its local lock when `alarm` overruns.
const SHARING: &str = r#"{"processors": 2, "unit": "ms", "task": [
    {"name": "alarm", "period": 4000, "wcet": [2, 150], "affinity": 1, "priority": 1},
    {"name": "log", "period": 4000, "wcet": 300, "affinity": 1, "priority": 2, "sections": [{"lock": "own", "length": 150}, {"lock": "bus", "length": 9}]},
    {"name": "link", "period": 4000, "wcet": 300, "affinity": 0, "priority": 1, "sections": [{"lock": "bus", "length": 9}]}]}"#;
const SHARING_JOBS: &str =
    "task,release,execution,sections\nlog,0,200,own 0..150; bus 160..165\nalarm,75,100,\nlink,0,6,bus 1..2\n";

#[test]
fn synthetic_jobs_keep_their_clusters_and_take_their_sections() {
    let (folder, _lock) = folder();
    folder.write("system.json", SHARING).write("jobs.csv", SHARING_JOBS);
    for policy in ["drop", "naive", "background"] {
        let story = |command: &str| {
            let ran = folder.run(&format!(
                "{command} system.json --scenario jobs.csv --rem-jobs {policy} --events all.csv --json"
            ));
            assert_eq!(ran.status, 0, "{ran:?}");
            let (events, changes) = (folder.read("all.csv"), &ran.json()["mode_changes"]);
            // Without their times, and the executions that releases give.
            let of = |task: &str| -> Vec<String> {
                let lines = events.lines().filter(|line| line.contains(task) && !line.contains("released"));
                lines.map(|line| line.split(',').skip(1).collect::<Vec<&str>>().join(",")).collect()
            };
            (of(",log,"), of(",link,"), column(changes, "level"), column(changes, "cluster"))
        };
        let simulated = story("simulate");
        assert!(simulated.0.iter().any(|line| line.contains("linger")), "{simulated:?}");
        assert_eq!(story("run --best-effort"), simulated, "{policy}");
    }
}

#[test]
fn measurements_are_read_back_as_a_scenario() {
    let (folder, _lock) = folder();
    folder.write("system.json", SHARING).write("jobs.csv", SHARING_JOBS.replace("0..150", "0..50"));
    folder.write("roomy.json", SHARING.replace("\"length\": 9", "\"length\": 100"));
    let run = "run system.json --scenario jobs.csv --best-effort --json --measure";
    assert_eq!(folder.run(&format!("{run} measured.csv")).json()["raises"], 0);
    let replayed = folder.run("simulate roomy.json --scenario measured.csv --jobs --json --events all.csv");
    assert_eq!(
        (replayed.json()["released"].as_u64(), replayed.err.as_str().contains("measured.csv")),
        (Some(3), false)
    );
    assert_eq!(folder.read("all.csv").matches(",entered,").count(), 3);
    folder.run(&format!("{run} jobs.csv")).assert_refused(&["`--measure` would overwrite"]);
    folder.run(&format!("{run} a.csv --events a.csv")).assert_refused(&["would both write"]);
    let before = folder.read("measured.csv");
    folder.run(&format!("{run} measured.csv --cpus 60000,60001")).assert_refused(&["does not exist"]);
    assert_eq!(folder.read("measured.csv"), before);
}

#[test]
fn a_signal_ends_the_run_with_its_report() {
    let (folder, _lock) = folder();
    folder.write("systems.jsonl", (SYSTEM.replace('\n', "") + "\n").repeat(2));
    for (signal, file, status) in
        [("INT", "system.json", 0), ("TERM", "system.json", 0), ("TERM", "systems.jsonl", 3)]
    {
        let mut command =
            folder.command(&format!("run {file} --for 30s --execution 0.01 --best-effort --json"));
        let child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        wait_for_start(&child);
        // Twice, as `timeout` does, which signals its child and then the group.
        let kill = format!("kill -{signal} {0}; sleep 0.002; kill -{signal} {0}", child.id());
        Command::new("sh").args(["-c", &kill]).status().unwrap();
        let output = child.wait_with_output().unwrap();
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!((output.status.code(), &report["ending"]), (Some(status), &json!("interrupted")));
    }
}

#[test]
fn an_unschedulable_system_runs_only_when_allowed() {
    let (folder, _lock) = folder();
    folder.write("system.json", SYSTEM.replace("\"wcet\": 200", "\"deadline\": 1, \"wcet\": 200"));
    folder.write("jobs.csv", "task,release,execution\nlow,0,5\n");
    let refused = folder.run("run system.json --scenario jobs.csv --best-effort --json");
    assert!(
        refused.status == 1 && refused.out.is_empty() && refused.err.contains("--allow-unsafe"),
        "{refused:?}"
    );
    folder.write("systems.jsonl", folder.read("system.json").replace('\n', ""));
    assert_eq!(folder.run("run systems.jsonl --scenario jobs.csv --best-effort").status, 1);
    let ran = folder.run("run system.json --scenario jobs.csv --best-effort --json --allow-unsafe");
    assert_eq!((ran.status, &ran.json()["misses"]), (1, &json!(1)));
}

#[test]
fn bad_options_are_refused_with_their_mend() {
    let (folder, _lock) = folder();
    folder.run("run system.json --rem-jobs wcrt").assert_refused(&["unsafe", "--allow-unsafe"]);
    folder.run("run examples/wcrt.toml --for 1s").assert_refused(&["bare ticks", "`--unit ms`"]);
    folder.run("run system.json --cpus 0-1").assert_refused(&["processors = 1"]);
    folder.run("run system.json --cpus 3-1").assert_refused(&["rising ranges"]);
    folder.run("run system.json --cpus 60000").assert_refused(&["CPU 60000 does not exist"]);
    folder.run("run system.json --scheduler-cpu any").assert_refused(&["or `shared`"]);
    folder.run("run system.json --scheduler-time=-1us").assert_refused(&["--scheduler-time"]);
    folder.run("run system.json --for 1ns").assert_refused(&["`--for`", "does not fall on a tick"]);
    folder.run("run system.json --until 1ns").assert_refused(&["`--until`", "does not fall on a tick"]);
    folder.run("run system.json --for 1s --until 2s").assert_refused(&["cannot be used with"]);
    folder.run("run system.json --scenario jobs.csv --events jobs.csv").assert_refused(&["--events"]);
    assert_eq!(folder.read("jobs.csv"), JOBS);
}
