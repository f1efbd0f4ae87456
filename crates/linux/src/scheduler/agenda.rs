//! The ends and releases that the kernel has yet to hear of, in order of time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// At one instant, ends come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Item {
    End,
    Release,
}

/// A task has at most one item of each kind, so it never grows.
pub(super) struct Agenda(BinaryHeap<Reverse<(u64, Item, usize)>>);

impl Agenda {
    pub(super) fn new(tasks: usize) -> Agenda {
        Agenda(BinaryHeap::with_capacity(2 * tasks))
    }

    pub(super) fn add(&mut self, time: u64, item: Item, row: usize) {
        self.0.push(Reverse((time, item, row)));
    }

    pub(super) fn remove(&mut self, item: Item, row: usize) {
        self.0.retain(|entry| (entry.0.1, entry.0.2) != (item, row));
    }

    /// The time of the first item, or `u64::MAX`.
    pub(super) fn next_time(&self) -> u64 {
        self.0.peek().map_or(u64::MAX, |entry| entry.0.0)
    }

    /// The row of the first item, if that is of this kind and due.
    pub(super) fn take(&mut self, item: Item, now: u64) -> Option<usize> {
        self.0.peek().filter(|entry| entry.0.0 <= now && entry.0.1 == item)?;
        self.0.pop().map(|entry| entry.0.2)
    }
}
