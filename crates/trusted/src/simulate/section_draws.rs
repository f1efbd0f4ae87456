//! Where a seeded job's sections lie. They are drawn one at a time, so any number takes no memory.

use modeshift_kernel::Ticks;

use crate::model::{JobSection, System};
use crate::random::{Chance, Random};

#[derive(Clone, Debug)]
struct Kind {
    lock: Option<usize>,
    /// The least and the most.
    lengths: (u64, u64),
    count: u64,
    left: u64,
}

/// The sections of one task's jobs.
#[derive(Clone, Debug)]
pub(super) struct SectionDraws {
    kinds: Vec<Kind>,
    random: Random,
    done: u64,
    execution: u64,
}

impl SectionDraws {
    /// Each takes between these two shares of its stated length.
    pub(super) fn new(system: &System, task: usize, (low, high): (f64, f64)) -> SectionDraws {
        let kinds =
            system.locks_of(task).iter().zip(&system.tasks()[task].sections).map(|(&lock, section)| {
                let share = |share: f64| Chance::new(share).of(section.length.0).max(1);
                Kind { lock, lengths: (share(low), share(high)), count: section.count, left: 0 }
            });
        SectionDraws { kinds: kinds.collect(), random: Random::new(0, 0), done: 0, execution: 0 }
    }

    pub(super) fn begin_job(&mut self, seed: u64, execution: Ticks) {
        self.kinds.iter_mut().for_each(|kind| kind.left = kind.count);
        (self.random, self.done, self.execution) = (Random::new(seed, 0), 0, execution.0);
    }

    /// The job has all of its sections, in any order, as far as its execution holds them.
    pub(super) fn next(&mut self) -> Option<JobSection> {
        // A task's sections fit in its budget, so these sums do not overflow.
        let sums =
            |(count, time): (u64, u64), kind: &Kind| (count + kind.left, time + kind.left * kind.lengths.1);
        let ((count, time), rest) = (self.kinds.iter().fold((0, 0), sums), self.execution - self.done);
        if count == 0 || rest == 0 {
            return None;
        }
        let mut place = self.random.between(0, count - 1);
        let kind = self
            .kinds
            .iter_mut()
            .find(|kind| place.checked_sub(kind.left).map(|later| place = later).is_none())?;
        kind.left -= 1;
        let free = rest.saturating_sub(time);
        let gap = self.random.between(0, (2 * free).div_ceil(count + 1).min(free));
        let length = self.random.between(kind.lengths.0, kind.lengths.1).min(rest - gap);
        let section = JobSection::new(kind.lock, Ticks(self.done + gap), Ticks(length));
        self.done = section.end().0;
        Some(section)
    }
}
