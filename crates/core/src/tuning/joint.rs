//! For a system that no one change mends: the tasks that fail by themselves, and a few cuts that pass together.

use modeshift_kernel::Ticks;
use modeshift_trusted::analysis::{Priorities, analyse};
use modeshift_trusted::interrupt::{is_interrupted, unless_interrupted};
use modeshift_trusted::model::{System, SystemSpec, TaskSpec};
use modeshift_trusted::progress::Stage;
use modeshift_trusted::search::last_where;

use super::change::{Change, Parameter};
use super::search::Judge;
use crate::times::Times;

/// The thousandths of a value that a cut leaves at least. Deeper cuts are tried only while the set is not small.
const LEFT_BY_CUTS: [u64; 6] = [875, 750, 625, 500, 250, 0];
const THOUSAND: u64 = 1000;
const SMALL_SET: usize = 5;

/// The tasks that fail with a processor to themselves, and no lock to wait for.
pub(super) fn failing_alone(judge: Judge<'_>) -> Vec<usize> {
    let (system, options) = (judge.system, judge.options.with_priorities(Priorities::Audsley));
    let mut alone = system.spec().clone();
    (alone.processors, alone.tasks, alone.assumptions) = (1, Vec::new(), Vec::new());
    let fails = |task: &TaskSpec| {
        let mut spec = alone.clone();
        spec.tasks.push(task.clone());
        spec.tasks[0].affinity = None;
        System::new(spec).and_then(|it| analyse(&it, options)).is_ok_and(|it| !it.is_schedulable_if_assumed())
    };
    (0..system.tasks().len()).filter(|&task| fails(&system.tasks()[task])).collect()
}

/// Cuts of highest budgets, sections and jitter that pass together, if any were found. Each is needed.
///
/// It cuts everything, gives back all that it can, and then makes the cuts that are left as shallow as it can.
pub(super) fn joint_repair(judge: Judge<'_>) -> Vec<Change> {
    let _stage = Stage::begin("seeking changes that pass together", None);
    let mut sets = Vec::new();
    for left in LEFT_BY_CUTS {
        let mut cuts = cuts_of_everything(judge.system, left);
        let count = cuts.len();
        if passes(judge, &cuts) {
            give_back(judge, &mut cuts, 0, count);
            ease(judge, &mut cuts);
            sets.push(cuts);
        }
        if sets.last().is_some_and(|cuts| cuts.len() <= SMALL_SET) {
            break;
        }
    }
    let mildest = sets.into_iter().min_by(|one, other| pain(one).total_cmp(&pain(other))).unwrap_or_default();
    let needs_new_priorities = !passes(judge.with_priorities_kept(), &mildest);
    let times = Times::of(judge.system).refined(|times| {
        let typed = |&cut: &Change| Change { to: Change { times, ..cut }.typed(judge.system), ..cut };
        is_interrupted() || passes(judge, &mildest.iter().map(typed).collect::<Vec<Change>>())
    });
    let mut found: Vec<Change> =
        mildest.into_iter().map(|cut| Change { needs_new_priorities, times, ..cut }).collect();
    found.sort_by(|one, other| other.compare_size(one));
    unless_interrupted(found).unwrap_or_default()
}

/// The sum of the factors by which the values shrink, so that both a further cut and a deeper one count.
fn pain(cuts: &[Change]) -> f64 {
    cuts.iter().map(|cut| cut.from.0 as f64 / cut.to.0.max(1) as f64).sum()
}

fn passes(judge: Judge<'_>, cuts: &[Change]) -> bool {
    let apply = |spec: &mut SystemSpec| {
        cuts.iter().for_each(|cut| cut.parameter.set(&mut spec.tasks[cut.task], cut.to))
    };
    !is_interrupted() && judge.accepts(apply)
}

fn thousandths_of(time: Ticks, thousandths: u64) -> Ticks {
    Ticks((u128::from(time.0) * u128::from(thousandths) / u128::from(THOUSAND)) as u64)
}

/// The lightest first, so that they are the first to be given back. A budget is cut from what fits its deadline.
fn cuts_of_everything(system: &System, left: u64) -> Vec<Change> {
    let mut cuts = Vec::new();
    for (task, spec) in system.tasks().iter().enumerate() {
        let mut changed = spec.clone();
        changed.jitter = thousandths_of(spec.jitter, left);
        for section in &mut changed.sections {
            section.length = thousandths_of(section.length, left).max(Ticks(1));
        }
        let (budget, window) = (Parameter::Budget(system.criticality(task)), spec.deadline.min(spec.period));
        let fitting = budget.get(spec).min(window - changed.jitter - spec.blocking - system.overhead(task));
        let least = changed.time_in_sections().max(Ticks(1));
        budget.set(&mut changed, thousandths_of(fitting, left).max(least));
        let sections = (0..spec.sections.len()).map(Parameter::Section);
        for parameter in sections.chain([Parameter::Jitter, budget]) {
            let (from, to, times) = (parameter.get(spec), parameter.get(&changed), Times::of(system));
            cuts.extend((to < from).then_some(Change {
                task,
                parameter,
                from,
                to,
                needs_new_priorities: false,
                times,
            }));
        }
    }
    let weight = |cut: &Change| cut.from.0 as f64 / system.tasks()[cut.task].deadline.0 as f64;
    cuts.sort_by(|one, other| weight(one).total_cmp(&weight(other)));
    cuts
}

/// Takes those of `count` cuts from `first` on out that are not needed, by halves. Returns how many of them stay.
fn give_back(judge: Judge<'_>, cuts: &mut Vec<Change>, first: usize, count: usize) -> usize {
    let without = [&cuts[..first], &cuts[first + count..]].concat();
    if passes(judge, &without) {
        *cuts = without;
        return 0;
    }
    if count <= 1 {
        return count;
    }
    let staying = give_back(judge, cuts, first, count / 2);
    staying + give_back(judge, cuts, first + staying, count - count / 2)
}

/// First all together, so that the first does not take all of the room, and then each to the tick.
fn ease(judge: Judge<'_>, cuts: &mut Vec<Change>) {
    let eased = |back: u64| -> Vec<Change> {
        cuts.iter()
            .map(|&cut| Change { to: cut.to + thousandths_of(cut.from - cut.to, back), ..cut })
            .collect()
    };
    *cuts = eased(last_where(0, THOUSAND, |back| passes(judge, &eased(back))));
    for position in 0..cuts.len() {
        let Change { from, to, .. } = cuts[position];
        let most = last_where(to.0, from.0, |value| {
            cuts[position].to = Ticks(value);
            passes(judge, cuts)
        });
        cuts[position].to = Ticks(most);
    }
    cuts.retain(|cut| cut.to < cut.from);
}
