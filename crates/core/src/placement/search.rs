//! Finds room for the tasks that are left over, by moving and swapping others.
//!
//! A task that fits nowhere takes the place of one or two others, which are then left over. Those that have seldom
//! failed to fit are pushed out first, so the awkward tasks settle and the easy ones move around them. Every bin passes
//! throughout, so the search needs no more of a test than yes or no.

use std::cmp::Reverse;

use modeshift_trusted::random::Random;

use super::judge::Judge;
use super::packing::{Packing, Scope};

const SEED: u64 = 2013;
/// Two tasks at once are pushed out only of a bin with no more than this many, since the pairs are their square.
const MOST_TASKS_FOR_PAIRS: usize = 8;
/// How many random moves and swaps are tried after each displacement.
const SHAKES: usize = 8;
/// After this many steps that test nothing new, a small system has nothing left to try.
const STALE_STEPS: u32 = 200;

struct Search<'a, 'l, 'j> {
    packing: Packing<'l>,
    judge: &'a mut Judge<'j>,
    random: Random,
    /// For each task, one more than how often it has fitted nowhere.
    failures: Vec<u64>,
}

/// Goes on until no task is left over, or it is out of effort or of things to try. Gives the closest packing.
pub(super) fn complete<'l>(start: Packing<'l>, judge: &mut Judge<'_>) -> Packing<'l> {
    let (mut best, failures) = (start.clone(), vec![1; judge.loads.len()]);
    let mut search = Search { packing: start, judge, random: Random::new(SEED, 0), failures };
    let mut stale = 0;
    while stale < STALE_STEPS
        && !search.judge.effort.is_spent()
        && let Some(task) = search.packing.left.pop()
    {
        let tested = search.judge.tested();
        if !search.insert(task) {
            search.failures[task] += 1;
            search.displace(task);
            (0..SHAKES).for_each(|_| search.shake());
        }
        stale = if search.judge.tested() == tested { stale + 1 } else { 0 };
        if search.packing.shortfall(search.judge) < best.shortfall(search.judge) {
            best.clone_from(&search.packing);
        }
    }
    best
}

/// One task stands as a pair with itself.
fn distinct(pair: &[usize; 2]) -> &[usize] {
    if pair[0] == pair[1] { &pair[..1] } else { pair }
}

impl Search<'_, '_, '_> {
    fn pick<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        items.get(self.random.between(0, items.len().saturating_sub(1) as u64) as usize).copied()
    }

    /// Puts the task in a bin that passes with it: that with the most users of its locks, and then the emptiest.
    fn insert(&mut self, task: usize) -> bool {
        let (layout, added) = (self.packing.layout, self.judge.loads[task]);
        let mut bins = layout.choices(task).to_vec();
        let (system, members) = (self.judge.system, &self.packing.members);
        let partners = |bin: usize| {
            let users = system.locks_of(task).iter().flatten().flat_map(|&lock| &system.locks()[lock].users);
            users.filter(|user| members[bin].binary_search(user).is_ok()).count()
        };
        bins.sort_by_cached_key(|&bin| {
            (Reverse(partners(bin)), layout.fullness(bin, self.packing.loads[bin], added))
        });
        bins.into_iter().any(|bin| self.exchange(bin, task, &[]))
    }

    /// Puts `task` in the place of `removed`, if the bin then passes.
    fn exchange(&mut self, bin: usize, task: usize, removed: &[usize]) -> bool {
        let Some(tasks) = self.packing.tried(bin, task, removed, self.judge) else { return false };
        self.packing.set(bin, tasks, self.judge);
        self.packing.left.extend(removed);
        true
    }

    fn displace(&mut self, task: usize) {
        for (_, bin, removed) in self.displacements(task) {
            if self.judge.effort.is_spent() {
                return self.packing.left.push(task);
            }
            if self.exchange(bin, task, distinct(&removed)) {
                return;
            }
        }
        let bin = self.pick(self.packing.layout.choices(task)).unwrap_or(0);
        self.packing.set(bin, self.packing.changed(bin, Some(task), &[]), self.judge);
        self.packing.trim(bin, Some(task), self.judge);
        if !self.judge.system.locks_of(task).is_empty() {
            self.packing.trim_all(self.judge);
        }
    }

    /// Whom the task could push out of which bin as far as utilisation goes, the cheapest first.
    fn displacements(&self, task: usize) -> Vec<((u64, u64), usize, [usize; 2])> {
        let (Packing { layout, members, .. }, loads) = (&self.packing, &self.judge.loads);
        let mut found = Vec::new();
        for &bin in layout.choices(task) {
            let (tasks, held) = (&members[bin], self.packing.loads[bin] + loads[task]);
            let reach = if tasks.len() <= MOST_TASKS_FOR_PAIRS { tasks.len() } else { 1 };
            for (position, &one) in tasks.iter().enumerate() {
                for &other in tasks[position..].iter().take(reach) {
                    let removed = [one, other];
                    let freed = self.judge.load_of(distinct(&removed));
                    if (held - freed).fits(layout.bins[bin].count()) {
                        let failures = distinct(&removed).iter().map(|&task| self.failures[task]).sum();
                        found.push(((failures, freed.total()), bin, removed));
                    }
                }
            }
        }
        self.judge.effort.spend(found.len() as u64 / 4);
        found.sort_unstable();
        found
    }

    /// Tries to move a random task to a random bin, or to swap it with one there.
    fn shake(&mut self) {
        let layout = self.packing.layout;
        let from = self.random.between(0, layout.bins.len() as u64 - 1) as usize;
        let Some(task) = self.pick(&self.packing.members[from].clone()) else { return };
        let Some(to) = self.pick(layout.choices(task)).filter(|&to| to != from) else { return };
        let place = self.random.between(0, self.packing.members[to].len() as u64) as usize;
        let other = self.packing.members[to].get(place).copied().filter(|&other| layout.allows(other, from));
        let arrived = self.packing.changed(to, Some(task), other.as_slice());
        let stayed = self.packing.changed(from, other, &[task]);
        if self.packing.pass(&[(to, &arrived), (from, &stayed)], Scope::All, self.judge) {
            self.packing.set(to, arrived, self.judge);
            self.packing.set(from, stayed, self.judge);
        }
    }
}
