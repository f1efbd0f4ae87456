//! The states found so far, whole, each with the move that led to it.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::dominance::Packed;
use super::packing::is_nowhere_larger;
use super::state::{Move, Rows};

/// A state's number, in the order in which they were found.
pub(super) type StateId = u32;

#[derive(Clone, Copy)]
struct Node {
    parent: StateId,
    releases: Rows,
    early_completions: Rows,
    /// `DOMINATED` once a later state has made this one needless.
    group: u32,
}

const DOMINATED: u32 = u32::MAX;

/// The states that share an exact part. None dominates another.
#[derive(Default)]
struct Group {
    ordered: Vec<u64>,
    ids: Vec<StateId>,
}

pub(super) struct Store {
    guards: Vec<u64>,
    exact_words: usize,
    index: HashTable<u32>,
    /// By group.
    exact: Vec<u64>,
    groups: Vec<Group>,
    nodes: Vec<Node>,
    /// By state.
    ordered: Vec<u64>,
    /// By state, up to the last for which it is not zero. So a cluster without sections pays nothing.
    section_moves: Vec<u32>,
    group_bytes: usize,
}

/// What an allocator keeps for itself with each block.
const BLOCK_OVERHEAD: usize = 16;

fn bytes<T>(list: &Vec<T>) -> usize {
    list.capacity() * size_of::<T>() + if list.capacity() > 0 { BLOCK_OVERHEAD } else { 0 }
}

impl Group {
    fn bytes(&self) -> usize {
        bytes(&self.ordered) + bytes(&self.ids)
    }
}

#[inline]
fn dominates(a: &[u64], b: &[u64], guards: &[u64]) -> bool {
    a.iter().zip(b).zip(guards).all(|((&a, &b), &guards)| is_nowhere_larger(a, b, guards))
}

impl Store {
    pub(super) fn new(blank: &Packed, guards: &[u64]) -> Store {
        Store {
            guards: guards.to_vec(),
            exact_words: blank.exact.len(),
            index: HashTable::new(),
            exact: Vec::new(),
            groups: Vec::new(),
            nodes: Vec::new(),
            ordered: Vec::new(),
            section_moves: Vec::new(),
            group_bytes: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn bytes(&self) -> usize {
        let lists = bytes(&self.exact) + bytes(&self.groups) + bytes(&self.nodes) + bytes(&self.ordered);
        self.index.allocation_size() + lists + bytes(&self.section_moves) + self.group_bytes
    }

    #[inline]
    fn group_of(&mut self, exact: &[u64]) -> usize {
        let (all, words) = (&self.exact, self.exact_words);
        let exact_of = |&group: &u32| &all[group as usize * words..][..words];
        let hash =
            |exact: &[u64]| exact.iter().fold(0, |hash: u64, word| FxBuildHasher.hash_one(hash ^ word));
        let is_same = |group: &u32| exact_of(group).iter().zip(exact).all(|(a, b)| a == b);
        if let Some(&group) = self.index.find(hash(exact), is_same) {
            return group as usize;
        }
        self.index.insert_unique(hash(exact), self.groups.len() as u32, |group| hash(exact_of(group)));
        self.exact.extend(exact);
        self.groups.push(Group::default());
        self.groups.len() - 1
    }

    /// Keeps the state unless a known one dominates it, and retires those that it dominates.
    #[inline]
    pub(super) fn insert(&mut self, state: &Packed, parent: StateId, play: Move) -> Option<StateId> {
        let number = self.group_of(&state.exact);
        let (group, guards, new) = (&mut self.groups[number], &self.guards[..], &state.ordered[..]);
        let words = guards.len();
        let dominator = match (guards, new) {
            (&[guards], &[new]) => group.ordered.iter().position(|&old| is_nowhere_larger(old, new, guards)),
            _ => group.ordered.chunks_exact(words).position(|old| dominates(old, new, guards)),
        };
        if let Some(position) = dominator {
            // A state that dominated once will do so again, so it moves forward.
            (0..words)
                .for_each(|word| group.ordered.swap(position * words + word, position / 2 * words + word));
            group.ids.swap(position, position / 2);
            return None;
        }
        self.group_bytes -= group.bytes();
        // Few states retire any, and a scan that only reads is several times faster.
        let may_retire = match (guards, new) {
            (&[guards], &[new]) => group.ordered.iter().any(|&old| is_nowhere_larger(new, old, guards)),
            _ => true,
        };
        for position in (0..if may_retire { group.ids.len() } else { 0 }).rev() {
            if dominates(new, &group.ordered[position * words..][..words], guards) {
                self.nodes[group.ids.swap_remove(position) as usize].group = DOMINATED;
                group.ordered.copy_within(group.ids.len() * words.., position * words);
                group.ordered.truncate(group.ids.len() * words);
            }
        }
        let id = self.nodes.len() as StateId;
        group.ordered.extend(new);
        group.ids.push(id);
        self.group_bytes += group.bytes();
        self.ordered.extend(new);
        let Move { releases, early_completions, sections } = play;
        self.nodes.push(Node { parent, releases, early_completions, group: number as u32 });
        if sections > 0 {
            self.section_moves.resize(id as usize, 0);
            self.section_moves.push(sections);
        }
        Some(id)
    }

    pub(super) fn is_retired(&self, id: StateId) -> bool {
        self.nodes[id as usize].group == DOMINATED
    }

    /// Copies the state into `into`, unless it has been retired.
    pub(super) fn load(&self, id: StateId, into: &mut Packed) -> bool {
        let (group, words) = (self.nodes[id as usize].group, self.guards.len());
        if group != DOMINATED {
            into.exact.copy_from_slice(&self.exact[group as usize * self.exact_words..][..self.exact_words]);
            into.ordered.copy_from_slice(&self.ordered[id as usize * words..][..words]);
        }
        group != DOMINATED
    }

    /// The moves from the first state to this one.
    pub(super) fn path_to(&self, mut id: StateId) -> Vec<Move> {
        let mut path = Vec::new();
        while id > 0 {
            let Node { parent, releases, early_completions, .. } = self.nodes[id as usize];
            let sections = self.section_moves.get(id as usize).copied().unwrap_or(0);
            path.push(Move { releases, early_completions, sections });
            id = parent;
        }
        path.reverse();
        path
    }
}
