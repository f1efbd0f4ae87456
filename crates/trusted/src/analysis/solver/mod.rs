//! The one fixed-point solver: the least window `x >= C` with `total(x) < m * (x - C + 1)`.
//!
//! The textbook iteration creeps a tick at a time while workloads sit on their cap. This one fixes the
//! carry-in set, follows every workload up its present ramp, and goes straight to where that lower bound
//! stops filling the processors. Each step passes a corner of some workload, so the number of steps does not
//! depend on the tick.

mod engine;
mod extras;
mod fluid;
mod gains;
mod instructions;
mod lanes;
mod seating;
mod tasks;
mod workload;

use modeshift_kernel::{Level, MAX_LEVELS};

use engine::Engine;
pub(crate) use fluid::Rate;
pub(crate) use lanes::NARROW_LIMIT;

/// One number for each level.
pub(crate) type PerLevel = [u64; MAX_LEVELS];

/// One task's interference at one level, with `budget <= response <= period`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub(crate) period: u64,
    pub(crate) budget: u64,
    pub(crate) response: u64,
    /// The most that a job released before the window can execute inside it.
    pub(crate) carried: u64,
}

impl Term {
    pub(crate) const SILENT: Term = Term { period: 1, budget: 0, response: 1, carried: 0 };
}

/// What a task's jitter and sections add to its [`Term`] at every level.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extra {
    pub(crate) period: u64,
    pub(crate) jitter: u64,
    /// How much longer than its limit a task of lower criticality interferes.
    pub(crate) overstay: u64,
    /// Work in sections of a job that is there when the window starts.
    pub(crate) open_sections: u64,
    /// Work in sections of each job that is released in the window; at most the period.
    pub(crate) new_sections: u64,
}

/// The range of offsets into the window at which the mode may reach the level under analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Offsets {
    /// Enabled tasks may have their larger budgets from here on.
    pub(crate) earliest: u64,
    /// Lower tasks may interfere until here.
    pub(crate) latest: u64,
}

impl Offsets {
    /// Assumes the worst of both, which is `rtb`.
    pub(crate) const ANY: Offsets = Offsets { earliest: 0, latest: u64::MAX };

    pub(crate) fn only(offset: u64) -> Offsets {
        Offsets { earliest: offset, latest: offset }
    }
}

/// The job whose window is sought.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Query {
    pub(crate) budget: u64,
    /// No smaller window passes; at least `budget`.
    pub(crate) from: u64,
    /// Larger windows are of no interest.
    pub(crate) until: u64,
    pub(crate) offsets: Offsets,
    /// The default says nothing.
    pub(crate) first: FirstLevel,
}

/// The same job at level 1, where it fails every window from `budget` to just below `window`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FirstLevel {
    pub(crate) budget: u64,
    pub(crate) window: u64,
}

impl Query {
    /// Until a task is suspended, no workload is below that of level 1. So the job waits at least as long as there, or
    /// up to that instant.
    fn start(&self) -> u64 {
        let wait = self.first.window.min(self.offsets.latest).saturating_sub(self.first.budget);
        self.from.max(self.budget.saturating_add(wait))
    }
}

/// Some interfering tasks, if they were taken away.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Relief {
    pub(crate) tasks: usize,
    /// Their workloads add up to no more.
    pub(crate) work: u64,
}

/// A set of interfering tasks, and the windows that they leave.
pub(crate) trait Solver {
    /// Removes every task.
    fn clear(&mut self);

    /// Sets the task at `position`, which is at most one past the end and keeps its criticality. `term` is asked for
    /// each level.
    fn put(&mut self, position: usize, criticality: Level, term: &dyn Fn(Level) -> Term);

    /// Sets the extras of a task that has been put. The platform must have them.
    fn put_extra(&mut self, position: usize, extra: Extra);

    /// The tasks at level 1.
    fn rates(&self) -> Vec<Rate>;

    /// Chooses the level. A task of lower criticality `k` interferes only for `limits[k]`.
    fn focus(&mut self, level: Level, limits: &PerLevel);

    /// The least window that passes. If the search had to be cut short, it is a larger one that passes.
    fn least_window(&mut self, query: Query) -> Option<u64>;

    /// No smaller window would pass with that relief, whichever tasks it is. Nothing if none of interest would.
    fn floor_despite(&mut self, relief: Relief, query: Query) -> Option<u64>;

    /// Whether the window `query.until` passes.
    fn passes(&mut self, query: Query) -> bool;

    /// What each task adds to the total in the window `query.until`.
    fn shares(&mut self, query: Query) -> Vec<u64>;

    /// The tasks' capped workloads in the window `query.until`, in an order of the solver's own, without and with
    /// carry-in. Sections count as work over `sections_until`.
    fn workloads(&self, query: Query, sections_until: u64) -> Vec<[u64; 2]>;

    /// The last offset from `offset` on at which as many jobs in `window` can have the larger budget.
    fn last_offset_with_same_jobs(&self, window: u64, offset: u64) -> u64;

    /// The number of processors.
    fn processors(&self) -> usize;

    /// Whether a search that has asked for this many windows should stop. If so, it counts as cut short.
    fn runs_out_of_patience(&mut self, windows: u64) -> bool;

    /// Whether any search was cut short, so that a result may be more pessimistic than the equations.
    fn was_cut_short(&self) -> bool;
}

/// What a solver is made for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Platform {
    pub(crate) processors: usize,
    /// How many tasks may carry a job into the window.
    pub(crate) carry_ins: usize,
    pub(crate) top: Level,
    pub(crate) tasks: usize,
    /// No period, jitter or window is longer.
    pub(crate) longest_time: u64,
    /// Whether any task has jitter or sections.
    pub(crate) has_extras: bool,
}

pub(crate) fn solver_for(platform: Platform) -> Box<dyn Solver> {
    match (platform.longest_time < NARROW_LIMIT, platform.has_extras) {
        (true, false) => Box::new(Engine::<f64, false>::new(platform)),
        (true, true) => Box::new(Engine::<f64, true>::new(platform)),
        (false, false) => Box::new(Engine::<i128, false>::new(platform)),
        (false, true) => Box::new(Engine::<i128, true>::new(platform)),
    }
}
