//! Window limits: how long lower tasks may go on interfering with each task before the mode must rise.

use std::ops::ControlFlow;

use modeshift_kernel::{Level, MAX_LEVELS, Ticks};

use super::bounds::Bounds;
use super::interferers::Interferers;
use super::solver::PerLevel;
use super::task_set::{TaskSet, Timing};
use super::{Analysis, Method};
use crate::model::System;
use crate::progress::Stage;
use crate::search::last_where;

/// What the `window` trigger needs, for one priority order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WindowLimits {
    tasks: Vec<TaskLimits>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct TaskLimits {
    limits: Vec<Option<Ticks>>,
    bounds: Bounds,
}

impl WindowLimits {
    /// The limits for the order of `analysis`, if that order passes `rtb` with `deadline` carry-in.
    pub fn new(system: &System, analysis: &Analysis) -> Option<WindowLimits> {
        let by_cluster = analysis.parts(system).map(|(set, cluster)| limits_in(&set, &cluster.order));
        Some(WindowLimits { tasks: analysis.gathered(&by_cluster.collect::<Option<Vec<_>>>()?) })
    }

    /// The task's limit for each level below its own, as a window from the release; `None` where there is no limit.
    pub fn limits(&self, task: usize) -> &[Option<Ticks>] {
        &self.tasks[task].limits
    }

    /// The task's response bound while no job exceeds its budget of `level`, recomputed with the limits.
    pub fn response(&self, task: usize, level: Level) -> Option<Ticks> {
        self.tasks[task].bounds.response(level)
    }
}

fn limits_in(set: &TaskSet, order: &[usize]) -> Option<Vec<TaskLimits>> {
    let mut tasks = vec![TaskLimits { limits: Vec::new(), bounds: Bounds::NONE }; set.tasks.len()];
    let stage = Stage::of("finding window limits", order.len());
    let found = Interferers::new(set).descend(set, order, |above, task| {
        let Some(limits) = largest_limits(above, &set.tasks[task]) else { return ControlFlow::Break(()) };
        tasks[task] = limits;
        stage.advance(1);
        ControlFlow::Continue(None)
    });
    found.is_continue().then_some(tasks)
}

/// By position in the set. Where there is no limit it is the longest window.
pub(super) fn bounds_and_limits(set: &TaskSet, order: &[usize]) -> Option<Vec<(Bounds, PerLevel)>> {
    let of_task = |(found, task): (TaskLimits, &Timing)| {
        let limit = |level| {
            found.limits.get(level).copied().flatten().map_or(task.longest_window(), |limit: Ticks| limit.0)
        };
        (found.bounds, std::array::from_fn(limit))
    };
    Some(limits_in(set, order)?.into_iter().zip(&set.tasks).map(of_task).collect())
}

/// Maximises the limit of level 1 first, then that of level 2, and so on.
fn largest_limits(above: &mut Interferers, task: &Timing) -> Option<TaskLimits> {
    if task.criticality == Level::LOWEST {
        let bounds = above.bounds(task, Method::Rtb);
        return bounds.failed_level(task).is_none().then_some(TaskLimits { limits: Vec::new(), bounds });
    }
    let (mut wanted, longest) = ([0; MAX_LEVELS], task.longest_window());
    let (mut bounds, mut limits) = with_limits(above, task, &wanted)?;
    let lower_levels = 0..task.criticality.index();
    for level in lower_levels.clone() {
        let mut passes = |limit: u64| {
            wanted[level] = limit;
            with_limits(above, task, &wanted).is_some()
        };
        wanted[level] = if passes(longest) { longest } else { last_where(limits[level], longest, passes) };
        (bounds, limits) = with_limits(above, task, &wanted)?;
    }
    let limits =
        limits[lower_levels].iter().map(|&limit| (limit < longest).then_some(Ticks(limit))).collect();
    Some(TaskLimits { limits, bounds })
}

/// The bounds and limits if each limit is the largest of the one wanted, the level's bound and the limit before.
fn with_limits(above: &mut Interferers, task: &Timing, wanted: &PerLevel) -> Option<(Bounds, PerLevel)> {
    let (mut bounds, mut limits, mut limit) = (Bounds::none_of(task), [0; MAX_LEVELS], 0);
    for level in task.criticality.and_below() {
        let query = above.rtb_query(task, level, &limits);
        bounds.push(above.solver.least_window(query)?);
        limit = wanted[level.index()].max(bounds.last()).max(limit);
        limits[level.index()] = limit;
    }
    Some((bounds, limits))
}
