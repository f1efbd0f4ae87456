//! The interfering tasks, four to a block, and their workloads at the level under analysis.

use modeshift_kernel::Level;

use super::extras::Extras;
use super::fluid::Rate;
use super::lanes::{Integer, Lanes};
use super::seating::{Seat, Seating};
use super::workload::{Block, Ramp};
use super::{Extra, Offsets, PerLevel, Platform, Term};

pub(super) struct Tasks<N, const EXTRAS: bool> {
    top: Level,
    pub(super) seating: Seating<N>,
    /// For each level, all tasks.
    blocks: Vec<Vec<Block<N>>>,
    /// Empty without `EXTRAS`.
    extras: Vec<Extras<N>>,
    pub(super) level: Level,
    /// How long the tasks of each lower criticality interfere at `level`.
    limits: PerLevel,
}

impl<N: Integer, const EXTRAS: bool> Tasks<N, EXTRAS> {
    pub(super) fn new(platform: Platform, blocks: usize) -> Self {
        Tasks {
            top: platform.top,
            seating: Seating::new(platform.tasks, blocks),
            blocks: platform.top.and_below().map(|_| Vec::with_capacity(blocks)).collect(),
            extras: Vec::new(),
            level: Level::LOWEST,
            limits: PerLevel::default(),
        }
    }

    pub(super) fn count(&self) -> usize {
        self.seating.count()
    }

    pub(super) fn clear(&mut self) {
        self.blocks.iter_mut().for_each(Vec::clear);
        self.seating.clear();
        self.extras.clear();
    }

    #[inline]
    pub(super) fn put(&mut self, position: usize, criticality: Level, term: &dyn Fn(Level) -> Term) {
        let Seat { block, lane } = self.seating.take(position, criticality);
        if block == self.blocks[0].len() {
            self.blocks.iter_mut().for_each(|blocks| blocks.push(Block::UNUSED));
            self.extras.extend(EXTRAS.then_some(Extras::NONE));
        }
        for (level, blocks) in self.top.and_below().zip(&mut self.blocks) {
            blocks[block].set(lane, term(level));
        }
    }

    pub(super) fn put_extra(&mut self, position: usize, extra: Extra) {
        let Seat { block, lane } = self.seating.of(position);
        self.extras[block].set(lane, extra);
    }

    pub(super) fn focus(&mut self, level: Level, limits: &PerLevel) {
        self.level = level;
        if level > Level::LOWEST {
            self.limits = *limits;
        }
    }

    /// When the tasks of a block are suspended at the latest, unless they are enabled at this level.
    #[inline(always)]
    fn suspension(&self, index: usize, offsets: Offsets) -> Option<u64> {
        let criticality = self.seating.rows[index].criticality;
        (criticality < self.level).then(|| self.limits[criticality.index()].min(offsets.latest))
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
        let whole = Lanes::all(window);
        if let Some(suspension) = self.suspension(index, offsets) {
            let suspension = Lanes::all(N::of(suspension));
            let end = if EXTRAS { suspension + self.extras[index].overstay } else { suspension };
            let part = whole.least(end);
            return (
                self.without_carry_in(index, block, part).ending_in(end - part),
                block.with_carry_in(part).ending_in(end - part),
            );
        }
        let (plain, carry_in) = (self.without_carry_in(index, block, whole), block.with_carry_in(whole));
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
        let rate = |Seat { block: index, lane }: Seat| {
            let block = &self.blocks[level.index()][index];
            let limit = self.suspension(index, offsets).filter(|_| level > Level::LOWEST).unwrap_or(u64::MAX);
            let jitter = self.extras.get(index).map_or(0, |extras| extras.jitter.0[lane].ticks());
            Rate { budget: block.budget.0[lane].ticks(), period: block.period.0[lane].ticks(), jitter, limit }
        };
        self.seating.all().map(rate).collect()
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
