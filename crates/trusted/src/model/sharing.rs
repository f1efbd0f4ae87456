//! The locks that tasks share, and how long a job can spin for one.

use std::cmp::Reverse;

use modeshift_kernel::Ticks;
use rustc_hash::FxHashMap;

use super::TaskSpec;

/// A lock that some section names.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lock {
    /// Without spaces around it.
    pub name: String,
    /// The positions of the tasks that take it, rising.
    pub users: Vec<usize>,
    /// Each user's longest section on it.
    pub longest: Vec<Ticks>,
}

/// The locks in the order in which they are first named.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Locks {
    pub(super) all: Vec<Lock>,
    /// For each task, the lock of each section. Empty if no task has a section.
    pub(super) of_sections: Vec<Vec<Option<usize>>>,
}

impl Locks {
    pub(super) fn of(tasks: &[TaskSpec]) -> Locks {
        let (mut locks, mut known) = (Locks::default(), FxHashMap::default());
        if !tasks.iter().any(TaskSpec::has_sections) {
            return locks;
        }
        for (user, task) in tasks.iter().enumerate() {
            let own = task.sections.iter().map(|section| {
                let name = section.lock.as_deref()?.trim();
                let lock = *known.entry(name).or_insert(locks.all.len());
                locks.add_use(lock, name, user, section.length);
                Some(lock)
            });
            let own = own.collect();
            locks.of_sections.push(own);
        }
        locks
    }

    fn add_use(&mut self, lock: usize, name: &str, user: usize, length: Ticks) {
        if lock == self.all.len() {
            self.all.push(Lock { name: name.to_owned(), users: Vec::new(), longest: Vec::new() });
        }
        let Lock { users, longest, .. } = &mut self.all[lock];
        match longest.last_mut().filter(|_| users.last() == Some(&user)) {
            Some(longest) => *longest = length.max(*longest),
            None => {
                users.push(user);
                longest.push(length);
            }
        }
    }
}

/// What follows for the locks from where their users run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct Spins {
    /// For each lock, how long each user can spin for it once. Nothing for a local lock.
    by_lock: Vec<Option<Vec<Ticks>>>,
    /// How long each task's job can spin in all. Empty without locks.
    totals: Vec<Ticks>,
}

/// A cluster, by any number that tells it from the others, and how many processors it has.
#[doc(hidden)]
pub type Seat = (usize, usize);

impl Spins {
    /// A task without a seat is left out.
    pub(super) fn new(tasks: &[TaskSpec], locks: &Locks, seat: impl Fn(usize) -> Option<Seat>) -> Spins {
        let by_lock = locks.all.iter().map(|lock| spins_for(lock, &seat)).collect();
        let mut spins = Spins { by_lock, totals: Vec::new() };
        let total = |(task, own): (usize, &Vec<Option<usize>>)| {
            let each = own.iter().zip(&tasks[task].sections).filter_map(|(&lock, section)| {
                Some(Ticks(spins.once(&locks.all, task, lock?)?.0.saturating_mul(section.count)))
            });
            each.fold(Ticks::ZERO, |sum, spin| sum + spin)
        };
        spins.totals = locks.of_sections.iter().enumerate().map(total).collect();
        spins
    }

    #[inline]
    pub fn total(&self, task: usize) -> Ticks {
        self.totals.get(task).copied().unwrap_or_default()
    }

    pub fn is_shared(&self, lock: usize) -> bool {
        self.by_lock[lock].is_some()
    }

    /// Nothing if the lock is local, or the task does not use it.
    pub fn once(&self, locks: &[Lock], task: usize, lock: usize) -> Option<Ticks> {
        Some(self.by_lock[lock].as_ref()?[locks[lock].users.binary_search(&task).ok()?])
    }
}

/// A job that spins or holds a shared lock is not preempted, so each other processor has one request ahead at most.
fn spins_for(lock: &Lock, seat: impl Fn(usize) -> Option<Seat>) -> Option<Vec<Ticks>> {
    let seated = |(user, &task): (usize, &usize)| Some((seat(task)?, Reverse(lock.longest[user].0), user));
    let mut users: Vec<(Seat, Reverse<u64>, usize)> =
        lock.users.iter().enumerate().filter_map(seated).collect();
    users.sort_unstable();
    let (first, last) = (users.first()?.0, users.last()?.0);
    if first == last && first.1 == 1 {
        return None;
    }
    let clusters = || users.chunk_by(|one, other| one.0 == other.0);
    let longest = clusters().flat_map(|cluster| cluster.iter().take(cluster[0].0.1));
    let queue: u128 = longest.map(|&(_, Reverse(length), _)| u128::from(length)).sum();
    let mut spins = vec![Ticks::ZERO; lock.users.len()];
    for cluster in clusters() {
        for (rank, &((_, processors), _, user)) in cluster.iter().enumerate() {
            // The user takes one of its cluster's places in that queue: its own, or else that of the shortest.
            let Reverse(own) = cluster[rank.min(processors - 1)].1;
            spins[user] = Ticks(u64::try_from(queue - u128::from(own)).unwrap_or(u64::MAX));
        }
    }
    Some(spins)
}
