//! Audsley's algorithm: from the lowest priority up, take any task that passes below all the others.
//!
//! It is optimal because, with `deadline` carry-in, a task's bound depends on which tasks are above it but
//! not on their order. Every unassigned task is tried; the paper's Algorithm 1 gives up after the first.
//! With sections it stays sound, but a task that it puts low can block others, so it may overlook an order.

use super::heuristics::by_deadline;
use super::retries::Retries;
use crate::analysis::Method;
use crate::analysis::interferers::Interferers;
use crate::analysis::task_set::TaskSet;
use crate::progress::Stage;

/// An order, highest first, and how many tasks found no priority. Those are on top, by deadline.
pub(super) fn search(set: &TaskSet, method: Method, above: &mut Interferers) -> (Vec<usize>, usize) {
    // The longest deadline is the likeliest to pass, and is tried first.
    let (mut order, mut retries) = (by_deadline(set), Retries::default());
    let stage = Stage::of("choosing priorities", order.len());
    for unassigned in (1..=order.len()).rev() {
        let Some(position) = lowest(set, &order, unassigned, method, &mut retries, above) else {
            return (order, unassigned);
        };
        retries.take_away(set, order[position]);
        order[position..unassigned].rotate_left(1);
        stage.advance(1);
    }
    (order, 0)
}

/// The position of the last unassigned task that passes below the rest.
fn lowest(
    set: &TaskSet,
    order: &[usize],
    unassigned: usize,
    method: Method,
    retries: &mut Retries,
    above: &mut Interferers,
) -> Option<usize> {
    let (tasks, assigned) = order.split_at(unassigned);
    let ranks = || {
        let mut ranks = vec![0; order.len()];
        assigned.iter().for_each(|&task| ranks[task] = 1);
        ranks
    };
    above.reset(set, order);
    above.block_by(Interferers::blockers(set, ranks).as_ref(), 0);
    for (position, &task) in tasks.iter().enumerate() {
        above.put(position, &set.tasks[task], None);
    }
    (0..tasks.len()).rev().find(|&position| {
        if retries.is_sure_to_fail(tasks[position]) {
            return false;
        }
        let task = &set.tasks[tasks[position]];
        above.single_out(position, task);
        let passes = retries.passes(set, tasks, tasks[position], method, above);
        above.put(position, task, None);
        passes
    })
}
