//! `switch`: the largest bound over every offset at which the mode can reach the level.
//!
//! A later offset lets lower tasks interfere for longer, and an earlier one gives more jobs their larger
//! budget. Assuming both at once bounds a whole range of offsets. The range with the largest bound is split
//! until that bound is one that a single offset reaches.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::solver::{Offsets, Query, Solver};

/// Up to this many offsets the result is always exact.
const ALWAYS_EXACT: u64 = 10_000;
/// From this many splits on, each range's last offset is tried alone, and then the diagonal through it.
const SPLITS_BEFORE_DIAGONALS: u64 = 64;
/// With more offsets, after this many splits a bound within 0.1% of the maximum is accepted.
const SPLITS_BEFORE_TOLERANCE: u64 = 256;
/// Every so many splits down, a range gets a closer window from which its searches start.
const DEPTH_BETWEEN_FLOORS: u32 = 2;
const FAILS: u64 = u64::MAX;

/// Ordered so that the largest bound comes first. Among equals it is the narrowest range, which is nearest to being
/// exact; but of those without a bound the widest, which is likeliest to hold an offset that fails.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Range {
    bound: u64,
    promise: u64,
    offsets: Offsets,
    /// No offset of the range passes with a smaller window.
    from: u64,
    depth: u32,
}

struct Search<'s> {
    solver: &'s mut dyn Solver,
    rtb: Query,
    ranges: BinaryHeap<Range>,
    /// The result is at least this.
    reached: u64,
}

/// The bound over the offsets `0..=previous`, where `previous` is the task's bound one level down. A bound up to
/// `good_enough` is returned as soon as it is known.
pub(super) fn worst_window(
    solver: &mut dyn Solver,
    rtb: Query,
    previous: u64,
    good_enough: u64,
) -> Option<u64> {
    let mut search = Search { solver, rtb, ranges: BinaryHeap::new(), reached: previous.max(good_enough) };
    search.add(Offsets { earliest: 0, latest: previous }, rtb.from, 0);
    for splits in 0.. {
        let Some(range) = search.ranges.pop() else { break };
        let (reached, may_be_inexact) = (search.reached, previous > ALWAYS_EXACT);
        let tolerance = if may_be_inexact && splits >= SPLITS_BEFORE_TOLERANCE { reached / 1000 } else { 0 };
        if range.offsets.earliest == range.offsets.latest
            || range.bound <= (reached + tolerance).min(rtb.until)
            || (may_be_inexact && search.solver.runs_out_of_patience(splits))
        {
            return (range.bound != FAILS).then_some(range.bound.max(reached));
        }
        search.split(range, splits >= SPLITS_BEFORE_DIAGONALS)?;
    }
    Some(search.reached)
}

/// No larger than that bound: the larger `window` of the first and the last offset.
pub(super) fn floor(previous: u64, mut window: impl FnMut(Offsets) -> Option<u64>) -> Option<u64> {
    Some(window(Offsets::only(0))?.max(window(Offsets::only(previous))?))
}

impl Search<'_> {
    fn window(&mut self, offsets: Offsets, from: u64) -> Option<u64> {
        self.solver.least_window(Query { offsets, from, ..self.rtb })
    }

    /// Where any bound will do, one look at the longest window often spares the search for the least.
    fn passes_at_deadline(&mut self, offsets: Offsets) -> bool {
        self.reached == self.rtb.until && self.solver.passes(Query { offsets, ..self.rtb })
    }

    fn add(&mut self, offsets: Offsets, from: u64, depth: u32) {
        if self.passes_at_deadline(offsets) {
            return;
        }
        let bound = self.window(offsets, from).unwrap_or(FAILS);
        if bound > self.reached {
            let width = offsets.latest - offsets.earliest;
            let promise = if bound == FAILS && width > 0 { width } else { u64::MAX - width };
            self.ranges.push(Range { bound, promise, offsets, from, depth });
        }
    }

    /// `None` if that finds an offset that fails.
    fn split(
        &mut self,
        Range { bound, offsets, mut from, depth, .. }: Range,
        tries_diagonal: bool,
    ) -> Option<()> {
        let Offsets { earliest, latest } = offsets;
        if depth.is_multiple_of(DEPTH_BETWEEN_FLOORS) {
            // Assuming the best of both ends gives a window below which no offset passes.
            let floor = self.window(Offsets { earliest: latest, latest: earliest }, from)?;
            self.reached = self.reached.max(floor);
            // A window that was cut short is not the least.
            from = if self.solver.was_cut_short() { from } else { floor };
        }
        let next_step =
            |offset: u64| self.solver.last_offset_with_same_jobs(bound.min(self.rtb.until), offset);
        let step = next_step(earliest);
        let has_one_step = step < latest && next_step(step + 1) >= latest;
        // Without a step in the range its last offset is likely the worst.
        if tries_diagonal
            || ((step >= latest || bound == FAILS) && !self.passes_at_deadline(Offsets::only(latest)))
        {
            let last = self.window(Offsets::only(latest), from)?;
            self.reached = self.reached.max(last);
            if last >= bound
                || (tries_diagonal
                    && diagonal_passes(self.solver, Query { until: last, offsets, ..self.rtb }))
            {
                return Some(());
            }
        }
        // The bound peaks just before a step. A step moves with the window, so now and then the range is halved.
        let middle = if has_one_step && depth % 4 != 3 { step } else { earliest + (latest - earliest) / 2 };
        self.add(Offsets { earliest, latest: middle }, from, depth + 1);
        self.add(Offsets { earliest: middle + 1, latest }, from, depth + 1);
        Some(())
    }
}

/// Given that the window `query.until` passes at the last offset: whether each offset `d` before it passes with
/// the window `d` shorter.
///
/// Where the bound grows with the offset just short of counting one more large job, no range wider than a tick
/// has a tight bound. Along the diagonal that count is fixed, and each workload grows by 0 or 1 a tick. So it is
/// a line, or lies below its last value. The total of such lines is convex, and passes if it does at both ends.
/// Work in sections could make a workload grow by 2, so it is held at its last value, which is its largest.
pub(super) fn diagonal_passes(solver: &mut dyn Solver, query: Query) -> bool {
    let Offsets { earliest, latest } = query.offsets;
    let width = latest - earliest;
    // Offset 0 has an equation of its own.
    if earliest == 0 || query.until < query.budget + width {
        return false;
    }
    let start = Query { until: query.until - width, offsets: Offsets::only(earliest), ..query };
    let first = solver.workloads(start, query.until);
    let last = solver.workloads(Query { offsets: Offsets::only(latest), ..query }, query.until);
    let line_start = |first: u64, last: u64| if last - first == width { first } else { last };
    let lines =
        first.iter().zip(&last).map(|(first, last)| [0, 1].map(|kind| line_start(first[kind], last[kind])));
    let (plain, mut gains): (Vec<u64>, Vec<u64>) =
        lines.map(|[plain, carried]| (plain, carried.saturating_sub(plain))).unzip();
    gains.sort_unstable_by_key(|&gain| Reverse(gain));
    let processors = solver.processors();
    let total: u128 =
        plain.iter().chain(gains.iter().take(processors - 1)).map(|&load| u128::from(load)).sum();
    total < processors as u128 * u128::from(start.until - start.budget + 1)
}
