//! A scenario given job by job.

use std::cmp::Reverse;

use modeshift_kernel::{Ticks, Time};

use super::{JobDetails, MAX_TICKS, System};
use crate::diagnostic::{Diagnostic, Result, quoted};

static PLAIN: JobDetails = JobDetails { jitter: Ticks::ZERO, sections: Vec::new() };

/// One job of a scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Job {
    /// The task's position in the system.
    pub task: usize,
    /// When the job is released. Without jitter, that is when it arrives.
    pub release: Time,
    /// How long it runs if it is left to complete, without spinning.
    pub execution: Ticks,
}

/// Jobs that a system could release: arriving a period apart, and within their task's largest budget.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JobList {
    jobs: Vec<Job>,
    /// Empty if all are the default.
    details: Vec<JobDetails>,
    /// For each task, the positions of its jobs in order of release.
    by_task: Vec<Vec<usize>>,
}

impl JobList {
    /// Checks `jobs`, which may be in any order, against `system`.
    pub fn new(system: &System, jobs: Vec<Job>) -> Result<JobList> {
        JobList::with_details(system, jobs, Vec::new())
    }

    /// The same, with each job's arrival and sections. Jobs past the end of `details` have the default.
    pub fn with_details(system: &System, jobs: Vec<Job>, details: Vec<JobDetails>) -> Result<JobList> {
        JobList::checked(system, jobs, details)
            .map_err(|(job, error)| error.within(format_args!("job number {}", job + 1)))
    }

    /// An error comes with the position of the job at fault.
    #[doc(hidden)]
    pub fn checked(
        system: &System,
        jobs: Vec<Job>,
        mut details: Vec<JobDetails>,
    ) -> Result<JobList, (usize, Diagnostic)> {
        details.resize(if details.iter().all(|own| *own == PLAIN) { 0 } else { jobs.len() }, PLAIN.clone());
        let of = |position: usize| (&jobs[position], details.get(position).unwrap_or(&PLAIN));
        let mut by_task = vec![Vec::new(); system.tasks().len()];
        for (position, job) in jobs.iter().enumerate() {
            check_job(system, of(position)).map_err(|error| (position, error))?;
            by_task[job.task].push(position);
        }
        for positions in &mut by_task {
            positions.sort_by_key(|&position| (jobs[position].release, Reverse(of(position).1.jitter)));
            for pair in positions.windows(2) {
                check_separation(system, of(pair[0]), of(pair[1])).map_err(|error| (pair[1], error))?;
            }
        }
        Ok(JobList { jobs, details, by_task })
    }

    /// The jobs, in the order in which they were given.
    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }

    /// The arrival and sections of the job at `position`.
    #[inline]
    pub fn details(&self, position: usize) -> &JobDetails {
        self.details.get(position).unwrap_or(&PLAIN)
    }

    /// The position of the task's job number `number`, counted from 0 in order of release.
    pub fn position(&self, task: usize, number: u64) -> Option<usize> {
        self.by_task.get(task)?.get(usize::try_from(number).ok()?).copied()
    }
}

fn check_job(system: &System, (job, details): (&Job, &JobDetails)) -> Result<()> {
    let Some(task) = system.tasks().get(job.task) else {
        return Err(Diagnostic::new(format!("the system has no task at position {}", job.task)));
    };
    if job.release.0 > MAX_TICKS {
        return Err(
            Diagnostic::new("the release is later than 2^63 - 1 ticks").with_help("use a coarser `tick`")
        );
    }
    details
        .check(system, job)
        .map_err(|error| error.within(format_args!("a job of task {}", quoted(&task.name))))?;
    let (spin, timebase) = (details.spin(system, job.task), system.timebase());
    let largest = system.largest_budget(job.task) - spin;
    if !(Ticks(1)..=largest).contains(&job.execution) {
        let (name, execution) = (quoted(&task.name), timebase.show(job.execution));
        return Err(Diagnostic::new(format!("a job of task {name} cannot execute for {execution}"))
            .with_help(format!(
                "use {} to {}, the task's own highest budget{}",
                timebase.show(Ticks(1)),
                timebase.show(largest),
                if spin > Ticks::ZERO { " less what this job can spin" } else { "" }
            )));
    }
    Ok(())
}

fn check_separation(system: &System, earlier: (&Job, &JobDetails), later: (&Job, &JobDetails)) -> Result<()> {
    let task = &system.tasks()[later.0.task];
    let [earlier, later] = [earlier, later].map(|(job, details)| details.arrival(job));
    if later.since(earlier) >= task.period {
        return Ok(());
    }
    let [first, second, allowed] =
        [earlier, later, earlier + task.period].map(|time| system.timebase().show(Ticks(time.0)));
    let (name, period) = (quoted(&task.name), system.timebase().show(task.period));
    let (verb, help) = match task.jitter {
        Ticks::ZERO => ("is released", format!("move this release to {allowed} or later")),
        _ => (
            "arrives",
            format!("move this arrival to {allowed} or later; a job that states none arrives at its release"),
        ),
    };
    let fault = if later < earlier {
        "and is released out of order".to_owned()
    } else {
        format!("less than its period {period} apart")
    };
    Err(Diagnostic::new(format!("task {name} {verb} at {first} and at {second}, {fault}")).with_help(help))
}
