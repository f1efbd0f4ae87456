//! Makes recorded jobs into ones that the system could release.

use modeshift_kernel::{Ticks, Time};
use modeshift_trusted::diagnostic::{Diagnostic, quoted};
use modeshift_trusted::model::{Job, JobDetails, System};

/// Half of a task's jobs may not be moved by more than one part in this many of its period.
const PARTS_OF_PERIOD: u64 = 4;

/// A job's times, which may lie before the trace's own start.
#[derive(Clone, Copy)]
struct Fitted {
    arrival: i128,
    release: i128,
}

/// Returns a warning if it moved a release. An error comes with the position of a job.
pub(super) fn fit(
    system: &System,
    jobs: &mut [Job],
    details: &mut [JobDetails],
) -> Result<Option<Diagnostic>, (usize, Diagnostic)> {
    let fitted = fitted(system, jobs, details);
    let moves: Vec<Ticks> = jobs
        .iter()
        .zip(&fitted)
        .map(|(job, fitted)| {
            Ticks(u64::try_from(i128::from(job.release.0) - fitted.release).unwrap_or(u64::MAX))
        })
        .collect();
    refuse_haste(system, jobs, &moves)?;
    let origin = fitted.iter().map(|job| job.arrival).min().unwrap_or(0);
    for ((job, details), fitted) in jobs.iter_mut().zip(details).zip(&fitted) {
        job.release = Time(u64::try_from(fitted.release - origin).unwrap_or(u64::MAX));
        details.jitter = Ticks((fitted.release - fitted.arrival) as u64);
        let mut done = Ticks::ZERO;
        for section in &mut details.sections {
            // Rounding can make neighbours overlap.
            section.start = section.start.max(done);
            done = section.end();
        }
        job.execution = job.execution.max(done).max(Ticks(1)) + system.overhead(job.task);
    }
    Ok(warning(system, jobs, &moves))
}

/// A job is never released early, so each arrived as late as its own record and the next arrival allow.
fn fitted(system: &System, jobs: &[Job], details: &[JobDetails]) -> Vec<Fitted> {
    let mut latest_first: Vec<usize> = (0..jobs.len()).collect();
    latest_first.sort_by_key(|&job| std::cmp::Reverse((jobs[job].release, job)));
    let mut next_arrivals = vec![i128::MAX; system.tasks().len()];
    let mut fitted = vec![Fitted { arrival: 0, release: 0 }; jobs.len()];
    for position in latest_first {
        let (job, task) = (&jobs[position], &system.tasks()[jobs[position].task]);
        let recorded = i128::from(details[position].arrival(job).0);
        let arrival = recorded.min(next_arrivals[job.task] - i128::from(task.period.0));
        next_arrivals[job.task] = arrival;
        fitted[position] =
            Fitted { arrival, release: i128::from(job.release.0).min(arrival + i128::from(task.jitter.0)) };
    }
    fitted
}

/// Lateness moves a few jobs far, or many a little. More than that means that the period is wrong.
fn refuse_haste(system: &System, jobs: &[Job], moves: &[Ticks]) -> Result<(), (usize, Diagnostic)> {
    let is_far = |job: usize| moves[job].0 > system.tasks()[jobs[job].task].period.0 / PARTS_OF_PERIOD;
    let mut counts = vec![(0_usize, 0_usize); system.tasks().len()];
    for (position, job) in jobs.iter().enumerate() {
        counts[job.task] = (counts[job.task].0 + usize::from(is_far(position)), counts[job.task].1 + 1);
    }
    let is_hasty = |&job: &usize| is_far(job) && 2 * counts[jobs[job].task].0 >= counts[jobs[job].task].1;
    let Some(job) = (0..jobs.len()).rfind(is_hasty) else { return Ok(()) };
    let (task, (far, all)) = (&system.tasks()[jobs[job].task], counts[jobs[job].task]);
    let (name, period) = (quoted(&task.name), system.timebase().show(task.period));
    let message = format!(
        "task {name} is released faster than its period of {period} allows: {far} of its {all} jobs would have to move by \
         more than a quarter of that"
    );
    Err((
        job,
        Diagnostic::new(message).with_help("check the unit of the releases, or lower the task's `period`"),
    ))
}

fn warning(system: &System, jobs: &[Job], moves: &[Ticks]) -> Option<Diagnostic> {
    let moved = moves.iter().filter(|&&time| time > Ticks::ZERO).count();
    let (job, &most) = jobs.iter().zip(moves).max_by_key(|&(_, time)| time).filter(|_| moved > 0)?;
    let task = &system.tasks()[job.task];
    let [most, jitter] = [most, most + task.jitter].map(|time| system.timebase().show(time));
    let message = format!(
        "{moved} of {} releases were moved earlier to keep their periods, the most by {most} for task {}",
        jobs.len(),
        quoted(&task.name)
    );
    let help = format!(
        "a verdict covers the releases as they were recorded only with a `jitter`, of {jitter} for that task"
    );
    Some(Diagnostic::new(message).with_help(help))
}
