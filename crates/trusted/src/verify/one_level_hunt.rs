//! The hunt for one level without jitter or sections, where only releases matter and a schedule needs no kernel.
//!
//! Each round takes one job of a victim, and starts with all higher tasks releasing with it. A move of some releases is
//! kept if the victim is shut out for no fewer ticks. The simulator replays a miss before anyone is told of it.

use modeshift_kernel::Time;

use super::shrink::Listed;
use super::subject::Subject;
use crate::model::{Job, JobDetails};
use crate::random::Random;

/// A round ends after this many moves in a row that gain nothing.
const PATIENCE: u64 = 3000;
/// One in so many moves that lose a tick is kept, to get off a hill that is too low.
const SETBACKS: usize = 100;
/// A schedule is an array of ticks, so longer periods are left to the general hunt.
const LONGEST_PERIOD: u64 = 1 << 12;

struct Task {
    budget: usize,
    deadline: usize,
    period: usize,
}

pub(super) struct OneLevelHunter<'a> {
    subject: &'a Subject,
    /// By row.
    tasks: Vec<Task>,
    random: Random,
    first_suspect: usize,
    victim: usize,
    /// When the victim releases. The time before is for jobs that reach into its window.
    start: usize,
    /// By row up to the victim's, in rising order.
    releases: Vec<Vec<usize>>,
    /// What they were before the last move.
    before: Vec<Vec<usize>>,
    /// By tick up to the victim's deadline, how many processors the tasks above it take.
    busy: Vec<u8>,
    /// The most ticks for which the victim was shut out in this round.
    best: usize,
    /// The same for the releases that are kept.
    present: usize,
    failures: u64,
    /// The ticks of all schedules so far.
    work: u64,
}

impl<'a> OneLevelHunter<'a> {
    /// Victims are the row of `first_suspect` and those below.
    pub(super) fn new(subject: &'a Subject, first_suspect: usize, seed: u64) -> Option<OneLevelHunter<'a>> {
        let task = |row: usize| Task {
            budget: subject.table[row].largest_budget().0.min(LONGEST_PERIOD + 1) as usize,
            deadline: subject.deadlines[row] as usize,
            period: subject.periods[row] as usize,
        };
        subject.periods.iter().all(|&period| period <= LONGEST_PERIOD).then(|| OneLevelHunter {
            subject,
            tasks: (0..subject.table.len()).map(task).collect(),
            random: Random::new(seed, 0),
            first_suspect,
            victim: first_suspect,
            start: 0,
            releases: Vec::new(),
            before: Vec::new(),
            busy: Vec::new(),
            best: 0,
            present: 0,
            failures: u64::MAX,
            work: 0,
        })
    }

    /// Goes on until its work in all is `work`, or jobs miss a deadline.
    pub(super) fn hunt_until(&mut self, work: u64) -> Option<Vec<Listed>> {
        while self.work < work {
            if self.failures < PATIENCE && self.victim > 0 {
                self.move_releases();
            } else {
                self.begin_round();
            }
            self.work += self.busy.len() as u64;
            let Some(shut_out) = self.schedule() else { return Some(self.jobs()) };
            self.failures = if shut_out > self.best { 0 } else { self.failures + 1 };
            self.best = self.best.max(shut_out);
            if shut_out >= self.present || (shut_out + 1 == self.present && self.pick(SETBACKS) == 0) {
                self.present = shut_out;
                self.before.clone_from(&self.releases);
            } else {
                self.releases.clone_from(&self.before);
            }
        }
        None
    }

    fn pick(&mut self, count: usize) -> usize {
        self.random.between(0, count as u64 - 1) as usize
    }

    fn begin_round(&mut self) {
        // The first suspect is the likeliest to miss.
        let last = self.random.between(self.first_suspect as u64, self.tasks.len() as u64 - 1);
        self.victim = self.random.between(self.first_suspect as u64, last) as usize;
        let longest = self.tasks[..self.victim].iter().map(|task| task.deadline).max().unwrap_or(0);
        self.start = self.pick(longest / 2 + 1);
        let end = self.start + self.tasks[self.victim].deadline;
        self.releases = self.tasks[..self.victim]
            .iter()
            .map(|task| (self.start..end).step_by(task.period).collect())
            .collect();
        self.releases.push(vec![self.start]);
        self.busy.resize(end, 0);
        (self.best, self.present, self.failures) = (0, 0, 0);
    }

    /// Jobs shut the victim out only while they run together, so several move to one instant.
    fn move_releases(&mut self) {
        let (end, other) = (self.busy.len(), self.pick(self.victim + 1));
        let instant = match self.pick(4) {
            0 => self.pick(end),
            1 => (self.some_release(other) + self.pick(5)).saturating_sub(2).min(end - 1),
            2 => (self.some_release(other) + self.tasks[other].period) % end,
            _ => self.some_release(other),
        };
        for _ in 0..=self.pick(2) {
            let row = self.pick(self.victim);
            self.release_at(row, instant);
        }
    }

    /// The task's other releases stay as far as they can, or follow each other as closely as they may.
    fn release_at(&mut self, row: usize, instant: usize) {
        let (period, end) = (self.tasks[row].period, self.busy.len());
        let (keeps_earlier, keeps_later) = (self.pick(3) > 0, self.pick(2) > 0);
        let (releases, before) = (&mut self.releases[row], &self.before[row]);
        releases.clear();
        if keeps_earlier {
            releases.extend(before.iter().filter(|&&release| release + period <= instant));
        } else {
            releases.extend((instant % period..instant).step_by(period));
        }
        let mut later = before.iter().filter(|&&release| keeps_later && release > instant + period / 2);
        let mut next = instant;
        while next < end {
            releases.push(next);
            next = (next + period).max(later.next().copied().unwrap_or(0));
        }
    }

    fn some_release(&mut self, row: usize) -> usize {
        let position = self.pick(self.releases[row].len());
        self.releases[row][position]
    }

    /// For how many ticks of its window the victim is shut out. Nothing if a job misses its deadline.
    fn schedule(&mut self) -> Option<usize> {
        let processors = self.subject.processors.min(self.tasks.len()) as u8;
        self.busy.fill(0);
        for (task, releases) in self.tasks.iter().zip(&self.releases).take(self.victim) {
            for &release in releases {
                let mut left = task.budget;
                for busy in self.busy[release..].iter_mut().take(task.deadline) {
                    let runs = *busy < processors;
                    *busy += u8::from(runs);
                    left -= usize::from(runs);
                    if left == 0 {
                        break;
                    }
                }
                if left > 0 && release + task.deadline <= self.busy.len() {
                    return None;
                }
            }
        }
        let shut_out = self.busy[self.start..].iter().filter(|&&busy| busy == processors).count();
        let victim = &self.tasks[self.victim];
        (shut_out + victim.budget <= victim.deadline).then_some(shut_out)
    }

    fn jobs(&self) -> Vec<Listed> {
        let job = |row: usize, release: usize| {
            let (task, execution) = (self.subject.tasks[row], self.subject.table[row].largest_budget());
            (Job { task, release: Time(release as u64), execution }, JobDetails::default())
        };
        let rows = self.releases.iter().enumerate();
        rows.flat_map(|(row, releases)| releases.iter().map(move |&release| job(row, release))).collect()
    }
}
