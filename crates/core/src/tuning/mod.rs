//! The searches of `tune`. Every answer is a system that the analysis has accepted.

mod change;
mod promote;
mod search;

use modeshift_kernel::{Level, MAX_PROCESSORS};
use modeshift_trusted::analysis::{Analysis, AnalysisOptions, OrderSource, analyse};
use modeshift_trusted::diagnostic::Result;
use modeshift_trusted::interrupt::{Interrupt, unless_interrupted};
use modeshift_trusted::model::System;
use modeshift_trusted::search::last_where;
use rayon::prelude::*;

pub use change::{Change, Parameter};
pub use promote::Promotion;
use search::Judge;

/// With more tasks than this, a search for priorities at each of thousands of tries would take too long.
const MOST_TASKS_REORDERED: usize = 32;

/// How far all budgets of a level can grow together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LevelGrowth {
    /// The level.
    pub level: Level,
    /// The factor, in thousandths. Each budget is multiplied by it and rounded up to a tick.
    pub thousandths: u64,
    /// Whether it passes only with other priorities than those of [`Tuning::prioritised`].
    pub needs_new_priorities: bool,
}

/// What can or must change in a system. Each entry holds for itself, except that the promotions hold together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuning {
    /// The analysis of the system as it is.
    pub analysis: Analysis,
    /// The system with the priorities of that analysis.
    pub prioritised: System,
    /// Whether the changes and promotions were checked under those priorities, and not with a new search each.
    pub keeps_priorities: bool,
    /// The fewest processors on which it passes, if any number does.
    pub fewest_processors: Option<usize>,
    /// Whether it passes on so few only with other priorities than those of `prioritised`.
    pub fewest_need_new_priorities: bool,
    /// If it passes: each budget at its largest.
    pub budget_growth: Vec<Change>,
    /// If it passes: the largest factor for each level.
    pub level_growth: Vec<LevelGrowth>,
    /// If it passes: the tasks that can stay enabled in higher modes, the most important first.
    pub promotions: Vec<Promotion>,
    /// If it fails: changes of one value that make it pass, the relatively smallest first.
    pub repairs: Vec<Change>,
}

impl Tuning {
    /// Whether the system is schedulable as it is.
    pub fn passes(&self) -> bool {
        self.analysis.is_schedulable()
    }
}

/// Tunes `system` on every core.
///
/// ```
/// use modeshift_core::model::{System, SystemSpec, TaskSpec};
/// use modeshift_core::tune::tune;
///
/// let tasks = vec![TaskSpec::new("control", 10, &[6]), TaskSpec::new("log", 10, &[5])];
/// let tuning = tune(&System::new(SystemSpec::new(1, tasks))?, Default::default())?;
/// assert_eq!(tuning.fewest_processors, Some(2));
/// assert_eq!((tuning.repairs[0].from.0, tuning.repairs[0].to.0), (6, 5));
/// # Ok::<(), modeshift_core::Diagnostic>(())
/// ```
pub fn tune(system: &System, options: AnalysisOptions) -> Result<Tuning> {
    let analysis = analyse(system, options)?;
    let prioritised = analysis.prioritised(system)?;
    let keeps_priorities =
        analysis.order_source() == OrderSource::Given || system.tasks().len() > MOST_TASKS_REORDERED;
    let free = Judge { system, options, prioritised: &prioritised };
    let judge = if keeps_priorities { free.with_priorities_kept() } else { free };
    let (mut budget_growth, mut level_growth, mut promotions, mut repairs) = Default::default();
    if analysis.is_schedulable() {
        budget_growth =
            in_parallel(change::budgets(system), |(task, level)| Some(judge.largest_budget(task, level)));
        level_growth =
            in_parallel(system.top_level().and_below().collect(), |level| Some(judge.largest_factor(level)));
        promotions = promote::promotions(judge);
    } else {
        let mut found =
            in_parallel(change::parameters(system), |(task, parameter)| judge.repair(task, parameter));
        found.sort_by(Change::compare_size);
        repairs = found;
    }
    let fewest_processors = fewest_processors(free, analysis.is_schedulable());
    let fewest_need_new_priorities = fewest_processors
        .is_some_and(|fewest| !free.with_priorities_kept().accepts(|spec| spec.processors = fewest));
    unless_interrupted(Tuning {
        analysis,
        prioritised,
        keeps_priorities,
        fewest_processors,
        fewest_need_new_priorities,
        budget_growth,
        level_growth,
        promotions,
        repairs,
    })
}

fn in_parallel<Q: Send, A: Send>(questions: Vec<Q>, answer: impl Fn(Q) -> Option<A> + Sync) -> Vec<A> {
    let interrupt = Interrupt::current();
    questions.into_par_iter().filter_map(|question| interrupt.watch(|| answer(question))).collect()
}

fn fewest_processors(judge: Judge<'_>, passes_now: bool) -> Option<usize> {
    let passes = |processors: usize| judge.accepts(|spec| spec.processors = processors);
    // With a processor for each task nobody waits, so more cannot help.
    let enough =
        if passes_now { judge.system.processors() } else { judge.system.tasks().len().min(MAX_PROCESSORS) };
    passes(enough)
        .then(|| enough - last_where(0, enough as u64 - 1, |fewer| passes(enough - fewer as usize)) as usize)
}
