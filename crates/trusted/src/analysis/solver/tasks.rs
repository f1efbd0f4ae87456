//! The interfering tasks, four to a block, and their workloads at the level under analysis.

use modeshift_kernel::{Level, MAX_LEVELS};

use super::extras::Extras;
use super::fluid::Rate;
use super::lanes::{Integer, LANES, Lanes};
use super::workload::{Block, Ramp};
use super::{Extra, Offsets, PerLevel, Platform, Term};

pub(super) struct Tasks<N, const EXTRAS: bool> {
    top: Level,
    /// For each level, all tasks.
    blocks: Vec<Vec<Block<N>>>,
    criticalities: Vec<Level>,
    /// Empty without `EXTRAS`.
    extras: Vec<Extras<N>>,
    pub(super) level: Level,
    /// How long each task interferes at `level`.
    limits: Vec<Lanes<N>>,
}

impl<N: Integer, const EXTRAS: bool> Tasks<N, EXTRAS> {
    pub(super) fn new(platform: Platform) -> Self {
        let blocks = platform.tasks.div_ceil(LANES);
        Tasks {
            top: platform.top,
            blocks: platform.top.and_below().map(|_| Vec::with_capacity(blocks)).collect(),
            criticalities: Vec::with_capacity(platform.tasks),
            extras: Vec::new(),
            level: Level::LOWEST,
            limits: Vec::new(),
        }
    }

    pub(super) fn count(&self) -> usize {
        self.criticalities.len()
    }

    pub(super) fn clear(&mut self) {
        self.blocks.iter_mut().for_each(Vec::clear);
        self.criticalities.clear();
        self.extras.clear();
    }

    #[inline]
    pub(super) fn put(&mut self, position: usize, criticality: Level, term: &dyn Fn(Level) -> Term) {
        if position == self.count() {
            self.criticalities.push(criticality);
            if position.is_multiple_of(LANES) {
                self.blocks.iter_mut().for_each(|blocks| blocks.push(Block::UNUSED));
                self.extras.extend(EXTRAS.then_some(Extras::NONE));
            }
        }
        self.criticalities[position] = criticality;
        for (level, blocks) in self.top.and_below().zip(&mut self.blocks) {
            blocks[position / LANES].set(position % LANES, term(level));
        }
    }

    pub(super) fn put_extra(&mut self, position: usize, extra: Extra) {
        self.extras[position / LANES].set(position % LANES, extra);
    }

    pub(super) fn focus(&mut self, level: Level, limits: &PerLevel) {
        self.level = level;
        if level > Level::LOWEST {
            let limits: [N; MAX_LEVELS] =
                std::array::from_fn(
                    |index| if index < level.index() { N::of(limits[index]) } else { N::ENDLESS },
                );
            self.limits.resize(self.count().div_ceil(LANES), Lanes::ENDLESS);
            for (position, criticality) in self.criticalities.iter().enumerate() {
                self.limits[position / LANES].0[position % LANES] = limits[criticality.index()];
            }
        }
    }

    #[inline(always)]
    fn without_carry_in(&self, index: usize, block: &Block<N>, window: Lanes<N>) -> Ramp<N> {
        if EXTRAS {
            self.extras[index].without_carry_in(block, window)
        } else {
            block.without_carry_in(window)
        }
    }

    /// The two workloads of a block at a level above the first.
    #[inline(always)]
    fn ramps_after_raise(&self, index: usize, window: N, offsets: Offsets) -> (Ramp<N>, Ramp<N>) {
        let block = &self.blocks[self.level.index()][index];
        let (limit, whole) = (self.limits[index], Lanes::all(window));
        let suspension = limit.least(Lanes::all(N::of(offsets.latest)));
        let end = if EXTRAS { suspension + self.extras[index].overstay } else { suspension };
        let limit = limit.if_below(Lanes::ENDLESS, end, limit);
        let part = whole.least(limit);
        let plain = self.without_carry_in(index, block, part).ending_in(limit - part);
        let carry_in = block.with_carry_in(part).ending_in(limit - part);
        if offsets.earliest == 0 {
            return (plain, carry_in);
        }
        let before = &self.blocks[self.level.index() - 1][index];
        let after = window - N::of(offsets.earliest);
        let jobs = if after > N::ZERO { before.jobs_within(Lanes::all(after)) } else { Lanes::ZERO };
        let extra = jobs * (block.budget - before.budget);
        (
            plain.at_most(self.without_carry_in(index, before, whole), extra),
            carry_in.at_most(before.with_carry_in(whole), extra),
        )
    }

    /// Hands `visit` an item for each block, and its capped workloads without and with carry-in. The second window is that
    /// for work in sections.
    #[inline(always)]
    pub(super) fn for_each_block<T>(
        &self,
        items: impl Iterator<Item = T>,
        [window, for_sections]: [N; 2],
        cap: Lanes<N>,
        offsets: Offsets,
        mut visit: impl FnMut(T, Ramp<N>, Ramp<N>),
    ) {
        let (whole, for_sections) = (Lanes::all(window), Lanes::all(for_sections));
        if self.level == Level::LOWEST {
            for (index, (item, block)) in items.zip(&self.blocks[0]).enumerate() {
                let (plain, carry_in) =
                    (self.without_carry_in(index, block, whole), block.with_carry_in(whole));
                visit(
                    item,
                    self.capped(index, plain, for_sections, cap),
                    self.capped(index, carry_in, for_sections, cap),
                );
            }
        } else {
            for (index, item) in items.enumerate() {
                let (plain, carry_in) = self.ramps_after_raise(index, window, offsets);
                visit(
                    item,
                    self.capped(index, plain, for_sections, cap),
                    self.capped(index, carry_in, for_sections, cap),
                );
            }
        }
    }

    #[inline(always)]
    fn capped(&self, index: usize, workload: Ramp<N>, for_sections: Lanes<N>, cap: Lanes<N>) -> Ramp<N> {
        let workload =
            if EXTRAS { self.extras[index].with_sections(workload, for_sections) } else { workload };
        Ramp { now: workload.now.least(cap), top: workload.top }
    }

    pub(super) fn rates(&self, level: Level, offsets: Offsets) -> Vec<Rate> {
        let rate = |position: usize| {
            let (index, lane) = (position / LANES, position % LANES);
            let block = &self.blocks[level.index()][index];
            let is_limited = self.criticalities[position] < level;
            let limit =
                if is_limited { self.limits[index].0[lane].ticks().min(offsets.latest) } else { u64::MAX };
            let jitter = self.extras.get(index).map_or(0, |extras| extras.jitter.0[lane].ticks());
            Rate { budget: block.budget.0[lane].ticks(), period: block.period.0[lane].ticks(), jitter, limit }
        };
        (0..self.count()).map(rate).collect()
    }

    #[inline(always)]
    pub(super) fn last_offset_with_same_jobs(&self, window: u64, offset: u64) -> u64 {
        if offset == 0 || offset >= window {
            return if offset == 0 { 0 } else { u64::MAX };
        }
        let after = Lanes::all(N::of(window - offset));
        let mut room = after - Lanes::ONE;
        for (block, before) in
            self.blocks[self.level.index()].iter().zip(&self.blocks[self.level.index() - 1])
        {
            room = before.budget.if_below(block.budget, room.least(before.room_with_same_jobs(after)), room);
        }
        offset + room.smallest().ticks()
    }
}
