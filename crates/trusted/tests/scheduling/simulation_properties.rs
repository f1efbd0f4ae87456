//! What holds of any run.

use modeshift_trusted::analysis::{AnalysisOptions, RemJobBound};
use modeshift_trusted::model::{Job, JobList, System, TaskSpec};
use modeshift_trusted::simulate::{Event, JobLog, JobRecord, Scenario, Seeded, simulate};
use modeshift_trusted::{Plan, Protocol, RemJobPolicy, ResumePolicy, Ticks, Time, Trigger};
use proptest::prelude::*;

use crate::support::plain_scheduler::{self, Schedule};
use crate::support::strategies::{choice, config, jobs_before, list_before, protocols, seedings, systems};
use crate::support::{run, scaled};

pub fn plan(system: &System, protocol: Protocol) -> Result<Plan, TestCaseError> {
    Plan::new(system, AnalysisOptions::default(), protocol).map_err(|_| TestCaseError::reject("needs bounds"))
}

pub fn schedule(plan: &Plan, jobs: &JobList) -> Schedule {
    let (scenario, mut mode_changes, mut cluster) =
        (Scenario::listed(jobs.clone(), None).unwrap(), Vec::new(), 0);
    let note = |time: Time, event: &Event| match *event {
        Event::InCluster { cluster: announced } => cluster = announced,
        _ => mode_changes.extend(event.new_mode().map(|mode| (time.0, mode.number(), cluster))),
    };
    let mut observers = (note, JobLog::default());
    let statistics = simulate(plan, &scenario, &mut observers).unwrap();
    let records = observers.1.into_records(plan.system(), &scenario);
    Schedule {
        jobs: records.iter().map(|job| (job.outcome, job.finish().map(|time| time.0))).collect(),
        mode_changes,
        misses: statistics.jobs().misses,
        worst_spins: statistics.tasks.iter().map(|task| task.worst_spin().0).collect(),
    }
}

pub fn keeps_every_bound(plan: &Plan, seeded: Seeded) -> Result<(), TestCaseError> {
    let (system, protocol) = (plan.system(), plan.protocol());
    prop_assume!(plan.analysis().is_schedulable_if_assumed() && protocol.is_safe());
    let (statistics, jobs) = run(plan, &Scenario::seeded(system, seeded, Some(Time(3000))).unwrap());
    prop_assert_eq!(statistics.jobs().misses, 0);
    for (task, seen) in statistics.tasks.iter().enumerate() {
        prop_assert!(seen.worst_spin() <= system.spin(task));
        for mode in system.criticality(task).and_below() {
            prop_assert!(
                seen.worst_response(mode) <= plan.response_bound(task, mode),
                "task {task} in mode {mode}"
            );
        }
    }
    let bounds = plan.analysis().rem_job_bounds(system, protocol);
    for job in jobs.iter().filter(|_| protocol.rem_jobs != RemJobPolicy::Drop) {
        if let Some(suspended) = job.suspended {
            prop_assert!(RemJobBound::Within(job.end.since(suspended)) <= bounds[job.task].unwrap());
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(config(3000))]

    #[test]
    fn the_kernel_equals_the_tick_by_tick_scheduler(system in systems(8, 4, 30), protocol in protocols(), seeded in seedings()) {
        let (plan, jobs) = (plan(&system, protocol)?, list_before(&system, seeded, 150));
        prop_assert_eq!(schedule(&plan, &jobs), plain_scheduler::schedule(&plan, &jobs));
    }

    #[test]
    fn safe_protocols_keep_every_deadline_and_bound(system in systems(10, 4, 60), protocol in protocols(), seeded in seedings()) {
        keeps_every_bound(&plan(&system, protocol)?, seeded)?;
    }

    #[test]
    fn a_rejected_system_keeps_the_bounds_that_it_is_given(system in systems(6, 3, 14), carry_in in choice(), seeded in seedings()) {
        let plan = Plan::new(&system, AnalysisOptions::new(Default::default(), carry_in), Protocol::default()).unwrap();
        let (statistics, _) = run(&plan, &Scenario::seeded(&system, seeded, Some(Time(500))).unwrap());
        for (task, seen) in statistics.tasks.iter().enumerate() {
            for mode in system.criticality(task).and_below() {
                prop_assert!(plan.response_bound(task, mode).is_none_or(|bound| seen.worst_response(mode) <= Some(bound)));
            }
        }
    }

    #[test]
    fn multiplying_all_times_multiplies_the_schedule(
        system in systems(8, 4, 30), protocol in protocols(), seeded in seedings(), factor in 2..1_u64 << 50,
    ) {
        let uses_no_bound = protocol.trigger == Trigger::Budget && protocol.resume != ResumePolicy::Chain
            && !matches!(protocol.rem_jobs, RemJobPolicy::Wcrt | RemJobPolicy::Slack);
        prop_assume!(uses_no_bound);
        let jobs = list_before(&system, seeded, 100);
        let stretch = |job: &Job| Job { release: Time(job.release.0 * factor), execution: Ticks(job.execution.0 * factor), ..*job };
        let mut expected = schedule(&plan(&system, protocol)?, &jobs);
        expected.jobs.iter_mut().flat_map(|job| &mut job.1).for_each(|finish| *finish *= factor);
        expected.mode_changes.iter_mut().for_each(|change| change.0 *= factor);
        let long_jobs = JobList::new(&scaled(&system, factor), jobs.jobs().iter().map(stretch).collect()).unwrap();
        prop_assert_eq!(schedule(&plan(&scaled(&system, factor), protocol)?, &long_jobs), expected);
    }

    #[test]
    fn a_seed_gives_the_same_jobs_under_every_protocol(system in systems(6, 3, 30), protocol in protocols(), seeded in seedings()) {
        let (statistics, records) = run(&plan(&system, protocol)?, &Scenario::seeded(&system, seeded, Some(Time(200))).unwrap());
        let mut expected = jobs_before(&system, seeded, 200);
        expected.sort_by_key(|job| (job.release, job.task));
        let job = |&JobRecord { task, release, execution, .. }: &JobRecord| Job { task, release, execution };
        prop_assert_eq!(records.iter().map(job).collect::<Vec<_>>(), &expected[..]);
        prop_assert_eq!(statistics.jobs().released() + statistics.jobs().skipped, expected.len() as u64);
        prop_assert_eq!(statistics.levels.iter().map(|level| level.time_in_mode.0).sum::<u64>(), 200);
    }

    #[test]
    fn drain_is_never_later_than_idle_or_chain(system in systems(7, 3, 30), protocol in protocols(), seeded in seedings()) {
        prop_assume!(matches!(protocol.resume, ResumePolicy::Idle | ResumePolicy::Chain));
        let (other, jobs) = (plan(&system, protocol)?, list_before(&system, seeded, 150));
        prop_assume!(other.analysis().is_schedulable_if_assumed() && protocol.is_safe());
        let mut draining = protocol;
        draining.resume = ResumePolicy::Drain;
        let first_fall = |plan: &Plan| {
            let changes = schedule(plan, &jobs).mode_changes;
            changes.windows(2).find(|pair| pair[1].1 < pair[0].1).map_or(u64::MAX, |pair| pair[1].0)
        };
        prop_assert!(first_fall(&plan(&system, draining)?) <= first_fall(&other));
    }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn the_large_kernel_equals_the_tick_by_tick_scheduler(system in systems(8, 3, 40), protocol in protocols(), seeded in seedings()) {
        let copies = 70_usize.div_ceil(system.tasks().len());
        let large = system.edited(|spec| {
            let copy = |(number, task): (usize, &TaskSpec)| {
                let mut copy = task.clone();
                (copy.name, copy.offset) = (format!("c{number}"), Ticks(number as u64 % 7));
                copy.with_priority(task.priority.unwrap() * 100 + number as u64)
            };
            spec.tasks = spec.tasks.iter().cycle().take(copies * spec.tasks.len()).enumerate().map(copy).collect();
            spec.processors *= copies;
        }).unwrap();
        let (plan, jobs) = (plan(&large, protocol)?, list_before(&large, seeded, 80));
        prop_assert_eq!(schedule(&plan, &jobs), plain_scheduler::schedule(&plan, &jobs));
    }
}
