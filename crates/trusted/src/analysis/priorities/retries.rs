//! When Audsley's algorithm need not try a task again.
//!
//! A task that fails is tried again each time that another is taken from above it. Among thousands, that seldom helps.
//! So it is asked once whether it would fail even without several tasks and their work, and is passed over until more
//! than that has gone. This never lets a task pass, and never passes over one that would.

use crate::analysis::interferers::Interferers;
use crate::analysis::solver::{Offsets, Query, Relief};
use crate::analysis::task_set::{TaskSet, Timing};
use crate::analysis::{Method, switch};

/// Asking for fewer tasks than this costs more than trying again.
const LEAST_REACH: usize = 4;
/// The work of so many tasks is still exact in the solver.
const MOST_REACH: usize = 512;

#[derive(Clone, Copy)]
struct Failed {
    task: usize,
    /// What can still be taken away without making it pass.
    spare: Option<Relief>,
    /// For how many tasks to ask next.
    reach: usize,
}

/// The tasks that have failed, by their position in the set.
#[derive(Default)]
pub(super) struct Retries(Vec<Failed>);

impl Retries {
    /// Whether `task` passes below the rest of `unassigned`, which are those `above`.
    pub(super) fn passes(
        &mut self,
        set: &TaskSet,
        unassigned: &[usize],
        task: usize,
        method: Method,
        above: &mut Interferers,
    ) -> bool {
        let timing = &set.tasks[task];
        let at = match self.0.binary_search_by_key(&task, |failed| failed.task) {
            Ok(at) => at,
            Err(_) if above.accepts(timing, method) => return true,
            Err(at) => {
                // A task that leaves can still block, and a later job of a busy period has a longer window.
                if !set.has_sections() && timing.deadline <= timing.period {
                    self.0.insert(at, Failed { task, spare: None, reach: 1 });
                }
                return false;
            }
        };
        let failed = &mut self.0[at];
        if failed.reach >= LEAST_REACH {
            let next = unassigned.iter().rev().take(failed.reach);
            let work = next.map(|&other| most_work(&set.tasks[other], timing)).fold(0, u64::saturating_add);
            let relief = Relief { tasks: failed.reach, work };
            failed.spare = fails_despite(relief, timing, method, above).then_some(relief);
            failed.reach /= if failed.spare.is_some() { 1 } else { 4 };
        }
        failed.reach = (2 * failed.reach).min(MOST_REACH);
        failed.spare.is_none() && above.accepts(timing, method)
    }

    pub(super) fn is_sure_to_fail(&self, task: usize) -> bool {
        self.0.binary_search_by_key(&task, |failed| failed.task).is_ok_and(|at| self.0[at].spare.is_some())
    }

    /// `task` has got its priority.
    pub(super) fn take_away(&mut self, set: &TaskSet, task: usize) {
        self.0.retain(|failed| failed.task != task);
        for failed in &mut self.0 {
            failed.spare = failed.spare.and_then(|Relief { tasks, work }| {
                let gone = most_work(&set.tasks[task], &set.tasks[failed.task]);
                Some(Relief { tasks: tasks.checked_sub(1)?, work: work.checked_sub(gone)? })
            });
        }
    }
}

/// No workload of `other` is more in any window of `task`.
fn most_work(other: &Timing, task: &Timing) -> u64 {
    let jobs = (task.longest_window() + other.jitter).div_ceil(other.period).saturating_add(1);
    jobs.saturating_mul(other.largest_budget()).min(task.longest_window())
}

/// The windows found are no longer than the real ones, so their offsets are among those that `switch` must try.
fn fails_despite(relief: Relief, task: &Timing, method: Method, above: &mut Interferers) -> bool {
    let floors = above.climb(task, |solver, level, query, previous| {
        let mut floor = |offsets: Offsets| solver.floor_despite(relief, Query { offsets, ..query });
        if method.tries_offsets_at(level) { switch::floor(previous, floor) } else { floor(Offsets::ANY) }
    });
    floors.failed_level(task).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::shortcuts::drawn;
    use crate::random::Random;

    #[test]
    fn a_task_is_passed_over_only_while_it_fails_even_if_the_heaviest_go_first() {
        let mut passed_over = 0;
        for seed in 0..1500 {
            let (system, method, _) = drawn(&mut Random::new(seed, 0), 40, false);
            let (set, mut retries) = (TaskSet::of(&system, &system.clusters()[0], false), Retries::default());
            let (task, mut others) = (&set.tasks[0], (1..40).collect::<Vec<usize>>());
            others.sort_by_key(|&other| std::cmp::Reverse(most_work(&set.tasks[other], task)));
            for gone in 0..others.len() {
                let (above, left) = (&mut Interferers::new(&set), &others[gone..]);
                left.iter()
                    .enumerate()
                    .for_each(|(position, &other)| above.put(position, &set.tasks[other], None));
                let is_passed_over = retries.is_sure_to_fail(0);
                let passes = !is_passed_over && retries.passes(&set, left, 0, method, above);
                assert_eq!(passes, above.bounds(task, method).failed_level(task).is_none(), "{seed}");
                passed_over += usize::from(is_passed_over || retries.is_sure_to_fail(0));
                retries.take_away(&set, left[0]);
            }
        }
        assert!(passed_over > 200, "{passed_over}");
    }
}
