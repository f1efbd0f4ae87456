//! A system's critical sections, as the analysis and the kernel see them.

use modeshift_kernel::Ticks;

use super::sharing::{Seat, Spins};
use super::{Lock, System};

/// Some sections of one length, which includes their spinning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stretch {
    /// Its position among the task's sections. Nothing for the whole job of a task that is not preemptive.
    pub(crate) section: Option<usize>,
    /// Its lock, if that is local. Otherwise nothing preempts it.
    pub(crate) local_lock: Option<usize>,
    pub(crate) length: u64,
    pub(crate) count: u64,
}

impl System {
    /// Whether any task has a section, or is not preemptive.
    #[inline]
    pub fn has_sections(&self) -> bool {
        !self.locks.of_sections.is_empty()
    }

    /// Whether any task has release jitter.
    pub fn has_jitter(&self) -> bool {
        self.tasks().iter().any(|task| task.jitter > Ticks::ZERO)
    }

    /// Whether any task states its blocking as a time.
    pub fn has_stated_blocking(&self) -> bool {
        self.tasks().iter().any(|task| task.blocking > Ticks::ZERO)
    }

    /// Whether it has sections, or stated blocking, which stands for sections that are not known.
    pub fn has_blocking(&self) -> bool {
        self.has_sections() || self.has_stated_blocking()
    }

    /// The locks, in the order in which they are first named. Results name them by their position here.
    pub fn locks(&self) -> &[Lock] {
        &self.locks.all
    }

    /// The lock of each of the task's sections.
    pub fn locks_of(&self, task: usize) -> &[Option<usize>] {
        self.locks.of_sections.get(task).map_or(&[], Vec::as_slice)
    }

    /// Whether the lock is shared, so that jobs spin for it. It is local if its users all run on one processor.
    pub fn is_shared(&self, lock: usize) -> bool {
        self.spins.is_shared(lock)
    }

    /// Whether any job can spin.
    pub fn has_spins(&self) -> bool {
        (0..self.tasks().len()).any(|task| self.spin(task) > Ticks::ZERO)
    }

    /// How long a job of the task can spin in all. This is part of each of its [budgets](Self::budget).
    #[inline]
    pub fn spin(&self, task: usize) -> Ticks {
        self.spins.total(task)
    }

    /// How long a job of the task can spin for the lock each time. Nothing if that is local, or not one of its own.
    pub fn spin_for(&self, task: usize, lock: usize) -> Option<Ticks> {
        self.spins.once(self.locks(), task, lock)
    }

    #[doc(hidden)]
    pub fn spins(&self) -> &Spins {
        &self.spins
    }

    /// The spins if the tasks ran elsewhere, and those without a seat nowhere.
    #[doc(hidden)]
    pub fn spins_if(&self, seat: impl Fn(usize) -> Option<Seat>) -> Spins {
        Spins::new(self.tasks(), &self.locks, seat)
    }

    /// A task that is not preemptive has one, with all of its sections inside.
    pub(crate) fn stretches(&self, task: usize, spins: &Spins) -> Vec<Stretch> {
        let spec = &self.tasks()[task];
        if !spec.preemptive {
            let length = (self.own_budget(task, self.top_level()) + spins.total(task)).0;
            return vec![Stretch { section: None, local_lock: None, length, count: 1 }];
        }
        let stretch = |(index, &lock): (usize, &Option<usize>)| {
            let spin = lock.and_then(|lock| spins.once(self.locks(), task, lock));
            let (section, local_lock) = (&spec.sections[index], lock.filter(|_| spin.is_none()));
            let length = (section.length + spin.unwrap_or_default()).0;
            Stretch { section: Some(index), local_lock, length, count: section.count }
        };
        self.locks_of(task).iter().enumerate().map(stretch).collect()
    }
}
