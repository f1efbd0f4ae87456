//! Enlarged budgets for `slack`: the analysis's spare room, handed to stand-ins.
//!
//! First all budgets of levels 2 and up grow by one factor, which shares the room in proportion. Then each
//! budget grows alone, from the highest priority down, since a stand-in helps most where it is never preempted.

use modeshift_kernel::{Level, Ticks};

use super::bounds::Bounds;
use super::interferers::Interferers;
use super::sieve::Trial;
use super::task_set::{TaskSet, Timing};
use super::{Analysis, ClusterAnalysis};
use crate::model::System;
use crate::progress::Stage;
use crate::search::last_where;

/// The common factor is found to one part in this many.
const FACTOR_STEPS: u64 = 256;
const LARGEST_FACTOR: u64 = 1024;
/// A budget that grows alone is found to one part in this many of its deadline.
const DEADLINE_STEPS: u64 = 1024;
/// Each budget grows alone only in clusters up to this size: the cost is cubic, and the gain fades.
const MOST_TASKS_GROWN_ALONE: usize = 48;

/// Budgets as large as the analysis allows with the same priorities, and the bounds that they give.
#[derive(Clone, Debug)]
pub struct EnlargedBudgets {
    tasks: Vec<(Timing, Bounds)>,
}

impl EnlargedBudgets {
    /// The enlarged budgets, if `analysis` accepts `system` and nothing blocks a task.
    pub fn new(system: &System, analysis: &Analysis) -> Option<EnlargedBudgets> {
        let _stage = Stage::begin("enlarging budgets for `slack`", None);
        let by_cluster = analysis.parts(system).map(|(set, cluster)| enlarged(&set, cluster));
        (analysis.is_schedulable_if_assumed() && !system.has_blocking())
            .then(|| EnlargedBudgets { tasks: analysis.gathered(&by_cluster.collect::<Vec<_>>()) })
    }

    /// What a job of the task and its stand-in may execute together in mode `level`.
    pub fn budget(&self, task: usize, level: Level) -> Ticks {
        Ticks(self.tasks[task].0.budget(level))
    }

    /// The task's response bound at `level` under `slack`.
    pub fn response(&self, task: usize, level: Level) -> Option<Ticks> {
        self.tasks[task].1.response(level)
    }
}

pub(super) fn enlarged(real: &TaskSet, analysis: &ClusterAnalysis) -> Vec<(Timing, Bounds)> {
    let ClusterAnalysis { method, carry_in, ref order, .. } = *analysis;
    let mut above = Interferers::new(real);
    let mut passes = |set: &TaskSet| Trial::new(set, order, method, carry_in).passes(&mut above);
    let mut set = grow_together(real, &mut passes);
    if set.tasks.len() <= MOST_TASKS_GROWN_ALONE {
        for &task in order {
            for level in set.tasks[task].criticality.and_below().skip(1) {
                set = grow_alone(&set, task, level, &mut passes);
            }
        }
    }
    let repeated = analysis.repeated_with(&set, method, carry_in);
    // Where a search is inexact, a trial can accept what the full analysis does not.
    let (set, analysis) = if repeated.schedulable { (&set, &repeated) } else { (real, analysis) };
    set.tasks.iter().copied().zip(analysis.bounds.iter().copied()).collect()
}

fn grow_together(real: &TaskSet, passes: &mut impl FnMut(&TaskSet) -> bool) -> TaskSet {
    let scaled = |steps: u64| {
        let mut set = real.clone();
        for (task, before) in set.tasks.iter_mut().zip(&real.tasks) {
            for level in task.criticality.and_below().skip(1) {
                let grown = u128::from(before.budget(level)) * u128::from(steps) / u128::from(FACTOR_STEPS);
                task.raise_budget(level, grown.min(task.longest_window().into()) as u64);
            }
        }
        set
    };
    let mut low = FACTOR_STEPS;
    while low < FACTOR_STEPS * LARGEST_FACTOR && passes(&scaled(2 * low)) {
        low *= 2;
    }
    scaled(last_where(low, 2 * low - 1, |steps| passes(&scaled(steps))))
}

fn grow_alone(
    set: &TaskSet,
    task: usize,
    level: Level,
    passes: &mut impl FnMut(&TaskSet) -> bool,
) -> TaskSet {
    let (budget, deadline) = (set.tasks[task].budget(level), set.tasks[task].longest_window());
    let step = deadline.div_ceil(DEADLINE_STEPS);
    let grown = |steps: u64| {
        let mut set = set.clone();
        set.tasks[task].raise_budget(level, budget + steps * step);
        set
    };
    let most = (deadline - budget) / step;
    // Most budgets cannot grow at all by now, which one try shows.
    if most == 0 || !passes(&grown(1)) {
        set.clone()
    } else {
        grown(last_where(1, most, |steps| passes(&grown(steps))))
    }
}
