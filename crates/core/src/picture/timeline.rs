//! A bounded part of a run, kept for drawing.

use modeshift_kernel::{Level, Ticks, Time};
use modeshift_trusted::Plan;
use modeshift_trusted::diagnostic::{Result, printable};
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::{Event, JobRecord, Observer, Outcome, Scenario, Statistics, simulate};

use super::Span;
use super::mark::{Kind, Mark};
use super::tracker::Tracker;
use crate::report::words::{instant, mode_name};

/// A little more than a run of the default length has.
const MOST_JOBS: usize = 120_000;
/// Twice what a job usually needs. This limit is for runs that are not usual.
const MOST_MARKS_PER_JOB: usize = 16;
/// A still picture shows a run whole if it has no more than this many times the usual number of jobs.
const SHORT_FACTOR: usize = 5;

/// An observer that makes a [`Timeline`]. It keeps the first 120,000 jobs of its span, however long the run is.
#[derive(Clone, Debug)]
pub struct TimelineRecorder {
    plan: Plan,
    span: Span,
    tracker: Tracker,
    kept: Kept,
    jobs: usize,
    most_jobs: usize,
}

#[derive(Clone, Debug)]
struct Kept {
    from: Time,
    to: Time,
    marks: Vec<Mark>,
    /// For each task, the last job that is known to have headed its queue in the span.
    last_head: Vec<Option<u64>>,
}

impl Kept {
    fn add(&mut self, mark: Mark) {
        if mark.start <= self.to && mark.end >= self.from {
            if mark.kind.is_execution() {
                self.last_head[mark.task] = Some(mark.job);
            }
            self.marks.push(mark);
        }
    }

    /// A backlog from before the span can have any length, so of that only the jobs that reach its head are kept.
    fn add_job(&mut self, system: &System, job: &JobRecord) {
        if job.arrival(system) > self.to {
            return;
        }
        let was_head = job.end >= self.from
            && job.outcome != Outcome::Skipped
            && *self.last_head[job.task].get_or_insert(job.number) == job.number;
        if was_head || job.deadline >= self.from {
            self.marks.extend(Mark::of_job(system, job));
        }
    }
}

impl TimelineRecorder {
    /// A recorder for `span` of a run under `plan`.
    pub fn new(plan: &Plan, span: Span) -> TimelineRecorder {
        let last_head = vec![None; plan.system().tasks().len()];
        let kept = Kept { from: span.from, to: span.to.unwrap_or(Time::NEVER), marks: Vec::new(), last_head };
        let tracker = Tracker::new(plan.system());
        TimelineRecorder { plan: plan.clone(), span, tracker, kept, jobs: 0, most_jobs: MOST_JOBS }
    }

    pub(super) fn keeping(self, most_jobs: usize) -> TimelineRecorder {
        TimelineRecorder { most_jobs: most_jobs.min(MOST_JOBS), ..self }
    }

    pub(super) fn simulate(mut self, scenario: &Scenario) -> Result<(Timeline, Statistics)> {
        let plan = self.plan.clone();
        let statistics = simulate(&plan, scenario, &mut self)?;
        Ok((self.finish(statistics.end), statistics))
    }

    /// The timeline of the run, which ended at `end`.
    pub fn finish(mut self, end: Time) -> Timeline {
        self.tracker.finish(end, &mut |mark| self.kept.add(mark));
        let Kept { from, to, mut marks, .. } = self.kept;
        marks.sort_by_key(|mark| (mark.kind, mark.task, mark.start));
        // An axis needs a length, even if the run has none or ended before the span.
        let to = to.min(end).max(from + Ticks(1));
        Timeline { plan: self.plan, marks, from, to, end, has_chosen_end: self.span.to.is_some() }
    }
}

impl Observer for TimelineRecorder {
    fn observe(&mut self, time: Time, event: &Event) {
        let is_arrival = matches!(
            event,
            Event::Released { .. } | Event::Ended(JobRecord { outcome: Outcome::Skipped, .. })
        );
        self.jobs += usize::from(is_arrival && time >= self.kept.from && time <= self.kept.to);
        let is_full =
            self.jobs > self.most_jobs || self.kept.marks.len() > self.most_jobs * MOST_MARKS_PER_JOB;
        if is_full && time > self.kept.from {
            self.kept.to = self.kept.to.min(time);
        }
        self.tracker.observe(time, event, &mut |mark| self.kept.add(mark));
        if let Event::Ended(job) = event {
            self.kept.add_job(self.plan.system(), job);
        }
    }
}

/// A part of a run, ready to be drawn or put on a [`Page`](super::Page).
#[derive(Clone, Debug)]
pub struct Timeline {
    pub(super) plan: Plan,
    /// By kind, then task, then time. Some reach past either end of the part.
    pub(super) marks: Vec<Mark>,
    pub(super) from: Time,
    pub(super) to: Time,
    /// When the run ended.
    pub(super) end: Time,
    has_chosen_end: bool,
}

impl Timeline {
    /// Simulates `scenario` under `plan`, and keeps `span` of it. Other runs need a [`TimelineRecorder`].
    pub fn simulate(plan: &Plan, scenario: &Scenario, span: Span) -> Result<Timeline> {
        Ok(TimelineRecorder::new(plan, span).simulate(scenario)?.0)
    }

    pub(super) fn system(&self) -> &System {
        self.plan.system()
    }

    /// Where a still picture ends: after `most` jobs if the span's end was chosen, and else after `usual` jobs
    /// unless the whole part is short.
    pub(super) fn end_after(&self, usual: usize, most: usize) -> Time {
        let limit = if self.has_chosen_end { most } else { usual }.max(2 * self.system().tasks().len());
        let arrivals = self.marks.iter().filter(|mark| matches!(mark.kind, Kind::Release | Kind::Skip));
        let mut times: Vec<Time> = arrivals.map(|mark| mark.start).filter(|&at| at >= self.from).collect();
        let short = if self.has_chosen_end { limit } else { SHORT_FACTOR * limit };
        if times.len() <= short {
            return self.to;
        }
        self.to.min(*times.select_nth_unstable(limit).1)
    }

    /// The marks between the start of the part and `to`, cut to fit.
    pub(super) fn marks_until(&self, to: Time) -> impl Iterator<Item = Mark> {
        let cut =
            move |mark: &Mark| Mark { start: mark.start.max(self.from), end: mark.end.min(to), ..*mark };
        let is_left =
            |mark: &Mark| mark.start < mark.end || (mark.kind.is_instant() && mark.start == mark.end);
        self.marks.iter().map(cut).filter(is_left)
    }

    /// The task's rank by priority, which stands for it where there is no room, and its name.
    pub(super) fn lane_name(&self, task: usize) -> String {
        format!("{} {}", self.plan.row(task).index() + 1, shortened(&self.system().tasks()[task].name, 28))
    }

    pub(super) fn lock_name(&self, lock: usize) -> String {
        printable(&self.system().locks()[lock].name)
    }

    pub(super) fn mode_lane_name(&self, cluster: usize) -> String {
        shortened(&mode_name(self.system(), cluster), 30)
    }

    pub(super) fn short_level_name(&self, level: Level) -> String {
        shortened(&self.system().level_name(level), 12)
    }

    /// What a picture that ends at `to` must say if that is not the whole run.
    pub(super) fn part_note(&self, to: Time) -> Option<String> {
        let [from, until, end] = [self.from, to, self.end].map(|time| instant(self.system(), time));
        if self.from > Time::ZERO && self.from >= self.end {
            return Some(format!("Nothing to show from {from}: the run ended at {end}."));
        }
        (self.from > Time::ZERO || to < self.end)
            .then(|| format!("Only part of the run is shown: {from} to {until} of {end}."))
    }
}

pub(super) fn shortened(name: &str, longest: usize) -> String {
    let name = printable(name);
    if name.chars().count() <= longest {
        name
    } else {
        name.chars().take(longest - 3).chain("...".chars()).collect()
    }
}
