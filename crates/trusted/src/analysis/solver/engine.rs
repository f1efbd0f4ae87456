//! The solver's steps, written once for both kinds of integer.

use modeshift_kernel::Level;

use super::fluid::{self, Rate};
use super::gains::Gains;
use super::instructions::{Instructions, vectorised};
use super::lanes::{Integer, LANES, Lanes};
use super::tasks::Tasks;
use super::workload::Ramp;
use super::{Extra, Offsets, PerLevel, Platform, Query, Relief, Solver, Term};
use crate::search::last_where;

/// Every so many steps, the fluid shortcut is tried.
const STEPS_BETWEEN_SKIPS: u64 = 512;
/// Blocks that one search may evaluate. The problem is NP-hard, so a contrived system can need any number.
const FIRST_PATIENCE: u64 = 1 << 22;
const LEAST_PATIENCE: u64 = 1 << 10;
/// About what finding one window costs.
const STEPS_IN_A_WINDOW: u64 = 8;

/// The capped workloads of one block in the present window.
#[derive(Clone, Copy, Debug)]
struct Load<N> {
    plain: Ramp<N>,
    carry_in: Ramp<N>,
    /// One of the two for each task.
    counted: Ramp<N>,
}

/// A window passes if `total < processors * cap + credit`.
#[derive(Clone, Copy)]
struct Supply<N> {
    processors: N,
    credit: N,
}

pub(super) struct Engine<N, const EXTRAS: bool> {
    platform: Platform,
    instructions: Instructions,
    tasks: Tasks<N, EXTRAS>,
    loads: Vec<Load<N>>,
    gains: Gains<N>,
    patience: u64,
}

impl<N: Integer, const EXTRAS: bool> Engine<N, EXTRAS> {
    pub(super) fn new(platform: Platform) -> Self {
        let blocks = platform.tasks.div_ceil(LANES) + platform.top.index();
        Engine {
            platform,
            instructions: Instructions::default(),
            tasks: Tasks::new(platform, blocks),
            loads: Vec::with_capacity(blocks),
            gains: Gains::new(platform.carry_ins, blocks),
            patience: FIRST_PATIENCE,
        }
    }

    fn supply(&self, more_processors: usize, credit: u64) -> Supply<N> {
        Supply {
            processors: N::of((self.platform.processors + more_processors) as u64),
            credit: N::of(credit),
        }
    }

    /// Fills `loads` for `window`, and returns the total and the sum of the ramps' tops.
    #[inline(always)]
    fn evaluate(&mut self, window: N, query: &Query) -> (N, N) {
        let cap = Lanes::all(window - N::of(query.budget) + N::ONE);
        // No workload is followed further than the longest window, so the sums stay exact.
        let highest = Lanes::all(N::of(query.until) + N::ONE);
        let (mut total, mut tops) = (Lanes::ZERO, Lanes::ZERO);
        let mut count = |load: &mut Load<N>, Ramp { now, top }: Ramp<N>| {
            load.counted = Ramp { now, top: top.least(highest) };
            (total, tops) = (total + now, tops + load.counted.top);
        };
        if self.platform.carry_ins == 0 {
            self.tasks.for_each_block(
                self.loads.iter_mut(),
                [window; 2],
                cap,
                query.offsets,
                #[inline(always)]
                |load, plain, _| count(load, plain),
            );
        } else {
            let threshold = Lanes::all(self.choose_carry_ins(window, cap, query.offsets));
            for (load, gain) in self.loads.iter_mut().zip(&self.gains.blocks) {
                let now = gain.if_below(threshold, load.plain.now, load.carry_in.now);
                count(load, Ramp { now, top: gain.if_below(threshold, load.plain.top, load.carry_in.top) });
            }
        }
        (total.sum(), tops.sum())
    }

    /// Finds both workloads of every task, and returns the gain from which on one carries a job in.
    #[inline(always)]
    fn choose_carry_ins(&mut self, window: N, cap: Lanes<N>, offsets: Offsets) -> N {
        let positions = Lanes::all(N::of(modeshift_kernel::MAX_TASKS as u64));
        let (threshold, mut counted) = (Lanes::all(self.gains.threshold()), Lanes::ZERO);
        let loads = self.loads.iter_mut().zip(&mut self.gains.blocks).zip(&self.tasks.seating.rows);
        self.tasks.for_each_block(
            loads,
            [window; 2],
            cap,
            offsets,
            #[inline(always)]
            |((load, gain), row), plain, carry_in| {
                (load.plain, load.carry_in) = (plain, carry_in);
                *gain = (carry_in.now - plain.now) * positions + row.tie_breaks;
                counted = counted + gain.if_below(threshold, Lanes::ZERO, Lanes::ONE);
            },
        );
        self.gains.least_counted(counted.sum())
    }

    /// The least growth `d` of the window with `sum(min(now + d, top)) < m * (cap + d)`.
    ///
    /// The left side is concave, so Newton's method, started from above, stays above and ends exactly on it.
    #[inline(always)]
    fn jump(&self, cap: N, tops: N, Supply { processors, credit }: Supply<N>) -> N {
        let mut growth = (tops - credit - processors * cap).quotient_by(processors) + N::ONE;
        loop {
            let (mut total, mut rising) = (Lanes::ZERO, Lanes::ZERO);
            for load in &self.loads {
                let reached = load.counted.now + Lanes::all(growth);
                total = total + reached.least(load.counted.top);
                rising = rising + load.counted.top.if_below(reached, Lanes::ZERO, Lanes::ONE);
            }
            let spare = processors * (cap + growth) + credit - total.sum() - N::ONE;
            let slope = processors - rising.sum();
            if spare < slope {
                return growth;
            }
            growth = growth - spare.quotient_by(slope);
        }
    }

    /// Takes some steps from `query.from`. `Err` is where to go on.
    #[inline(always)]
    fn step(&mut self, query: &Query, supply: Supply<N>) -> Result<Option<u64>, u64> {
        let (mut window, until) = (N::of(query.from), N::of(query.until));
        for _ in 0..STEPS_BETWEEN_SKIPS {
            if window > until {
                break;
            }
            let cap = window - N::of(query.budget) + N::ONE;
            let (total, tops) = self.evaluate(window, query);
            if total < supply.processors * cap + supply.credit {
                return Ok(Some(window.ticks()));
            }
            window = window + self.jump(cap, tops, supply);
        }
        if window > until { Ok(None) } else { Err(window.ticks()) }
    }

    fn step_with_vectors(&mut self, query: &Query, supply: Supply<N>) -> Result<Option<u64>, u64> {
        vectorised(
            self.instructions,
            #[inline(always)]
            || self.step(query, supply),
        )
    }

    #[cold]
    fn fluid_skip(&self, query: &Query) -> u64 {
        fluid::skip(
            &self.tasks.rates(self.tasks.level, query.offsets),
            self.platform.processors,
            query.budget,
            query.offsets.earliest,
            query.from,
            query.until,
        )
    }

    /// Each search that runs out halves the patience, which bounds the time of the whole analysis.
    fn is_past_patience(&mut self, steps: u64) -> bool {
        let is_past = steps * self.tasks.count().div_ceil(LANES) as u64 > self.patience;
        if is_past {
            self.patience = (self.patience / 2).max(LEAST_PATIENCE);
        }
        is_past
    }

    /// Any window that passes bounds the response, so bisection finds a safe one, if not the least.
    #[cold]
    fn give_up(&mut self, query: Query) -> Option<u64> {
        let mut passes_earlier_by = |less: u64| self.passes(Query { until: query.until - less, ..query });
        passes_earlier_by(0).then(|| query.until - last_where(0, query.until - query.from, passes_earlier_by))
    }
}

impl<N: Integer, const EXTRAS: bool> Solver for Engine<N, EXTRAS> {
    fn clear(&mut self) {
        self.tasks.clear();
        self.loads.clear();
        self.gains.blocks.clear();
    }

    fn put(&mut self, position: usize, criticality: Level, term: &dyn Fn(Level) -> Term) {
        self.tasks.put(position, criticality, term);
        if self.loads.len() < self.tasks.seating.rows.len() {
            self.loads.push(Load { plain: Ramp::FLAT, carry_in: Ramp::FLAT, counted: Ramp::FLAT });
            self.gains.blocks.push(Lanes::ZERO);
        }
    }

    fn put_extra(&mut self, position: usize, extra: Extra) {
        self.tasks.put_extra(position, extra);
    }

    fn rates(&self) -> Vec<Rate> {
        self.tasks.rates(Level::LOWEST, Offsets::ANY)
    }

    fn focus(&mut self, level: Level, limits: &PerLevel) {
        self.tasks.focus(level, limits);
    }

    fn least_window(&mut self, mut query: Query) -> Option<u64> {
        // With a processor for each task, none waits.
        if self.tasks.count() < self.platform.processors {
            return (query.from <= query.until).then_some(query.from);
        }
        let (supply, mut effort) = (self.supply(0, 0), 0);
        query.from = query.start();
        loop {
            match self.step_with_vectors(&query, supply) {
                Ok(window) => return window,
                Err(reached) => query.from = self.fluid_skip(&Query { from: reached, ..query }),
            }
            effort += STEPS_BETWEEN_SKIPS;
            if query.from <= query.until && self.is_past_patience(effort) {
                return self.give_up(query);
            }
        }
    }

    /// Each task that goes takes at most the cap with it, and all of them at most their work.
    fn floor_despite(&mut self, relief: Relief, mut query: Query) -> Option<u64> {
        for supply in [self.supply(relief.tasks, 0), self.supply(0, relief.work)] {
            query.from = self.step_with_vectors(&query, supply).unwrap_or_else(Some)?;
        }
        Some(query.from)
    }

    fn passes(&mut self, query: Query) -> bool {
        if query.until < query.budget {
            return false;
        }
        let (total, _) = vectorised(
            self.instructions,
            #[inline(always)]
            || self.evaluate(N::of(query.until), &query),
        );
        total < N::of(self.platform.processors as u64) * N::of(query.until - query.budget + 1)
    }

    fn shares(&mut self, query: Query) -> Vec<u64> {
        self.evaluate(N::of(query.until), &query);
        self.tasks.seating.all().map(|seat| self.loads[seat.block].counted.now.0[seat.lane].ticks()).collect()
    }

    fn workloads(&self, query: Query, sections_until: u64) -> Vec<[u64; 2]> {
        let cap = Lanes::all(N::of(query.until - query.budget + 1));
        let (mut workloads, windows) = (Vec::new(), [query.until, sections_until].map(N::of));
        self.tasks.for_each_block(0..self.loads.len(), windows, cap, query.offsets, |_, plain, carry_in| {
            workloads.extend((0..LANES).map(|lane| [plain, carry_in].map(|ramp| ramp.now.0[lane].ticks())));
        });
        workloads
    }

    fn last_offset_with_same_jobs(&self, window: u64, offset: u64) -> u64 {
        vectorised(
            self.instructions,
            #[inline(always)]
            || self.tasks.last_offset_with_same_jobs(window, offset),
        )
    }

    fn processors(&self) -> usize {
        self.platform.processors
    }

    fn runs_out_of_patience(&mut self, windows: u64) -> bool {
        self.is_past_patience(windows * STEPS_IN_A_WINDOW)
    }

    fn was_cut_short(&self) -> bool {
        self.patience < FIRST_PATIENCE
    }
}
