//! Each shortcut to a verdict gives what finding every bound gives. The systems are near the edge, where they differ
//! if they can.

use modeshift_kernel::Ticks;

use super::interferers::Interferers;
use super::priorities::{any_passes, as_given, assign};
use super::response::exact_window;
use super::sieve::Trial;
use super::solver::{FirstLevel, Offsets, Query};
use super::task_set::TaskSet;
use super::{AnalysisOptions, Baseline, CarryIn, Method, Priorities, analyse, cluster, textbook};
use crate::model::{Section, System, SystemSpec, TaskSpec};
use crate::random::Random;

pub(super) fn drawn(random: &mut Random, tasks: u64, has_sections: bool) -> (System, Method, CarryIn) {
    let (processors, levels) = (random.between(1, (tasks / 4).clamp(1, 6)), random.between(1, 4));
    let (percent, has_jitter) = (random.between(35, 80), random.between(0, 3) == 0);
    let (has_deadlines, has_blocking) = (random.between(0, 2) == 0, random.between(0, 5) == 0);
    let longest_deadline = if (processors, levels) == (1, 1) { 150 } else { 100 };
    let scale = [1, 1, 1, 1000, 1 << 40][random.between(0, 4) as usize];
    let task = |number: u64| {
        let period = (100 << random.between(0, 4) | random.between(0, 99)) * scale;
        let mut wcet = vec![random.between(1, (2 * period * processors * percent / 100 / tasks).max(1))];
        (1..random.between(1, levels))
            .for_each(|_| wcet.push(wcet[wcet.len() - 1] + random.between(0, wcet[0])));
        let mut task = TaskSpec::new(format!("t{number}"), period, &wcet)
            .with_priority(period / scale / 8)
            .with_deadline(if has_deadlines {
                period * random.between(70, longest_deadline) / 100
            } else {
                period
            })
            .with_jitter(if has_jitter { random.between(0, period / 4) } else { 0 });
        task.blocking = Ticks(if has_blocking { random.between(0, wcet[0] / 4) } else { 0 });
        match has_sections && random.between(0, 2) == 0 {
            true => task.with_section(Section::non_preemptive(random.between(1, wcet[0].min(5)))),
            false => task,
        }
    };
    let system = System::new(SystemSpec::new(processors as usize, (0..tasks).map(task).collect())).unwrap();
    let method = if random.between(0, 3) == 0 { Method::Rtb } else { Method::Switch };
    (system, method, if random.between(0, 5) == 0 { CarryIn::Deadline } else { CarryIn::Response })
}

/// How many tasks from the top have bounds.
fn passing(set: &TaskSet, order: &[usize], method: Method, carry_in: CarryIn) -> usize {
    let mut count = 0;
    Interferers::new(set).walk(set, order, method, carry_in, |task, bounds| {
        let passes = bounds.failed_level(&set.tasks[task]).is_none();
        count += usize::from(passes);
        passes
    });
    count
}

#[test]
fn the_sieve_gives_the_verdict_of_every_bound() {
    let mut verdicts = [0; 2];
    for seed in 0..3000 {
        let (system, method, carry_in) = drawn(&mut Random::new(seed, 0), 4 + seed % 24, seed % 5 == 0);
        let set = TaskSet::of(&system, &system.clusters()[0], true);
        let (order, above) = (as_given(&set), &mut Interferers::new(&set));
        let (trial, count) =
            (Trial::new(&set, &order, method, carry_in), passing(&set, &order, method, carry_in));
        assert_eq!(trial.passes(above), count == order.len(), "{seed}");
        verdicts[usize::from(count == order.len())] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 500), "{verdicts:?}");
}

#[test]
fn a_baseline_judges_a_variant_as_the_analysis_does() {
    let mut changes_of_verdict = 0;
    for seed in 0..2000 {
        let mut random = Random::new(seed, 0);
        let (system, method, carry_in) = drawn(&mut random, 4 + seed % 24, seed % 5 == 0);
        let options = AnalysisOptions::new(method, carry_in);
        let passes = |system: &System| analyse(system, options).unwrap().is_schedulable_if_assumed();
        let (baseline, before) = (Baseline::new(&system, options), passes(&system));
        for changes in [1, 1, 1, 2, 3] {
            let mut change = |spec: &mut SystemSpec| {
                let task = random.between(0, spec.tasks.len() as u64 - 1) as usize;
                let task = &mut spec.tasks[task];
                let period = Ticks(random.between(task.period.0 / 4, 2 * task.period.0));
                let budget = Ticks(random.between(1, task.period.0));
                match random.between(0, 10) {
                    0 => (task.period, task.deadline) = (period, period),
                    1 => task.priority = Some(random.between(6, 200)),
                    2 => task.wcet.push(budget),
                    3 => task.sections.iter_mut().for_each(|section| section.length = task.wcet[0]),
                    4 => task.deadline = period,
                    5 => task.jitter = Ticks(period.0 / 4),
                    6 => spec.processors = random.between(1, 6) as usize,
                    _ => task.wcet.iter_mut().for_each(|wcet| *wcet = budget.max(*wcet)),
                }
            };
            if let Ok(variant) = system.edited(|spec| (0..changes).for_each(|_| change(spec))) {
                assert_eq!(baseline.accepts(&variant, 0), passes(&variant), "{seed}");
                changes_of_verdict += usize::from(passes(&variant) != before);
            }
        }
    }
    assert!(changes_of_verdict > 500, "{changes_of_verdict}");
}

/// Tries every task at every priority, by its bounds. Returns the order and how often a task failed.
fn plain_audsley(set: &TaskSet, method: Method) -> (Vec<usize>, usize) {
    let (mut order, mut failures) = ((0..set.tasks.len()).collect::<Vec<usize>>(), 0);
    order.sort_by_key(|&task| set.tasks[task].deadline - set.tasks[task].jitter);
    for unassigned in (1..=order.len()).rev() {
        let passes = |&lowest: &usize| {
            let (mut above, task) = (Interferers::new(set), &set.tasks[order[lowest]]);
            let others = order[..unassigned].iter().filter(|&&other| other != order[lowest]);
            others.enumerate().for_each(|(position, &other)| above.put(position, &set.tasks[other], None));
            above.bounds(task, method).failed_level(task).is_none()
        };
        let Some(lowest) = (0..unassigned).rev().find(passes) else { break };
        failures += unassigned - 1 - lowest;
        order[lowest..unassigned].rotate_left(1);
    }
    (order, failures)
}

#[test]
fn audsley_passes_over_no_task_that_would_pass() {
    let mut failures = 0;
    for seed in 0..1000 {
        let (system, method, _) = drawn(&mut Random::new(seed, 0), 30 + seed % 60, false);
        let set = TaskSet::of(&system, &system.clusters()[0], false);
        let (order, failed) = plain_audsley(&set, method);
        assert_eq!(assign(&set, method, CarryIn::Deadline, Priorities::Audsley).order, order, "{seed}");
        failures += failed;
    }
    assert!(failures > 5000, "{failures}");
}

#[test]
fn no_order_that_passes_is_ruled_out() {
    let mut saved_by_other_orders = 0;
    for seed in 0..6000 {
        let (system, method, carry_in) = drawn(&mut Random::new(seed, 0), 8 + seed % 16, seed % 5 == 0);
        let set = TaskSet::of(&system, &system.clusters()[0], false);
        let full = assign(&set, method, carry_in, Priorities::Best);
        assert_eq!(any_passes(&set, method, carry_in, Priorities::Best), full.schedulable, "{seed}");
        saved_by_other_orders += usize::from(
            full.schedulable
                && full.carry_in == CarryIn::Response
                && !any_passes(&set, method, carry_in, Priorities::Audsley),
        );
    }
    assert!(saved_by_other_orders > 50, "{saved_by_other_orders}");
}

#[test]
fn starting_at_the_wait_of_level_1_changes_no_window() {
    let mut compared = 0;
    for seed in 0..3000 {
        let (system, method, carry_in) = drawn(&mut Random::new(seed, 0), 4 + seed % 24, seed % 3 == 0);
        let set = TaskSet::of(&system, &system.clusters()[0], true);
        let _ = Interferers::new(&set).descend(&set, &as_given(&set), |above, task| {
            let bounds = above.climb(&set.tasks[task], |solver, level, query, previous| {
                for offsets in [Offsets::ANY, Offsets::only(previous / 2), Offsets::only(previous)] {
                    let (warm, first) = (Query { offsets, ..query }, FirstLevel::default());
                    assert_eq!(
                        solver.least_window(warm),
                        solver.least_window(Query { first, ..warm }),
                        "{seed}"
                    );
                    compared += usize::from(query.first.window > query.first.budget);
                }
                exact_window(solver, method, level, query, previous)
            });
            above.carried(&set.tasks[task], bounds, carry_in)
        });
    }
    assert!(compared > 10_000, "{compared}");
}

#[test]
fn the_textbook_iteration_equals_the_solver() {
    let mut taken = 0;
    for seed in 0..20_000 {
        let (mut random, tasks, scale) =
            (Random::new(seed, 0), 1 + seed % 9, [1, 1, 1000, 1 << 54][seed as usize % 4]);
        let task = |number: u64| {
            let period = random.between(1, 100 * scale);
            let mut sometimes = |most: u64| random.between(0, 2) / 2 * random.between(0, most);
            let (later, jitter, blocking, more) = (
                sometimes(2 * period),
                sometimes(period),
                sometimes(period / 4),
                sometimes(period) * (seed % 7 / 6),
            );
            let wcet = random.between(1, (2 * period / tasks).max(1)) + more;
            let mut task = TaskSpec::new(format!("t{number}"), period, &[wcet]).with_priority(1 + number);
            (task.deadline, task.blocking) = (Ticks(period + later), Ticks(blocking));
            task.with_jitter(jitter)
        };
        let system = System::new(SystemSpec::new(1, (0..tasks).map(task).collect())).unwrap();
        let set = TaskSet::of(&system, &system.clusters()[0], true);
        let order = as_given(&set);
        if let Some(bounds) = textbook::bounds(&set, &order) {
            assert_eq!(
                (bounds, false),
                cluster::solved(&set, &order, Method::Rtb, CarryIn::Response),
                "{seed}"
            );
            taken += 1;
        }
    }
    assert!(taken > 19_000, "{taken}");
}
