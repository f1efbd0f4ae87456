//! What holds of any system with jitter, sections, ties or long deadlines.

use modeshift_trusted::analysis::{AnalysisOptions, Priorities, Subsets, WindowLimits, analyse};
use modeshift_trusted::model::{JobList, System, SystemSpec, TaskSpec};
use modeshift_trusted::simulate::{Event, Scenario, Seeded, simulate};
use modeshift_trusted::{Level, Plan, Protocol, RemJobPolicy, Ticks, Time};
use proptest::prelude::*;

use crate::simulation_properties::{keeps_every_bound, plan, schedule};
use crate::support::strategies::{
    choice, config, list_before, protocols, real_systems, seedings, sharing, systems,
};
use crate::support::{bounds, plain_analysis, plain_scheduler, run, scaled};

proptest! {
    #![proptest_config(config(4000))]

    #[test]
    fn the_analysis_equals_the_plain_one(system in real_systems(7, 4, 200), method in choice(), carry_in in choice(), priorities in choice()) {
        let options = AnalysisOptions::new(method, carry_in).with_priorities(priorities);
        let analysis = analyse(&system, options).unwrap();
        let ranks = analysis.priorities(&system);
        let same = analysis.repeated_with(&system, method, carry_in);
        let plain = plain_analysis::bounds(&system, &ranks, method, carry_in);
        prop_assert_eq!(same.is_schedulable_if_assumed().then(|| bounds(&system, &same)), plain);
        let searched = WindowLimits::new(&system, &analysis).map(|limits| {
            let of_task = |task| limits.limits(task).iter().map(|limit| limit.map(|ticks| ticks.0)).collect::<Vec<_>>();
            (0..system.tasks().len()).map(of_task).collect::<Vec<_>>()
        });
        prop_assert_eq!(searched, plain_analysis::window_limits(&system, &ranks));
        for (cluster, found) in system.clusters().iter().zip(analysis.clusters()) {
            let quick = Subsets::new(&system, options).unwrap().accepts(&cluster.tasks, cluster.processors.count(), system.spins());
            prop_assert_eq!(quick, found.is_schedulable());
        }
    }

    #[test]
    fn the_kernel_equals_the_tick_by_tick_scheduler(system in real_systems(6, 3, 30), protocol in protocols(), seeded in seedings()) {
        let (plan, jobs) = (plan(&system, protocol)?, list_before(&system, seeded, 150));
        prop_assert_eq!(schedule(&plan, &jobs), plain_scheduler::schedule(&plan, &jobs));
    }

    #[test]
    fn accepted_systems_keep_every_bound_and_spin_bound(system in real_systems(6, 3, 80), protocol in protocols(), seeded in seedings()) {
        keeps_every_bound(&plan(&system, protocol)?, seeded)?;
    }

    /// Also in systems that fail.
    #[test]
    fn no_lock_is_lost_held_twice_or_awaited_for_too_long(system in real_systems(6, 3, 30), protocol in protocols(), seeded in seedings()) {
        let plan = plan(&system, protocol)?;
        let (mut spinning, mut holds) = (vec![None; system.tasks().len()], Vec::new());
        let mut open = vec![None; system.tasks().len()];
        let mut watch = |time: Time, event: &Event| match *event {
            Event::Spinning { task, .. } => spinning[task] = Some(time),
            Event::Entered { task, lock: Some(lock) } => {
                assert!(spinning[task].take().map(|since| time.since(since)) <= system.spin_for(task, lock));
                open[task] = Some(time);
            }
            Event::Left { task, lock: Some(lock) } => holds.push((lock, open[task].take().unwrap(), time)),
            Event::Ended(job) if job.outcome.name() == "skipped" => {}
            Event::Ended(job) => assert!(open[job.task].is_none() && spinning[job.task].is_none()),
            _ => {}
        };
        simulate(&plan, &Scenario::listed(list_before(&system, seeded, 300), None).unwrap(), &mut watch).unwrap();
        holds.sort_unstable();
        prop_assert!(holds.windows(2).all(|pair| pair[0].0 != pair[1].0 || pair[0].2 <= pair[1].1));
    }

    #[test]
    fn a_rejected_system_keeps_the_bounds_that_it_is_given(system in real_systems(5, 3, 20), carry_in in choice(), protocol in protocols(), seeded in seedings()) {
        let plan = Plan::new(&system, AnalysisOptions::new(Default::default(), carry_in), protocol);
        let plan = plan.ok().filter(|_| protocol.is_safe()).ok_or(TestCaseError::reject("cannot run"))?;
        let (statistics, _) = run(&plan, &Scenario::seeded(&system, seeded, Some(Time(500))).unwrap());
        for (task, seen) in statistics.tasks.iter().enumerate() {
            for mode in system.criticality(task).and_below() {
                prop_assert!(plan.response_bound(task, mode).is_none_or(|bound| seen.worst_response(mode) <= Some(bound)));
            }
        }
    }
}

proptest! {
    #![proptest_config(config(300))]

    /// Long windows take the search for the worst offset to its diagonals.
    #[test]
    fn switch_is_exact_on_scaled_systems(system in sharing(systems(5, 3, 20)), wide in any::<bool>()) {
        let fine = scaled(&system, 100);
        let (analysis, count) = (analyse(&fine, Default::default()).unwrap(), system.tasks().len());
        let plain = plain_analysis::bounds(&fine, &analysis.priorities(&fine), analysis.method(), analysis.carry_in());
        prop_assert_eq!(analysis.is_schedulable_if_assumed().then(|| bounds(&fine, &analysis)), plain);
        if wide && analysis.is_schedulable_if_assumed() {
            // This changes no other bound, but needs the 128-bit solver.
            let huge = TaskSpec::new("huge", i64::MAX as u64, &[1]).with_priority(99);
            let wide = fine.edited(|spec| spec.tasks.push(huge)).unwrap();
            let found = analyse(&wide, Default::default()).unwrap();
            prop_assert!(!found.is_schedulable_if_assumed() || bounds(&wide, &found)[..count] == bounds(&fine, &analysis)[..]);
        }
    }
}

/// One processor and one level, with any deadline and jitter.
fn queueing_systems() -> impl Strategy<Value = System> {
    prop::collection::vec((2..=12_u64, 1..=4_u64, 1..=40_u64, 0..=30_u64), 1..=4).prop_map(|tasks| {
        let task = |(rank, (period, budget, deadline, jitter)): (u64, (u64, u64, u64, u64))| {
            let task = TaskSpec::new(format!("t{rank}"), period, &[budget]).with_deadline(deadline);
            task.with_jitter(jitter.saturating_sub(10)).with_priority(rank)
        };
        System::new(SystemSpec::new(1, (1..).zip(tasks).map(task).collect())).unwrap()
    })
}

/// Each task's first job arrives a whole jitter before a common instant, and every job is released as soon after that
/// instant as it can be.
fn critical_instant(system: &System, end: u64) -> JobList {
    let start = system.tasks().iter().map(|task| task.jitter).max().unwrap();
    let early = system
        .edited(|spec| spec.tasks.iter_mut().for_each(|task| task.offset = start - task.jitter))
        .unwrap();
    let list = list_before(&early, Seeded::full_budgets(), end);
    let release = |(position, job): (usize, &modeshift_trusted::model::Job)| {
        let (mut job, mut details) = (*job, list.details(position).clone());
        let arrival = details.arrival(&job);
        job.release = arrival.max(Time::ZERO + start);
        details.jitter = job.release.since(arrival);
        (job, details)
    };
    let (jobs, details) = list.jobs().iter().enumerate().map(release).unzip();
    JobList::with_details(system, jobs, details).unwrap()
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn every_busy_period_bound_is_reached_from_the_critical_instant(system in queueing_systems()) {
        let plan = plan(&system, Protocol::default())?;
        let failures = plan.analysis().failures(&system);
        let (statistics, _) = run(&plan, &Scenario::listed(critical_instant(&system, 4000), None).unwrap());
        for task in 0..system.tasks().len() {
            let failure = failures.iter().find(|failure| failure.task == task);
            prop_assert_eq!(failure.map(|failure| failure.misses), plan.response_bound(task, Level::LOWEST).is_none().then_some(true));
            match plan.response_bound(task, Level::LOWEST).or_else(|| failure?.response) {
                None => prop_assert!(system.utilisation_of(0..=task, Level::LOWEST) > 1.0),
                bound => prop_assert_eq!(statistics.tasks[task].worst_response(Level::LOWEST), bound),
            }
        }
    }

    #[test]
    fn audsley_is_optimal_with_long_deadlines(system in queueing_systems()) {
        let passes = |system: &System, priorities| analyse(system, AnalysisOptions::default().with_priorities(priorities)).unwrap().is_schedulable_if_assumed();
        let ranked = |order: Vec<usize>| system.edited(|spec| {
            spec.tasks.iter_mut().zip(plain_analysis::ranks(&order)).for_each(|(task, rank)| task.priority = Some(rank));
        }).unwrap();
        let any = crate::analysis_properties::orders(system.tasks().len()).into_iter().any(|order| passes(&ranked(order), Priorities::Given));
        prop_assert_eq!(passes(&system, Priorities::Audsley), any);
    }

    /// Here ties go to the later task, where the kernel gives them to the earlier.
    #[test]
    fn the_bounds_of_tied_tasks_hold_in_any_order(system in sharing(systems(6, 3, 80)), seeded in seedings()) {
        let tied = system.edited(|spec| {
            spec.processors = 1;
            spec.tasks.iter_mut().for_each(|task| task.priority = task.priority.map(|rank| rank.div_ceil(3)));
        }).unwrap();
        let analysis = analyse(&tied, Default::default()).unwrap();
        prop_assume!(analysis.is_schedulable_if_assumed());
        let (mut protocol, last) = (Protocol::default(), tied.tasks().len() - 1);
        protocol.rem_jobs = RemJobPolicy::Background;
        let reversed = tied.edited(|spec| spec.tasks.reverse()).unwrap();
        let (statistics, _) = run(&plan(&reversed, protocol)?, &Scenario::seeded(&reversed, seeded, Some(Time(3000))).unwrap());
        for task in 0..=last {
            for mode in tied.criticality(task).and_below() {
                prop_assert!(statistics.tasks[last - task].worst_response(mode) <= analysis.response(task, mode));
            }
        }
    }
}

#[test]
fn at_a_load_of_exactly_one_the_search_ends_at_the_hyperperiod() {
    let tasks = vec![
        TaskSpec::new("a", 4, &[2]).with_jitter(3).with_deadline(9).with_priority(1),
        TaskSpec::new("b", 6, &[3]).with_deadline(60).with_priority(2),
    ];
    let analysis = analyse(&System::new(SystemSpec::new(1, tasks)).unwrap(), Default::default()).unwrap();
    // The first job of `b` ends at 9, behind three of `a`. The second ends at 16, behind five.
    assert_eq!((analysis.response(1, Level::LOWEST), analysis.was_cut_short()), (Some(Ticks(10)), false));
}

#[test]
fn a_busy_period_without_an_end_in_reach_is_cut_short_and_not_called_a_miss() {
    let (one, other) = (2_000_000_011, 2_000_000_033);
    let tasks = vec![
        TaskSpec::new("a", 2 * one, &[one]).with_priority(1),
        TaskSpec::new("b", 2 * other, &[other]).with_deadline(9 * other).with_priority(2),
    ];
    let system = System::new(SystemSpec::new(1, tasks)).unwrap();
    let analysis = analyse(&system, Default::default()).unwrap();
    assert!(!analysis.is_schedulable() && analysis.was_cut_short());
    assert_eq!(
        analysis.failures(&system).iter().map(|it| (it.misses, it.response)).collect::<Vec<_>>(),
        [(false, None)]
    );
}
