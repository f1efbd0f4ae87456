//! Whether an order passes, without finding more bounds than the answer needs.
//!
//! A task's bound never falls when the response of a task above it grows. So a task that passes when those responses
//! are overrated passes, and one that fails when they are underrated fails. They are rated first by deadlines, then by
//! `rtb`, and then exactly. Each round judges only the tasks that are still in doubt.
//!
//! That is true of the equations. Where a search stops within its tolerance or runs out of patience, the answer is still
//! safe, but can differ from that of finding every bound.

use std::ops::ControlFlow;

use super::bounds::Bounds;
use super::interferers::Interferers;
use super::task_set::{TaskSet, Timing};
use super::{CarryIn, Method};

/// One order of one set.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub(super) set: &'a TaskSet,
    pub(super) order: &'a [usize],
    pub(super) method: Method,
    pub(super) carry_in: CarryIn,
    /// The bounds of some tasks at the top, which pass.
    pub(super) known: &'a [Bounds],
    /// By position, the tasks that pass if those above them do. It may end early.
    pub(super) certain: &'a [bool],
}

struct Sieve<'a> {
    trial: Trial<'a>,
    /// By position, up to the last that is in doubt.
    doubts: Vec<bool>,
    /// By position, what the bounds are at least, as far as anything is known.
    floors: Vec<Bounds>,
    /// Serves for the tasks above, with their floors.
    underrated: Option<Interferers>,
    has_failed: bool,
}

impl<'a> Trial<'a> {
    pub(super) fn new(set: &'a TaskSet, order: &'a [usize], method: Method, carry_in: CarryIn) -> Trial<'a> {
        Trial { set, order, method, carry_in, known: &[], certain: &[] }
    }

    /// Whether a task's bound depends on those of the tasks above.
    fn carries_responses(self) -> bool {
        self.carry_in == CarryIn::Response && !self.set.has_busy_periods()
    }

    /// Whether every task passes.
    pub(super) fn passes(self, above: &mut Interferers) -> bool {
        let is_in_doubt =
            |position: usize| position >= self.known.len() && self.certain.get(position) != Some(&true);
        let doubts = (0..self.order.len()).map(is_in_doubt).collect();
        let mut sieve =
            Sieve { trial: self, doubts, floors: Vec::new(), underrated: None, has_failed: false };
        if self.carries_responses() {
            sieve.glance(above);
            if self.method.tries_offsets_at(self.set.top) {
                sieve.judge(Method::Rtb, above);
            }
        }
        if !sieve.has_failed {
            sieve.judge(self.method, above);
        }
        !sieve.has_failed
    }

    /// Walks down the order. `responses` is asked with the position of each task that is not known.
    fn descend(
        self,
        above: &mut Interferers,
        mut responses: impl FnMut(&mut Interferers, usize, &Timing) -> ControlFlow<(), Bounds>,
    ) {
        let mut position = 0;
        let _ = above.descend(self.set, self.order, |above, task| {
            let bounds = match self.known.get(position) {
                Some(&bounds) => bounds,
                None => responses(above, position, &self.set.tasks[task])?,
            };
            position += 1;
            ControlFlow::Continue(self.carries_responses().then_some(bounds))
        });
    }
}

impl Sieve<'_> {
    /// Forgets the tasks below the last that is in doubt, and says whether any is left.
    fn has_doubts(&mut self) -> bool {
        while self.doubts.pop_if(|is_in_doubt| !*is_in_doubt).is_some() {}
        !self.doubts.is_empty()
    }

    /// Clears the tasks that pass at one look, with deadlines for the responses above.
    fn glance(&mut self, above: &mut Interferers) {
        if !self.has_doubts() {
            return;
        }
        self.trial.descend(above, |above, position, task| {
            let Some(is_in_doubt) = self.doubts.get_mut(position) else { return ControlFlow::Break(()) };
            *is_in_doubt = *is_in_doubt && !above.passes_at_deadline(task);
            ControlFlow::Continue(Bounds::none_of(task).or_longest(task))
        });
    }

    /// Judges the tasks in doubt, with the bounds of `rating` for the responses above, until one is sure to fail.
    fn judge(&mut self, rating: Method, above: &mut Interferers) {
        let (true, trial) = (self.has_doubts(), self.trial) else { return };
        trial.descend(above, |above, position, task| {
            let is_last = position + 1 == self.doubts.len();
            let mut bounds = Bounds::none_of(task);
            if !is_last && trial.carries_responses() {
                bounds = above.bounds(task, rating);
                above.note_wait(task, &bounds);
                // Windows of level 1 rest only on each other, so they are exact under any rating.
                self.floors.resize(position, Bounds::NONE);
                self.floors.push(bounds.with_first_wait(task));
            }
            self.doubts[position] = self.doubts[position]
                && bounds.failed_level(task).is_some()
                && !above.accepts(task, trial.method);
            // Nothing is overrated above the first task that is not known.
            let is_exact = rating == trial.method || position == trial.known.len();
            if self.doubts[position] && (is_exact || self.fails_if_underrated(position)) {
                self.has_failed = true;
                self.doubts.truncate(position);
            }
            match position + 1 < self.doubts.len() {
                true => ControlFlow::Continue(bounds.or_longest(task)),
                false => ControlFlow::Break(()),
            }
        });
    }

    fn fails_if_underrated(&mut self, wanted: usize) -> bool {
        let (trial, mut fails) = (self.trial, false);
        trial.descend(
            self.underrated.get_or_insert_with(|| Interferers::new(trial.set)),
            |above, position, task| {
                if position < wanted {
                    return ControlFlow::Continue(self.floors.get(position).copied().unwrap_or(Bounds::NONE));
                }
                fails = !above.accepts(task, trial.method);
                ControlFlow::Break(())
            },
        );
        fails
    }
}
