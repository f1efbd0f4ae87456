//! Rules out other orders by the tasks for which Audsley's algorithm found no priority.
//!
//! In any order one of them is below all the rest. If it fails there even when those never wait, the order fails with
//! any carry-in.

use crate::analysis::Method;
use crate::analysis::bounds::Bounds;
use crate::analysis::interferers::Interferers;
use crate::analysis::task_set::TaskSet;

pub(super) struct Stuck<'s> {
    set: &'s TaskSet,
    method: Method,
    /// Rising. With sections there are none, since a task that is put low can block others.
    tasks: Vec<usize>,
    /// Those that were tried as the lowest, and whether they failed.
    tried: Vec<(usize, bool)>,
}

impl<'s> Stuck<'s> {
    pub(super) fn new(set: &'s TaskSet, unassigned: &[usize], method: Method) -> Stuck<'s> {
        let mut tasks = if set.has_sections() { Vec::new() } else { unassigned.to_vec() };
        tasks.sort_unstable();
        Stuck { set, method, tasks, tried: Vec::new() }
    }

    pub(super) fn rules_out(&mut self, order: &[usize], above: &mut Interferers) -> bool {
        let Some(&lowest) = order.iter().rfind(|task| self.tasks.binary_search(task).is_ok()) else {
            return false;
        };
        if let Some(&(_, fails)) = self.tried.iter().find(|&&(task, _)| task == lowest) {
            return fails;
        }
        above.reset(self.set, order);
        for (position, &task) in self.tasks.iter().filter(|&&task| task != lowest).enumerate() {
            above.put(position, &self.set.tasks[task], Some(&Bounds::NONE));
        }
        let fails = !above.accepts(&self.set.tasks[lowest], self.method);
        self.tried.push((lowest, fails));
        fails
    }
}
