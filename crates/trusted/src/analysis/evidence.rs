//! The windows at which each bound passes, so that a certificate can be checked without a solver.
//!
//! No verdict rests on this file: `proofs/Check.v` evaluates the inequality at these windows again.

use std::ops::ControlFlow;

use modeshift_kernel::{Protocol, RemJobPolicy, Ticks, Trigger};

use super::bounds::Bounds;
use super::interferers::Interferers;
use super::solver::{Offsets, PerLevel, Query, Solver};
use super::task_set::{TaskSet, Timing};
use super::{Analysis, CarryIn, ClusterAnalysis, slack, switch, window};
use crate::interrupt::is_interrupted;
use crate::model::System;
use crate::progress::Stage;
use crate::search::last_where;

/// Keeps a contrived system from giving a certificate that nobody could check.
const MOST_PIECES: usize = 10_000;

/// The offsets of a raise after those of the piece before, up to `latest`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    /// The last offset.
    pub latest: Ticks,
    /// It passes at that offset, and unless it `slides` at all of them.
    pub window: Ticks,
    /// An earlier offset passes with a window that is as much shorter.
    pub slides: bool,
}

/// Of one task at one level.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LevelEvidence {
    /// From the release.
    pub bound: Ticks,
    /// None if the bound itself passes at every offset, as that of `rtb` does.
    pub pieces: Vec<Piece>,
}

/// Of one cluster.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Evidence {
    /// What bounds carry-in.
    pub carry_in: CarryIn,
    /// From the highest priority down, and from level 1 up.
    pub tasks: Vec<Vec<LevelEvidence>>,
}

impl Analysis {
    /// For each cluster, the evidence for the bounds that hold under `protocol`, if it is found.
    ///
    /// `system` is the one that was analysed. It must pass, and have no ties, stated blocking or deadlines above the period.
    #[doc(hidden)]
    pub fn evidence(&self, system: &System, protocol: Protocol) -> Option<Vec<Evidence>> {
        self.parts(system).map(|(set, cluster)| of_cluster(set, cluster, protocol)).collect()
    }
}

fn of_cluster(mut set: TaskSet, cluster: &ClusterAnalysis, protocol: Protocol) -> Option<Evidence> {
    let with_own_limits = |bounds: Bounds| (bounds, bounds.windows);
    let (claims, carry_in): (Vec<(Bounds, PerLevel)>, _) = match (protocol.trigger, protocol.rem_jobs) {
        (Trigger::Window, _) => (window::bounds_and_limits(&set, &cluster.order)?, CarryIn::Deadline),
        (_, RemJobPolicy::Slack) => {
            let bounds: Vec<Bounds>;
            (set.tasks, bounds) = slack::enlarged(&set, cluster).into_iter().unzip();
            (bounds.into_iter().map(with_own_limits).collect(), cluster.carry_in)
        }
        _ => (cluster.bounds.iter().copied().map(with_own_limits).collect(), cluster.carry_in),
    };
    let (mut tasks, stage) =
        (Vec::new(), Stage::of("finding the certificate's windows", cluster.order.len()));
    let found = Interferers::new(&set).descend(&set, &cluster.order, |above, index| {
        let (task, (bounds, limits)) = (&set.tasks[index], &claims[index]);
        let Some(levels) = of_task(above, task, bounds, limits, carry_in) else {
            return ControlFlow::Break(());
        };
        tasks.push(levels);
        stage.advance(1);
        above.carried(task, *bounds, carry_in)
    });
    found.is_continue().then_some(Evidence { carry_in, tasks })
}

fn of_task(
    above: &mut Interferers,
    task: &Timing,
    bounds: &Bounds,
    limits: &PerLevel,
    carry_in: CarryIn,
) -> Option<Vec<LevelEvidence>> {
    let (mut levels, mut previous) = (Vec::new(), 0);
    for level in task.criticality.and_below() {
        let bound = bounds.windows[level.index()];
        // The proof takes the carry-in from the bound, which an inexact search may have left above this.
        let by_deadline = task.longest_window() - (task.largest_budget() - task.budget(level));
        (carry_in == CarryIn::Response || bound <= by_deadline).then_some(())?;
        let query = Query { until: bound, ..above.rtb_query(task, level, limits) };
        let is_plain = above.solver.passes(query);
        let pieces = if is_plain { Vec::new() } else { cover(&mut *above.solver, query, previous)? };
        levels.push(LevelEvidence { bound: Ticks(bound), pieces });
        previous = bound;
    }
    Some(levels)
}

/// Pieces for the offsets `0..=latest`, each as wide as has a window up to `query.until`.
fn cover(solver: &mut dyn Solver, query: Query, mut latest: u64) -> Option<Vec<Piece>> {
    let mut pieces = Vec::new();
    while pieces.len() < MOST_PIECES && !is_interrupted() {
        let of_width = |width: u64| Query { offsets: Offsets { earliest: latest - width, latest }, ..query };
        let alone = solver.least_window(of_width(0))?;
        let fixed = last_where(0, latest, |width| solver.least_window(of_width(width)).is_some());
        let mut slides_over =
            |width| switch::diagonal_passes(solver, Query { until: alone, ..of_width(width) });
        let slides = fixed < latest && slides_over(fixed + 1);
        let width = if slides { last_where(fixed + 1, latest, slides_over) } else { fixed };
        let window = if slides { alone } else { solver.least_window(of_width(width))? };
        pieces.push(Piece { latest: Ticks(latest), window: Ticks(window), slides });
        if width == latest {
            pieces.reverse();
            return Some(pieces);
        }
        latest -= width + 1;
    }
    None
}
