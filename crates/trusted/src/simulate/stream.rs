//! One task's jobs, one after the other.

use modeshift_kernel::{Level, MAX_TASKS, Ticks, Time};

use super::section_draws::SectionDraws;
use super::{Arrivals, ExecutionTimes, Seeded};
use crate::model::{Job, JobList, JobSection, MAX_TICKS, System};
use crate::random::{Chance, Random};

/// A job, and what else a run needs of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Drawn {
    pub(super) job: Job,
    /// From its arrival to its release.
    pub(super) jitter: Ticks,
    /// Its position in the list, or the seed of its sections.
    key: u64,
}

impl Drawn {
    /// Stands for the job after a task's last.
    pub(super) fn never(task: usize) -> Drawn {
        Drawn { job: Job { task, release: Time::NEVER, execution: Ticks::ZERO }, jitter: Ticks::ZERO, key: 0 }
    }

    #[inline]
    pub(super) fn arrival(self) -> Time {
        Time(self.job.release.0 - self.jitter.0)
    }
}

/// One task's jobs. A clone gives the same jobs again, so a backlog needs no memory.
#[derive(Clone, Debug)]
pub struct JobStream<'s> {
    task: usize,
    kind: StreamKind<'s>,
}

#[derive(Clone, Debug)]
enum StreamKind<'s> {
    Listed { jobs: &'s JobList, number: u64 },
    Seeded(Draws<'s>),
}

impl<'s> JobStream<'s> {
    pub(super) fn listed(jobs: &'s JobList, task: usize) -> JobStream<'s> {
        JobStream { task, kind: StreamKind::Listed { jobs, number: 0 } }
    }

    pub(super) fn seeded(
        seeded: &Seeded,
        measured: Option<&'s ExecutionTimes>,
        system: &System,
        task: usize,
    ) -> JobStream<'s> {
        let measured = measured.map(|times| (times, system.overhead(task)));
        JobStream { task, kind: StreamKind::Seeded(Draws { measured, ..Draws::new(seeded, system, task) }) }
    }

    /// The next job, and when it arrived.
    pub fn next_with_arrival(&mut self) -> Option<(Job, Time)> {
        self.draw().map(|drawn| (drawn.job, drawn.arrival()))
    }

    #[inline(always)]
    pub(super) fn draw(&mut self) -> Option<Drawn> {
        match &mut self.kind {
            StreamKind::Listed { jobs, number } => {
                let position = jobs.position(self.task, *number)?;
                *number += 1;
                Some(Drawn {
                    job: jobs.jobs()[position],
                    jitter: jobs.details(position).jitter,
                    key: position as u64,
                })
            }
            StreamKind::Seeded(draws) => {
                let (execution, arrival) = (draws.execution(), draws.arrival());
                let (jitter, key) =
                    draws.details.as_mut().map_or((Ticks::ZERO, 0), |details| details.draw(arrival));
                let job = Job { task: self.task, release: arrival + jitter, execution };
                (job.release.0 <= MAX_TICKS).then_some(Drawn { job, jitter, key })
            }
        }
    }
}

impl Iterator for JobStream<'_> {
    type Item = Job;

    #[inline]
    fn next(&mut self) -> Option<Job> {
        self.draw().map(|drawn| drawn.job)
    }
}

#[derive(Clone, Debug)]
struct Draws<'s> {
    random: Random,
    arrival: Time,
    period: Ticks,
    is_sporadic: bool,
    normal: (u64, u64),
    overrun: (u64, u64),
    overrun_chance: Chance,
    burst: u64,
    burst_left: u64,
    /// With the overhead to add. They replace the five above.
    measured: Option<(&'s ExecutionTimes, Ticks)>,
    details: Option<Box<DetailDraws>>,
}

impl<'s> Draws<'s> {
    fn new(seeded: &Seeded, system: &System, task: usize) -> Draws<'s> {
        let [budget, largest] =
            [Level::LOWEST, system.top_level()].map(|level| system.own_budget(task, level).0);
        let (spec, share) = (&system.tasks()[task], |share: f64| Chance::new(share).of(budget).max(1));
        let details = (spec.jitter > Ticks::ZERO || spec.has_sections()).then(|| {
            let random = Random::new(seeded.seed, (MAX_TASKS + task) as u64);
            Box::new(DetailDraws { random, jitter: spec.jitter, last_release: Time::ZERO })
        });
        Draws {
            random: Random::new(seeded.seed, task as u64),
            arrival: Time::ZERO + spec.offset,
            period: spec.period,
            is_sporadic: seeded.arrivals == Arrivals::Sporadic,
            normal: (share(seeded.execution.0), share(seeded.execution.1)),
            overrun: (budget + 1, largest),
            overrun_chance: Chance::new(if largest > budget { seeded.overrun_probability } else { 0.0 }),
            burst: seeded.burst,
            burst_left: 0,
            measured: None,
            details,
        }
    }

    #[inline]
    fn execution(&mut self) -> Ticks {
        if let Some((times, overhead)) = self.measured {
            return times.draw(&mut self.random) + overhead;
        }
        if self.burst_left == 0 && self.random.happens(self.overrun_chance) {
            self.burst_left = self.burst;
        }
        let (low, high) = if self.burst_left > 0 { self.overrun } else { self.normal };
        self.burst_left = self.burst_left.saturating_sub(1);
        Ticks(self.random.between(low, high))
    }

    #[inline]
    fn arrival(&mut self) -> Time {
        let arrival = self.arrival;
        self.arrival = arrival + self.period;
        if self.is_sporadic && self.random.happens(Chance::HALF) {
            self.arrival = self.arrival + Ticks(self.random.between(1, self.period.0.div_ceil(2)));
        }
        arrival
    }
}

/// Jitter and sections have a stream of their own, so they change no arrival and no execution.
#[derive(Clone, Debug)]
struct DetailDraws {
    random: Random,
    jitter: Ticks,
    last_release: Time,
}

impl DetailDraws {
    /// A job's jitter, and the seed of its sections. The worst cases need the two extremes, so each has a quarter.
    #[inline(never)]
    fn draw(&mut self, arrival: Time) -> (Ticks, u64) {
        let jitter = match self.random.between(0, 3) {
            0 => Ticks::ZERO,
            1 => self.jitter,
            _ => Ticks(self.random.between(0, self.jitter.0)),
        };
        self.last_release = self.last_release.max(arrival + jitter);
        (self.last_release.since(arrival), self.random.between(0, u64::MAX))
    }
}

/// The sections of a task's current job, in order.
pub(super) enum SectionStream<'s> {
    Listed(&'s JobList, std::slice::Iter<'s, JobSection>),
    Seeded(SectionDraws),
}

impl<'s> SectionStream<'s> {
    pub(super) fn listed(jobs: &'s JobList) -> SectionStream<'s> {
        SectionStream::Listed(jobs, [].iter())
    }

    pub(super) fn seeded(seeded: &Seeded, system: &System, task: usize) -> SectionStream<'s> {
        SectionStream::Seeded(SectionDraws::new(system, task, seeded.execution))
    }

    pub(super) fn begin_job(&mut self, drawn: Drawn) {
        match self {
            SectionStream::Listed(jobs, sections) => {
                *sections = jobs.details(drawn.key as usize).sections.iter()
            }
            SectionStream::Seeded(draws) => draws.begin_job(drawn.key, drawn.job.execution),
        }
    }
}

impl Iterator for SectionStream<'_> {
    type Item = JobSection;

    fn next(&mut self) -> Option<JobSection> {
        match self {
            SectionStream::Listed(_, sections) => sections.next().copied(),
            SectionStream::Seeded(draws) => draws.next(),
        }
    }
}

/// The sections of one task's jobs.
#[doc(hidden)]
pub struct JobSections<'s> {
    jobs: JobStream<'s>,
    sections: SectionStream<'s>,
    next_number: u64,
}

impl<'s> JobSections<'s> {
    pub(super) fn new(jobs: JobStream<'s>, sections: SectionStream<'s>) -> JobSections<'s> {
        JobSections { jobs, sections, next_number: 0 }
    }

    /// Those of the job with this number. Numbers must rise from call to call.
    pub fn of(&mut self, number: u64) -> impl Iterator<Item = JobSection> {
        let passed = std::mem::replace(&mut self.next_number, number + 1)..=number;
        let drawn = passed.map(|_| self.jobs.draw()).fold(None, |_, latest| latest);
        drawn.into_iter().for_each(|drawn| self.sections.begin_job(drawn));
        drawn.map(|_| &mut self.sections).into_iter().flatten()
    }
}
