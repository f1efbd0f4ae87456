//! Expands the states of a wave on several threads, ahead of the one that stores what they lead to.
//!
//! Only ordinary moves are recorded. A state with a breach, or with very many moves, is left to the storing thread, so
//! that alone ends a search and looks after its limits.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::dominance::{Packed, Packer};
use super::expand::{Expander, Successor};
use super::frontier::Rank;
use super::state::Move;
use super::store::{StateId, Store};

const STATES_OF_A_CHUNK: usize = 32;
/// This bounds the memory of a wave, and the time for which a thread heeds no interrupt.
const MOST_MOVES_OF_A_CHUNK: usize = 2048;

/// The moves from the first states of a chunk.
#[derive(Default)]
pub(super) struct Chunk {
    /// With a rank and a position in `words`, unless the state that it leads to is needless.
    moves: Vec<(Move, Option<(Rank, u32)>)>,
    words: Vec<u64>,
    /// By state, where its moves end.
    ends: Vec<usize>,
}

impl Chunk {
    /// How many states have all of their moves here.
    pub(super) fn expanded(&self) -> usize {
        self.ends.len()
    }

    /// Shows `visit` what the expander showed of the state at `position`.
    #[inline]
    pub(super) fn replay<E>(
        &self,
        position: usize,
        packed: &mut Packed,
        mut visit: impl FnMut(Move, Successor<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let start = position.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.moves[start..self.ends[position]].iter().try_for_each(|&(play, kept)| match kept {
            Some((rank, at)) => {
                packed.read(&self.words, at as usize);
                visit(play, Successor::State(packed, rank))
            }
            None => visit(play, Successor::Needless),
        })
    }
}

pub(super) struct Ahead<'a> {
    wave: Vec<StateId>,
    packer: &'a Packer,
    /// A copy of the wave's states, since the store changes meanwhile.
    words: Vec<u64>,
    chunks: Vec<OnceLock<Chunk>>,
    /// The first chunk that no thread has taken.
    next: AtomicUsize,
}

impl<'a> Ahead<'a> {
    /// The wave has no retired state, and not the first of all.
    pub(super) fn new(wave: &[StateId], store: &Store, packer: &'a Packer) -> Ahead<'a> {
        let (mut packed, mut words) = (packer.blank(), Vec::new());
        for &id in wave {
            let is_loaded = store.load(id, &mut packed);
            assert!(is_loaded && id > 0);
            packed.append_to(&mut words);
        }
        let chunks = wave.chunks(STATES_OF_A_CHUNK).map(|_| OnceLock::new()).collect();
        Ahead { wave: wave.to_vec(), packer, words, chunks, next: AtomicUsize::new(0) }
    }

    pub(super) fn chunks(&self) -> impl Iterator<Item = &[StateId]> {
        self.wave.chunks(STATES_OF_A_CHUNK)
    }

    /// Expands the next chunk, if there is one.
    pub(super) fn work(&self, expander: &mut Expander<'_>) -> bool {
        let number = self.next.fetch_add(1, Ordering::Relaxed);
        self.chunks.get(number).map(|chunk| chunk.get_or_init(|| self.expand(number, expander))).is_some()
    }

    /// Works on later chunks while another thread has this one.
    pub(super) fn wait_for(&self, number: usize, expander: &mut Expander<'_>) -> &Chunk {
        while self.chunks[number].get().is_none() && self.work(expander) {}
        self.chunks[number].get_or_init(|| self.expand(number, expander))
    }

    /// No further chunk is begun.
    pub(super) fn call_off(&self) {
        self.next.store(self.chunks.len(), Ordering::Relaxed);
    }

    fn expand(&self, number: usize, expander: &mut Expander<'_>) -> Chunk {
        let (mut chunk, mut from, mut states) = (Chunk::default(), self.packer.blank(), 0);
        chunk.moves.reserve(8 * STATES_OF_A_CHUNK);
        chunk.words.reserve(16 * STATES_OF_A_CHUNK);
        for position in (number * STATES_OF_A_CHUNK..self.wave.len()).take(STATES_OF_A_CHUNK) {
            from.read(&self.words, position);
            let mut record = |play: Move, successor: Successor<'_>| {
                let kept = match successor {
                    Successor::State(state, rank) => {
                        state.append_to(&mut chunk.words);
                        states += 1;
                        Some((rank, states - 1))
                    }
                    Successor::Needless => None,
                    Successor::Breach(_) | Successor::Refused(_) => return Err(()),
                };
                chunk.moves.push((play, kept));
                if chunk.moves.len() < MOST_MOVES_OF_A_CHUNK { Ok(()) } else { Err(()) }
            };
            if expander.expand(&from, false, &mut record).is_err() {
                break;
            }
            chunk.ends.push(chunk.moves.len());
        }
        chunk
    }
}
