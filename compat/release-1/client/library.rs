//! What the release's library answered.

use std::path::{Path, PathBuf};

use modeshift_core::analysis::{AnalysisOptions, CarryIn, Method, analyse};
use modeshift_core::compare::compare;
use modeshift_core::experiment::{Experiment, merge};
use modeshift_core::formats::{LoadOptions, load, load_scenario, parse, to_json, to_toml};
use modeshift_core::generate::{GenerateOptions, Generator};
use modeshift_core::model::System;
use modeshift_core::picture::{Page, Span, Timeline};
use modeshift_core::report::{CheckReport, VerifyReport, protocol_name};
use modeshift_core::simulate::{JobLog, Scenario, Seeded, simulate};
use modeshift_core::tune::{tune, with_priorities_added};
use modeshift_core::verify::{Verdict, verify};
use modeshift_core::{Level, Plan, Protocol, RemJobPolicy, ResumePolicy, Ticks, Time, Trigger};
use modeshift_kernel::{Admission, Decision, Kernel, Slot, TaskEntry, TaskId, named_enum};

fn file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../compat/release-1/files").join(name)
}

fn system(name: &str) -> System {
    load(&file(name), &LoadOptions::default()).unwrap().system
}

fn plan(system: &System, rem_jobs: RemJobPolicy) -> Plan {
    Plan::new(system, Default::default(), Protocol::new(Trigger::Budget, rem_jobs, ResumePolicy::Drain))
        .unwrap()
}

#[test]
fn a_typed_table_drives_the_kernel() {
    static TABLE: [TaskEntry; 2] =
        [TaskEntry::new(Ticks(10), &[Ticks(2), Ticks(5)]), TaskEntry::new(Ticks(20), &[Ticks(4)])];
    let (mut slots, mut decisions) = ([Slot::EMPTY; 2], Vec::new());
    let mut kernel: Kernel = Kernel::new(&TABLE, &mut slots, 1, Protocol::default()).unwrap();
    let mut obey = |decision: Decision| decisions.push(decision);
    let mut releases = kernel.begin(Time(0)).unwrap().settle(&mut obey);
    for row in [0, 1] {
        assert_eq!(releases.release(TaskId::new(row), &mut obey), Ok(Admission::Admitted));
    }
    assert_eq!(releases.dispatch(&mut obey), Some(Time(2)));
    assert_eq!(kernel.begin(Time(2)).unwrap().settle(&mut obey).dispatch(&mut obey), None);
    assert_eq!(decisions.last(), Some(&Decision::BecameRemJob { task: TaskId::new(1) }));
}

#[test]
fn the_macro_declares_an_enum() {
    named_enum! { enum Side { Left = "left", Right = "right", } }
    assert_eq!([Side::default(), Side::Right].map(|side| side.to_string()), ["left", "right"]);
}

#[test]
fn a_system_is_analysed_reported_and_tuned() {
    let system = system("amc.toml");
    let high = Level::new(2).unwrap();
    let analysis = analyse(&system, AnalysisOptions::default()).unwrap();
    assert_eq!(analysis.response(2, high), Some(Ticks(16)));
    let report = CheckReport::new(&system, &analysis);
    assert!(report.passes() && Page::check(&report).unwrap().html().contains("tau3"));
    assert_eq!(serde_json::to_value(&report).unwrap()["tasks"][1]["response"], serde_json::json!([2, 6]));
    let tuning = tune(&system, AnalysisOptions::new(Method::Rtb, CarryIn::Response)).unwrap();
    assert_eq!((tuning.repairs[0].task, tuning.repairs[0].to), (2, Ticks(19)));
    assert!(with_priorities_added(&to_toml(&system), &tuning.prioritised).is_some());
}

#[test]
fn a_stored_scenario_is_simulated_and_drawn() {
    let system = system("wcrt.toml");
    let jobs = load_scenario(&file("wcrt.csv"), &system, &mut Vec::new()).unwrap();
    let (scenario, plan) = (Scenario::listed(jobs, None).unwrap(), plan(&system, RemJobPolicy::Wcrt));
    let mut log = JobLog::default();
    assert_eq!(simulate(&plan, &scenario, &mut log).unwrap().jobs().misses, 1);
    let ends: Vec<u64> = log.into_records(&system, &scenario).iter().map(|job| job.end.0).collect();
    assert_eq!(ends, [3, 16, 5, 15, 11]);
    assert!(Timeline::simulate(&plan, &scenario, Span::default()).unwrap().svg().starts_with("<svg"));
}

#[test]
fn protocols_are_verified_and_compared() {
    let system = system("wcrt.toml");
    let verified = |plan: &Plan| verify(plan, &Default::default(), &mut |_| {}).unwrap();
    assert_eq!(verified(&plan(&system, RemJobPolicy::Slack)).verdict, Verdict::Safe);
    let unsafe_plan = plan(&system, RemJobPolicy::Wcrt);
    let verification = verified(&unsafe_plan);
    let Verdict::Miss(counterexample) = &verification.verdict else { panic!("{verification:?}") };
    let page = VerifyReport::new(&unsafe_plan, &verification).unwrap().page(counterexample).unwrap();
    assert!(page.html().contains("can miss its deadline"));
    let scenario = Scenario::seeded(&system, Seeded::default(), Some(Time(1000))).unwrap();
    let comparison = compare(&system, &Default::default(), &scenario).unwrap();
    assert_eq!(protocol_name(comparison.baseline().plan.protocol()), "budget drop idle");
    assert!(comparison.recommended().is_some() && comparison.safe_misses() == 0);
}

#[test]
fn systems_are_read_written_and_generated() {
    let stored = system("every-key.toml");
    assert_eq!(stored, system("every-key.json"));
    assert_eq!(parse("again.json", to_json(&stored).as_bytes(), &Default::default()).unwrap().system, stored);
    let mut options = LoadOptions::default();
    (options.processors, options.columns) = (Some(1), Some("name,-,period_ms,wcet_us".parse().unwrap()));
    let table = parse("tasks.csv", b"pump,x,10,250\n", &options).unwrap().system;
    assert_eq!(table.tasks()[0].wcet, [Ticks(250_000)]);
    let drawn = Generator::new(&GenerateOptions::default()).unwrap().system(1, 1).unwrap();
    assert_eq!(Some(&*to_json(&drawn)), std::fs::read_to_string(file("batch.jsonl")).unwrap().lines().next());
}

#[test]
fn stored_results_are_merged() {
    let experiment = Experiment::load(&file("experiment.toml"), &mut Vec::new()).unwrap();
    let rows = merge(&experiment, &file("finished")).unwrap().rows();
    assert_eq!((experiment.trials(), rows[0].metric, rows[0].systems), (8, "acceptance", 4));
}

#[cfg(target_os = "linux")]
#[test]
fn closures_run_on_threads() {
    use std::sync::mpsc;
    use std::time::Duration;

    let file =
        br#"{"processors": 1, "unit": "ms", "task": [{"name": "a", "period": 2000, "wcet": [500, 900]}]}"#;
    let system = parse("system.json", file, &Default::default()).unwrap().system;
    let (sender, numbers) = mpsc::channel();
    let running = modeshift_linux::Runtime::new(&plan(&system, RemJobPolicy::Wcet))
        .periodic("a", move |job| sender.send(job.number()).unwrap())
        .best_effort(true)
        .duration(Duration::from_secs(20))
        .start(())
        .unwrap();
    assert_eq!(numbers.recv(), Ok(0));
    assert!(running.stop().unwrap().statistics.jobs().released() > 0);
}
