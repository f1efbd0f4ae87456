//! Clusters are verified one at a time.

use modeshift_trusted::model::{Affinity, System, SystemSpec, TaskSpec};
use modeshift_trusted::verify::{Limit, Verdict, Verification, VerifyOptions, verify};
use modeshift_trusted::{Plan, Protocol};
use proptest::prelude::*;

use crate::references::{assert_replays, exactly};
use crate::support::alone;
use crate::support::strategies::{config, pinned_systems, protocols};

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn a_cluster_has_the_verdict_and_responses_of_its_tasks_alone(system in pinned_systems(3, 3, 8), protocol in protocols()) {
        let plan = Plan::new(&system, Default::default(), protocol).map_err(|_| TestCaseError::reject("needs bounds"))?;
        let part = |cluster: usize| exactly(&Plan::new(&alone(&system, cluster), Default::default(), protocol).unwrap());
        let (whole, parts): (_, Vec<Verification>) = (exactly(&plan), (0..system.clusters().len()).map(part).collect());
        prop_assert_eq!(whole.verdict == Verdict::Safe, parts.iter().all(|part| part.verdict == Verdict::Safe));
        if let Verdict::Miss(counterexample) = &whole.verdict {
            assert_replays(&plan, counterexample);
        }
        for ((cluster, found), part) in system.clusters().iter().zip(&whole.clusters).zip(&parts) {
            if let Some(found) = found {
                prop_assert_eq!((found.verdict.name(), found.states), (part.verdict.name(), part.progress.states));
            }
            if let Some(tasks) = &whole.tasks {
                prop_assert_eq!(&Some(cluster.tasks.iter().map(|&task| tasks[task].clone()).collect()), &part.tasks);
            }
        }
    }
}

/// Each list of periods and budgets gets a processor.
fn partitioned(processors: &[&[(u64, &[u64])]]) -> Plan {
    let mut tasks = Vec::new();
    for (processor, own) in processors.iter().enumerate() {
        for (period, wcet) in *own {
            let task = TaskSpec::new(format!("t{}", tasks.len()), *period, wcet);
            tasks.push(task.with_affinity(Affinity::new([processor]).unwrap()));
        }
    }
    let system = System::new(SystemSpec::new(processors.len(), tasks)).unwrap();
    Plan::new(&system, Default::default(), Protocol::default()).unwrap()
}

const SAFE: &[(u64, &[u64])] = &[(5, &[1, 3]), (10, &[2, 3]), (20, &[8])];
const HUGE: &[(u64, &[u64])] = &[(10_000_000, &[6_000_000]), (10_000_000, &[6_000_000])];
const LATE: &[(u64, &[u64])] = &[(4, &[2]), (6, &[2]), (7, &[2])];

#[test]
fn thirty_tasks_on_ten_processors_are_in_reach() {
    let (one, ten) = (exactly(&partitioned(&[SAFE])), exactly(&partitioned(&[SAFE; 10])));
    assert_eq!((ten.verdict, ten.progress.states), (Verdict::Safe, 10 * one.progress.states));
}

#[test]
fn a_cluster_that_is_too_large_hides_no_miss_and_is_never_called_safe() {
    assert_eq!(exactly(&partitioned(&[HUGE, LATE, SAFE])).verdict.name(), "miss");
    for clusters in [[HUGE, SAFE], [SAFE, HUGE]] {
        let found = exactly(&partitioned(&clusters));
        assert_eq!((found.verdict, found.tasks), (Verdict::Unknown(Limit::TooLarge), None));
    }
}

#[test]
fn the_hunt_finds_the_cluster_that_misses() {
    let (plan, mut options) = (partitioned(&[SAFE, LATE, SAFE]), VerifyOptions::default());
    options.search = true;
    let Verdict::Miss(counterexample) = verify(&plan, &options, &mut |_| {}).unwrap().verdict else {
        panic!()
    };
    assert!(counterexample.jobs.iter().all(|job| plan.system().cluster_of(job.task) == 1));
    assert_replays(&plan, &counterexample);
}

#[test]
fn the_limit_on_states_is_for_each_cluster() {
    let mut options = VerifyOptions::default();
    options.max_states = 100;
    let found =
        verify(&partitioned(&[SAFE, &[(9, &[1]), (9, &[1]), (9, &[1])]]), &options, &mut |_| {}).unwrap();
    let verdicts: Vec<&str> = found.clusters.iter().flatten().map(|cluster| cluster.verdict.name()).collect();
    assert_eq!((found.verdict, verdicts), (Verdict::Unknown(Limit::States), vec!["unknown", "safe"]));
    assert!(found.progress.waiting > 0);
}
