//! The step function of `proofs/Model.v` against the kernel, tick by tick.

use std::collections::BTreeMap;

use modeshift_core::certificate::coq_task;
use modeshift_core::simulate::{Arrivals, Event, Outcome, Scenario, Seeded, simulate};
use modeshift_core::{Level, Named, Plan, ResumeTarget, Ticks, Time, Trigger};
use modeshift_trusted::random::Random;

use crate::coqc::{self, list};
use crate::systems;

const TICKS: u64 = 120;
const CASES_A_FILE: usize = 200;

#[derive(Clone, Copy, Default)]
struct Task {
    has_job: bool,
    is_rem_job: bool,
    runs: bool,
    lends: bool,
}

/// What the kernel's decisions so far add up to. Tasks are in the order of their rows.
struct View<'p> {
    plan: &'p Plan,
    mode: Level,
    cursor: usize,
    tasks: Vec<Task>,
}

impl View<'_> {
    /// False once a job queues behind a late one, where the model ends.
    fn follow(&mut self, event: Event) -> bool {
        let row = |task| self.plan.row(task).index();
        match event {
            Event::Released { task, .. } => {
                return !std::mem::replace(&mut self.tasks[row(task)].has_job, true);
            }
            Event::Started { task, .. } => self.tasks[row(task)].runs = true,
            Event::Preempted { task, .. } => self.tasks[row(task)].runs = false,
            Event::BecameRemJob { task } => self.tasks[row(task)].is_rem_job = true,
            Event::Ended(job) if job.outcome != Outcome::Skipped => {
                self.tasks[row(job.task)] = Task::default()
            }
            Event::Lending { task } => self.tasks[row(task)].lends = true,
            Event::StoppedLending { task } => self.tasks[row(task)].lends = false,
            Event::Cursor { at } => self.cursor = at.map_or(0, row),
            _ => self.mode = event.new_mode().unwrap_or(self.mode),
        }
        true
    }

    fn in_coq(&self) -> String {
        let seen = |task: &Task| match (task.has_job, task.is_rem_job, task.runs) {
            _ if task.lends => "Lends",
            (false, ..) => "Absent",
            (_, false, false) => "Waits",
            (_, false, true) => "Runs",
            (_, true, false) => "RemWaits",
            (_, true, true) => "RemRuns",
        };
        let suspended =
            self.plan.table()[self.cursor..].iter().take_while(|row| row.criticality() < self.mode);
        let tasks = list(self.tasks.iter().map(|task| seen(task).to_owned()));
        format!("View {} {} {tasks}", self.mode.number(), self.cursor + suspended.count())
    }
}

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
        let plan =
            std::iter::repeat_with(|| Plan::new(&systems::system(random, 1), Default::default(), protocol))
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
        let mut view =
            View { plan, mode: Level::LOWEST, cursor: 0, tasks: vec![Task::default(); order.len()] };
        let (mut views, mut happened, mut rest) = (Vec::new(), Vec::new(), events.iter().peekable());
        'ticks: for now in 0..TICKS {
            while let Some(&(_, event)) = rest.next_if(|(time, _)| *time == now) {
                happened.extend(match event {
                    Event::Raised { cause, .. } => Some(format!("raise by {cause:?}")),
                    Event::Fell { .. } => Some(format!("fall under {}", protocol.resume.name())),
                    Event::Lending { .. } => Some(format!("loan under {}", protocol.rem_jobs.name())),
                    Event::Cursor { at: Some(task) } if plan.row(task).index() < view.cursor => {
                        Some(format!("setback under {}", protocol.resume.name()))
                    }
                    _ => None,
                });
                if !view.follow(event) {
                    break 'ticks;
                }
            }
            views.push(view.in_coq());
        }
        let jobs_of = |&task: &usize| {
            list(events.iter().filter_map(|(_, event)| match event {
                Event::Ended(job) if job.task == task => {
                    Some(format!("({}, {})", job.release.0, job.execution.0))
                }
                _ => None,
            }))
        };
        let tasks = list(order.iter().map(|&task| coq_task(plan, task)));
        Case {
            cluster: format!("(of_tasks {} {tasks})", plan.system().processors()),
            protocol: format!(
                "(Build_protocol {:?} {:?} By{:?} {:?} {:?})",
                protocol.trigger, protocol.rem_jobs, protocol.rem_order, protocol.resume, protocol.resume_to
            ),
            jobs: list(order.iter().map(jobs_of)),
            views,
            happened,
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
    println!("{} ticks, with {counts:?}", cases.iter().map(|case| case.views.len()).sum::<usize>());
    // Three causes of a raise, three resumes that fall, three policies that lend, and two cursors.
    assert_eq!(counts.len(), 11, "{counts:?}");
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
