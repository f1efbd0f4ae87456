//! What holds of the verifier on any small system.

use modeshift_trusted::analysis::RemJobBound;
use modeshift_trusted::model::{Section, System, SystemSpec, TaskSpec};
use modeshift_trusted::simulate::{Scenario, Seeded};
use modeshift_trusted::verify::Verdict;
use modeshift_trusted::{Plan, Protocol, RemJobPolicy, ResumePolicy, Ticks, Time, Trigger};
use proptest::prelude::*;

use crate::naive;
use crate::references::{assert_replays, exactly, verdict, with};
use crate::support::run;
use crate::support::strategies::{config, protocols, real_systems, seedings, sharing, systems};

fn plan(system: &System, protocol: Protocol) -> Result<Plan, TestCaseError> {
    // The naive explorer and the simulator too know one order of tied tasks, and no stated blocking.
    Plan::new(&system.accepting(&["ties", "blocking"]), Default::default(), protocol)
        .map_err(|_| TestCaseError::reject("needs bounds"))
}

fn agrees_with_the_naive_explorer(plan: &Plan) -> Result<(), TestCaseError> {
    let bounds = plan.analysis().rem_job_bounds(plan.system(), plan.protocol());
    let longest_delay =
        bounds.iter().filter_map(|bound| bound.and_then(RemJobBound::ticks)).max().unwrap_or_default();
    let naive = naive::explore(plan, longest_delay.0, 15_000)
        .transpose()
        .ok_or(TestCaseError::reject("too large"))?;
    let pruned = exactly(plan);
    prop_assert_eq!(pruned.verdict.name(), if naive.is_ok() { "safe" } else { "miss" });
    prop_assert_eq!(verdict(plan).name(), pruned.verdict.name());
    prop_assert_eq!(with(plan, |options| options.scout = true).verdict.name(), pruned.verdict.name());
    if let Verdict::Miss(counterexample) = &pruned.verdict {
        assert_replays(plan, counterexample);
    }
    for (task, exact) in pruned.tasks.iter().flatten().enumerate() {
        let (responses, delay) = &naive.as_ref().unwrap()[plan.row(task).index()];
        prop_assert_eq!(&exact.responses, responses);
        if let Some(bound) = bounds[task].and_then(RemJobBound::ticks) {
            prop_assert_eq!(exact.rem_job_delay, *delay);
            prop_assert!(*delay <= Some(bound));
        }
    }
    Ok(())
}

fn stays_within_the_exact_worst(plan: &Plan, seeded: Seeded) -> Result<(), TestCaseError> {
    let (statistics, _) = run(plan, &Scenario::seeded(plan.system(), seeded, Some(Time(3000))).unwrap());
    let exact = exactly(plan);
    prop_assert!(statistics.jobs().misses == 0 || exact.verdict.name() == "miss");
    if let Verdict::Miss(counterexample) = &exact.verdict {
        assert_replays(plan, counterexample);
    }
    for (task, exact) in exact.tasks.iter().flatten().enumerate() {
        for mode in plan.system().criticality(task).and_below() {
            prop_assert!(statistics.tasks[task].worst_response(mode) <= exact.responses[mode.index()]);
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn pruning_changes_nothing(system in systems(4, 3, 8), protocol in protocols()) {
        prop_assume!(system.tasks().len() > 2);
        agrees_with_the_naive_explorer(&plan(&system, protocol)?)?;
    }

    #[test]
    fn pruning_changes_nothing_with_one_level(system in systems(4, 1, 9), load in 0..3_u64) {
        prop_assume!(system.tasks().len() > 2);
        let heavier = system.edited(|spec| spec.tasks.iter_mut().for_each(|task| task.wcet[0].0 += load * task.period.0 / 7));
        agrees_with_the_naive_explorer(&plan(&heavier.unwrap(), Protocol::default())?)?;
    }

    /// Any budgets at all, also above the deadline and the period, and tasks that seldom or never wait.
    #[test]
    fn pruning_changes_nothing_on_unusual_systems(
        tasks in prop::collection::vec((1..14_u64, 0..4_u64, 1..4_u64, 0..9_u64), 1..4),
        processors in 1..3_usize, levels in 1..3_usize, protocol in protocols(),
    ) {
        let task = |(index, &(period, tighter, budget, more)): (usize, &(u64, u64, u64, u64))| {
            let budget = budget + if index + 1 == tasks.len() { more } else { 0 };
            let wcet = [budget, budget + more % 2];
            let spec = TaskSpec::new(format!("t{index}"), period, &wcet[..1 + index % levels]);
            spec.with_deadline(period.saturating_sub(tighter).max(1)).with_priority(index as u64 + 1)
        };
        let system = System::new(SystemSpec::new(processors, tasks.iter().enumerate().map(task).collect())).unwrap();
        agrees_with_the_naive_explorer(&plan(&system, protocol)?)?;
    }

    #[test]
    fn pruning_changes_nothing_with_sections_and_jitter(system in sharing(systems(3, 3, 12)), protocol in protocols()) {
        let has_long_section = |task: &TaskSpec| task.sections.iter().any(|section| section.length.0 > 1);
        prop_assume!(system.tasks().iter().any(has_long_section) || (system.has_jitter() && system.tasks().len() > 2));
        agrees_with_the_naive_explorer(&plan(&system, protocol)?)?;
    }

    #[test]
    fn no_simulation_is_worse_than_the_exact_worst(system in systems(5, 3, 12), protocol in protocols(), seeded in seedings()) {
        stays_within_the_exact_worst(&plan(&system, protocol)?, seeded)?;
    }

    /// The simulator has real queues across clusters, where the verifier takes each cluster alone.
    #[test]
    fn no_simulation_with_locks_is_worse_than_the_exact_worst(system in real_systems(4, 3, 14), protocol in protocols(), seeded in seedings()) {
        stays_within_the_exact_worst(&plan(&system, protocol)?, seeded)?;
    }
}

proptest! {
    #![proptest_config(config(80))]

    /// One task can raise the mode while two others are inside sections, which one may enter twice.
    #[test]
    fn pruning_changes_nothing_when_jobs_linger(
        lower in [(7..12_u64, 0..3_u64, 0..3_u8), (7..12_u64, 0..3_u64, 0..3_u8)], period in 3..8_u64,
        ranks in Just([1, 2, 3]).prop_shuffle(), processors in 1..3_usize, protocol in protocols(),
    ) {
        let mut tasks = vec![TaskSpec::new("high", period, &[1, 2])];
        for ((period, tighter, lock), (budget, count)) in lower.into_iter().zip([(4, 2), (3, 1)]) {
            let mut task = TaskSpec::new(format!("low{count}"), period, &[budget]).with_deadline(period - tighter);
            task.sections.push(Section::non_preemptive(2).times(count));
            task.sections[0].lock = (lock > 0 && processors == 1).then(|| "state".to_owned());
            tasks.push(task);
        }
        let tasks = tasks.into_iter().zip(ranks).map(|(task, rank)| task.with_priority(rank)).collect();
        agrees_with_the_naive_explorer(&plan(&System::new(SystemSpec::new(processors, tasks)).unwrap(), protocol)?)?;
    }
}

#[test]
fn every_one_of_a_tasks_sections_is_explored() {
    for (count, worst) in [(1, 4), (2, 5)] {
        let mut tasks =
            vec![TaskSpec::new("a", 2, &[1]), TaskSpec::new("b", 6, &[3]), TaskSpec::new("c", 8, &[4])];
        tasks[2].sections.push(Section::non_preemptive(2).times(count));
        let tasks = tasks.into_iter().zip(1..).map(|(task, rank)| task.with_priority(rank)).collect();
        let naive = Protocol::new(Trigger::Budget, RemJobPolicy::Naive, ResumePolicy::Drain);
        let plan = plan(&System::new(SystemSpec::new(2, tasks)).unwrap(), naive).unwrap();
        agrees_with_the_naive_explorer(&plan).unwrap();
        assert_eq!(exactly(&plan).tasks.unwrap()[1].responses, [Some(Ticks(worst))]);
    }
}
