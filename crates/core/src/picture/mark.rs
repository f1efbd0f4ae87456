//! What a picture of a run is made of.

use modeshift_kernel::{Level, RaiseCause, Time};
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::{JobRecord, Outcome};

/// What a mark shows, in the order of drawing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Kind {
    /// A stay in one mode. The detail is the level's index.
    Mode,
    /// A job from its arrival to its release.
    Jitter,
    /// A job from its release to its end. The detail is the execution that it needs.
    Job,
    /// A stand-in lends its processor.
    StandIn,
    /// A job on a processor, within its lowest budget. Here and in the next three the detail is the processor.
    Running,
    /// A job on a processor, past its lowest budget.
    Overrun,
    /// A rem-job on a processor.
    RemJob,
    /// A job or rem-job on a processor, waiting for a shared lock.
    Spin,
    /// The resume cursor waits at the task.
    Cursor,
    /// A section without a lock.
    NonPreemptive,
    /// A job holds a lock, whether or not it runs. The detail is the lock's position in the system.
    Lock,
    Release,
    Deadline,
    Completion,
    /// The job's task was suspended, or released it as a rem-job.
    Suspension,
    Skip,
    Drop,
    /// A deadline that passed when it was no longer guaranteed.
    Late,
    /// A guaranteed deadline that was missed.
    Miss,
    /// The task raised the mode. The detail is a place in [`CAUSES`].
    Raise,
}

impl Kind {
    /// Whether the mark occupies a processor.
    pub(super) fn is_execution(self) -> bool {
        matches!(self, Kind::Running | Kind::Overrun | Kind::RemJob | Kind::Spin)
    }

    /// Whether the mark has no length.
    pub(super) fn is_instant(self) -> bool {
        self >= Kind::Release
    }

    /// The words of a legend.
    pub(super) fn label(self) -> &'static str {
        match self {
            Kind::Mode => "mode",
            Kind::Jitter => "release jitter",
            Kind::Job => "waiting",
            Kind::Spin => "spinning",
            Kind::NonPreemptive => "not preemptive",
            Kind::Lock => "holds a lock",
            Kind::Running => "running",
            Kind::Overrun => "overrun",
            Kind::RemJob => "rem-job",
            Kind::StandIn => "stand-in",
            Kind::Cursor => "resume cursor",
            Kind::Release => "release",
            Kind::Deadline => "deadline",
            Kind::Completion => "completion",
            Kind::Suspension => "suspended",
            Kind::Skip => "skipped release",
            Kind::Drop => "dropped",
            Kind::Late => "late",
            Kind::Miss => "deadline miss",
            Kind::Raise => "raises the mode",
        }
    }
}

/// The names of the causes of a raise.
pub(super) const CAUSES: [&str; 4] = ["budget", "window", "deadline", "other"];

pub(super) fn cause_index(cause: RaiseCause) -> usize {
    match cause {
        RaiseCause::Budget => 0,
        RaiseCause::Window => 1,
        RaiseCause::Deadline => 2,
        _ => 3,
    }
}

/// An interval or an instant of a run. Those of one task and kind come in order of both start and end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mark {
    pub(super) kind: Kind,
    /// The position in the system, or for a mode that of its cluster.
    pub(super) task: usize,
    pub(super) start: Time,
    pub(super) end: Time,
    /// The job's number, or 0 if the mark belongs to none.
    pub(super) job: u64,
    /// See [`Kind`].
    pub(super) detail: u64,
}

impl Mark {
    pub(super) fn new(kind: Kind, task: usize, start: Time, end: Time) -> Mark {
        Mark { kind, task, start, end, job: 0, detail: 0 }
    }

    /// The level of a [`Kind::Mode`].
    pub(super) fn level(&self) -> Level {
        Level::new(self.detail as usize + 1).unwrap_or(Level::LOWEST)
    }

    /// The marks that tell a job's story, but for its execution and its sections.
    pub(super) fn of_job(system: &System, job: &JobRecord) -> impl Iterator<Item = Mark> + use<> {
        let was_released = job.outcome != Outcome::Skipped;
        let whole = Mark { detail: job.execution.0, ..Mark::new(Kind::Job, job.task, job.release, job.end) };
        let jitter = Mark::new(Kind::Jitter, job.task, job.arrival(system), job.release);
        let is_dropped = job.outcome == Outcome::Dropped;
        let instants = [
            (if was_released { Kind::Release } else { Kind::Skip }, Some(job.release)),
            (Kind::Deadline, was_released.then_some(job.deadline)),
            (Kind::Completion, job.finish()),
            // A job that lingers in a section is dropped only when it leaves that.
            (Kind::Suspension, job.suspended.filter(|&at| !is_dropped || at < job.end)),
            (Kind::Drop, is_dropped.then_some(job.end)),
            (if job.is_miss() { Kind::Miss } else { Kind::Late }, job.is_late().then_some(job.deadline)),
        ];
        let (task, number) = (job.task, job.number);
        let instants =
            instants.into_iter().filter_map(move |(kind, at)| Some(Mark::new(kind, task, at?, at?)));
        was_released
            .then_some(whole)
            .into_iter()
            .chain((jitter.start < jitter.end).then_some(jitter))
            .chain(instants)
            .map(move |mark| Mark { job: number, ..mark })
    }
}
