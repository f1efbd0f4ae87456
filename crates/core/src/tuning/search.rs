//! Finds the edge of schedulability along one parameter. Each result passes, and the next value past it does not.

use std::ops::Range;

use modeshift_kernel::{Level, Ticks};
use modeshift_trusted::analysis::{AnalysisOptions, Baseline, Priorities, Subsets};
use modeshift_trusted::interrupt::{Interrupt, unless_interrupted};
use modeshift_trusted::model::{MAX_TICKS, System, SystemSpec};
use modeshift_trusted::progress::Stage;
use modeshift_trusted::search::last_where;
use rayon::prelude::*;

use super::change::{Change, Parameter};
use crate::times::Times;

/// A period or a deadline is not lengthened by more than this factor.
const LONGEST_STRETCH: u64 = 64;
const THOUSAND: u64 = 1000;

/// How far all budgets of a level can grow together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LevelGrowth {
    /// The level.
    pub level: Level,
    /// The factor, in thousandths. Each budget is multiplied by it and rounded up to a tick.
    pub thousandths: u64,
    /// Whether it passes only with other priorities than those of [`Tuning::prioritised`](super::Tuning).
    pub needs_new_priorities: bool,
}

/// Asks the analysis about variants of one system.
#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub(super) system: &'a System,
    pub(super) options: AnalysisOptions,
    /// The system with the priorities that are reported.
    pub(super) prioritised: &'a System,
    /// The bounds of that system.
    pub(super) baseline: &'a Baseline,
    /// Whether every cluster must pass after a change of one value, and not only that of its task.
    pub(super) judges_all: bool,
}

pub(super) fn is_shared(system: &System, task: usize, section: usize) -> bool {
    system.locks_of(task)[section].is_some_and(|lock| system.is_shared(lock))
}

impl Judge<'_> {
    pub(super) fn accepts(&self, change: impl FnOnce(&mut SystemSpec)) -> bool {
        self.system.edited(change).is_ok_and(|variant| self.pass(&variant, 0..variant.clusters().len()))
    }

    /// The same for a change that concerns only the task's cluster. The other clusters are not judged.
    pub(super) fn accepts_around(&self, task: usize, change: impl FnOnce(&mut SystemSpec)) -> bool {
        let home = self.system.cluster_of(task);
        self.system.edited(change).is_ok_and(|variant| self.pass(&variant, home..home + 1))
    }

    fn pass(&self, variant: &System, mut clusters: Range<usize>) -> bool {
        let Ok(subsets) = variant.refuse_unplaced().and_then(|()| Subsets::new(variant, self.options)) else {
            return false;
        };
        if self.options.priorities_for(variant) == Priorities::Given {
            return clusters.all(|cluster| self.baseline.accepts(variant, cluster));
        }
        variant.clusters()[clusters]
            .iter()
            .all(|cluster| subsets.accepts(&cluster.tasks, cluster.processors.count(), variant.spins()))
    }

    /// The judge that searches for no priorities.
    pub(super) fn with_priorities_kept(self) -> Self {
        Judge { system: self.prioritised, options: self.options.with_priorities(Priorities::Given), ..self }
    }

    fn change(&self, task: usize, parameter: Parameter, to: u64) -> Change {
        let from = parameter.get(&self.system.tasks()[task]);
        let needs_new_priorities = !self.with_priorities_kept().test_of(task, parameter)(to);
        let (times, mut passes) = (Times::of(self.system), self.test_of(task, parameter));
        let times = if matches!(parameter, Parameter::Deadline | Parameter::Period) {
            times
        } else {
            times.against(Ticks(to), [from])
        };
        let change = Change { task, parameter, from, to: Ticks(to), needs_new_priorities, times };
        let will_do = |times: Times| {
            let typed = Change { times, ..change }.typed(self.system);
            typed == change.to || passes(typed.0)
        };
        Change { times: times.refined(will_do), ..change }
    }

    /// Whether the system passes with a value of this parameter. One copy of the system serves for all values.
    fn test_of(self, task: usize, parameter: Parameter) -> impl FnMut(u64) -> bool {
        let (system, home, mut copy) = (self.system, self.system.cluster_of(task), None);
        let judged = if self.judges_all { 0..system.clusters().len() } else { home..home + 1 };
        move |value| {
            let mut spec = copy.take().unwrap_or_else(|| system.spec().clone());
            spec.tasks[task] = system.tasks()[task].clone();
            parameter.set(&mut spec.tasks[task], Ticks(value));
            let Ok(variant) = System::new(spec) else { return false };
            let passes = self.pass(&variant, judged.clone());
            copy = Some(variant.into_spec());
            passes
        }
    }

    /// The judge for a change that can make jobs in other clusters spin for longer or shorter.
    pub(super) fn of_all_clusters(self) -> Self {
        Judge { judges_all: true, ..self }
    }

    /// At most until the task's sections fill its largest budget.
    pub(super) fn longest_section(self, task: usize, section: usize) -> Change {
        let (spec, parameter) = (&self.system.tasks()[task], Parameter::Section(section));
        let (from, room) = (parameter.get(spec).0, spec.time_outside_sections());
        let judge = if is_shared(self.system, task, section) { self.of_all_clusters() } else { self };
        let most = from + room.0 / spec.sections[section].count;
        judge.change(task, parameter, last_where(from, most, judge.test_of(task, parameter)))
    }

    pub(super) fn largest_budget(&self, task: usize, level: Level) -> Change {
        let (spec, parameter) = (&self.system.tasks()[task], Parameter::Budget(level));
        let from = parameter.get(spec);
        let to = last_where(from.0, spec.deadline.0, self.test_of(task, parameter));
        self.change(task, parameter, to)
    }

    pub(super) fn largest_factor(&self, level: Level) -> LevelGrowth {
        let thousandths =
            last_where(THOUSAND, MAX_TICKS, |thousandths| self.accepts_factor(level, thousandths));
        let needs_new_priorities = !self.with_priorities_kept().accepts_factor(level, thousandths);
        LevelGrowth { level, thousandths, needs_new_priorities }
    }

    fn accepts_factor(&self, level: Level, thousandths: u64) -> bool {
        let parameter = Parameter::Budget(level);
        let mut fits = true;
        let variant = self.system.edited(|spec| {
            for task in spec.tasks.iter_mut().filter(|task| task.wcet.len() >= level.number()) {
                let grown =
                    (u128::from(parameter.get(task).0) * u128::from(thousandths)).div_ceil(THOUSAND.into());
                fits &= grown <= task.deadline.0.into();
                parameter.set(task, Ticks(grown as u64));
            }
        });
        fits && variant.is_ok_and(|variant| self.pass(&variant, 0..variant.clusters().len()))
    }

    /// The least change of the parameter with which the system passes.
    pub(super) fn repair(&self, task: usize, parameter: Parameter) -> Option<Change> {
        let spec = &self.system.tasks()[task];
        let from = parameter.get(spec).0;
        let (most, is_cut) = match parameter {
            Parameter::Budget(level) if level.number() == spec.wcet.len() => {
                (from - spec.time_in_sections().0.max(1), true)
            }
            Parameter::Budget(_) | Parameter::Section(_) => (from - 1, true),
            Parameter::Jitter => (from, true),
            Parameter::Deadline if !self.system.home_of(task).allows_any_deadline() => {
                (spec.period.0.saturating_sub(from), false)
            }
            Parameter::Deadline | Parameter::Period => {
                (from.saturating_mul(LONGEST_STRETCH).min(MAX_TICKS) - from, false)
            }
        };
        let value = |amount: u64| if is_cut { from - amount } else { from + amount };
        let mut accepts = self.test_of(task, parameter);
        let mut passes = |amount: u64| amount > 0 && accepts(value(amount));
        // A longer deadline can hurt the tasks below, so a small change may pass where the largest does not.
        let small = [64, 16, 4, 1]
            .map(|part| from.div_ceil(part))
            .into_iter()
            .filter(|&amount| !is_cut && amount < most);
        let enough = small.chain([most]).find(|&amount| passes(amount))?;
        let spare = last_where(0, enough - 1, |spare| passes(enough - spare));
        Some(self.change(task, parameter, value(enough - spare)))
    }
}

/// An answer that an interrupt has overtaken is left out.
pub(super) fn in_parallel<Q: Send, A: Send>(
    activity: &str,
    questions: Vec<Q>,
    answer: impl Fn(Q) -> Option<A> + Sync,
) -> Vec<A> {
    let (interrupt, stage) = (Interrupt::current(), Stage::of(activity, questions.len()));
    let whole_answer = |question: Q| unless_interrupted(answer(unless_interrupted(question).ok()?)).ok()?;
    questions
        .into_par_iter()
        .map(|question| interrupt.watch(|| whole_answer(question)))
        .inspect(|_| stage.advance(1))
        .flatten_iter()
        .collect()
}
