//! `check`, `simulate` and `compare` on the examples.

use serde_json::{Value, json};

use crate::support::{Folder, run};

const WCRT: &str = "examples/wcrt.toml --scenario examples/wcrt.csv";

fn column(rows: &Value, key: &str) -> Value {
    rows.as_array().unwrap().iter().map(|row| row[key].clone()).collect()
}

#[test]
fn check_gives_bounds_and_modes() {
    let ran = run("check examples/wcrt.toml --json");
    let result = ran.json();
    assert_eq!((ran.status, &result["schedulable"]), (0, &json!(true)));
    assert_eq!(column(&result["tasks"], "response"), json!([[1, 3], [2, 4], [3, 8], [8]]));
    assert_eq!(column(&result["tasks"], "priority"), json!([1, 2, 3, 4]));
    assert_eq!(column(&result["modes"], "budgets"), json!([[1, 1, 1, 5], [3, 1, 4, null]]));
    // The level-2 tasks fill the processor.
    assert_eq!(
        result["tasks"][3]["rem_job_delay"],
        json!({"naive": null, "wcet": null, "slack": null, "background": null})
    );
    assert!(run("check examples/wcrt.toml").out.contains("unbounded"));
}

#[test]
fn a_failure_names_the_task_the_level_and_the_interferers() {
    let ran = run("check examples/amc.toml --analysis rtb");
    assert_eq!(ran.status, 1);
    for part in ["not shown schedulable", "`tau3`", "level HI", "`tau2` (10), `tau1` (5)"] {
        assert!(ran.out.contains(part), "{}", ran.out);
    }
    assert_eq!(
        run("check examples/amc.toml --analysis rtb --json").json()["tasks"][2]["response"],
        json!([10, null])
    );
}

#[test]
fn a_failure_that_is_certain_is_not_blamed_on_the_test() {
    assert!(
        run("check examples/avionics.toml --processors 1").out.contains("mode LO overloads the processors")
    );
    let folder = Folder::new();
    folder.write("a.toml", "processors = 4\n[[task]]\nperiod = 10\nwcet = 30");
    assert!(folder.run("check a.toml").out.contains("a budget of `t1` is above its deadline"));
}

#[test]
fn times_with_units_are_nanoseconds_and_round_the_safe_way() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        "processors = 1\nunit = 'ms'\n[[task]]\nperiod = 10\ndeadline = '8ms'\nwcet = [0.1, 0.3]",
    );
    assert_eq!(folder.run("check a.toml --json").json()["tasks"][0]["response"], json!([100_000, 300_000]));
    folder.write("b.toml", "processors = 1\nunit = 'ms'\ntick = '1ms'\n[[task]]\nperiod = 9.9\nwcet = 1.1");
    let ran = folder.run("check b.toml --json");
    let task = &ran.json()["tasks"][0];
    assert_eq!((&task["deadline"], &task["response"]), (&json!(9), &json!([2])));
    assert!(ran.err.contains("rounded up to 2ms") && ran.err.contains("rounded down to 9ms"));
}

#[test]
fn wcrt_warns_and_misses_where_wcet_does_not() {
    let unsafe_run = run(&format!("simulate {WCRT} --rem-jobs wcrt --resume never --jobs --json"));
    assert_eq!((unsafe_run.status, &unsafe_run.json()["misses"]), (1, &json!(1)));
    assert!(unsafe_run.err.contains("unsafe"));
    assert_eq!(column(&unsafe_run.json()["jobs"], "finish"), json!([3, 16, 5, 15, 11]));

    let safe_run = run(&format!("simulate {WCRT} --jobs --json"));
    assert_eq!((safe_run.status, safe_run.err.as_str()), (0, ""));
    assert_eq!(column(&safe_run.json()["jobs"], "finish"), json!([3, 16, 5, 12, 11]));
    assert_eq!(
        safe_run.json()["mode_changes"],
        json!([{"time": 1, "level": 2, "cluster": 0}, {"time": 16, "level": 1, "cluster": 0}])
    );
}

#[test]
fn jobs_cut_off_by_the_end_are_pending() {
    let result = run(&format!("simulate {WCRT} --until 5 --jobs --json")).json();
    assert_eq!(
        column(&result["jobs"], "outcome"),
        json!(["completed", "pending", "completed", "pending", "pending"])
    );
    assert_eq!(result["released"], 4);
}

#[test]
fn execution_wcet_has_no_overruns_unless_asked() {
    let raises = |options: &str| {
        run(&format!("simulate examples/amc.toml --until 5000 --json {options}")).json()["raises"].clone()
    };
    assert_eq!(raises("--execution wcet"), 0);
    assert_ne!(raises("--execution wcet --overrun-probability 0.5"), 0);
}

#[test]
fn the_avionics_example_needs_its_modes() {
    let folder = Folder::new();
    let mut system = folder.run("convert examples/avionics.toml --to json").json();
    for task in system["task"].as_array_mut().unwrap() {
        task["criticality"] = json!("LO");
        task["wcet"] = task["wcet"].as_array().unwrap().last().unwrap().clone();
    }
    let flat = folder.write("flat.json", system.to_string()).run("check flat.json --json").json();
    assert!(flat["modes"][0]["utilisation"].as_f64().unwrap() > 2.0);
    assert_eq!(folder.run("check examples/avionics.toml").status, 0);
}

#[test]
fn each_row_of_compare_is_what_simulate_gives() {
    for example in ["avionics", "five-levels"] {
        let options = format!("examples/{example}.toml --until 3s --seed 5 --resume-to next --json");
        let ran = run(&format!("compare --all {options}"));
        let runs = ran.json()["runs"].as_array().unwrap().clone();
        assert_eq!((ran.status, runs.len()), (0, 36));
        for row in runs {
            let [trigger, rem_jobs, resume] =
                ["trigger", "rem_jobs", "resume"].map(|key| row["protocol"][key].as_str().unwrap());
            let mut alone = run(&format!(
                "simulate {options} --trigger {trigger} --rem-jobs {rem_jobs} --resume {resume}"
            ))
            .json();
            alone.as_object_mut().unwrap().remove("mode_changes");
            assert_eq!(row, alone);
        }
    }
}

#[test]
fn compare_marks_wcrt_and_never_recommends_it() {
    let ran = run(&format!("compare {WCRT}"));
    assert_eq!(ran.status, 0);
    let rows: Vec<&str> = ran.out.lines().filter(|line| line.contains("  budget wcrt")).collect();
    assert!(rows.len() == 2 && rows.iter().all(|line| line.contains("UNSAFE")), "{rows:?}");
    assert!(ran.out.contains("budget drop never") && ran.out.contains("budget drop idle"));
    let advice = ran.out.lines().nth(1).unwrap();
    assert!(advice.starts_with("Use `--trigger") && !advice.contains("wcrt"), "{advice}");
}

#[test]
fn compare_recommends_nothing_for_a_system_that_fails() {
    let ran = run("compare examples/avionics.toml --processors 1 --until 2s --json");
    let result = ran.json();
    assert_eq!((ran.status, &result["recommended"]), (1, &Value::Null));
    assert_eq!(result["runs"][0]["protocol"]["resume"], "never");
    assert!(!result["left_out"].as_array().unwrap().is_empty());
}

#[test]
fn window_says_when_it_cannot_be_used() {
    let checked = run("check examples/amc.toml --trigger window");
    assert!(checked.status == 1 && checked.out.contains("`window` trigger cannot be used"));
    run("simulate examples/amc.toml --trigger window").assert_refused(&["`rtb` with `deadline` carry-in"]);
    run("simulate examples/avionics.toml --trigger window --rem-jobs wcet")
        .assert_refused(&["--rem-jobs naive"]);
}

#[test]
fn a_name_cannot_steer_the_terminal() {
    let folder = Folder::new();
    folder.write("a.json", r#"{"name": "\u001b[2J", "processors": 1, "task": [{"name": "a\u001b[31m\n", "period": 1, "wcet": 2}]}"#);
    for command in ["check", "simulate --until 3 --jobs", "compare --until 3"] {
        let ran = folder.run(&format!("{command} a.json"));
        assert!(ran.out.contains("[31m") && !ran.out.contains('\u{1b}'), "{command}");
    }
}

#[test]
fn the_costs_of_a_comparison_have_their_headings_on_two_lines() {
    let out = run("compare examples/amc.toml --until 100 --details").out;
    let lines = out.lines().skip_while(|line| !line.contains("time in")).take(2);
    let words: Vec<String> =
        lines.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(
        words,
        [
            "time in suspended rem-job delay response preemp- migra-",
            "trigger, rem-jobs, resume raises high mode mean mean p99 worst / bound tions tions",
        ]
    );
}

#[test]
fn compare_recommends_background_only_when_it_loses_fewer_jobs() {
    let outcome = |options: &str| {
        let result = run(&format!("compare examples/avionics.toml --until 20s {options} --json")).json();
        let fewest_lost = |is_background: bool| {
            let runs = result["runs"].as_array().unwrap().iter();
            let runs = runs.filter(|run| (run["protocol"]["rem_jobs"] == "background") == is_background);
            runs.map(|run| run["lost_share"].as_f64().unwrap()).fold(1.0, f64::min)
        };
        (fewest_lost(true).total_cmp(&fewest_lost(false)), result["recommended"]["rem_jobs"] == "background")
    };
    assert_eq!(outcome("--overrun-probability 1"), (std::cmp::Ordering::Less, true));
    assert_eq!(outcome("--overrun-probability 0"), (std::cmp::Ordering::Equal, false));
}

#[test]
fn background_warns_of_the_order_that_can_starve_a_task() {
    let folder = Folder::new();
    let tasks = "{ name = 'top', period = 4, wcet = [1, 2, 3] }, { name = 'a', period = 4, wcet = 1 }, \
                 { name = 'b', period = 4, wcet = 1 }, { name = 'middle', period = 20, wcet = [2, 2] }";
    let rounds = (0..400).step_by(4).map(|time| {
        let middle = if time % 20 == 0 { format!("middle,{time},2\n") } else { String::new() };
        format!("top,{time},{}\na,{time},1\nb,{time},1\n{middle}", if time == 0 { 3 } else { 2 })
    });
    folder.write("starve.toml", format!("processors = 1\ntask = [{tasks}]"));
    folder.write("jobs.csv", "task,release,execution\n".to_owned() + &rounds.collect::<String>());
    let protocol = "--rem-jobs background --resume chain --resume-to next";
    for order in ["remaining", "deadline", "criticality"] {
        let ran = folder
            .run(&format!("simulate starve.toml --scenario jobs.csv {protocol} --rem-order {order} --json"));
        let is_starved = ran.json()["tasks"][3]["on_time"] == 0;
        assert_eq!([is_starved, ran.err.contains("waiting for good")], [order == "remaining"; 2], "{order}");
    }
    assert!(folder.run(&format!("verify starve.toml {protocol}")).out.contains("finds no rem-job of it"));
}

#[test]
fn advice_pages_and_experiments_warn_of_that_order_too() {
    let folder = Folder::new();
    let scenario = "examples/avionics.toml --until 20s --overrun-probability 1";
    for order in ["remaining", "deadline"] {
        let advice = folder.run(&format!("compare {scenario} --rem-order {order} --html all.html")).out;
        folder.run(&format!("simulate {scenario} --rem-jobs background --rem-order {order} --html one.html"));
        let file = format!("systems = 1\n[[protocol]]\nrem_jobs = 'background'\nrem_order = '{order}'");
        let sweep = folder.write("sweep.toml", file).run(&format!("sweep sweep.toml --out {order}")).err;
        let warns = [advice, folder.read("all.html"), folder.read("one.html"), sweep]
            .map(|text| text.contains("waiting for good"));
        assert_eq!(warns, [order == "remaining"; 4], "{order}");
    }
}
