//! A cluster behaves exactly as the same tasks do alone.

use modeshift_trusted::analysis::{AnalysisOptions, Priorities, Subsets, analyse};
use modeshift_trusted::model::{Affinity, Job, JobList, System, SystemSpec, TaskSpec};
use modeshift_trusted::simulate::{Event, Scenario, Statistics, simulate};
use modeshift_trusted::{Level, Plan, Protocol, Time};
use proptest::prelude::*;

use crate::support::strategies::{choice, config, jobs_before, pinned_systems, protocols, seedings, systems};
use crate::support::{alone, bounds, system_of_json};

const END: u64 = 150;

/// For each cluster its events, with tasks and processors numbered as if it were alone.
fn events(plan: &Plan, jobs: Vec<Job>) -> (Statistics, Vec<Vec<(Time, Event)>>) {
    let system = plan.system();
    let (mut events, mut announced, mut last) = (vec![Vec::new(); system.clusters().len()], 0, Time::ZERO);
    let mut note = |time: Time, event: &Event| {
        assert!(std::mem::replace(&mut last, time) <= time);
        let (mut event, mut cluster) = (*event, announced);
        if let Event::Raised { task, .. } | Event::Cursor { at: Some(task) } = event {
            assert_eq!(system.cluster_of(task), announced);
        }
        if let Event::Started { task, processor } | Event::Preempted { task, processor } = &mut event {
            *processor = system.affinity(*task).iter().position(|own| own == *processor).unwrap();
        }
        let task = match &mut event {
            Event::InCluster { cluster } => return announced = *cluster,
            Event::Released { task, .. } | Event::Started { task, .. } | Event::Preempted { task, .. } => {
                Some(task)
            }
            Event::BecameRemJob { task } | Event::Raised { task, .. } => Some(task),
            Event::Lending { task } | Event::StoppedLending { task } => Some(task),
            Event::Ended(job) => Some(&mut job.task),
            Event::Cursor { at } => at.as_mut(),
            _ => None,
        };
        if let Some(task) = task {
            cluster = system.cluster_of(*task);
            *task = system.clusters()[cluster].tasks.binary_search(task).unwrap();
        }
        events[cluster].push((time, event));
    };
    let scenario = Scenario::listed(JobList::new(system, jobs).unwrap(), Some(Time(END))).unwrap();
    (simulate(plan, &scenario, &mut note).unwrap(), events)
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn a_cluster_has_the_plan_and_the_run_of_its_tasks_alone(
        system in pinned_systems(6, 3, 30), method in choice(), carry_in in choice(), priorities in choice(),
        protocol in protocols(), seeded in seedings(),
    ) {
        let options = AnalysisOptions::new(method, carry_in).with_priorities(priorities);
        let parts = (0..system.clusters().len()).map(|cluster| Plan::new(&alone(&system, cluster), options, protocol));
        let (whole, parts) = (Plan::new(&system, options, protocol), parts.collect::<Result<Vec<Plan>, _>>());
        prop_assert_eq!(whole.is_ok(), parts.is_ok());
        prop_assume!(whole.is_ok());
        let (whole, parts, jobs) = (whole.unwrap(), parts.unwrap(), jobs_before(&system, seeded, END));
        prop_assert_eq!(whole.analysis().is_schedulable(), parts.iter().all(|part| part.analysis().is_schedulable()));
        let (statistics, all_events) = events(&whole, jobs.clone());
        let delays = whole.analysis().rem_job_bounds(&system, protocol);
        let (ranks, responses) = (whole.analysis().priorities(&system), bounds(&system, whole.analysis()));
        let mut failures = Vec::new();
        for (index, (cluster, part)) in system.clusters().iter().zip(&parts).enumerate() {
            let (single, analysis) = (part.system(), part.analysis());
            prop_assert_eq!(&whole.clusters()[index].table[..], part.table());
            let own = |job: &Job| Some(Job { task: cluster.tasks.binary_search(&job.task).ok()?, ..*job });
            let (own_statistics, own_events) = events(part, jobs.iter().filter_map(own).collect());
            prop_assert_eq!(&all_events[index], &own_events[0]);
            let levels = cluster.top.number();
            prop_assert_eq!(&statistics.clusters[index].raises[..levels], &own_statistics.clusters[0].raises);
            prop_assert_eq!(&statistics.clusters[index].time_in_mode[..levels], &own_statistics.clusters[0].time_in_mode);
            for (member, &task) in cluster.tasks.iter().enumerate() {
                prop_assert_eq!(ranks[task], analysis.priorities(single)[member]);
                prop_assert_eq!(&responses[task], &bounds(single, analysis)[member]);
                prop_assert_eq!(delays[task], analysis.rem_job_bounds(single, protocol)[member]);
                prop_assert_eq!(statistics.tasks[task].jobs(), own_statistics.tasks[member].jobs());
                for mode in cluster.top.and_below() {
                    prop_assert_eq!(whole.response_bound(task, mode), part.response_bound(member, mode));
                    prop_assert_eq!(statistics.tasks[task].worst_response(mode), own_statistics.tasks[member].worst_response(mode));
                }
            }
            failures.extend(analysis.failures(single).iter().map(|failure| (cluster.tasks[failure.task], failure.level)));
        }
        let found: Vec<(usize, Level)> = whole.analysis().failures(&system).iter().map(|it| (it.task, it.level)).collect();
        prop_assert_eq!(found, failures);
    }
}

proptest! {
    #![proptest_config(config(5000))]

    #[test]
    fn the_quick_verdict_is_that_of_the_analysis(
        system in systems(9, 3, 60), method in choice(), carry_in in choice(), priorities in choice::<Priorities>(),
    ) {
        let options = AnalysisOptions::new(method, carry_in).with_priorities(priorities);
        let quick = Subsets::new(&system, options).unwrap().accepts(&system.clusters()[0].tasks, system.processors(), system.spins());
        prop_assert_eq!(quick, analyse(&system, options).unwrap().is_schedulable());
    }
}

fn pair(first: &str, second: &str) -> System {
    system_of_json(&format!(
        r#"{{"processors": 3, "task": [{{"period": 10, "wcet": 6, {first}}}, {{"period": 10, "wcet": 6, {second}}}]}}"#
    ))
}

#[test]
fn spare_processors_do_not_help_a_processor_that_is_overloaded() {
    let passes = |system: System| analyse(&system, Default::default()).unwrap().is_schedulable();
    assert!(!passes(pair(r#""affinity": 1"#, r#""affinity": [1]"#)));
    assert!(passes(pair(r#""affinity": 1"#, r#""affinity": 2"#)));
    assert!(passes(pair(r#""affinity": [2, 0, 1]"#, r#""name": "any""#)));
}

#[test]
fn affinities_that_overlap_are_not_analysed() {
    for second in [r#""affinity": [1, 2]"#, r#""affinity": 0"#, r#""name": "t2""#] {
        let error =
            analyse(&pair(r#""affinity": [0, 1]"#, second), Default::default()).unwrap_err().to_string();
        assert!(["`t1`", "`t2`", "--placement"].iter().all(|part| error.contains(part)), "{error}");
    }
}

#[test]
fn a_driver_that_knows_no_clusters_gets_no_table() {
    let system = pair(r#""affinity": [0, 1]"#, r#""affinity": [0, 1]"#);
    let plan = Plan::new(&system, Default::default(), Protocol::default()).unwrap();
    assert_eq!((plan.table().len(), plan.clusters()[0].table.len()), (0, 2));
}

#[test]
fn an_analysis_of_other_affinities_makes_no_plan() {
    let global = analyse(&pair(r#""name": "a""#, r#""name": "b""#), Default::default()).unwrap();
    for pinned in [pair(r#""affinity": 0"#, r#""affinity": 0"#), pair(r#""affinity": 0"#, r#""affinity": 1"#)]
    {
        assert!(Plan::with_analysis(&pinned, global.clone(), Protocol::default()).is_err());
    }
}

#[test]
fn affinities_reach_every_processor() {
    let affinity = Affinity::new([255, 0, 63, 64, 65, 128]).unwrap();
    assert_eq!((affinity.to_string().as_str(), affinity.count()), ("0,63-65,128,255", 6));
    for processors in [1, 63, 64, 65, 256] {
        let system = System::new(SystemSpec::new(processors, vec![TaskSpec::new("a", 2, &[1])])).unwrap();
        assert_eq!(system.affinity(0), Affinity::new(0..processors).unwrap());
    }
}
