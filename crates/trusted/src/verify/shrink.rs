//! Makes a scenario that misses a deadline as short and as plain as it can.

use modeshift_kernel::{Ticks, Time};

use crate::model::{Job, JobDetails, JobList};
use crate::plan::Plan;
use crate::search::last_where;
use crate::simulate::{JobRecord, Scenario, simulate};

pub(super) type Listed = (Job, JobDetails);

/// Shrinking costs a simulation for each job and each halving, so it stops after this many simulated jobs.
const EFFORT: usize = 5_000_000;

fn first_miss(plan: &Plan, jobs: &[Listed]) -> Option<JobRecord> {
    let (jobs, details) = jobs.iter().cloned().unzip();
    let scenario = Scenario::listed(JobList::with_details(plan.system(), jobs, details).ok()?, None).ok()?;
    simulate(plan, &scenario, &mut ()).ok()?.first_miss
}

/// The jobs that are left, and their first miss. Nothing if `jobs` miss no deadline.
pub(super) fn shrunk(plan: &Plan, jobs: Vec<Listed>) -> Option<(Vec<Listed>, JobRecord)> {
    let mut shrinker = Shrinker { plan, miss: first_miss(plan, &jobs)?, jobs, effort: 0 };
    shrinker.assume_no_spinning();
    while shrinker.drop_jobs() | shrinker.shorten_jobs() | shrinker.simplify_jobs() {}
    let start = shrinker.jobs.iter().map(|(job, details)| details.arrival(job)).min()?;
    shrinker.change_all(|(job, _)| job.release = Time::ZERO + job.release.since(start));
    Some((shrinker.jobs, shrinker.miss))
}

/// Ends the job, and the sections that reach further, after `execution`.
fn cut((job, details): &mut Listed, execution: Ticks) {
    job.execution = job.execution.min(execution);
    details.sections.retain(|section| section.start < execution);
    details
        .sections
        .iter_mut()
        .for_each(|section| section.length = section.length.min(execution - section.start));
}

struct Shrinker<'p> {
    plan: &'p Plan,
    jobs: Vec<Listed>,
    miss: JobRecord,
    effort: usize,
}

impl Shrinker<'_> {
    /// Takes `jobs` if they are others and still miss.
    fn adopt(&mut self, jobs: Vec<Listed>) -> bool {
        self.effort += jobs.len();
        let miss =
            (self.effort <= EFFORT && jobs != self.jobs).then(|| first_miss(self.plan, &jobs)).flatten();
        miss.map(|miss| (self.jobs, self.miss) = (jobs, miss)).is_some()
    }

    fn change_all(&mut self, change: impl FnMut(&mut Listed)) {
        let mut jobs = self.jobs.clone();
        jobs.iter_mut().for_each(change);
        self.adopt(jobs);
    }

    fn change_one(&mut self, position: usize, change: impl FnOnce(&mut Listed)) -> bool {
        let mut jobs = self.jobs.clone();
        change(&mut jobs[position]);
        self.adopt(jobs)
    }

    /// A miss that needs only the spinning of its own jobs is certainly a real one.
    fn assume_no_spinning(&mut self) {
        let system = self.plan.system();
        self.change_all(|listed| {
            listed.1.sections.iter_mut().for_each(|section| section.spin = None);
            cut(listed, system.own_budget(listed.0.task, system.top_level()));
        });
    }

    /// Long stretches first, then single jobs.
    fn drop_jobs(&mut self) -> bool {
        let before = self.jobs.len();
        for length in (0..=before.ilog2()).rev().map(|power| 1_usize << power) {
            for start in (0..self.jobs.len()).step_by(length).rev() {
                let end = (start + length).min(self.jobs.len());
                self.adopt([&self.jobs[..start], &self.jobs[end..]].concat());
            }
        }
        self.jobs.len() < before
    }

    fn shorten_jobs(&mut self) -> bool {
        let before = self.jobs.clone();
        for (position, (job, _)) in before.iter().enumerate() {
            let mut still_misses =
                |less: u64| self.change_one(position, |it| cut(it, job.execution - Ticks(less)));
            // Most jobs cannot spare a tick, which one simulation shows.
            if job.execution.0 > 1 && still_misses(1) {
                last_where(1, job.execution.0 - 1, &mut still_misses);
            }
        }
        self.jobs != before
    }

    /// Takes away jitter, sections and stated spinning.
    fn simplify_jobs(&mut self) -> bool {
        let mut has_changed = false;
        for position in 0..self.jobs.len() {
            if self.jobs[position].1.jitter > Ticks::ZERO {
                has_changed |= self.change_one(position, |(_, details)| details.jitter = Ticks::ZERO);
            }
            for index in (0..self.jobs[position].1.sections.len()).rev() {
                has_changed |= self.change_one(position, |(_, details)| _ = details.sections.remove(index))
                    || self.change_one(position, |(_, details)| details.sections[index].spin = None);
            }
        }
        has_changed
    }
}
