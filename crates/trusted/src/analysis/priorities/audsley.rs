//! Audsley's algorithm: from the lowest priority up, take any task that passes below all the others.
//!
//! It is optimal because, with `deadline` carry-in, a task's bound depends on which tasks are above it but
//! not on their order. Every unassigned task is tried; the paper's Algorithm 1 gives up after the first.

use super::heuristics::by_deadline;
use crate::analysis::Method;
use crate::analysis::bounds::Interferers;
use crate::analysis::task_set::TaskSet;

/// An order, highest first, and whether it passes. If not, the tasks left over are on top, by deadline.
pub(super) fn search(set: &TaskSet, method: Method, above: &mut Interferers) -> (Vec<usize>, bool) {
    // The longest deadline is the likeliest to pass, and is tried first.
    let mut order = by_deadline(set);
    for unassigned in (1..=order.len()).rev() {
        above.clear();
        for (position, &task) in order[..unassigned].iter().enumerate() {
            above.put(position, &set.tasks[task], None);
        }
        let passes_below_the_rest = |&position: &usize| {
            let task = &set.tasks[order[position]];
            above.silence(position);
            let passes = above.accepts(task, method);
            above.put(position, task, None);
            passes
        };
        match (0..unassigned).rev().find(passes_below_the_rest) {
            Some(position) => order[position..unassigned].rotate_left(1),
            None => return (order, false),
        }
    }
    (order, true)
}
