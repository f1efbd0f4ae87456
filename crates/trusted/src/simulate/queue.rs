//! A task's jobs in a run, from the oldest unfinished one to the next that will be released.

use modeshift_kernel::{Ticks, Time};

use super::course::Course;
use super::stream::{Drawn, JobStream};
use super::{JobRecord, Outcome, Scenario};
use crate::model::Job;
use crate::plan::Plan;

pub(super) struct Queue<'s> {
    stream: JobStream<'s>,
    /// The next to be released, and its number.
    pub(super) coming: Drawn,
    pub(super) coming_number: u64,
    /// The oldest unfinished one, its absolute deadline and its number.
    current: (Job, Time, u64),
    pub(super) unfinished: u64,
    /// How long that job has to run to its end, or to the next step of its course, as of when it last started or stopped.
    pub(super) left: Ticks,
    /// When it gets there, and where, while it runs.
    pub(super) running: Option<(Time, usize)>,
    deadline: Ticks,
    pub(super) suspended: Option<Time>,
    /// The job queued behind the current one, and the stream that gives those after it again.
    backlog: Option<Box<(Drawn, JobStream<'s>)>>,
    /// Only a task with sections has one.
    pub(super) course: Option<Box<Course<'s>>>,
}

impl<'s> Queue<'s> {
    pub(super) fn new(plan: &'s Plan, scenario: &'s Scenario, task: usize) -> Queue<'s> {
        let (system, spec) = (plan.system(), &plan.system().tasks()[task]);
        let mut stream = scenario.jobs_of(system, task);
        let coming = stream.draw().unwrap_or(Drawn::never(task));
        Queue {
            stream,
            coming,
            coming_number: 0,
            current: (coming.job, Time::NEVER, 0),
            unfinished: 0,
            left: Ticks::ZERO,
            running: None,
            deadline: spec.deadline,
            suspended: None,
            backlog: None,
            course: spec
                .has_sections()
                .then(|| Box::new(Course::new(plan, task, scenario.sections_of(system, task)))),
        }
    }

    #[inline(always)]
    fn begin_job(&mut self, drawn: Drawn, number: u64) {
        self.current = (drawn.job, drawn.arrival() + self.deadline, number);
        self.left = self.course.as_mut().map_or(drawn.job.execution, |course| course.begin_job(drawn));
    }

    /// Takes the coming job, as the current one or behind the others.
    #[inline(always)]
    pub(super) fn admit(&mut self) {
        match self.unfinished {
            0 => {
                self.begin_job(self.coming, self.coming_number);
                self.suspended = None;
            }
            1 => self.backlog = Some(Box::new((self.coming, self.stream.clone()))),
            _ => {}
        }
        self.unfinished += 1;
    }

    /// Goes on to the job after the coming one, and returns its release.
    #[inline(always)]
    pub(super) fn advance(&mut self) -> Time {
        self.coming = self.stream.draw().unwrap_or(Drawn::never(self.coming.job.task));
        self.coming_number += 1;
        self.coming.job.release
    }

    /// The record of the coming job, which is skipped at its release.
    #[inline(always)]
    pub(super) fn skipped(&self) -> JobRecord {
        let (Job { task, release, execution }, number) = (self.coming.job, self.coming_number);
        let (deadline, outcome) = (self.coming.arrival() + self.deadline, Outcome::Skipped);
        JobRecord { task, number, release, deadline, execution, suspended: None, end: release, outcome }
    }

    #[inline(always)]
    pub(super) fn record(&self, end: Time, outcome: Outcome) -> JobRecord {
        let (Job { task, release, execution }, deadline, number) = self.current;
        JobRecord { task, number, release, deadline, execution, suspended: self.suspended, end, outcome }
    }

    /// Ends the current job, and returns the release of the one queued behind it.
    #[inline(always)]
    pub(super) fn end_current(&mut self) -> Option<Time> {
        self.unfinished -= 1;
        if self.unfinished == 0 { None } else { self.move_up() }
    }

    #[cold]
    fn move_up(&mut self) -> Option<Time> {
        let (next, later) = self.backlog.as_deref_mut()?;
        let drawn = std::mem::replace(next, later.draw().unwrap_or(*next));
        self.begin_job(drawn, self.current.2 + 1);
        Some(drawn.job.release)
    }
}
