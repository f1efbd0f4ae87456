//! Coq confirms what the analysis accepts, and nothing tighter.

use modeshift_core::analysis::{AnalysisOptions, CarryIn, Method, analyse, analyse_for};
use modeshift_core::certificate::Certificate;
use modeshift_core::formats::{LoadOptions, parse};
use modeshift_core::model::{System, SystemSpec, TaskSpec};
use modeshift_core::{Protocol, Refusal, RemJobPolicy, Ticks, examples};
use modeshift_trusted::random::Random;

use crate::{coqc, systems};

const CONFIRMED: &str = "Closed under the global context";
const CERTIFICATES_A_FILE: usize = 200;

fn certify(system: &System, options: AnalysisOptions, protocol: Protocol) -> Result<String, Refusal> {
    Ok(Certificate::new(system, analyse_for(system, options, protocol.trigger)?, protocol)?.to_string())
}

/// That of the first system of this seed that passes, in ticks or with periods of millions.
fn of_seed(seed: u64) -> String {
    let random = &mut Random::new(seed, 0);
    let options = AnalysisOptions::new(systems::pick::<Method>(random), systems::pick::<CarryIn>(random));
    let protocol =
        std::iter::repeat_with(|| systems::protocol(random)).find(|protocol| protocol.is_safe()).unwrap();
    loop {
        let system = systems::system(random, if seed.is_multiple_of(2) { 1 } else { 1_000_000 }, protocol);
        match certify(&system, options, protocol) {
            Ok(source) => return source,
            Err(Refusal::Unschedulable(_)) => {}
            Err(other) => panic!("seed {seed}: {other}\n{system:?}"),
        }
    }
}

/// Whether each certificate of one cluster passes the check. `Print Assumptions` would take most of the time.
fn verdicts(sources: &[String]) -> Vec<bool> {
    let mut found = Vec::new();
    for part in sources.chunks(CERTIFICATES_A_FILE) {
        let query = |source: &String| {
            let record = &source[source.find("{|").unwrap()..source.find("Theorem").unwrap()];
            format!("Eval vm_compute in check {record}\n")
        };
        let queries: String = part.iter().map(query).collect();
        let printed = coqc::run(&format!("From Modeshift Require Import Main.\n{queries}")).unwrap();
        found.extend(printed.split("= ").skip(1).map(|answer| answer.starts_with("true")));
    }
    assert_eq!(found.len(), sources.len());
    found
}

/// The certificate once for each of its bounds, with that one a tick lower.
fn lowered(source: &str) -> Vec<String> {
    let mut variants = Vec::new();
    for (at, key) in source.match_indices(" bounds := [") {
        let mut start = at + key.len();
        for bound in source[start..].split(']').next().unwrap().split("; ") {
            let lower = bound.parse::<u64>().unwrap() - 1;
            variants.push(format!("{}{lower}{}", &source[..start], &source[start + bound.len()..]));
            start += bound.len() + "; ".len();
        }
    }
    variants
}

fn example(name: &str) -> System {
    let example = examples::named(name).unwrap();
    parse(example.file, example.text.as_bytes(), &LoadOptions::default()).unwrap().system
}

#[test]
#[ignore = "needs coqc"]
fn what_the_analysis_accepts_passes_the_check() {
    let sources: Vec<String> = (0..systems::cases(1000)).map(of_seed).collect();
    for (source, passes) in sources.iter().zip(verdicts(&sources)) {
        assert!(passes, "{source}");
    }
    for feature in
        ["Fixed", "Sliding", "Window", "[Slack]", "ByOwnDeadline", "Some ", "ceiling := 0", "ceiling := 1"]
    {
        let count = sources.iter().filter(|source| source.contains(feature)).count();
        println!("{count} with {feature}");
        assert!(count > 0, "none has {feature}");
    }
}

#[test]
#[ignore = "needs coqc"]
fn a_bound_that_is_a_tick_lower_is_rejected() {
    let sources: Vec<String> = (0..systems::cases(60)).flat_map(|seed| lowered(&of_seed(seed))).collect();
    for (source, passes) in sources.iter().zip(verdicts(&sources)) {
        assert!(!passes, "{source}");
    }
    println!("{} lowered bounds", sources.len());
}

#[test]
#[ignore = "needs coqc"]
fn coqc_confirms_a_whole_file_and_refuses_it_with_a_lower_bound() {
    let source = certify(&example("avionics"), Default::default(), Default::default()).unwrap();
    assert_eq!(coqc::run(&source).unwrap().trim(), CONFIRMED);
    let error = coqc::run(&lowered(&source).pop().unwrap()).unwrap_err();
    assert!(error.contains("true = true"), "{error}");
    let error = coqc::run(&source.replace("Wcet]", "Wcrt]")).unwrap_err();
    assert!(error.contains("true = true"), "{error}");
}

#[test]
#[ignore = "needs coqc"]
fn names_stay_text_and_each_cluster_has_a_theorem() {
    let file = r#"{"name": "*) Axiom no : False. (*", "processors": 3, "task": [
        {"name": "a *) \" (*) é", "period": 10, "wcet": [2, 6], "affinity": [0]},
        {"name": "(* b", "period": 40, "wcet": 20, "affinity": [1, 2]},
        {"name": "c (", "period": 40, "wcet": 20, "affinity": [1, 2]}]}"#;
    let system = parse("system.json", file.as_bytes(), &LoadOptions::default()).unwrap().system;
    let source = certify(&system, Default::default(), Default::default()).unwrap();
    let printed = coqc::run(&format!("{source}\nFail Check no. Check every_cluster.")).unwrap();
    assert_eq!((printed.matches(CONFIRMED).count(), printed.matches("certified").count()), (1, 2));
}

#[test]
fn a_certificate_has_the_bounds_that_check_reports() {
    let system = example("avionics");
    let analysis = analyse(&system, Default::default()).unwrap();
    let source = certify(&system, Default::default(), Default::default()).unwrap();
    for (task, spec) in system.tasks().iter().enumerate() {
        let levels = system.criticality(task).and_below();
        let bounds = coqc::list(levels.map(|level| analysis.response(task, level).unwrap().0.to_string()));
        let entry = source.split(&format!("(* {} *)", spec.name)).nth(1).unwrap().split("::").next().unwrap();
        assert!(entry.contains(&format!(" bounds := {bounds}")), "{entry}");
    }
}

#[test]
fn what_the_proofs_do_not_cover_is_refused_by_name() {
    let task = |name| TaskSpec::new(name, 10, &[2]);
    let refusal = |tasks, protocol| {
        let system = System::new(SystemSpec::new(1, tasks)).unwrap();
        let Err(Refusal::Other(reason)) = certify(&system, Default::default(), protocol) else { panic!() };
        reason.to_string()
    };
    let mut blocked = task("b");
    blocked.blocking = Ticks(1);
    let (mut wcrt, mut on_request) = (Protocol::default(), Protocol::default());
    (wcrt.rem_jobs, on_request.resume_on_request) = (RemJobPolicy::Wcrt, true);
    for (tasks, protocol, expected) in [
        (
            vec![task("a").with_deadline(11), blocked],
            Protocol::default(),
            "blocking, as in task `b`; nor a deadline above the period, as in task `a`",
        ),
        (
            vec![task("a").with_priority(1), task("b").with_priority(1)],
            Protocol::default(),
            "equal priorities, as in task `b`",
        ),
        (vec![task("a")], wcrt, "`wcrt`"),
        (vec![task("a")], on_request, "a resume on request"),
    ] {
        let reason = refusal(tasks, protocol);
        assert!(reason.contains(expected), "{reason}");
    }
}
