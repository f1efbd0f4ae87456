//! From a path of the search to a short scenario that the simulator replays.

use modeshift_kernel::{Level, Ticks, Time};

use super::machine::{Breach, Machine, Subject};
use super::state::{Move, State, members};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Job, JobList};
use crate::plan::Plan;
use crate::search::last_where;
use crate::simulate::{JobRecord, Scenario, simulate};

/// How the guarantee is broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Violation {
    /// This job, of an enabled task, is unfinished at its deadline.
    Miss(JobRecord),
    /// The mode rises above a level although every job has kept to that level's budget.
    Raise {
        /// When.
        time: Time,
        /// The level.
        above: Level,
    },
}

impl Violation {
    /// The deadline that is missed, or the time of the raise.
    pub fn time(self) -> Time {
        match self {
            Violation::Miss(job) => job.deadline,
            Violation::Raise { time, .. } => time,
        }
    }
}

/// Jobs that break the guarantee.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Counterexample {
    /// In order of release.
    pub jobs: Vec<Job>,
    /// What goes wrong first when they are simulated.
    pub violation: Violation,
}

/// Shrinking costs a simulation for each job and each halving, so it stops after this many simulated jobs.
const SHRINKING_EFFORT: usize = 5_000_000;

impl Counterexample {
    /// The jobs as a scenario for `plan`, which is the one that was verified.
    pub fn scenario(&self, plan: &Plan) -> Result<Scenario> {
        Scenario::listed(JobList::new(plan.system(), self.jobs.clone())?, None)
    }

    pub(super) fn of_path(
        plan: &Plan,
        subject: &Subject,
        breach: Breach,
        path: &[Move],
    ) -> Result<Counterexample> {
        let mut jobs = jobs_of_path(subject, path)?;
        match breach {
            Breach::Raise { above } => Ok(Counterexample {
                jobs,
                violation: Violation::Raise { time: Time(path.len() as u64), above },
            }),
            Breach::Miss { row } => {
                // The path may end as soon as the job can no longer fit its whole budget in.
                let task = subject.tasks[row];
                let victim = jobs.iter_mut().rfind(|job| job.task == task);
                victim.into_iter().for_each(|job| job.execution = plan.system().largest_budget(task));
                Counterexample::shrunk(plan, jobs)
            }
        }
    }

    /// Drops and shortens jobs for as long as a deadline is still missed.
    pub(super) fn shrunk(plan: &Plan, mut jobs: Vec<Job>) -> Result<Counterexample> {
        jobs.sort_by_key(|job| (job.release, plan.row(job.task).index()));
        let miss = first_miss(plan, &jobs).ok_or_else(|| {
            Diagnostic::new("the search found a miss that the simulator does not replay")
                .with_help("this is a fault of modeshift; treat the system as unsafe, and please report it")
        })?;
        let mut shrinker = Shrinker { plan, jobs, miss, effort: 0 };
        while shrinker.drop_jobs() | shrinker.shorten_jobs() {}
        let start = shrinker.jobs[0].release;
        let earlier = |job: &Job| Job { release: Time::ZERO + job.release.since(start), ..*job };
        shrinker.adopt(shrinker.jobs.iter().map(earlier).collect());
        Ok(Counterexample { jobs: shrinker.jobs, violation: Violation::Miss(shrinker.miss) })
    }
}

/// A job that the path leaves unfinished needs one tick more than it got.
fn jobs_of_path(subject: &Subject, path: &[Move]) -> Result<Vec<Job>> {
    let mut slots = Vec::new();
    let mut machine = Machine::new(subject, &mut slots)?;
    let (mut state, mut next) = (State::initial(&subject.periods), State::initial(&subject.periods));
    let (mut jobs, mut current) = (Vec::new(), vec![0; subject.table.len()]);
    for (time, &play) in (0..).zip(path) {
        for row in members(play.releases) {
            current[row] = jobs.len();
            jobs.push(Job { task: subject.tasks[row], release: Time(time), execution: Ticks(1) });
        }
        let tick = machine.tick(&state, play, &mut next)?;
        for row in members(tick.ran & !tick.had_to_complete & !play.early_completions) {
            jobs[current[row]].execution += Ticks(1);
        }
        std::mem::swap(&mut state, &mut next);
    }
    Ok(jobs)
}

pub(super) fn first_miss(plan: &Plan, jobs: &[Job]) -> Option<JobRecord> {
    let scenario = Scenario::listed(JobList::new(plan.system(), jobs.to_vec()).ok()?, None).ok()?;
    simulate(plan, &scenario, &mut ()).ok()?.first_miss
}

struct Shrinker<'p> {
    plan: &'p Plan,
    jobs: Vec<Job>,
    miss: JobRecord,
    effort: usize,
}

impl Shrinker<'_> {
    /// Takes `jobs` if they still miss.
    fn adopt(&mut self, jobs: Vec<Job>) -> bool {
        self.effort += jobs.len();
        let miss = (self.effort <= SHRINKING_EFFORT).then(|| first_miss(self.plan, &jobs)).flatten();
        miss.map(|miss| (self.jobs, self.miss) = (jobs, miss)).is_some()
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
        for (position, job) in before.iter().enumerate() {
            last_where(0, job.execution.0 - 1, |less| {
                let mut jobs = self.jobs.clone();
                jobs[position].execution = job.execution - Ticks(less);
                self.adopt(jobs)
            });
        }
        self.jobs != before
    }
}
