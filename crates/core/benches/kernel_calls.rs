//! What one instant costs the kernel, at the median and at worst: `cargo bench --bench kernel_calls`.
//!
//! A simulated run is replayed several times, and each instant counts with its fastest replay. That removes the
//! machine's interruptions, and keeps what the kernel itself does at its busiest.

mod support;

use std::collections::BTreeMap;
use std::hint::black_box;
use std::time::{Duration, Instant};

use modeshift_core::RemJobPolicy::{Background, Naive, Wcet};
use modeshift_core::ResumePolicy::{Drain, Never};
use modeshift_core::Trigger::{Budget, Window};
use modeshift_core::analysis::{AnalysisOptions, CarryIn, Method};
use modeshift_core::kernel::{Decision, Kernel, Named, Slot, TaskEntry, TaskId};
use modeshift_core::model::System;
use modeshift_core::simulate::{Event, Outcome, Scenario, Seeded, simulate};
use modeshift_core::{Plan, Protocol, RemOrder, Time, formats};
use serde_json::json;

const JOBS: u64 = 50_000;
const REPLAYS: usize = 9;

/// What a driver tells the kernel at one instant.
#[derive(Default)]
struct Inputs {
    completions: Vec<TaskId>,
    releases: Vec<TaskId>,
}

fn record(plan: &Plan, scenario: &Scenario) -> BTreeMap<Time, Inputs> {
    let mut instants = BTreeMap::<Time, Inputs>::new();
    let mut note = |time: Time, event: &Event| {
        let inputs = instants.entry(time).or_default();
        match *event {
            Event::Released { task, .. } => inputs.releases.push(plan.row(task)),
            Event::Ended(job) if job.outcome == Outcome::Skipped => inputs.releases.push(plan.row(job.task)),
            Event::Ended(job) if job.outcome == Outcome::Completed => {
                inputs.completions.push(plan.row(job.task))
            }
            _ => {}
        }
    };
    simulate(plan, scenario, &mut note).unwrap();
    instants
}

fn replay<const WORDS: usize>(plan: &Plan, instants: &BTreeMap<Time, Inputs>, fastest: &mut [Duration]) {
    let mut slots = vec![Slot::EMPTY; plan.table().len()];
    let mut kernel =
        Kernel::<WORDS>::new(plan.table(), &mut slots, plan.system().processors(), plan.protocol()).unwrap();
    let mut obey = |decision: Decision| _ = black_box(decision);
    for ((&time, inputs), fastest) in instants.iter().zip(fastest) {
        let started = Instant::now();
        let mut completions = kernel.begin(time).unwrap();
        inputs.completions.iter().for_each(|&task| completions.complete(task, None).unwrap());
        let mut releases = completions.settle(&mut obey);
        inputs.releases.iter().for_each(|&task| _ = releases.release(task, &mut obey).unwrap());
        black_box(releases.dispatch(&mut obey));
        *fastest = started.elapsed().min(*fastest);
    }
}

/// Each instant's fastest time in nanoseconds, in rising order.
fn times<const WORDS: usize>(plan: &Plan, scenario: &Scenario) -> Vec<u128> {
    let instants = record(plan, scenario);
    let mut fastest = vec![Duration::MAX; instants.len()];
    (0..REPLAYS).for_each(|_| replay::<WORDS>(plan, &instants, &mut fastest));
    fastest.sort_unstable();
    fastest.iter().map(Duration::as_nanos).collect()
}

fn plan(system: &System, protocol: Protocol) -> Plan {
    Plan::new(system, AnalysisOptions::new(Method::Rtb, CarryIn::Deadline), protocol).unwrap()
}

fn measure<const WORDS: usize>(tasks: usize, processors: usize) {
    let system = support::generated(tasks, processors, 2, 0.35);
    let scenario = support::scenario(&system, Seeded::default(), JOBS);
    print!("| {tasks} | {processors} | {} |", size_of::<Kernel<'_, WORDS>>());
    for (trigger, rem_jobs) in [(Budget, Wcet), (Window, Naive), (Budget, Background)] {
        let times = times::<WORDS>(&plan(&system, Protocol::new(trigger, rem_jobs, Drain)), &scenario);
        print!(" {} | {} |", times[times.len() / 2], times[times.len() - 1]);
    }
    println!();
}

/// Of 1,000 long tasks, `waiting` have a rem-job throughout, while a critical and a suspended task come and go.
fn with_rem_jobs(waiting: usize) -> System {
    let task = |name: &str, period: u64, wcet: &[u64], offset: u64| json!({ "name": name, "period": period, "wcet": wcet, "offset": offset });
    let long = (0..1000)
        .map(|index| task(&index.to_string(), 1 << 32, &[1 << 20], u64::from(index >= waiting) << 30));
    let tasks: Vec<_> =
        [task("high", 10, &[1, 4], 0), task("low", 14, &[2], 0)].into_iter().chain(long).collect();
    let file = json!({ "processors": 2, "task": tasks }).to_string();
    formats::parse("rem-jobs.json", file.as_bytes(), &Default::default()).unwrap().system
}

fn measure_rem_jobs(rem_order: RemOrder) {
    let mut protocol = Protocol::new(Budget, Background, Never);
    protocol.rem_order = rem_order;
    let mut seeded = Seeded::default();
    seeded.overrun_probability = 1.0;
    let median = |waiting: usize| {
        let system = with_rem_jobs(waiting);
        let times = times::<16>(&plan(&system, protocol), &support::scenario(&system, seeded, JOBS));
        times[times.len() / 2]
    };
    let [few, some, many] = [10, 100, 1000].map(median);
    println!("| `{rem_order}` | {few} | {some} | {many} | {:.1} |", many as f64 / few as f64);
}

fn main() {
    let clock = (0..1000).map(|_| Instant::now().elapsed()).min().unwrap_or_default();
    println!("Nanoseconds an instant, of which reading the clock is {}.", clock.as_nanos());
    println!("Bytes a task: {} of RAM, and {} of table.", size_of::<Slot>(), size_of::<TaskEntry>());
    println!(
        "| tasks | processors | kernel bytes | `budget` median | worst | `window` median | worst | `background` median | worst |"
    );
    measure::<1>(8, 2);
    measure::<1>(20, 4);
    measure::<1>(64, 8);
    measure::<4>(256, 16);
    measure::<16>(1000, 64);
    println!("| rem-job order | median with 10 rem-jobs | 100 | 1,000 | ratio |");
    RemOrder::ALL.iter().copied().for_each(measure_rem_jobs);
}
