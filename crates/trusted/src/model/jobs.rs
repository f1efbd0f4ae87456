//! A scenario given job by job.

use modeshift_kernel::{Ticks, Time};

use super::{MAX_TICKS, System};
use crate::diagnostic::{Diagnostic, Result, quoted};

/// One job of a scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Job {
    /// The task's position in the system.
    pub task: usize,
    /// When the job arrives.
    pub release: Time,
    /// How long it runs if it is left to complete.
    pub execution: Ticks,
}

/// Jobs that a system could release: a period apart, and within their task's largest budget.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JobList {
    jobs: Vec<Job>,
    /// For each task, the positions of its jobs in order of release.
    by_task: Vec<Vec<usize>>,
}

impl JobList {
    /// Checks `jobs`, which may be in any order, against `system`.
    pub fn new(system: &System, jobs: Vec<Job>) -> Result<JobList> {
        JobList::checked(system, jobs)
            .map_err(|(job, error)| error.within(format_args!("job number {}", job + 1)))
    }

    /// An error comes with the position of the job at fault.
    #[doc(hidden)]
    pub fn checked(system: &System, jobs: Vec<Job>) -> Result<JobList, (usize, Diagnostic)> {
        let mut by_task = vec![Vec::new(); system.tasks().len()];
        for (position, job) in jobs.iter().enumerate() {
            check_job(system, job).map_err(|error| (position, error))?;
            by_task[job.task].push(position);
        }
        for positions in &mut by_task {
            positions.sort_by_key(|&position| jobs[position].release);
            for pair in positions.windows(2) {
                check_separation(system, &jobs[pair[0]], &jobs[pair[1]]).map_err(|error| (pair[1], error))?;
            }
        }
        Ok(JobList { jobs, by_task })
    }

    /// The jobs, in the order in which they were given.
    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }

    /// The position of the task's job number `number`, counted from 0 in order of release.
    pub fn position(&self, task: usize, number: u64) -> Option<usize> {
        self.by_task.get(task)?.get(usize::try_from(number).ok()?).copied()
    }
}

fn check_job(system: &System, job: &Job) -> Result<()> {
    let Some(task) = system.tasks().get(job.task) else {
        return Err(Diagnostic::new(format!("the system has no task at position {}", job.task)));
    };
    if job.release.0 > MAX_TICKS {
        return Err(
            Diagnostic::new("the release is later than 2^63 - 1 ticks").with_help("use a coarser `tick`")
        );
    }
    let (largest, timebase) = (system.largest_budget(job.task), system.timebase());
    if !(Ticks(1)..=largest).contains(&job.execution) {
        let (name, execution) = (quoted(&task.name), timebase.show(job.execution));
        return Err(Diagnostic::new(format!("a job of task {name} cannot execute for {execution}"))
            .with_help(format!(
                "use {} to {}, the task's own highest budget",
                timebase.show(Ticks(1)),
                timebase.show(largest)
            )));
    }
    Ok(())
}

fn check_separation(system: &System, earlier: &Job, later: &Job) -> Result<()> {
    let task = &system.tasks()[later.task];
    if later.release.since(earlier.release) >= task.period {
        return Ok(());
    }
    let [first, second, allowed] = [earlier.release, later.release, earlier.release + task.period]
        .map(|time| system.timebase().show(Ticks(time.0)));
    let (name, period) = (quoted(&task.name), system.timebase().show(task.period));
    Err(Diagnostic::new(format!(
        "task {name} is released at {first} and at {second}, less than its period {period} apart"
    ))
    .with_help(format!("move this release to {allowed} or later")))
}
