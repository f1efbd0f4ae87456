//! Whether an order passes, without finding more bounds than the answer needs.
//!
//! A task's bound never falls when the response of a task above it grows. So a task that passes when those responses
//! are overrated passes, and one that fails when they are underrated fails. Each round rates them more closely, and
//! judges only the tasks that are still in doubt. The last round is the analysis itself.

use std::ops::ControlFlow;

use modeshift_kernel::Level;

use super::bounds::Bounds;
use super::interferers::Interferers;
use super::task_set::{TaskSet, Timing};
use super::{CarryIn, Method};

/// What stands for the response of a task above.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Round {
    /// Its deadline, which is no less if it passes.
    Deadlines,
    /// Its bound by `rtb`, which is exact at level 1 and no less above.
    Rtb,
    Exact,
}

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
    /// The first position that is known to fail.
    failure: Option<usize>,
}

impl<'a> Trial<'a> {
    pub(super) fn new(set: &'a TaskSet, order: &'a [usize], method: Method, carry_in: CarryIn) -> Trial<'a> {
        Trial { set, order, method, carry_in, known: &[], certain: &[] }
    }

    /// Whether every task passes.
    pub(super) fn passes(self, above: &mut Interferers) -> bool {
        self.sift(above, usize::MAX).is_none()
    }

    /// How many tasks from the top pass. Any number up to `beaten` may stand for another up to that.
    pub(super) fn passing(self, above: &mut Interferers, beaten: usize) -> usize {
        self.sift(above, beaten).unwrap_or(self.order.len())
    }

    /// Whether a task's bound depends on those of the tasks above.
    pub(super) fn carries_responses(self) -> bool {
        self.carry_in == CarryIn::Response && !self.set.has_busy_periods()
    }

    /// The position of the first task that fails, or of any that fails up to position `early_enough`.
    fn sift(self, above: &mut Interferers, early_enough: usize) -> Option<usize> {
        let rounds: &[Round] = if !self.carries_responses() {
            &[Round::Exact]
        } else if self.method == Method::Rtb || self.set.top == Level::LOWEST {
            &[Round::Deadlines, Round::Exact]
        } else {
            &[Round::Deadlines, Round::Rtb, Round::Exact]
        };
        let is_in_doubt =
            |position: usize| position >= self.known.len() && self.certain.get(position) != Some(&true);
        let doubts = (0..self.order.len()).map(is_in_doubt).collect();
        let mut sieve = Sieve { trial: self, doubts, floors: Vec::new(), underrated: None, failure: None };
        for &round in rounds {
            while sieve.doubts.pop_if(|is_in_doubt| !*is_in_doubt).is_some() {}
            if sieve.doubts.is_empty() || sieve.failure.is_some_and(|failure| failure <= early_enough) {
                break;
            }
            sieve.play(round, above);
        }
        sieve.failure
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
    fn play(&mut self, round: Round, above: &mut Interferers) {
        self.trial.descend(above, |above, position, task| {
            if position == self.doubts.len() {
                return ControlFlow::Break(());
            }
            let (passes, responses) = self.judge(round, position, task, above);
            // Nothing is guessed of the tasks above the first that is not known.
            let is_exact = round == Round::Exact || position == self.trial.known.len();
            if passes {
                self.doubts[position] = false;
            } else if is_exact || self.fails_if_underrated(position) {
                self.failure = Some(position);
                self.doubts.truncate(position);
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(responses)
        });
    }

    /// Whether the task passes in this round, and what stands for its response.
    fn judge(
        &mut self,
        round: Round,
        position: usize,
        task: &Timing,
        above: &mut Interferers,
    ) -> (bool, Bounds) {
        let method = self.trial.method;
        let is_needed_below = position + 1 < self.doubts.len() && self.trial.carries_responses();
        if round == Round::Deadlines || !is_needed_below {
            return (
                !self.doubts[position] || above.accepts(task, method),
                Bounds::none_of(task).or_longest(task),
            );
        }
        let bounds = above.bounds(task, if round == Round::Rtb { Method::Rtb } else { method });
        above.note_wait(task, &bounds);
        let has_bounds = bounds.failed_level(task).is_none();
        if round == Round::Exact {
            return (has_bounds, bounds);
        }
        self.floors.resize(position, Bounds::NONE);
        self.floors.push(bounds.at_first_level());
        (has_bounds || !self.doubts[position] || above.accepts(task, method), bounds.or_longest(task))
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
