//! What one instant costs the kernel, at the median and at worst: `cargo bench --bench kernel_calls`.
//!
//! A simulated run is replayed several times, and each instant counts with its fastest replay. That removes the
//! machine's interruptions, and keeps what the kernel itself does at its busiest.

mod support;

use std::collections::BTreeMap;
use std::hint::black_box;
use std::time::{Duration, Instant};

use modeshift_core::analysis::{AnalysisOptions, CarryIn, Method};
use modeshift_core::kernel::{Decision, Kernel, Slot, TaskEntry, TaskId};
use modeshift_core::simulate::{Event, Outcome, Seeded, simulate};
use modeshift_core::{Plan, Protocol, ResumePolicy, Time, Trigger};

const JOBS: u64 = 50_000;
const REPLAYS: usize = 9;

/// What a driver tells the kernel at one instant.
#[derive(Default)]
struct Inputs {
    completions: Vec<TaskId>,
    releases: Vec<TaskId>,
}

fn record(plan: &Plan) -> BTreeMap<Time, Inputs> {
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
    simulate(plan, &support::scenario(plan.system(), Seeded::default(), JOBS), &mut note).unwrap();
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

fn measure<const WORDS: usize>(tasks: usize, processors: usize) {
    let system = support::generated(tasks, processors, 2, 0.35);
    print!("| {tasks} | {processors} | {} |", size_of::<Kernel<'_, WORDS>>());
    for trigger in [Trigger::Budget, Trigger::Window] {
        let protocol = Protocol::new(trigger, trigger.default_rem_jobs(), ResumePolicy::Drain);
        let plan =
            Plan::new(&system, AnalysisOptions::new(Method::Rtb, CarryIn::Deadline), protocol).unwrap();
        let instants = record(&plan);
        let mut fastest = vec![Duration::MAX; instants.len()];
        (0..REPLAYS).for_each(|_| replay::<WORDS>(&plan, &instants, &mut fastest));
        fastest.sort_unstable();
        print!(" {} | {} |", fastest[fastest.len() / 2].as_nanos(), fastest[fastest.len() - 1].as_nanos());
    }
    println!();
}

fn main() {
    let clock = (0..1000).map(|_| Instant::now().elapsed()).min().unwrap_or_default();
    println!("Nanoseconds an instant, of which reading the clock is {}.", clock.as_nanos());
    println!("Bytes a task: {} of RAM, and {} of table.", size_of::<Slot>(), size_of::<TaskEntry>());
    println!("| tasks | processors | kernel bytes | `budget` median | worst | `window` median | worst |");
    measure::<1>(8, 2);
    measure::<1>(20, 4);
    measure::<1>(64, 8);
    measure::<4>(256, 16);
    measure::<16>(1000, 64);
}
