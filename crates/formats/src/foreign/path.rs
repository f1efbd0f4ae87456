//! Follows a job through its work, to find how long it takes and what it holds on the way.

use std::collections::{BTreeMap, BTreeSet};

use modeshift_trusted::diagnostic::Result;
use modeshift_trusted::model::{Effect, Quantity, Topic};

use super::import::Caveat;
use super::task::Hold;

pub(super) const LOOSE_LOCK: Caveat = Caveat(
    Topic::Locking,
    Effect::Flattering,
    "a lock that is not taken and released in one place is held for the whole job, and never between jobs",
);
/// More kinds of section than this in one job are taken together.
const MOST_SECTIONS: usize = 256;

/// A lock's name, or none for a part that is only not preempted.
type Held<'n> = Option<&'n str>;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Path<'n> {
    /// In the file's own unit.
    pub(super) time: u64,
    /// A lock was taken or released without its counterpart.
    pub(super) is_loose: bool,
    /// How many there are, by what they hold and their length.
    sections: BTreeMap<(BTreeSet<Held<'n>>, u64), u64>,
    held_throughout: BTreeSet<Held<'n>>,
    /// How often each is held now.
    open: BTreeMap<Held<'n>, usize>,
    /// All that the section under way has held, and when it began.
    current: (BTreeSet<Held<'n>>, u64),
}

impl<'n> Path<'n> {
    pub(super) fn run(&mut self, time: u64) {
        self.time = self.time.saturating_add(time);
    }

    pub(super) fn enter(&mut self, lock: Held<'n>) {
        if self.open.is_empty() {
            self.current.1 = self.time;
        }
        *self.open.entry(lock).or_default() += 1;
        self.current.0.insert(lock);
    }

    pub(super) fn leave(&mut self, lock: Held<'n>) {
        match self.open.remove(&lock) {
            None => {
                self.is_loose = true;
                self.hold_throughout(lock);
            }
            Some(times @ 2..) => drop(self.open.insert(lock, times - 1)),
            Some(_) if self.open.is_empty() => {
                let (locks, start) = std::mem::take(&mut self.current);
                self.add((locks, (self.time - start).max(1)), |count| count.saturating_add(1));
            }
            Some(_) => {}
        }
    }

    pub(super) fn hold_throughout(&mut self, lock: Held<'n>) {
        self.held_throughout.insert(lock);
    }

    fn add(&mut self, section: (BTreeSet<Held<'n>>, u64), change: impl FnOnce(u64) -> u64) {
        if self.sections.len() == MOST_SECTIONS && !self.sections.contains_key(&section) {
            return self.held_throughout.extend(section.0);
        }
        let count = self.sections.entry(section).or_default();
        *count = change(*count);
    }

    /// Goes on through `other` so many times.
    pub(super) fn follow(&mut self, other: &Path<'n>, times: u64) {
        self.run(other.time.saturating_mul(times));
        self.take_over(other);
        for (section, &count) in &other.sections {
            if self.open.is_empty() {
                self.add(section.clone(), |own| own.saturating_add(count.saturating_mul(times)));
            } else {
                self.current.0.extend(&section.0);
            }
        }
    }

    /// Widens this path, which has ended, to bound `other` too.
    pub(super) fn allow(&mut self, other: &Path<'n>) {
        self.time = self.time.max(other.time);
        self.take_over(other);
        other.sections.iter().for_each(|(section, &count)| self.add(section.clone(), |own| own.max(count)));
    }

    fn take_over(&mut self, other: &Path<'n>) {
        self.is_loose |= other.is_loose || !other.open.is_empty();
        self.held_throughout.extend(other.held_throughout.iter().chain(&other.current.0));
    }

    /// `length` turns a time into the system's. It must be a path that has only followed or allowed others.
    pub(super) fn holds(&self, length: impl Fn(u64) -> Result<Quantity>) -> Result<Vec<Hold>> {
        let hold = |held: &BTreeSet<Held<'n>>, length: Option<Quantity>, count: u64| Hold {
            locks: held.iter().flatten().map(|&lock| lock.to_owned()).collect(),
            is_atomic: held.contains(&None),
            length,
            count,
        };
        let sections =
            self.sections.iter().map(|((held, time), &count)| Ok(hold(held, Some(length(*time)?), count)));
        let whole = (!self.held_throughout.is_empty()).then(|| Ok(hold(&self.held_throughout, None, 1)));
        sections.chain(whole).collect()
    }
}
