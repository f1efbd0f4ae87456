//! The step function of `proofs/Model.v` against the kernel, tick by tick.

use std::collections::BTreeMap;

use modeshift_core::certificate::coq_task;
use modeshift_core::simulate::{Arrivals, Event, Scenario, Seeded, simulate};
use modeshift_core::{Level, Plan, ResumeTarget, Ticks, Time, Trigger};
use modeshift_trusted::random::Random;

use crate::coqc::{self, list};
use crate::systems;
use crate::view::View;

const TICKS: u64 = 120;
const CASES_A_FILE: usize = 200;

/// Most random systems have no window limit, or too few levels for a step down to differ from a fall.
fn uses_its_protocol(plan: &Plan) -> bool {
    let (protocol, levels) = (plan.protocol(), plan.system().top_level().number());
    let has_limit = plan.table().iter().any(|row| row.window_limit(Level::LOWEST) < Ticks::FOREVER);
    (protocol.trigger == Trigger::Budget || has_limit)
        && levels > if protocol.resume_to == ResumeTarget::Next { 2 } else { 1 }
}

/// A run of the kernel, in Coq's terms.
struct Case {
    cluster: String,
    protocol: String,
    jobs: String,
    views: Vec<String>,
    happened: Vec<String>,
}

impl Case {
    fn of_seed(seed: u64) -> Case {
        let random = &mut Random::new(seed, 0);
        let protocol = systems::protocol(random);
        let plan = std::iter::repeat_with(|| {
            Plan::new(&systems::system(random, 1, protocol), Default::default(), protocol)
        })
        .find_map(|plan| plan.ok().filter(uses_its_protocol))
        .unwrap();
        let mut seeded = Seeded::default();
        (seeded.seed, seeded.arrivals) = (seed, systems::pick::<Arrivals>(random));
        (seeded.overrun_probability, seeded.execution) =
            (0.1 + 0.6 * random.fraction(), (random.fraction(), 1.0));
        let scenario = Scenario::seeded(plan.system(), seeded, Some(Time(TICKS))).unwrap();
        let mut events = Vec::new();
        simulate(&plan, &scenario, &mut |time: Time, event: &Event| events.push((time.0, *event))).unwrap();
        Case::of_events(&plan, &events)
    }

    fn of_events(plan: &Plan, events: &[(u64, Event)]) -> Case {
        let (protocol, order) = (plan.protocol(), plan.analysis().order());
        let (mut view, mut views, mut rest) = (View::new(plan), Vec::new(), events.iter().peekable());
        for now in 0..TICKS {
            if !std::iter::from_fn(|| rest.next_if(|(time, _)| *time == now))
                .all(|&(_, event)| view.follow(now, event))
            {
                break;
            }
            views.push(view.in_coq());
            view.run_a_tick();
        }
        let tasks = list(order.iter().map(|&task| coq_task(plan, task)));
        Case {
            cluster: format!("(of_tasks {} {tasks})", plan.system().processors()),
            protocol: format!(
                "(Build_protocol {:?} {:?} By{:?} {:?} {:?})",
                protocol.trigger, protocol.rem_jobs, protocol.rem_order, protocol.resume, protocol.resume_to
            ),
            jobs: view.jobs_in_coq(),
            views,
            happened: view.happened,
        }
    }

    fn query(&self) -> String {
        let Case { cluster, protocol, jobs, views, .. } = self;
        format!("Eval vm_compute in first_difference {cluster} {protocol} {jobs} {}.\n", list(views.clone()))
    }
}

/// For each case, what the model shows at the first tick at which it differs.
fn differences(cases: &[Case]) -> Vec<Option<String>> {
    let mut found = Vec::new();
    for part in cases.chunks(CASES_A_FILE) {
        let queries: String = part.iter().map(Case::query).collect();
        let printed = coqc::run(&format!("From Modeshift Require Import Replay.\n{queries}")).unwrap();
        found.extend(
            printed
                .split("= ")
                .skip(1)
                .map(|answer| (!answer.starts_with("None")).then(|| answer.to_owned())),
        );
    }
    assert_eq!(found.len(), cases.len());
    found
}

#[test]
#[ignore = "needs coqc"]
fn the_step_function_and_the_kernel_agree_at_every_tick() {
    let cases: Vec<Case> = (0..systems::cases(1000)).map(Case::of_seed).collect();
    for (seed, (case, difference)) in cases.iter().zip(differences(&cases)).enumerate() {
        assert_eq!(difference, None, "seed {seed}: {}", case.query());
    }
    let mut counts: BTreeMap<&str, u64> = BTreeMap::new();
    cases.iter().flat_map(|case| &case.happened).for_each(|what| *counts.entry(what).or_default() += 1);
    let ticks: usize = cases.iter().map(|case| case.views.len()).sum();
    println!("{ticks} ticks, with {counts:?}");
    assert!(ticks * 10 > cases.len() * TICKS as usize * 9, "too many runs were cut short");
    // Three causes of a raise, three resumes that fall, three policies that lend, two cursors,
    // lingering, spinning, and a preempted section.
    assert_eq!(counts.len(), 14, "{counts:?}");
}

#[test]
#[ignore = "needs coqc"]
fn the_step_function_under_another_protocol_disagrees() {
    let swaps = [
        ("Window", "Budget"),
        ("Wcet", "Naive"),
        ("Background", "Naive"),
        ("Drain", "Idle"),
        ("ByRemaining", "ByDeadline"),
        ("Next", "Lowest"),
    ];
    for (real, other) in swaps {
        let swapped = (0..)
            .map(Case::of_seed)
            .filter(|case| case.protocol.contains(real))
            .map(|case| Case { protocol: case.protocol.replace(real, other), ..case });
        let cases: Vec<Case> = swapped.take(30).collect();
        assert!(differences(&cases).iter().any(Option::is_some), "{other} passes for {real}");
    }
}
