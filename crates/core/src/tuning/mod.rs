//! The searches of `tune`. Every answer is a system that the analysis has accepted.

mod change;
mod fewest;
mod joint;
mod margins;
mod promote;
mod search;

use modeshift_trusted::analysis::{Analysis, AnalysisOptions, Baseline, OrderSource, analyse};
use modeshift_trusted::diagnostic::Result;
use modeshift_trusted::interrupt::{Interrupt, is_interrupted, unless_interrupted};
use modeshift_trusted::model::System;
use modeshift_trusted::progress::Stage;

pub use change::{Change, Parameter};
pub use margins::Margins;
pub use promote::Promotion;
pub use search::LevelGrowth;
use search::{Judge, in_parallel};

use crate::placement::Placement;

/// With more tasks than this in a cluster, a search for priorities at each of thousands of tries would take too long.
const MOST_TASKS_REORDERED: usize = 32;

/// What can or must change in a system. Each entry holds for itself, except that the promotions hold together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuning {
    /// The analysis of the system as it is.
    pub analysis: Analysis,
    /// The system as it was placed, with the priorities of that analysis.
    pub prioritised: System,
    /// Whether the changes and promotions were checked under those priorities, and not with a new search each.
    pub keeps_priorities: bool,
    /// The placement that was asked for.
    pub placement: Placement,
    /// The fewest processors on which it passes with that placement, if any number does.
    pub fewest_processors: Option<usize>,
    /// The same for each kind of placement: given, partitioned, clustered and best.
    pub fewest_by_placement: Vec<(Placement, Option<usize>)>,
    /// Whether it passes on so few only with other priorities than those of `prioritised`.
    pub fewest_need_new_priorities: bool,
    /// If it passes: the room that `prioritised` has, the tightest budgets and sections first. The four lists below are
    /// the same, but with priorities chosen anew for each entry, unless it `keeps_priorities`.
    pub margins: Margins,
    /// If it passes: each budget at its largest.
    pub budget_growth: Vec<Change>,
    /// If it passes: each section at its longest, within its task's budget.
    pub section_growth: Vec<Change>,
    /// If it passes: the largest factor for each level.
    pub level_growth: Vec<LevelGrowth>,
    /// If it passes: the tasks that can stay enabled in higher modes, the most important first.
    pub promotions: Vec<Promotion>,
    /// If it fails: changes of one value that make it pass, the relatively smallest first.
    pub repairs: Vec<Change>,
    /// If several clusters fail, only a shorter section on a shared lock can mend all. Each of these then makes its own cluster pass.
    pub cluster_repairs: Vec<Change>,
    /// The tasks that fail even with a processor to themselves.
    pub failing_alone: Vec<usize>,
    /// If no one change makes it pass: a few that do so together, the relatively largest first. Each of them is needed.
    pub joint_repair: Vec<Change>,
    /// Whether [`tune_until_interrupted`] was. Each entry still holds, but any may be missing.
    pub was_interrupted: bool,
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
    tune_placed(system, system, options, Placement::Given)
}

/// Tunes `placed`, which is what a [`Placer`](crate::placement::Placer) made of `given` for `placement`.
pub fn tune_placed(
    given: &System,
    placed: &System,
    options: AnalysisOptions,
    placement: Placement,
) -> Result<Tuning> {
    unless_interrupted(tune_until_interrupted(given, placed, options, placement)?)
}

/// The same, but once the system is analysed an [interrupt](crate::Interrupt) is no error. It gives the answers so far.
pub fn tune_until_interrupted(
    given: &System,
    placed: &System,
    options: AnalysisOptions,
    placement: Placement,
) -> Result<Tuning> {
    let analysis = analyse(placed, options)?;
    let prioritised = analysis.prioritised(placed)?;
    let keeps_priorities = analysis.order_source() == OrderSource::Given
        || placed.clusters().iter().any(|cluster| cluster.tasks.len() > MOST_TASKS_REORDERED);
    let baseline = &Baseline::new(&prioritised, options);
    let free = Judge { system: placed, options, prioritised: &prioritised, baseline, judges_all: false };
    let judge = if keeps_priorities { free.with_priorities_kept() } else { free };
    let passes = analysis.is_schedulable_if_assumed();
    let margins = if passes { Margins::found_by(free.with_priorities_kept()) } else { Margins::default() };
    let Margins { budget_growth, section_growth, level_growth, promotions } =
        if passes && !keeps_priorities { Margins::found_by(free) } else { margins.clone() };
    let (repairs, cluster_repairs) = repairs(judge, &analysis);
    let failing_alone = if passes { Vec::new() } else { joint::failing_alone(judge) };
    let joint_repair = if passes || !repairs.is_empty() { Vec::new() } else { joint::joint_repair(judge) };
    // Affinities that overlap cannot be kept as given.
    let given = if placement == Placement::Given { placed } else { given };
    let fewest_by_placement = fewest_by_placement(Judge { system: given, ..free }, placement);
    let fewest_processors =
        fewest_by_placement.iter().find(|(kind, _)| *kind == placement).and_then(|found| found.1);
    let fewest_need_new_priorities = fewest_processors.is_some_and(|fewest| match placement {
        // An interrupt would turn the answer.
        Placement::Given => !Interrupt::default()
            .watch(|| free.with_priorities_kept().accepts(|spec| spec.processors = fewest)),
        // Another number of processors is placed anew, and keeps only priorities that were given.
        _ => fewest != placed.processors() && analysis.order_source() != OrderSource::Given,
    });
    Ok(Tuning {
        analysis,
        prioritised,
        keeps_priorities,
        placement,
        fewest_processors,
        fewest_by_placement,
        fewest_need_new_priorities,
        margins: margins.tightest_first(),
        budget_growth,
        section_growth,
        level_growth,
        promotions,
        repairs,
        cluster_repairs,
        failing_alone,
        joint_repair,
        was_interrupted: is_interrupted(),
    })
}

/// The changes that make the system pass, and if several clusters fail those that make their own pass.
fn repairs(judge: Judge<'_>, analysis: &Analysis) -> (Vec<Change>, Vec<Change>) {
    let system = judge.system;
    let fails = |task: usize| !analysis.clusters()[system.cluster_of(task)].is_schedulable();
    let failing = analysis.clusters().iter().filter(|cluster| !cluster.is_schedulable()).count();
    let (mut own, mut shared) = (change::parameters(system), Vec::new());
    for (task, section) in change::sections(system).into_iter().filter(|_| failing > 0) {
        let is_shared = search::is_shared(system, task, section);
        shared.extend(is_shared.then_some((task, Parameter::Section(section))));
        own.extend((!is_shared || failing > 1).then_some((task, Parameter::Section(section))));
    }
    own.retain(|&(task, _)| fails(task));
    let mut whole = in_parallel("shortening each section", shared, |(task, parameter)| {
        judge.of_all_clusters().repair(task, parameter)
    });
    let mut partial =
        in_parallel("seeking changes that pass", own, |(task, parameter)| judge.repair(task, parameter));
    if failing == 1 {
        whole.append(&mut partial);
    }
    [&mut whole, &mut partial].into_iter().for_each(|changes| changes.sort_by(Change::compare_size));
    (whole, partial)
}

fn fewest_by_placement(judge: Judge<'_>, chosen: Placement) -> Vec<(Placement, Option<usize>)> {
    let searches = &fewest::Searches::new(judge);
    let mut found = in_parallel("seeking the fewest processors", fewest::kinds(chosen), |kind| {
        Some((kind, fewest::fewest(searches, kind)))
    });
    let _stage = Stage::begin("seeking the fewest processors with the best placement", None);
    let best = fewest::fewest_for_best(searches, found.iter().filter_map(|found| found.1));
    found.extend(unless_interrupted((Placement::Best, best)));
    found
}
