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
    /// The most that it is known to be at least.
    Floors,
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
}

struct Sieve<'a> {
    trial: Trial<'a>,
    /// By position, up to the last that is in doubt.
    doubts: Vec<bool>,
    /// By position, as far as any is known.
    floors: Vec<Bounds>,
    /// The first position that is known to fail.
    failure: Option<usize>,
}

impl<'a> Trial<'a> {
    pub(super) fn new(set: &'a TaskSet, order: &'a [usize], method: Method, carry_in: CarryIn) -> Trial<'a> {
        Trial { set, order, method, carry_in, known: &[] }
    }

    /// Whether every task passes.
    pub(super) fn passes(self, above: &mut Interferers) -> bool {
        self.sift(above, |_| true).is_none()
    }

    /// How many tasks from the top pass. Any number up to `beaten` may stand for another up to that.
    pub(super) fn passing(self, above: &mut Interferers, beaten: usize) -> usize {
        self.sift(above, |failure| failure <= beaten).unwrap_or(self.order.len())
    }

    /// Whether a task's bound depends on those of the tasks above.
    pub(super) fn carries_responses(self) -> bool {
        self.carry_in == CarryIn::Response && !self.set.has_busy_periods()
    }

    /// The position of the first task that fails, or of a later one that fails and `settles` the matter.
    fn sift(self, above: &mut Interferers, settles: impl Fn(usize) -> bool) -> Option<usize> {
        use Round::{Deadlines, Exact, Floors, Rtb};
        let rounds: &[Round] = if !self.carries_responses() {
            &[Exact]
        } else if self.method == Method::Rtb || self.set.top == Level::LOWEST {
            &[Deadlines, Floors, Exact]
        } else {
            &[Deadlines, Floors, Rtb, Floors, Exact]
        };
        let doubts = (0..self.order.len()).map(|position| position >= self.known.len()).collect();
        let mut sieve = Sieve { trial: self, doubts, floors: Vec::new(), failure: None };
        for &round in rounds {
            while sieve.doubts.pop_if(|is_in_doubt| !*is_in_doubt).is_some() {}
            if sieve.doubts.is_empty() || sieve.failure.is_some_and(&settles) {
                break;
            }
            sieve.play(round, above);
        }
        sieve.failure
    }
}

impl Sieve<'_> {
    fn play(&mut self, round: Round, above: &mut Interferers) {
        let (Trial { set, order, known, .. }, mut positions) = (self.trial, 0..self.doubts.len());
        let _ = above.descend(set, order, |above, task| {
            let Some(position) = positions.next() else { return ControlFlow::Break(()) };
            let responses = match known.get(position) {
                Some(&bounds) => bounds,
                None => self.judge(round, position, &set.tasks[task], above)?,
            };
            ControlFlow::Continue(self.trial.carries_responses().then_some(responses))
        });
    }

    /// Settles the doubt about a task if this round can, and returns what stands for its response.
    fn judge(
        &mut self,
        round: Round,
        position: usize,
        task: &Timing,
        above: &mut Interferers,
    ) -> ControlFlow<(), Bounds> {
        let (method, is_in_doubt) = (self.trial.method, self.doubts[position]);
        // Nothing is guessed of the tasks above the first that is not known.
        let is_exact = round == Round::Exact || position == self.trial.known.len();
        let is_needed_below = position + 1 < self.doubts.len() && self.trial.carries_responses();
        let (passes, responses) = match round {
            Round::Floors => {
                let floor = self.floors.get(position).copied().unwrap_or(Bounds::NONE);
                (!is_in_doubt || above.accepts(task, method), floor)
            }
            Round::Rtb => {
                let bounds = above.bounds(task, Method::Rtb);
                above.note_wait(task, &bounds);
                self.floors.resize(position, Bounds::NONE);
                self.floors.push(bounds.at_first_level());
                let passes = !is_in_doubt || bounds.failed_level(task).is_none() || above.accepts(task, method);
                (passes, bounds.or_longest(task))
            }
            Round::Exact if is_needed_below => {
                let bounds = above.bounds(task, method);
                above.note_wait(task, &bounds);
                (bounds.failed_level(task).is_none(), bounds)
            }
            Round::Deadlines | Round::Exact => {
                (above.accepts(task, method), Bounds::none_of(task).or_longest(task))
            }
        };
        if passes && round != Round::Floors {
            self.doubts[position] = false;
        } else if !passes && (is_exact || round == Round::Floors) {
            self.failure = Some(position);
            self.doubts.truncate(position);
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(responses)
    }
}
