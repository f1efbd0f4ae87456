//! Chooses the tasks that carry a job in: those whose workload gains most by it.
//!
//! From one window to the next the choice hardly changes, so the threshold is walked from where it was, one gain
//! at a time. Only if that is far is it selected afresh.

use std::cmp::Ordering;

use super::lanes::{Integer, Lanes};

const LONGEST_WALK: u64 = 12;

pub(super) struct Gains<N> {
    /// What carry-in adds, made distinct by the task's position; negative if it adds nothing.
    pub(super) blocks: Vec<Lanes<N>>,
    wanted: usize,
    threshold: N,
    scratch: Vec<N>,
}

impl<N: Integer> Gains<N> {
    pub(super) fn new(wanted: usize, blocks: usize) -> Self {
        Gains { blocks: Vec::with_capacity(blocks), wanted, threshold: N::ZERO, scratch: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn threshold(&self) -> N {
        self.threshold
    }

    /// The gain from which on a task is counted, given how many reach the threshold so far. At least one is wanted.
    #[inline(always)]
    pub(super) fn least_counted(&mut self, mut counted: N) -> N {
        let beyond = N::ENDLESS * N::of(1 << 12);
        let wanted = N::of(self.wanted as u64);
        let missing = if self.threshold > N::ZERO { wanted - counted } else { N::ZERO };
        if (counted - wanted).most(missing) > N::of(LONGEST_WALK) {
            return self.select();
        }
        while counted > wanted {
            let (threshold, none) = (Lanes::all(self.threshold), Lanes::all(beyond));
            let least = self
                .blocks
                .iter()
                .fold(none, |least, gain| least.least(gain.if_below(threshold, none, *gain)));
            (self.threshold, counted) = (least.smallest() + N::ONE, counted - N::ONE);
        }
        while counted < wanted && self.threshold > N::ZERO {
            let threshold = Lanes::all(self.threshold);
            let next = self
                .blocks
                .iter()
                .fold(Lanes::ZERO, |next, gain| next.most(gain.if_below(threshold, *gain, Lanes::ZERO)));
            (self.threshold, counted) = (N::ZERO - (Lanes::ZERO - next).smallest(), counted + N::ONE);
        }
        self.threshold
    }

    fn select(&mut self) -> N {
        self.scratch.clear();
        self.scratch.extend(self.blocks.iter().flat_map(|gain| gain.0).filter(|&gain| gain >= N::ZERO));
        self.threshold = match self.scratch.len().checked_sub(self.wanted) {
            None | Some(0) => N::ZERO,
            Some(rank) => {
                *self
                    .scratch
                    .select_nth_unstable_by(rank, |a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal))
                    .1
            }
        };
        self.threshold
    }
}
