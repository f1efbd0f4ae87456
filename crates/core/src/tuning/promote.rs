//! Which tasks can stay enabled in higher modes, with the budget that they have.

use std::cmp::Reverse;

use modeshift_kernel::Level;
use modeshift_trusted::interrupt::is_interrupted;
use modeshift_trusted::model::{SystemSpec, TaskSpec};
use modeshift_trusted::progress::Stage;

use super::search::Judge;

/// A task that can be given a higher criticality without a larger budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Promotion {
    /// The task's position in the system.
    pub task: usize,
    /// The highest mode in which it can stay enabled.
    pub level: Level,
    /// Whether it and those before it pass only with other priorities than those that are reported.
    pub needs_new_priorities: bool,
}

impl Promotion {
    fn apply(self, spec: &mut SystemSpec) {
        let wcet = &mut spec.tasks[self.task].wcet;
        wcet.resize(self.level.number(), wcet[wcet.len() - 1]);
    }
}

/// Takes each task as high as it goes beside those before it: the more important first, then the more critical,
/// then the lighter, which leaves room for more.
pub(super) fn promotions(judge: Judge<'_>) -> Vec<Promotion> {
    let (system, tasks) = (judge.system, judge.system.tasks());
    let rank = |task: &TaskSpec| (Reverse(task.importance), Reverse(task.wcet.len()));
    let load = |task: usize, other: usize| {
        u128::from(system.largest_budget(task).0) * u128::from(tasks[other].period.0)
    };
    let mut candidates: Vec<usize> = (0..tasks.len()).collect();
    candidates.sort_by(|&a, &b| rank(&tasks[a]).cmp(&rank(&tasks[b])).then(load(a, b).cmp(&load(b, a))));
    let mut kept: Vec<Promotion> = Vec::new();
    let stage = Stage::of("keeping tasks enabled", candidates.len());
    for task in candidates {
        let higher =
            system.home_of(task).top.and_below().rev().take_while(|&level| level > system.criticality(task));
        let fits = |judge: Judge<'_>, next: &Promotion| {
            judge.accepts_around(task, |spec| {
                kept.iter().chain([next]).for_each(|promotion| promotion.apply(spec))
            })
        };
        let highest = higher
            .map(|level| Promotion { task, level, needs_new_priorities: false })
            .find(|next| fits(judge, next));
        let next = highest.map(|next| Promotion {
            needs_new_priorities: !fits(judge.with_priorities_kept(), &next),
            ..next
        });
        if is_interrupted() {
            break;
        }
        kept.extend(next);
        stage.advance(1);
    }
    kept
}
