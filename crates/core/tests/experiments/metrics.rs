//! The summary against plain loops over the generator, the analysis and the simulator.

use modeshift_core::analysis::{AnalysisOptions, CarryIn, Method, Priorities, analyse};
use modeshift_core::model::System;
use modeshift_core::simulate::{Event, JobRecord, Scenario, Seeded, Statistics, simulate};
use modeshift_core::verify::{Verdict, verify};
use modeshift_core::{Level, Plan, Protocol, RemJobPolicy, ResumePolicy, Time, Trigger};
use serde_json::json;

use crate::{find, rows, systems};

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!(expected > 0.0 && (found / expected - 1.0).abs() < 1e-5, "{found}, not {expected}");
}

#[test]
fn acceptance_and_weighted_schedulability_are_those_of_the_generated_systems() {
    let rows = rows(
        "systems = 40\ngenerate.period_range = '10..300'\n[grid]\nload = [0.5, 0.7]\nprocessors = [2, 3]\n\
         [[analysis]]\nanalysis = 'rtb'\npriorities = ['best', 'deadline-monotonic', 'criticality-first']",
    );
    let by = |key: fn(i64, i64) -> (i64, i64), system: &System| {
        let mut order: Vec<usize> = (0..system.tasks().len()).collect();
        order.sort_by_key(|&task| {
            key(system.tasks()[task].wcet.len() as i64, system.tasks()[task].deadline.0 as i64)
        });
        system
            .edited(|spec| (1..).zip(order).for_each(|(rank, task)| spec.tasks[task].priority = Some(rank)))
            .unwrap()
    };
    let passes = |name: &str, system: &System| {
        let (system, priorities) = match name {
            "best" => (system.clone(), Priorities::Best),
            "deadline-monotonic" => (by(|levels, deadline| (deadline, -levels), system), Priorities::Given),
            _ => (by(|levels, deadline| (-levels, deadline), system), Priorities::Given),
        };
        let options = AnalysisOptions::new(Method::Rtb, CarryIn::Response).with_priorities(priorities);
        analyse(&system, options).unwrap().is_schedulable()
    };
    for (processors, name) in [(2, "best"), (3, "best"), (3, "deadline-monotonic"), (2, "criticality-first")]
    {
        let (subject, mut accepted, mut all) = (format!("rtb response {name}"), 0.0, 0.0);
        for load in [0.5, 0.7] {
            let systems =
                systems(&format!("period_range = '10..300', load = {load}, processors = {processors}"), 40);
            let passed: Vec<&System> = systems.iter().filter(|system| passes(name, system)).collect();
            let row = find(&rows, "acceptance", &subject, json!({ "load": load, "processors": processors }));
            assert_eq!((row.value, row.systems), (passed.len() as f64 / 40.0, 40));
            accepted += passed.iter().map(|system| system.utilisation(Level::LOWEST)).sum::<f64>();
            all += systems.iter().map(|system| system.utilisation(Level::LOWEST)).sum::<f64>();
        }
        let row = find(&rows, "weighted_schedulability", &subject, json!({ "processors": processors }));
        assert_close(row.value, accepted / all);
    }
}

fn runs(levels: usize, probability: f64, rem_jobs: RemJobPolicy) -> Vec<Statistics> {
    let run = |(number, system): (u64, System)| {
        let protocol = Protocol::new(Trigger::Budget, rem_jobs, ResumePolicy::Drain);
        let plan = Plan::new(&system, AnalysisOptions::default(), protocol).unwrap();
        let mut seeded = Seeded::default();
        (seeded.seed, seeded.overrun_probability) = (1 + number, probability);
        let scenario = Scenario::seeded(&system, seeded, Some(Time(5000))).unwrap();
        plan.analysis().is_schedulable().then(|| simulate(&plan, &scenario, &mut ()).unwrap())
    };
    (1..)
        .zip(systems(&format!("period_range = '10..99', load = 0.65, levels = {levels}"), 30))
        .filter_map(run)
        .collect()
}

#[test]
fn run_metrics_are_those_of_simulating_the_schedulable_systems() {
    let rows = rows(
        "systems = 30\ngenerate = { period_range = '10..99', load = 0.65 }\nsimulate.until = 5000\n\
         [grid]\noverrun_probability = [0.4, 0.7]\nlevels = [2, 3]\n[[protocol]]\nrem_jobs = ['naive', 'wcet']",
    );
    for (levels, probability) in [(2, 0.7), (3, 0.4), (3, 0.7)] {
        let [first, runs] =
            [RemJobPolicy::Naive, RemJobPolicy::Wcet].map(|policy| runs(levels, probability, policy));
        assert!((5..30).contains(&runs.len()), "some systems must be left out");
        let sum = |runs: &[Statistics], of: fn(&Statistics) -> f64| runs.iter().map(of).sum::<f64>();
        let mean = |of: fn(&Statistics) -> f64| sum(&runs, of) / runs.len() as f64;
        let lost = |run: &Statistics| run.lower_jobs().lost() as f64;
        let delay = |run: &Statistics| run.rem_job_delay.mean().unwrap();
        let known = mean(lost) + mean(|run| run.lower_jobs().on_time as f64);
        for (metric, expected) in [
            ("lost", mean(lost) / known),
            ("late", mean(|run| run.lower_jobs().late as f64) / known),
            ("not_executed", mean(|run| run.lower_jobs().skipped as f64) / known),
            ("lost_relative", sum(&runs, lost) / sum(&first, lost)),
            ("raises", mean(|run| run.raises() as f64)),
            ("time_in_higher_modes", mean(Statistics::share_in_higher_modes)),
            ("rem_job_delay", mean(delay)),
            ("worst_rem_job_delay", mean(|run| run.rem_job_delay.worst().unwrap().0 as f64)),
            ("rem_job_delay_relative", sum(&runs, delay) / sum(&first, delay)),
        ] {
            let at = json!({ "levels": levels, "overrun_probability": probability });
            let row = find(&rows, metric, "budget wcet drain", at);
            assert_close(row.value, expected);
            assert!(row.low.unwrap() < row.value && row.value < row.high.unwrap(), "{row:?}");
            assert_eq!(row.systems, runs.len() as u64);
        }
    }
}

/// For each task on one processor, how many jobs were on time and how many late, by plain fixed priorities.
fn without_modes(plan: &Plan, jobs: &[JobRecord], until: u64) -> Vec<[u64; 2]> {
    let mut counts = vec![[0, 0]; plan.system().tasks().len()];
    let mut is_free = vec![true; until as usize];
    for &task in plan.analysis().order() {
        for job in jobs.iter().filter(|job| job.task == task) {
            let ticks = (job.release.0..until).filter(|&tick| is_free[tick as usize]);
            let ticks: Vec<u64> = ticks.take(job.execution.0 as usize).collect();
            ticks.iter().for_each(|&tick| is_free[tick as usize] = false);
            let is_complete = ticks.len() as u64 == job.execution.0;
            counts[task][0] += u64::from(is_complete && ticks[ticks.len() - 1] < job.deadline.0);
            counts[task][1] += u64::from(if is_complete {
                ticks[ticks.len() - 1] >= job.deadline.0
            } else {
                job.deadline.0 <= until
            });
        }
    }
    counts
}

#[test]
fn no_protection_is_plain_fixed_priorities_on_the_same_jobs() {
    let options = "processors = 1, tasks = 5, period_range = '10..99', needs_modes = true";
    let rows = rows(&format!(
        "systems = 30\ngenerate = {{ {options} }}\nsimulate = {{ until = 3000, overrun_probability = 0.9 }}\n\
         [[protocol]]\nprotection = false"
    ));
    let mut totals = [[0, 0]; 2];
    for (number, system) in (1..).zip(systems(options, 30)) {
        let plan = Plan::new(&system, AnalysisOptions::default(), Protocol::default()).unwrap();
        let mut seeded = Seeded::default();
        (seeded.seed, seeded.overrun_probability) = (1 + number, 0.9);
        let mut jobs = Vec::new();
        let mut keep = |_: Time, event: &Event| {
            if let Event::Ended(job) = event {
                jobs.push(*job);
            }
        };
        simulate(&plan, &Scenario::seeded(&system, seeded, Some(Time(3000))).unwrap(), &mut keep).unwrap();
        jobs.sort_by_key(|job| job.release);
        for (task, [on_time, late]) in system.tasks().iter().zip(without_modes(&plan, &jobs, 3000)) {
            totals[task.wcet.len() - 1][0] += on_time;
            totals[task.wcet.len() - 1][1] += late;
        }
    }
    for (metric, [on_time, late]) in ["lost", "critical_misses"].into_iter().zip(totals) {
        let row = find(&rows, metric, "no protection (UNSAFE)", json!({}));
        assert_close(row.value, late as f64 / (on_time + late) as f64);
    }
}

#[test]
fn the_search_counts_the_systems_in_which_wcrt_can_miss() {
    let options = "processors = 1, tasks = '3..5', periods = 'uniform', period_range = '2..12', \
                   budget_factor = '1..3', needs_modes = true, tight_deadlines = true";
    let file = |max_states: u64| {
        format!(
            "systems = 40\ngenerate = {{ {options} }}\nsimulate.jobs = 10\nverify.max_states = {max_states}\n\
             [[protocol]]\nrem_jobs = ['wcrt', 'wcet']"
        )
    };
    let misses = |system: &&System| {
        let protocol = Protocol::new(Trigger::Budget, RemJobPolicy::Wcrt, ResumePolicy::Drain);
        let plan = Plan::new(system, AnalysisOptions::default(), protocol).unwrap();
        verify(&plan, &Default::default(), &mut |_| {}).unwrap().verdict != Verdict::Safe
    };
    let expected = systems(options, 40).iter().filter(misses).count() as f64 / 40.0;
    let decided = rows(&file(1_000_000));
    assert_close(find(&decided, "verified_miss", "budget wcrt drain (UNSAFE)", json!({})).value, expected);
    assert_eq!(find(&decided, "verified_miss", "budget wcet drain", json!({})).value, 0.0);
    let cut_short = rows(&file(1));
    assert_eq!(find(&cut_short, "undecided", "budget wcet drain", json!({})).value, 1.0);
    assert!(cut_short.iter().all(|row| row.metric != "verified_miss"));
}

#[test]
fn equal_deadlines_go_to_the_more_critical_task() {
    let rows = rows(
        "systems = 40\n[generate]\nperiod_range = '100..100'\nload = 0.6\n\
         [[analysis]]\npriorities = ['deadline-monotonic', 'criticality-first']",
    );
    let acceptance =
        |order: &str| find(&rows, "acceptance", &format!("switch response {order}"), json!({})).value;
    assert!(acceptance("criticality-first") > 0.0);
    assert_eq!(acceptance("deadline-monotonic"), acceptance("criticality-first"));
}
