//! When a search gives up, and how far it has got.

use std::time::{Duration, Instant};

use super::VerifyOptions;
use crate::interrupt::is_interrupted;

/// Why a search ended without a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The system has far more states than the limit, so no search was begun.
    TooLarge,
    /// The limit on states was reached.
    States,
    /// The limit on memory was reached.
    Memory,
    /// The time ran out.
    Time,
    /// The search was [interrupted](crate::Interrupt).
    Interrupted,
    /// A hunt ran all of its scenarios.
    Scenarios,
    /// The system is safe, but only under [assumptions](crate::analysis::Analysis::assumptions_of_schedules) that are not
    /// accepted.
    Assumptions,
}

impl Limit {
    /// The name in reports.
    pub fn name(self) -> &'static str {
        ["too-large", "states", "memory", "time", "interrupted", "scenarios", "assumptions"][self as usize]
    }
}

/// How far a search has got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// States stored, for this cluster and those before it.
    pub states: u64,
    /// Those of them that are still to be explored.
    pub waiting: u64,
    /// The memory that they take.
    pub bytes: u64,
    /// Scenarios that a hunt has run.
    pub scenarios: u64,
    /// The time since the start.
    pub elapsed: Duration,
    /// How many clusters were taken before this one.
    pub clusters_done: usize,
}

/// States are numbered in 32 bits.
const MOST_STATES: u64 = u32::MAX as u64 - 1;

pub(super) struct Watch<'a> {
    options: VerifyOptions,
    started: Instant,
    /// What the clusters before took.
    earlier: Progress,
    report: &'a mut dyn FnMut(&Progress),
}

impl<'a> Watch<'a> {
    pub(super) fn new(options: VerifyOptions, report: &'a mut dyn FnMut(&Progress)) -> Watch<'a> {
        Watch { options, started: Instant::now(), earlier: Progress::default(), report }
    }

    pub(super) fn threads(&self) -> usize {
        self.options.threads.get()
    }

    pub(super) fn progress(&self, states: u64, waiting: u64, bytes: u64) -> Progress {
        let states = self.earlier.states + states;
        Progress { states, waiting, bytes, elapsed: self.started.elapsed(), ..self.earlier }
    }

    /// A cluster ended at `progress`. The next has the limits on states and memory anew, but not that on time.
    pub(super) fn next_cluster(&mut self, progress: Progress) {
        self.earlier = Progress { clusters_done: progress.clusters_done + 1, ..progress };
    }

    #[inline]
    pub(super) fn check_states(&self, states: u64) -> Result<(), Limit> {
        if states > self.options.max_states.min(MOST_STATES) { Err(Limit::States) } else { Ok(()) }
    }

    pub(super) fn check(&mut self, progress: Progress) -> Result<(), Limit> {
        (self.report)(&progress);
        let reached = [
            (is_interrupted(), Limit::Interrupted),
            (progress.elapsed >= self.options.timeout, Limit::Time),
            (progress.bytes > self.options.max_memory, Limit::Memory),
        ];
        reached.into_iter().find(|&(is_reached, _)| is_reached).map_or(Ok(()), |(_, limit)| Err(limit))
    }
}
