//! What a run amounts to, gathered from its events in memory that does not grow with its length.

use modeshift_kernel::{Level, MAX_LEVELS, Ticks, Time};

use super::{Delays, Event, JobRecord, Observer, Outcome};
use crate::model::System;

/// What became of some jobs. Each release is counted once in the first five.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct JobCounts {
    /// Completed by the deadline, as a job or as a rem-job.
    pub on_time: u64,
    /// Completed after the deadline, or still unfinished past it when the run ended.
    pub late: u64,
    /// Discarded at a raise.
    pub dropped: u64,
    /// Arrived while the task was suspended or, under `background`, still had a rem-job.
    pub skipped: u64,
    /// Unfinished, with time left, when the run ended.
    pub pending: u64,
    /// Guaranteed deadlines that were missed.
    pub misses: u64,
    /// Times that a job lost its processor before it completed.
    pub preemptions: u64,
    /// Times that a job went on on another processor.
    pub migrations: u64,
}

impl JobCounts {
    /// Jobs that were released, which leaves out those skipped.
    pub fn released(&self) -> u64 {
        self.on_time + self.late + self.dropped + self.pending
    }

    /// Jobs that were dropped, skipped or late.
    pub fn lost(&self) -> u64 {
        self.late + self.dropped + self.skipped
    }

    /// The share of jobs lost, among those whose fate is known.
    pub fn lost_share(&self) -> Option<f64> {
        let known = self.lost() + self.on_time;
        (known > 0).then(|| self.lost() as f64 / known as f64)
    }
}

impl std::iter::Sum for JobCounts {
    fn sum<I: Iterator<Item = JobCounts>>(counts: I) -> JobCounts {
        counts.fold(JobCounts::default(), |a, b| JobCounts {
            on_time: a.on_time + b.on_time,
            late: a.late + b.late,
            dropped: a.dropped + b.dropped,
            skipped: a.skipped + b.skipped,
            pending: a.pending + b.pending,
            misses: a.misses + b.misses,
            preemptions: a.preemptions + b.preemptions,
            migrations: a.migrations + b.migrations,
        })
    }
}

/// One task's part in a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TaskStatistics {
    jobs: JobCounts,
    criticality: Level,
    /// Where its unfinished job last ran.
    last_processor: Option<u8>,
    /// By mode; zero if no job completed in it.
    worst_responses: [Ticks; MAX_LEVELS],
}

impl TaskStatistics {
    /// What became of its jobs.
    pub fn jobs(&self) -> JobCounts {
        self.jobs
    }

    /// The longest response of a job that completed in `mode`. Rem-jobs do not count.
    pub fn worst_response(&self, mode: Level) -> Option<Ticks> {
        Some(self.worst_responses[mode.index()]).filter(|&response| response > Ticks::ZERO)
    }
}

/// One level's part in a run, both as a criticality and as a mode.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LevelStatistics {
    /// What became of the jobs of this criticality.
    pub jobs: JobCounts,
    /// From becoming a rem-job to completion.
    pub rem_job_delay: Delays,
    /// How long tasks of this criticality stayed suspended. A suspension that the end cut off counts until then.
    pub suspension_delay: Delays,
    /// How often the mode rose to this level.
    pub raises: u64,
    /// How long this was the mode.
    pub time_in_mode: Ticks,
}

/// The outcome of a run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// When the run ended.
    pub end: Time,
    /// In the system's order.
    pub tasks: Vec<TaskStatistics>,
    /// Lowest first.
    pub levels: Vec<LevelStatistics>,
    /// The delays of all rem-jobs together.
    pub rem_job_delay: Delays,
    /// The job that missed the earliest guaranteed deadline.
    pub first_miss: Option<JobRecord>,
}

impl Statistics {
    /// What became of all jobs.
    pub fn jobs(&self) -> JobCounts {
        self.levels.iter().map(|level| level.jobs).sum()
    }

    /// What became of the jobs below the top level, which are those that a protocol can lose.
    pub fn lower_jobs(&self) -> JobCounts {
        self.levels.iter().rev().skip(1).map(|level| level.jobs).sum()
    }

    /// How often the mode rose.
    pub fn raises(&self) -> u64 {
        self.levels.iter().map(|level| level.raises).sum()
    }

    /// The share of the run spent above mode 1.
    pub fn share_in_higher_modes(&self) -> f64 {
        (self.end.0 - self.levels[0].time_in_mode.0) as f64 / self.end.0.max(1) as f64
    }
}

/// Turns events into [`Statistics`].
#[derive(Clone, Debug)]
pub struct Recorder {
    statistics: Statistics,
    mode: Level,
    mode_since: Time,
    suspended_since: [Time; MAX_LEVELS],
}

impl Recorder {
    /// A recorder for a run of `system` that starts at time 0.
    pub fn new(system: &System) -> Recorder {
        let task = |task: usize| TaskStatistics {
            jobs: JobCounts::default(),
            criticality: system.criticality(task),
            last_processor: None,
            worst_responses: [Ticks::ZERO; MAX_LEVELS],
        };
        let statistics = Statistics {
            end: Time::ZERO,
            tasks: (0..system.tasks().len()).map(task).collect(),
            levels: vec![LevelStatistics::default(); system.top_level().number()],
            rem_job_delay: Delays::default(),
            first_miss: None,
        };
        Recorder {
            statistics,
            mode: Level::LOWEST,
            mode_since: Time::ZERO,
            suspended_since: [Time::ZERO; MAX_LEVELS],
        }
    }

    /// The statistics of a run that ended at `end`.
    pub fn finish(mut self, end: Time) -> Statistics {
        self.change_mode(end, Level::LOWEST);
        let Statistics { tasks, levels, .. } = &mut self.statistics;
        for (index, level) in levels.iter_mut().enumerate() {
            level.jobs =
                tasks.iter().filter(|task| task.criticality.index() == index).map(|task| task.jobs).sum();
        }
        Statistics { end, ..self.statistics }
    }

    fn change_mode(&mut self, time: Time, mode: Level) {
        let levels = &mut self.statistics.levels;
        levels[self.mode.index()].time_in_mode += time.since(self.mode_since);
        levels[mode.index()].raises += u64::from(mode > self.mode);
        for suspended in self.mode.index()..mode.index() {
            self.suspended_since[suspended] = time;
        }
        for (resumed, &since) in
            levels.iter_mut().zip(&self.suspended_since).take(self.mode.index()).skip(mode.index())
        {
            resumed.suspension_delay.record(time.since(since));
        }
        (self.mode, self.mode_since) = (mode, time);
    }

    #[inline(always)]
    fn end_job(&mut self, job: &JobRecord) {
        let task = &mut self.statistics.tasks[job.task];
        match job.outcome {
            Outcome::Skipped => return task.jobs.skipped += 1,
            Outcome::Dropped => task.jobs.dropped += 1,
            _ if job.is_late() => task.jobs.late += 1,
            Outcome::Pending => task.jobs.pending += 1,
            Outcome::Completed => task.jobs.on_time += 1,
        }
        task.last_processor = None;
        if job.outcome == Outcome::Completed && job.suspended.is_none() {
            let worst = &mut task.worst_responses[self.mode.index()];
            *worst = job.end.since(job.release).max(*worst);
        }
        if job.suspended.is_some() || job.is_late() {
            self.end_troubled_job(*job);
        }
    }

    #[inline(never)]
    fn end_troubled_job(&mut self, job: JobRecord) {
        let Statistics { tasks, levels, rem_job_delay, first_miss, .. } = &mut self.statistics;
        if let Some((suspended, finish)) = job.suspended.zip(job.finish()) {
            rem_job_delay.record(finish.since(suspended));
            levels[tasks[job.task].criticality.index()].rem_job_delay.record(finish.since(suspended));
        }
        if job.is_miss() {
            tasks[job.task].jobs.misses += 1;
            if first_miss.is_none_or(|first| job.deadline < first.deadline) {
                *first_miss = Some(job);
            }
        }
    }
}

impl Observer for Recorder {
    #[inline(always)]
    fn observe(&mut self, time: Time, event: &Event) {
        match *event {
            Event::Ended(ref job) => self.end_job(job),
            Event::Started { task, processor } => {
                let task = &mut self.statistics.tasks[task];
                let before = task.last_processor.replace(processor as u8);
                task.jobs.migrations += u64::from(before.is_some_and(|before| before != processor as u8));
            }
            Event::Preempted { task, .. } => self.statistics.tasks[task].jobs.preemptions += 1,
            Event::Raised { level, .. } | Event::Fell { level } => self.change_mode(time, level),
            _ => {}
        }
    }
}
