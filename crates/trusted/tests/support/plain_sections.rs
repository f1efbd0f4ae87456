//! The rules for locks of `docs/sharing.md`, word for word, for the plain analysis and the plain scheduler.

use std::collections::VecDeque;

use modeshift_trusted::model::{JobSection, System};

/// The users of the lock with this name, each with its longest section on it.
fn users(system: &System, lock: &str) -> Vec<(usize, u64)> {
    let longest = |task: usize| {
        let on_it =
            system.tasks()[task].sections.iter().filter(|section| section.lock.as_deref() == Some(lock));
        Some((task, on_it.map(|section| section.length.0).max()?))
    };
    (0..system.tasks().len()).filter_map(longest).collect()
}

fn is_local(system: &System, lock: &str) -> bool {
    let users = users(system, lock);
    users.iter().all(|user| {
        system.affinity(user.0) == system.affinity(users[0].0) && system.affinity(user.0).count() == 1
    })
}

/// For one section.
pub fn spin(system: &System, task: usize, lock: Option<&str>) -> u64 {
    let others = lock.map(|lock| users(system, lock)).unwrap_or_default();
    let in_cluster = |cluster: usize| -> u64 {
        let there = others.iter().filter(|other| other.0 != task && system.cluster_of(other.0) == cluster);
        let mut lengths: Vec<u64> = there.map(|other| other.1).collect();
        lengths.sort_unstable_by(|a, b| b.cmp(a));
        let places =
            system.clusters()[cluster].processors.count() - usize::from(cluster == system.cluster_of(task));
        lengths.iter().take(places).sum()
    };
    (0..system.clusters().len()).map(in_cluster).sum()
}

/// As a priority; 0 is above every task.
pub fn ceiling(system: &System, priorities: &[u64], lock: Option<&str>) -> u64 {
    let local = lock.filter(|lock| is_local(system, lock));
    local.and_then(|lock| users(system, lock).iter().map(|user| priorities[user.0]).min()).unwrap_or(0)
}

/// The jobs that hold or want each lock, in the order in which they came.
pub type Queues = Vec<VecDeque<usize>>;

/// How far a job has got.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub worked: u64,
    next: usize,
    /// If it is inside, how much of its stated spinning is left.
    inside: Option<u64>,
    pub spun: u64,
}

impl Progress {
    pub fn section(self, sections: &[JobSection]) -> Option<JobSection> {
        self.inside.map(|_| sections[self.next])
    }

    pub fn enter(&mut self, job: usize, sections: &[JobSection], queues: &mut Queues) {
        let Some(section) =
            sections.get(self.next).filter(|it| self.inside.is_none() && it.start.0 == self.worked)
        else {
            return;
        };
        self.inside = Some(section.spin.unwrap_or_default().0);
        section
            .lock
            .filter(|_| section.spin.is_none())
            .into_iter()
            .for_each(|lock| queues[lock].push_back(job));
    }

    /// Local locks have queues too, so that a job which finds one taken shows as spinning.
    pub fn run_a_tick(&mut self, job: usize, sections: &[JobSection], queues: &Queues) {
        let queue =
            self.section(sections).filter(|section| section.spin.is_none()).and_then(|section| section.lock);
        if self.inside > Some(0) || queue.is_some_and(|lock| queues[lock][0] != job) {
            self.inside = self.inside.map(|left| left.saturating_sub(1));
            self.spun += 1;
        } else {
            self.worked += 1;
        }
    }

    pub fn leave(&mut self, job: usize, sections: &[JobSection], queues: &mut Queues) {
        if self.section(sections).is_some_and(|section| section.end().0 == self.worked) {
            queues.iter_mut().for_each(|queue| queue.retain(|&other| other != job));
            (self.inside, self.next) = (None, self.next + 1);
        }
    }
}
