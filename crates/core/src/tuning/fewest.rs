//! On how few processors a system passes, for each kind of placement.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::sync::Mutex;

use modeshift_kernel::{MAX_PROCESSORS, Trigger};
use modeshift_trusted::model::System;
use modeshift_trusted::search::last_where;

use super::search::Judge;
use crate::placement::{Placement, Placer};

/// The kind that stands for clusters, unless a size is chosen.
const PAIRS: Placement = Placement::Clusters(NonZeroUsize::MIN.saturating_add(1));

/// Searches for placements, of which none is made twice: `best` tries the sizes of the other kinds too.
pub(super) struct Searches<'a> {
    /// It has the system before any placement.
    judge: Judge<'a>,
    /// By the size of a cluster and the number of processors.
    known: Mutex<HashMap<(usize, usize), bool>>,
}

impl<'a> Searches<'a> {
    pub(super) fn new(judge: Judge<'a>) -> Searches<'a> {
        Searches { judge, known: Mutex::default() }
    }

    /// `placement` is not the given one.
    fn can_place(&self, placement: Placement, processors: usize) -> bool {
        let Ok(variant) = self.judge.system.edited_unplaced(|spec| spec.processors = processors) else {
            return false;
        };
        let search = |size: NonZeroUsize| {
            let placer = Placer::new(self.judge.options);
            placer.can_place(&variant, Placement::Clusters(size), Trigger::Budget).unwrap_or(false)
        };
        placement.sizes(processors).into_iter().any(|size| {
            let known = self.known.lock().ok().and_then(|known| known.get(&(size, processors)).copied());
            let passes = known.unwrap_or_else(|| NonZeroUsize::new(size).is_some_and(search));
            self.known.lock().into_iter().for_each(|mut known| _ = known.insert((size, processors), passes));
            passes
        })
    }
}

/// The kinds that are compared, apart from `best`.
pub(super) fn kinds(chosen: Placement) -> Vec<Placement> {
    let clustered = if chosen.cluster_size() > Some(1) { chosen } else { PAIRS };
    vec![Placement::Given, Placement::PARTITIONED, clustered]
}

/// Each result passes, and one processor fewer does not.
pub(super) fn fewest(searches: &Searches<'_>, placement: Placement) -> Option<usize> {
    let (judge, system) = (searches.judge, searches.judge.system);
    if placement == Placement::Given {
        let passes = |processors: usize| judge.accepts(|spec| spec.processors = processors);
        if !system.locks().is_empty() {
            // More processors make the queues longer, so there is no edge to bisect for.
            let most = system.tasks().len().min(MAX_PROCESSORS).max(system.processors());
            return (least(system)..=most).find(|&count| passes(count));
        }
        // With a processor for each task nobody waits, so more cannot help. Affinities may overlap on all but the fewest.
        let counts = [system.processors(), system.tasks().len().min(MAX_PROCESSORS), pinned(system)];
        return counts
            .into_iter()
            .find(|&count| passes(count))
            .map(|enough| first_passing(1, enough, passes));
    }
    // A search that fails is the dearer, and the answer is seldom far above the load.
    let (mut low, most) = (least(system), (pinned(system) + system.tasks().len()).min(MAX_PROCESSORS));
    let mut step = low.div_ceil(8);
    while low <= most {
        let high = (low + step).min(most);
        if searches.can_place(placement, high) {
            return Some(first_passing(low, high, |processors| searches.can_place(placement, processors)));
        }
        (low, step) = (high + 1, 4 * step);
    }
    None
}

/// `best` passes wherever one of its sizes does, so it starts from the `others`.
pub(super) fn fewest_for_best(searches: &Searches<'_>, others: impl Iterator<Item = usize>) -> Option<usize> {
    let passes = |processors: &usize| searches.can_place(Placement::Best, *processors);
    let known = others.min().filter(passes).or_else(|| fewest(searches, Placement::Best))?;
    (least(searches.judge.system)..known).rev().take_while(passes).last().or(Some(known))
}

/// Given that `high` passes.
fn first_passing(low: usize, high: usize, passes: impl Fn(usize) -> bool) -> usize {
    high - last_where(0, (high - low) as u64, |fewer| passes(high - fewer as usize)) as usize
}

/// How many processors the affinities need to exist.
fn pinned(system: &System) -> usize {
    system.tasks().iter().filter_map(|task| Some(task.affinity?.last() + 1)).max().unwrap_or(0)
}

/// Fewer than this cannot pass.
fn least(system: &System) -> usize {
    /// More than the rounding of a sum of utilisations.
    const ROUNDING: f64 = 1e-9;
    let share =
        |task: usize, mode| system.own_budget(task, mode).0 as f64 / system.tasks()[task].period.0 as f64;
    let enabled = |mode| (0..system.tasks().len()).filter(move |&task| system.criticality(task) >= mode);
    let loads = system.top_level().and_below().map(|mode| enabled(mode).map(|task| share(task, mode)).sum());
    let load = loads.fold(0.0, f64::max);
    ((load - ROUNDING).ceil() as usize).max(pinned(system)).max(1)
}
