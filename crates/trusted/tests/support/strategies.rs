//! Random systems, protocols and jobs, from a fixed seed.

use modeshift_trusted::model::{Affinity, Job, JobDetails, JobList, Section, System, SystemSpec, TaskSpec};
use modeshift_trusted::simulate::{Arrivals, Scenario, Seeded};
use modeshift_trusted::{Named, Protocol, Ticks, Time};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

pub fn config(cases: u32) -> ProptestConfig {
    let (rng_seed, max_global_rejects) = (RngSeed::Fixed(2013), 1_000_000);
    ProptestConfig {
        cases,
        rng_seed,
        max_global_rejects,
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Systems with priorities by deadline, loaded so that about half of them pass.
pub fn systems(most_tasks: usize, most_levels: usize, longest_period: u64) -> impl Strategy<Value = System> {
    let task = (2..=longest_period, 50..=130_u64, prop::collection::vec(0..100_u64, 1..=most_levels));
    (1..=4_usize, prop::collection::vec(task, 2..=most_tasks), 20..150_u64).prop_map(
        |(processors, tasks, load)| {
            let (count, processors) = (tasks.len() as u64, processors.min(tasks.len() - 1));
            let mut specs: Vec<TaskSpec> = Vec::new();
            for (index, (period, tightness, steps)) in tasks.into_iter().enumerate() {
                let deadline = (period * tightness / 100).clamp(1, period);
                let grow = |budget: &mut u64, step: u64| {
                    let share = u128::from(period) * u128::from(step * load * processors as u64)
                        / u128::from(count * 10_000);
                    *budget = (*budget + share as u64).clamp(1, deadline);
                    Some(*budget)
                };
                let budgets: Vec<u64> = steps.into_iter().scan(0, grow).collect();
                specs.push(TaskSpec::new(format!("t{index}"), period, &budgets).with_deadline(deadline));
            }
            let keys: Vec<_> = specs.iter().map(|task| (task.deadline, task.name.clone())).collect();
            for (task, key) in specs.iter_mut().zip(&keys) {
                task.priority = Some(keys.iter().filter(|other| *other <= key).count() as u64);
            }
            System::new(SystemSpec::new(processors, specs)).unwrap()
        },
    )
}

/// Two or three systems side by side, on shuffled processors of which one may be spare, with their tasks shuffled.
pub fn pinned_systems(
    most_tasks: usize,
    most_levels: usize,
    longest_period: u64,
) -> impl Strategy<Value = System> {
    let parts = prop::collection::vec(systems(most_tasks, most_levels, longest_period), 2..=3);
    let layouts = (parts, 0..=1_usize).prop_flat_map(|(parts, spare)| {
        let count = parts.iter().map(System::processors).sum::<usize>() + spare;
        (Just(parts), Just((0..count).collect::<Vec<usize>>()).prop_shuffle())
    });
    layouts.prop_flat_map(|(parts, mut processors)| {
        let (count, mut tasks) = (processors.len(), Vec::new());
        for (number, part) in parts.iter().enumerate() {
            let affinity = Affinity::new(processors.drain(..part.processors())).unwrap();
            for mut task in part.tasks().iter().cloned() {
                task.name += &format!(".{number}");
                tasks.push(task.with_affinity(affinity));
            }
        }
        Just(tasks).prop_shuffle().prop_map(move |tasks| System::new(SystemSpec::new(count, tasks)).unwrap())
    })
}

/// Gives the systems jitter, sections on three locks or on none, stated blocking, tasks that are not preemptive, and on one processor ties.
pub fn sharing(systems: impl Strategy<Value = System>) -> impl Strategy<Value = System> {
    let section = (0..4_u8, 1..=60_u64, 1..=2_u64);
    let task = (prop::option::of(0..40_u64), prop::collection::vec(section, 0..=2), 0..12_u8, 0..5_u8);
    (systems, prop::collection::vec(task, 24), 0..4_u8).prop_map(|(system, extras, kind)| {
        let add = |spec: &mut SystemSpec| {
            for (index, (task, (jitter, sections, whole, tie))) in
                spec.tasks.iter_mut().zip(extras).enumerate()
            {
                let largest = task.wcet[task.wcet.len() - 1];
                task.jitter = Ticks((task.deadline - largest).0 * jitter.unwrap_or(0) / 100);
                // A quarter have only jitter and ties, and so can use every protocol.
                task.preemptive = whole > 0 || kind == 0;
                for (lock, percent, count) in sections.into_iter().filter(|_| kind > 0) {
                    let length = (largest.0 * percent)
                        .div_ceil(100)
                        .min((largest - task.time_in_sections()).0 / count);
                    let mut section = Section::non_preemptive(length).times(count);
                    section.lock = (lock > 0).then(|| format!("l{lock}"));
                    task.sections.extend((length > 0).then_some(section));
                }
                if whole == 1 && kind == 1 {
                    task.blocking = Ticks(largest.0.div_ceil(3));
                }
                if tie == 0 && system.affinity(index).count() == 1 {
                    task.priority = task.priority.map(|rank| (rank - 1).max(1));
                }
            }
        };
        system.edited(add).unwrap()
    })
}

/// Such systems on one processor, on several, and in clusters.
pub fn real_systems(
    most_tasks: usize,
    most_levels: usize,
    longest_period: u64,
) -> impl Strategy<Value = System> {
    let some = || systems(most_tasks, most_levels, longest_period);
    let on_one = some().prop_filter("has one processor", |system| system.processors() == 1);
    sharing(prop_oneof![on_one, some(), pinned_systems(most_tasks.div_ceil(2), most_levels, longest_period)])
}

pub fn choice<T: Named + std::fmt::Debug>() -> impl Strategy<Value = T> {
    select(T::ALL)
}

pub fn protocols() -> impl Strategy<Value = Protocol> {
    let any = (choice(), choice(), choice(), choice(), choice()).prop_map(
        |(trigger, rem_jobs, resume, order, target)| {
            let mut protocol = Protocol::new(trigger, rem_jobs, resume);
            (protocol.rem_order, protocol.resume_to) = (order, target);
            protocol
        },
    );
    any.prop_filter("has a meaning", |protocol| protocol.validate().is_ok())
}

pub fn seedings() -> impl Strategy<Value = Seeded> {
    (
        any::<u64>(),
        choice::<Arrivals>(),
        select(&[0.1, 0.7, 1.0][..]),
        select(&[0.03, 0.2, 0.7][..]),
        1..3_u64,
    )
        .prop_map(|(seed, arrivals, shortest, overrun_probability, burst)| {
            let mut seeded = Seeded::default();
            (seeded.seed, seeded.arrivals, seeded.execution) = (seed, arrivals, (shortest, 1.0));
            (seeded.overrun_probability, seeded.burst) = (overrun_probability, burst);
            seeded
        })
}

pub fn jobs_before(system: &System, seeded: Seeded, end: u64) -> Vec<Job> {
    let scenario = Scenario::seeded(system, seeded, Some(Time(end))).unwrap();
    let of_task = |task| scenario.jobs_of(system, task).take_while(|job| job.release.0 < end);
    (0..system.tasks().len()).flat_map(of_task).collect()
}

/// The same with their arrivals and sections.
pub fn list_before(system: &System, seeded: Seeded, end: u64) -> JobList {
    let scenario = Scenario::seeded(system, seeded, Some(Time(end))).unwrap();
    let of_task = |task| scenario.detailed_jobs_of(system, task).take_while(|(job, _)| job.release.0 < end);
    let (jobs, details): (Vec<Job>, Vec<JobDetails>) = (0..system.tasks().len()).flat_map(of_task).unzip();
    JobList::with_details(system, jobs, details).unwrap()
}
