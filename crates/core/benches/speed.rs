//! The speed of the analysis, placement, tuning, the simulator and the verifier: `cargo bench --bench speed`.

mod support;

use std::hint::black_box;
use std::path::Path;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use modeshift_core::analysis::{AnalysisOptions, CarryIn, EnlargedBudgets, Method, Priorities, analyse};
use modeshift_core::formats::{LoadOptions, Systems, parse};
use modeshift_core::model::{System, SystemSpec};
use modeshift_core::placement::{Placement, Placer};
use modeshift_core::simulate::{Seeded, simulate};
use modeshift_core::tune::tune;
use modeshift_core::verify::verify;
use modeshift_core::{Plan, Protocol, RemJobPolicy, ResumePolicy, Trigger};

use support::{generated, scenario};

const JOBS: u64 = 200_000;

fn inputs(name: &str) -> Vec<System> {
    let options = LoadOptions::default();
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/inputs").join(name);
    Systems::open(&path, &options).unwrap().map(|raw| raw.unwrap().parse(&options).unwrap().system).collect()
}

fn references(name: &str) -> Vec<System> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../trusted/tests/reference").join(name);
    let system = |line: &str| {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        parse("system.json", case["system"].to_string().as_bytes(), &LoadOptions::default()).unwrap().system
    };
    std::fs::read_to_string(path).unwrap().lines().map(system).collect()
}

/// Times `work`, which handles `count` things.
fn measure<T>(criterion: &mut Criterion, name: &str, count: u64, work: impl Fn() -> T) {
    let (group, function) = name.split_once('/').unwrap();
    let mut group = criterion.benchmark_group(group);
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(count));
    group.bench_function(function, |bencher| bencher.iter(&work));
}

fn measure_analysis(criterion: &mut Criterion, name: &str, systems: &[System], options: AnalysisOptions) {
    let work = || systems.iter().filter(|system| analyse(system, options).unwrap().is_schedulable()).count();
    measure(criterion, name, systems.len() as u64, work);
}

fn analysis(criterion: &mut Criterion) {
    let options = |method: Method| AnalysisOptions::new(method, CarryIn::Response);
    measure_analysis(criterion, "analysis/40 tasks", &inputs("bench-analysis.jsonl"), options(Method::Rtb));
    let finer = |spec: &mut SystemSpec| {
        let times = spec
            .tasks
            .iter_mut()
            .flat_map(|task| task.wcet.iter_mut().chain([&mut task.period, &mut task.deadline]));
        times.for_each(|time| time.0 *= 1_000_000);
    };
    let coarse = references("mixed-bounds.jsonl");
    let fine: Vec<System> = coarse.iter().map(|system| system.edited(finer).unwrap()).collect();
    let large = generated(500, 32, 3, 0.5);
    let given = [analyse(&large, options(Method::Rtb)).unwrap().prioritised(&large).unwrap()];
    for method in [Method::Rtb, Method::Switch] {
        measure_analysis(criterion, &format!("tick/{method}"), &coarse, options(method));
        measure_analysis(criterion, &format!("tick/{method} times a million"), &fine, options(method));
        measure_analysis(criterion, &format!("500 tasks/{method}"), &given, options(method));
    }
    measure_analysis(
        criterion,
        "500 tasks/best",
        &[large],
        options(Method::Switch).with_priorities(Priorities::Best),
    );
}

fn measure_simulation(
    criterion: &mut Criterion,
    name: &str,
    systems: &[System],
    protocol: Protocol,
    seeded: Seeded,
) {
    let options = AnalysisOptions::new(Method::Rtb, CarryIn::Deadline);
    let prepare =
        |system: &System| (Plan::new(system, options, protocol).unwrap(), scenario(system, seeded, JOBS));
    let runs: Vec<_> = systems.iter().map(prepare).collect();
    let work = || {
        runs.iter()
            .map(|(plan, scenario)| simulate(plan, scenario, &mut ()).unwrap().jobs().released())
            .sum::<u64>()
    };
    measure(criterion, name, black_box(work()), work);
}

fn simulation(criterion: &mut Criterion) {
    let (default, full) = (Protocol::default(), Seeded::full_budgets());
    measure_simulation(criterion, "simulation/20 tasks", &inputs("bench-simulation.jsonl"), default, full);
    for (tasks, processors) in [(20, 4), (1000, 64)] {
        let (one_level, two_levels) =
            ([generated(tasks, processors, 1, 0.7)], [generated(tasks, processors, 2, 0.35)]);
        measure_simulation(
            criterion,
            &format!("{tasks} on {processors}/one level"),
            &one_level,
            default,
            full,
        );
        for trigger in [Trigger::Budget, Trigger::Window] {
            let protocol = Protocol::new(trigger, RemJobPolicy::Naive, ResumePolicy::Drain);
            measure_simulation(
                criterion,
                &format!("{tasks} on {processors}/{trigger}"),
                &two_levels,
                protocol,
                Seeded::default(),
            );
        }
    }
}

fn placement(criterion: &mut Criterion) {
    for (tasks, processors, load) in
        [(200, 16, 0.5), (200, 16, 0.85), (200, 16, 0.95), (2000, 64, 0.5), (2000, 64, 0.85)]
    {
        let system = generated(tasks, processors, 2, load);
        let work = || {
            Placer::new(AnalysisOptions::default()).place(&system, Placement::Best).unwrap().clusters().len()
        };
        measure(criterion, &format!("placement/{tasks} on {processors} at {load}"), 1, work);
    }
}

fn tuning(criterion: &mut Criterion) {
    let (options, system) = (AnalysisOptions::default(), generated(100, 8, 2, 0.4));
    measure(criterion, "tuning/100 on 8", 1, || tune(&system, options).unwrap().fewest_processors);
    let system = generated(1000, 64, 2, 0.4);
    let analysis = analyse(&system, options).unwrap();
    measure(criterion, "tuning/slack for 1000 on 64", 1, || {
        EnlargedBudgets::new(&system, &analysis).unwrap()
    });
    measure_analysis(criterion, "tuning/no order for 1000 on 64", &[generated(1000, 64, 2, 0.8)], options);
}

fn verification(criterion: &mut Criterion) {
    let plan = |system: &System| Plan::new(system, AnalysisOptions::default(), Protocol::default()).unwrap();
    let plans: Vec<Plan> = references("exact-hard.jsonl").iter().map(plan).collect();
    let work = || {
        plans
            .iter()
            .map(|plan| verify(plan, &Default::default(), &mut |_| {}).unwrap().progress.states)
            .sum::<u64>()
    };
    measure(criterion, "verification/exact-hard", plans.len() as u64, work);
}

fn main() {
    let brief = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300));
    let mut criterion = brief.measurement_time(Duration::from_secs(1)).configure_from_args();
    analysis(&mut criterion);
    placement(&mut criterion);
    tuning(&mut criterion);
    simulation(&mut criterion);
    verification(&mut criterion);
    criterion.final_summary();
}
