//! What a run amounts to.

use modeshift_kernel::{Level, MAX_LEVELS, Ticks, Time};

use super::{Delays, JobRecord};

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
    pub(super) jobs: JobCounts,
    pub(super) criticality: Level,
    pub(super) cluster: usize,
    /// Where its unfinished job last ran.
    pub(super) last_processor: Option<u8>,
    /// By mode; zero if no job completed in it.
    pub(super) worst_responses: [Ticks; MAX_LEVELS],
    pub(super) deadline: Ticks,
    /// Since when its job spins, and how long that has spun before.
    pub(super) spinning_since: Option<Time>,
    pub(super) spun: Ticks,
    pub(super) worst_spin: Ticks,
}

impl TaskStatistics {
    /// What became of its jobs.
    pub fn jobs(&self) -> JobCounts {
        self.jobs
    }

    /// The longest response of a job that completed in `mode`, from its arrival. Rem-jobs do not count.
    pub fn worst_response(&self, mode: Level) -> Option<Ticks> {
        Some(self.worst_responses[mode.index()]).filter(|&response| response > Ticks::ZERO)
    }

    /// The longest that one job or rem-job has spun in all.
    pub fn worst_spin(&self) -> Ticks {
        self.worst_spin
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
    /// How often a cluster's mode rose to this level.
    pub raises: u64,
    /// How long this was the mode: with several clusters their mean, rounded down.
    pub time_in_mode: Ticks,
}

/// The modes of one cluster in a run, for each of the system's levels.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClusterStatistics {
    /// How often its mode rose to the level.
    pub raises: Vec<u64>,
    /// How long the level was its mode.
    pub time_in_mode: Vec<Ticks>,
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
    /// In the order of the system's clusters.
    pub clusters: Vec<ClusterStatistics>,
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

    /// The share of the run spent above mode 1, as a mean over the clusters.
    pub fn share_in_higher_modes(&self) -> f64 {
        self.mean_share(|cluster| self.end.0 - cluster.time_in_mode[0].0)
    }

    /// The same for one mode.
    pub fn share_in_mode(&self, mode: Level) -> f64 {
        self.mean_share(|cluster| cluster.time_in_mode[mode.index()].0)
    }

    fn mean_share(&self, time: impl Fn(&ClusterStatistics) -> u64) -> f64 {
        let sum: f64 = self.clusters.iter().map(|cluster| time(cluster) as f64).sum();
        sum / (self.end.0.max(1) as f64 * self.clusters.len() as f64)
    }
}
