//! What release jitter and sections add to a workload. A solver for tasks that have neither is compiled without it.

use super::lanes::{Integer, Lanes};
use super::workload::{Block, Ramp};
use super::{Extra, Term};

/// Four tasks, at every level.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extras<N> {
    pub(super) jitter: Lanes<N>,
    pub(super) overstay: Lanes<N>,
    open_sections: Lanes<N>,
    new_sections: Block<N>,
}

impl<N: Integer> Extras<N> {
    pub(super) const NONE: Self = Extras {
        jitter: Lanes::ZERO,
        overstay: Lanes::ZERO,
        open_sections: Lanes::ZERO,
        new_sections: Block::UNUSED,
    };

    pub(super) fn set(&mut self, lane: usize, extra: Extra) {
        let Extra { period, jitter, overstay, open_sections, new_sections } = extra;
        self.jitter.0[lane] = N::of(jitter);
        self.overstay.0[lane] = N::of(overstay);
        self.open_sections.0[lane] = N::of(open_sections);
        self.new_sections.set(lane, Term { period, budget: new_sections, response: period, carried: 0 });
    }

    /// `NC(x) = min(x, c) + NC0(max(x - (T - J), 0))`, which is `min(x, NC0(x + J))` for `c <= T - J`.
    #[inline(always)]
    pub(super) fn without_carry_in(&self, block: &Block<N>, window: Lanes<N>) -> Ramp<N> {
        let earlier = block.without_carry_in(window + self.jitter);
        Ramp { now: earlier.now.least(window), top: earlier.top }
    }

    /// `workload` and the task's sections in `window`. The sum rises by at least a tick a tick until both ramps end.
    #[inline(always)]
    pub(super) fn with_sections(&self, workload: Ramp<N>, window: Lanes<N>) -> Ramp<N> {
        let new = self.without_carry_in(&self.new_sections, window);
        Ramp {
            now: workload.now + new.now + self.open_sections,
            top: workload.top + new.top + self.open_sections,
        }
    }
}
