//! The search of every release pattern, every execution time, and every place and length of a section.
//!
//! One thread stores all states, in an order that the system alone decides. Others only work [ahead](super::ahead) of it.

use std::sync::Arc;

use modeshift_kernel::KernelError;

use super::ahead::Ahead;
use super::dominance::{Packed, Packer};
use super::expand::{Expander, Successor, Wanted, Worst};
use super::frontier::Frontier;
use super::helpers::Helpers;
use super::limits::{Limit, Progress, Watch};
use super::machine::Breach;
use super::shrink::Listed;
use super::state::Move;
use super::store::{StateId, Store};
use super::subject::Subject;

/// How a search ended, unless it ran out of states.
#[derive(Debug)]
pub(super) enum Stop {
    Breach(Breach, Vec<Move>),
    /// These jobs miss a deadline.
    Scouted(Vec<Listed>),
    Limit(Limit),
    Kernel(KernelError),
}

#[derive(Debug)]
pub(super) struct Exploration {
    pub(super) stop: Option<Stop>,
    pub(super) progress: Progress,
    /// By row. Exact only if it was asked for and nothing stopped the search.
    pub(super) worst: Vec<Worst>,
}

/// What the search has found.
struct Findings<'a, 'w> {
    store: Store,
    frontier: Frontier,
    moves: u64,
    watch: &'a mut Watch<'w>,
}

struct Explorer<'a, 'w> {
    subject: &'a Subject,
    packer: &'a Packer,
    expander: Expander<'a>,
    packed: Packed,
    found: Findings<'a, 'w>,
}

const MOVES_BETWEEN_CHECKS: u64 = 1 << 12;
/// A wave gets a thread for every so many states.
const STATES_FOR_A_THREAD: usize = 256;

/// Before each wave, `scout` is told the number of states, and may end the search with jobs that miss.
pub(super) fn explore(
    subject: &Subject,
    wanted: &Wanted,
    watch: &mut Watch<'_>,
    scout: &mut dyn FnMut(u64) -> Option<Vec<Listed>>,
) -> Result<Exploration, KernelError> {
    let (packer, mut slots) = (&Packer::new(subject, &wanted.longest_delays), Vec::new());
    let store = Store::new(&packer.blank(), packer.guards());
    let mut explorer = Explorer {
        subject,
        packer,
        expander: Expander::new(subject, wanted, packer, &mut slots)?,
        packed: packer.blank(),
        found: Findings { store, frontier: Frontier::default(), moves: 0, watch },
    };
    let stop = std::thread::scope(|scope| {
        let mut helpers = Helpers::new(scope, subject, wanted, packer);
        let stop = explorer.run(&mut helpers, scout).err();
        helpers.finish().for_each(|seen| explorer.expander.absorb(&seen));
        stop
    });
    Ok(Exploration { stop, progress: explorer.found.progress(), worst: explorer.expander.worst })
}

impl<'a> Explorer<'a, '_> {
    /// The first state is a wave of its own.
    fn run(
        &mut self,
        helpers: &mut Helpers<'_, 'a>,
        scout: &mut dyn FnMut(u64) -> Option<Vec<Listed>>,
    ) -> Result<(), Stop> {
        self.packer.pack(&self.subject.initial_state(), &mut self.packed);
        self.found.note(0, Move::default(), Successor::State(&self.packed, 0))?;
        let most_threads = if self.expander.has_memory() { 1 } else { self.found.watch.threads() };
        let mut wave = Vec::new();
        while self.found.frontier.waiting() > 0 {
            let states = self.found.store.len() as u64;
            let mut let_scout = || scout(states).map_or(Ok(()), |jobs| Err(Stop::Scouted(jobs)));
            self.found.frontier.take_wave(&mut wave, |id| !self.found.store.is_retired(id));
            match most_threads.min(wave.len() / STATES_FOR_A_THREAD) {
                0 | 1 => let_scout().and_then(|()| wave.iter().try_for_each(|&id| self.expand(id)))?,
                threads => {
                    let ahead = Arc::new(Ahead::new(&wave, &self.found.store, self.packer));
                    helpers.hand_out(&ahead, threads - 1);
                    let_scout().and_then(|()| self.follow(&ahead)).inspect_err(|_| ahead.call_off())?;
                }
            }
        }
        Ok(())
    }

    fn expand(&mut self, id: StateId) -> Result<(), Stop> {
        self.found.frontier.count_as_done();
        if !self.found.store.load(id, &mut self.packed) {
            return Ok(());
        }
        self.expander.expand(&self.packed, id == 0, &mut |play, next| self.found.note(id, play, next))
    }

    /// Notes the very moves that `expand` would on each state in turn.
    fn follow(&mut self, ahead: &Ahead<'_>) -> Result<(), Stop> {
        for (number, ids) in ahead.chunks().enumerate() {
            let chunk = ahead.wait_for(number, &mut self.expander);
            for (position, &id) in ids.iter().enumerate() {
                if position >= chunk.expanded() || self.found.store.is_retired(id) {
                    self.expand(id)?;
                } else {
                    self.found.frontier.count_as_done();
                    chunk.replay(position, &mut self.packed, |play, next| self.found.note(id, play, next))?;
                }
            }
        }
        Ok(())
    }
}

impl Findings<'_, '_> {
    fn progress(&self) -> Progress {
        let bytes = self.store.bytes() + self.frontier.bytes();
        self.watch.progress(self.store.len() as u64, self.frontier.waiting() as u64, bytes as u64)
    }

    #[inline]
    fn note(&mut self, parent: StateId, play: Move, successor: Successor<'_>) -> Result<(), Stop> {
        match successor {
            Successor::State(state, rank) => {
                if let Some(id) = self.store.insert(state, parent, play) {
                    self.frontier.push(id, rank);
                    self.watch.check_states(self.store.len() as u64).map_err(Stop::Limit)?;
                }
            }
            Successor::Needless => {}
            Successor::Breach(breach) => {
                let path = self.store.path_to(parent).into_iter().chain([play]).collect();
                return Err(Stop::Breach(breach, path));
            }
            Successor::Refused(error) => return Err(Stop::Kernel(error)),
        }
        if self.moves.is_multiple_of(MOVES_BETWEEN_CHECKS) {
            self.watch.check(self.progress()).map_err(Stop::Limit)?;
        }
        self.moves += 1;
        Ok(())
    }
}
