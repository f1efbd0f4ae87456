//! What a task is analysed against: the tasks above it, and the sections of its blockers.

use std::ops::ControlFlow;

use modeshift_kernel::Level;

use super::blocking::Blockers;
use super::bounds::Bounds;
use super::solver::{Extra, Solver, Term, solver_for};
use super::task_set::{TaskSet, Timing};

/// A set of tasks that can be changed one at a time. They are named by their position in an order.
pub(crate) struct Interferers {
    pub(super) solver: Box<dyn Solver>,
    top: Level,
    has_extras: bool,
    counts_section_work: bool,
    pub(super) has_busy_periods: bool,
    /// By sections, of the task under analysis.
    blocking: u64,
    /// During a walk, the level-1 budget and wait of tasks passed, both rising. A task that comes later and has no
    /// smaller budget meets more work in a longer window, so it waits no less, and its search can start there.
    pub(super) waits: Vec<(u64, u64)>,
    /// That does not hold of a task with a tie, nor where sections count as work.
    pub(super) may_note_wait: bool,
}

/// What bounds a task's carry-in for those below it, as [`Interferers::put`] takes it, unless they cannot be analysed.
pub(super) type Carried = ControlFlow<(), Option<Bounds>>;

/// Where a task stands to the one under analysis.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Above,
    Analysed,
    Below,
}

impl Interferers {
    pub(crate) fn new(set: &TaskSet) -> Interferers {
        let platform = set.platform();
        Interferers {
            solver: solver_for(platform),
            top: set.top,
            has_extras: platform.has_extras,
            counts_section_work: set.counts_section_work(),
            has_busy_periods: set.has_busy_periods(),
            blocking: 0,
            waits: Vec::new(),
            may_note_wait: false,
        }
    }

    pub(crate) fn was_cut_short(&self) -> bool {
        self.solver.was_cut_short()
    }

    /// Starts afresh, with every task of `order` below.
    pub(super) fn reset(&mut self, set: &TaskSet, order: &[usize]) {
        self.solver.clear();
        self.waits.clear();
        if self.counts_section_work {
            for (position, &task) in order.iter().enumerate() {
                self.silence(position, &set.tasks[task], Role::Below);
            }
        }
    }

    /// Puts a task above. Its carry-in is bounded by `responses`, or else by its deadline.
    pub(super) fn put(&mut self, position: usize, task: &Timing, responses: Option<&Bounds>) {
        self.solver.put(position, task.criticality, &|level| {
            let response = match responses {
                Some(bounds) => bounds.windows[level.index()] + task.jitter,
                None => task.deadline.saturating_sub(task.largest_budget() - task.budget(level)),
            };
            // These limits bite only for a task that fails itself, or on one processor, where nothing is carried in.
            let budget = task.budget(level).min(task.period);
            let response = response.clamp(budget, task.period);
            Term { period: task.period, budget, response, carried: budget - 1 }
        });
        self.put_extra(position, task, Role::Above);
    }

    /// Makes the task at `position` the one under analysis, until it is put again.
    pub(super) fn single_out(&mut self, position: usize, task: &Timing) {
        self.silence(position, task, Role::Analysed);
    }

    fn silence(&mut self, position: usize, task: &Timing, role: Role) {
        self.solver.put(position, task.criticality, &|_| Term::SILENT);
        self.put_extra(position, task, role);
    }

    #[inline]
    fn put_extra(&mut self, position: usize, task: &Timing, role: Role) {
        if !self.has_extras {
            return;
        }
        let (overstay, work) = match self.counts_section_work {
            true => (0, task.section_work.min(task.period)),
            false => (task.longest_section, 0),
        };
        let is_blocker = role == Role::Below || task.criticality < self.top;
        let extra = Extra {
            period: task.period,
            jitter: task.jitter,
            overstay,
            open_sections: if is_blocker || role == Role::Analysed { work } else { 0 },
            new_sections: if is_blocker { work } else { 0 },
        };
        self.solver.put_extra(position, extra);
    }

    /// The sections that can block on one processor, under the ranks that `ranks` gives by task.
    pub(super) fn blockers(set: &TaskSet, ranks: impl FnOnce() -> Vec<usize>) -> Option<Blockers> {
        (set.has_sections() && set.processors == 1).then(|| Blockers::new(set, &ranks()))
    }

    /// That of `task`, which is the one under analysis.
    #[inline]
    pub(super) fn blocking_of(&self, task: &Timing) -> u64 {
        self.blocking.saturating_add(task.blocking)
    }

    pub(super) fn block_by(&mut self, blockers: Option<&Blockers>, rank: usize) {
        self.blocking =
            blockers.and_then(|blockers| blockers.longest(rank)).map_or(0, |found| found.length.0);
    }

    /// Sets itself up for each task of `order` in turn, from the top.
    ///
    /// Each of a group of equal priority is analysed as its last, with `deadline` carry-in for the others.
    #[inline]
    pub(super) fn descend(
        &mut self,
        set: &TaskSet,
        order: &[usize],
        mut analyse: impl FnMut(&mut Interferers, usize) -> Carried,
    ) -> ControlFlow<()> {
        self.reset(set, order);
        let (blockers, mut first) = (Interferers::blockers(set, || set.ranks(order)), 0);
        for (rank, group) in set.groups(order).enumerate() {
            self.block_by(blockers.as_ref(), rank);
            self.may_note_wait = group.len() == 1 && !self.counts_section_work;
            if let [only] = *group {
                if self.counts_section_work {
                    self.single_out(first, &set.tasks[only]);
                }
                let responses = analyse(self, only)?;
                self.put(first, &set.tasks[only], responses.as_ref());
            } else {
                self.descend_ties(set, first, group, &mut analyse)?;
            }
            first += group.len();
        }
        ControlFlow::Continue(())
    }

    #[inline(never)]
    fn descend_ties(
        &mut self,
        set: &TaskSet,
        first: usize,
        group: &[usize],
        analyse: &mut dyn FnMut(&mut Interferers, usize) -> Carried,
    ) -> ControlFlow<()> {
        let (members, mut found) = ((first..).zip(group), Vec::new());
        members.clone().for_each(|(position, &task)| self.put(position, &set.tasks[task], None));
        for (position, &task) in members.clone() {
            self.single_out(position, &set.tasks[task]);
            found.push(analyse(self, task)?);
            self.put(position, &set.tasks[task], None);
        }
        for ((position, &task), responses) in members.zip(&found) {
            self.put(position, &set.tasks[task], responses.as_ref());
        }
        ControlFlow::Continue(())
    }
}
