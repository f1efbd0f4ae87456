//! One search on one layout, and how much work it may take.

use modeshift_trusted::Result;
use modeshift_trusted::interrupt::unless_interrupted;
use modeshift_trusted::model::{Affinity, System};

use super::fits::Fit;
use super::judge::{Effort, Judge, cost};
use super::layout::{Layout, Members, Test};
use super::loads::Load;
use super::packing::Packing;
use super::search::complete;
use super::together;

/// Small systems get effort by the square of their tasks, up to a limit, and large ones in proportion to them.
const EFFORT_PER_PAIR: u64 = 1500;
const MOST_EFFORT_BY_PAIRS: u64 = 1_000_000;
const EFFORT_PER_TASK: u64 = 4000;
/// With locks each step is judged in every bin.
const FACTOR_FOR_LOCKS: u64 = 8;
/// Clusters get less by the square of their size, down to this part: they gain less from a search, at a higher cost.
const LEAST_PART_FOR_CLUSTERS: u64 = 16;
/// With effort for fewer tests of every bin than this, only the fits are tried.
const LEAST_ROUNDS: u64 = 16;
/// A fit that tests each step may take this much, which lets it place about a thousand tasks.
const MOST_EFFORT_FOR_A_FIT: u64 = 16_000_000;
/// The search after those fits gets this part of the effort.
const PART_FOR_SECOND_SEARCH: u64 = 4;
/// Each try for more margin gets this part of the effort.
const PART_FOR_MARGIN: u64 = 16;
/// A brief search does without those fits if they may take more than this.
const MOST_EFFORT_FOR_A_BRIEF_FIT: u64 = 4_000_000;

/// A brief search is the beginning of a full one, so the full one places whatever it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Depth {
    Full,
    Brief,
}

/// Whether the search finds one processor for each task such that `test` passes on all.
pub(crate) fn can_be_partitioned(system: &System, test: impl Fn(&[usize]) -> bool) -> Result<bool> {
    let layout = Layout::new(system, 1)?;
    unless_interrupted(pack(system, &layout, Box::new(|tasks, _, _| test(tasks)), Depth::Full, &|_| {}).1)
}

/// The tasks of each bin, and whether all bins pass. `report` is told the share of the effort that is spent.
pub(super) fn pack(
    system: &System,
    layout: &Layout,
    test: Test<'_>,
    depth: Depth,
    report: &dyn Fn(f64),
) -> (Members, bool) {
    let loads = Load::of_tasks(system);
    let is_hopeless = is_hopeless(system, layout, &loads);
    let units = whole_effort(system, layout);
    if is_hopeless || !layout.leaves_a_choice() || units < LEAST_ROUNDS * cost_of_all_bins(system, layout) {
        let mut fits = untested_fits(system, layout, &loads);
        fits.dedup();
        let passing = fits.iter().position(|members| !is_hopeless && layout.passes(system, members, &test));
        return (fits.swap_remove(passing.unwrap_or(0)), passing.is_some());
    }
    let for_fits = fit_effort(system, layout) * Fit::CROWDED.len() as u64;
    let effort = Effort::new(units + for_fits + units / PART_FOR_SECOND_SEARCH, report);
    let mut judge = Judge::new(system, test, &effort);
    effort.allow(units);
    let mut found = search(system, layout, None, &mut judge);
    let goes_on = depth == Depth::Full || fit_effort(system, layout) <= MOST_EFFORT_FOR_A_BRIEF_FIT;
    if !found.left.is_empty() && goes_on {
        let other = search_crowded(system, layout, units, &mut judge);
        found = std::cmp::min_by_key(found, other, |packing| packing.shortfall(&judge));
    }
    let passes = found.left.is_empty() && judge.confirms(layout, &found.members);
    (found.into_whole(&judge), passes)
}

/// Whether a budget is above its deadline, or some affinity is overloaded by the tasks that cannot leave it.
fn is_hopeless(system: &System, layout: &Layout, loads: &[Load]) -> bool {
    let given: Vec<(Affinity, Load)> = system
        .clusters()
        .iter()
        .map(|cluster| (cluster.processors, cluster.tasks.iter().map(|&task| loads[task]).sum()))
        .collect();
    let is_overloaded = |&(outer, _): &(Affinity, Load)| {
        let inside = given.iter().filter(|(inner, _)| inner.is_within(outer));
        !inside.map(|&(_, load)| load).sum::<Load>().fits(outer.count())
    };
    !loads.iter().copied().sum::<Load>().fits(layout.processors())
        || given.iter().any(is_overloaded)
        || (0..loads.len())
            .any(|task| system.own_budget(task, system.top_level()) > system.tasks()[task].deadline)
}

/// Members that pass, if a short search from `known` or from a fit finds any.
pub(super) fn repack(
    system: &System,
    layout: &Layout,
    known: Option<&Members>,
    test: Test<'_>,
    report: &dyn Fn(f64),
) -> Option<Members> {
    let units = whole_effort(system, layout) / PART_FOR_MARGIN;
    if units < 2 * cost_of_all_bins(system, layout) {
        return None;
    }
    let effort = Effort::new(units, report);
    let mut judge = Judge::new(system, test, &effort);
    let found = search(system, layout, known, &mut judge);
    (found.left.is_empty() && judge.confirms(layout, &found.members)).then_some(found.members)
}

fn untested_fits(system: &System, layout: &Layout, loads: &[Load]) -> Vec<Members> {
    let mut fits = together::assignments(system, layout, loads);
    fits.extend(Fit::SPREAD.map(|fit| fit.spread(system, layout, loads)));
    fits
}

/// Starts from `known` or from a spread fit, whichever leaves least over.
fn search<'l>(
    system: &System,
    layout: &'l Layout,
    known: Option<&Members>,
    judge: &mut Judge<'_>,
) -> Packing<'l> {
    let fits = untested_fits(system, layout, &judge.loads);
    let mut best = Packing::trimmed(layout, known.unwrap_or(&fits[0]).clone(), judge);
    for members in fits {
        if !best.left.is_empty() {
            let other = Packing::trimmed(layout, members, judge);
            best = std::cmp::min_by_key(best, other, |packing| packing.shortfall(judge));
        }
    }
    if layout.leaves_a_choice() { complete(best, judge) } else { best }
}

/// Starts from the crowded fit that leaves least over. `units` is the effort of the first search.
fn search_crowded<'l>(system: &System, layout: &'l Layout, units: u64, judge: &mut Judge<'_>) -> Packing<'l> {
    let [one, other] = Fit::CROWDED.map(|fit| {
        judge.effort.allow(fit_effort(system, layout));
        fit.crowded(system, layout, judge)
    });
    judge.effort.allow(units / PART_FOR_SECOND_SEARCH);
    complete(std::cmp::min_by_key(one, other, |packing| packing.shortfall(judge)), judge)
}

fn cost_of_all_bins(system: &System, layout: &Layout) -> u64 {
    layout.bins.len() as u64 * cost(system.tasks().len().div_ceil(layout.bins.len()))
}

fn whole_effort(system: &System, layout: &Layout) -> u64 {
    let tasks = system.tasks().len() as u64;
    let factor = if system.locks().is_empty() { 1 } else { FACTOR_FOR_LOCKS };
    factor * (EFFORT_PER_PAIR * tasks * tasks).min(MOST_EFFORT_BY_PAIRS).max(EFFORT_PER_TASK * tasks)
        / part(layout)
}

/// Enough to try every task in every bin, within the limit.
fn fit_effort(system: &System, layout: &Layout) -> u64 {
    (2 * system.tasks().len() as u64 * cost_of_all_bins(system, layout))
        .min(MOST_EFFORT_FOR_A_FIT / part(layout))
}

fn part(layout: &Layout) -> u64 {
    ((layout.processors() / layout.bins.len()) as u64).pow(2).min(LEAST_PART_FOR_CLUSTERS)
}
