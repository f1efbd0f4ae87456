//! Whether one task passes below a given set of tasks, which takes less than finding its bounds.
//!
//! At the task's own level any window will do. Those of the levels below matter only in that a longer one makes the
//! next level harder, so cheaper windows that are no shorter can show that it passes, and no longer that it fails.

use modeshift_kernel::MAX_LEVELS;

use super::interferers::Interferers;
use super::response::exact_window;
use super::solver::{Query, Solver};
use super::task_set::Timing;
use super::{Method, switch};

/// The bound of `switch` is seldom more than this part above its floor.
const PART_ABOVE_FLOOR: u64 = 16;

/// What stands for the bound of `switch` at the levels between the first and the task's own.
#[derive(Clone, Copy)]
enum Between {
    Floor,
    Ceiling,
    Exact,
}

impl Interferers {
    /// Whether the task has a bound at each of its levels.
    pub(crate) fn accepts(&mut self, task: &Timing, method: Method) -> bool {
        if self.passes_at_deadline(task) {
            return true;
        }
        let mut passes = |method: Method, between: Between| self.accepts_with(task, method, between);
        if method == Method::Rtb || task.criticality.number() <= 2 {
            return passes(method, Between::Exact);
        }
        passes(method, Between::Floor) && (passes(method, Between::Ceiling) || passes(method, Between::Exact))
    }

    /// Whether its longest window passes at each level, even if no task above is suspended in it.
    pub(super) fn passes_at_deadline(&mut self, task: &Timing) -> bool {
        task.criticality.and_below().rev().all(|level| {
            let query = self.rtb_query(task, level, &[task.longest_window(); MAX_LEVELS]);
            self.solver.passes(query)
        })
    }

    fn accepts_with(&mut self, task: &Timing, method: Method, between: Between) -> bool {
        let bounds = self.climb(task, |solver, level, query, previous| {
            let is_switch = method.tries_offsets_at(level);
            let floor = |solver: &mut dyn Solver| {
                switch::floor(previous, |offsets| solver.least_window(Query { offsets, ..query }))
            };
            match between {
                _ if level == task.criticality && is_switch => {
                    switch::worst_window(solver, query, previous, query.until)
                }
                _ if level == task.criticality && solver.passes(query) => Some(query.until),
                Between::Floor if is_switch => floor(solver),
                Between::Ceiling if is_switch => {
                    let floor = floor(solver)?;
                    switch::worst_window(
                        solver,
                        query,
                        previous,
                        (floor + floor / PART_ABOVE_FLOOR).min(query.until),
                    )
                }
                _ => exact_window(solver, method, level, query, previous),
            }
        });
        bounds.failed_level(task).is_none()
    }
}
