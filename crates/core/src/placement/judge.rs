//! Asks a test about groups of tasks, as seldom as it can and within a budget.

use std::cell::Cell;
use std::collections::hash_map::Entry;
use std::hash::{BuildHasher, Hash, Hasher};

use modeshift_trusted::interrupt::is_interrupted;
use modeshift_trusted::model::{Spins, System};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::layout::{Layout, Test};
use super::loads::Load;

/// A budget of work. Testing `n` tasks takes about `n * n` units.
pub(super) struct Effort<'a> {
    whole: u64,
    left: Cell<u64>,
    /// What is kept for later phases.
    reserve: Cell<u64>,
    /// Is told the share that is spent.
    report: &'a dyn Fn(f64),
}

impl<'a> Effort<'a> {
    pub(super) fn new(whole: u64, report: &'a dyn Fn(f64)) -> Effort<'a> {
        Effort { whole, left: Cell::new(whole), reserve: Cell::new(0), report }
    }

    /// Begins a phase that may take so many units.
    pub(super) fn allow(&self, units: u64) {
        self.reserve.set(self.left.get().saturating_sub(units));
    }

    pub(super) fn is_spent(&self) -> bool {
        self.left.get() <= self.reserve.get() || is_interrupted()
    }

    pub(super) fn spend(&self, units: u64) {
        /// The share is reported when it passes one of so many steps.
        const STEPS: u64 = 64;
        let before = self.left.replace(self.left.get().saturating_sub(units));
        if before * STEPS / self.whole != self.left.get() * STEPS / self.whole {
            (self.report)(1.0 - self.left.get() as f64 / self.whole as f64);
        }
    }
}

/// The units that a test of so many tasks takes.
pub(super) fn cost(tasks: usize) -> u64 {
    (tasks * (tasks + 4)) as u64
}

pub(super) struct Judge<'a> {
    pub(super) system: &'a System,
    pub(super) loads: Vec<Load>,
    pub(super) effort: &'a Effort<'a>,
    test: Test<'a>,
    /// By hash. A collision could mislead the search, but not the analysis that judges its result.
    known: FxHashMap<u64, bool>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(system: &'a System, test: Test<'a>, effort: &'a Effort<'a>) -> Judge<'a> {
        Judge { system, loads: Load::of_tasks(system), effort, test, known: FxHashMap::default() }
    }

    pub(super) fn load_of(&self, tasks: &[usize]) -> Load {
        tasks.iter().map(|&task| self.loads[task]).sum()
    }

    /// How many different groups were tested.
    pub(super) fn tested(&self) -> usize {
        self.known.len()
    }

    /// Whether a whole placement whose bins passed one by one still does. Less spinning has rare ways of failing a bin.
    pub(super) fn confirms(&self, layout: &Layout, members: &[Vec<usize>]) -> bool {
        self.system.locks().is_empty() || layout.passes(self.system, members, &self.test)
    }

    /// The bins bear on each other only through what their tasks spin.
    fn key(&self, tasks: &[usize], processors: usize, spins: &Spins) -> u64 {
        let (mut hasher, locks) = (FxBuildHasher.build_hasher(), self.system.locks());
        (tasks, processors).hash(&mut hasher);
        for &task in tasks.iter().filter(|_| !locks.is_empty()) {
            self.system
                .locks_of(task)
                .iter()
                .flatten()
                .for_each(|&lock| spins.once(locks, task, lock).hash(&mut hasher));
        }
        hasher.finish()
    }

    /// Once the effort is spent, nothing new passes.
    pub(super) fn passes(&mut self, tasks: &[usize], processors: usize, spins: &Spins) -> bool {
        self.effort.spend(1 + tasks.len() as u64 / 8);
        if tasks.is_empty() || !self.load_of(tasks).fits(processors) {
            return tasks.is_empty();
        }
        match self.known.entry(self.key(tasks, processors, spins)) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(_) if self.effort.is_spent() => false,
            Entry::Vacant(unknown) => {
                self.effort.spend(cost(tasks.len()));
                *unknown.insert((self.test)(tasks, processors, spins))
            }
        }
    }
}
