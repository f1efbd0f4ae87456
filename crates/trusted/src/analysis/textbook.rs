//! The bounds of a few tasks on one processor with one level, by the textbook's iteration (Joseph and Pandya, 1986).
//!
//! For so few, setting up the solver takes longer than all of the iteration. Whatever is less plain is left to that.

use super::bounds::Bounds;
use super::busy_period::{self, Worst};
use super::solver::Rate;
use super::task_set::{TaskSet, Timing};

/// With more, vector instructions are the faster.
const MOST_TASKS: usize = 48;
/// The solver's steps do not depend on the tick, and these do.
const MOST_STEPS: u64 = 256;

/// By position in the set, unless the solver is needed.
pub(super) fn bounds(set: &TaskSet, order: &[usize]) -> Option<Vec<Bounds>> {
    let has_ties = || set.groups(order).count() < order.len();
    if !set.has_busy_periods() || order.len() > MOST_TASKS || set.has_sections() || has_ties() {
        return None;
    }
    let (mut all, mut above) = (vec![Bounds::NONE; order.len()], Vec::with_capacity(order.len()));
    // The window of a task without blocking is part of that of every task below.
    let mut known = 0;
    for &index in order {
        let task = &set.tasks[index];
        let window = first_window(task, &above, known)?;
        all[index] = Bounds::none_of(task);
        if window <= task.longest_window() {
            all[index].push(window);
        } else if task.deadline > task.period {
            let gives_up = |steps: u64, worst: u64| worst > task.deadline || steps > MOST_STEPS;
            match busy_period::worst_response(task, task.blocking, &above, gives_up) {
                Worst::Exactly(response) => all[index].push(response - task.jitter),
                Worst::AtLeast(response) if response <= task.deadline => return None,
                Worst::AtLeast(_) | Worst::Endless => {}
            }
        }
        known = if task.blocking == 0 && task.largest_budget() <= task.period { window } else { known };
        above.push(Rate::new(task.largest_budget().min(task.period), task.period, task.jitter));
    }
    Some(all)
}

/// That of the first job, or a smaller one that is already too long. Nothing if the solver is needed.
fn first_window(task: &Timing, above: &[Rate], known: u64) -> Option<u64> {
    let own = task.largest_budget().checked_add(task.blocking)?;
    let mut window = own.checked_add(known)?;
    for _ in 0..MOST_STEPS {
        if window > task.longest_window() {
            return Some(window);
        }
        let needed = busy_period::demand(own, above, window);
        if needed <= window {
            return Some(window);
        }
        window = needed;
    }
    None
}
