//! From a path of the search to a short scenario that the simulator replays.

use modeshift_kernel::{Level, Time};

use super::machine::{Breach, Machine};
use super::sections::Step;
use super::shrink::{Listed, shrunk};
use super::sketch::{Sketch, Span};
use super::state::{Move, members};
use super::subject::Subject;
use crate::diagnostic::{Diagnostic, Result};
use crate::model::{Job, JobDetails, JobList, System};
use crate::plan::Plan;
use crate::simulate::{JobRecord, Scenario};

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
    /// The arrival and sections of each.
    pub details: Vec<JobDetails>,
    /// What goes wrong first when they are simulated.
    pub violation: Violation,
}

impl Counterexample {
    /// The jobs as a scenario for `plan`, which is the one that was verified.
    pub fn scenario(&self, plan: &Plan) -> Result<Scenario> {
        Scenario::listed(self.job_list(plan.system())?, None)
    }

    /// The jobs with their details, for `system`, which is the one that was verified.
    pub fn job_list(&self, system: &System) -> Result<JobList> {
        JobList::with_details(system, self.jobs.clone(), self.details.clone())
    }

    /// Whether a job uses time that the analysis allows it for spinning, with no job of the scenario to wait for. The
    /// real queues may never be that long.
    pub fn assumes_spinning(&self, system: &System) -> bool {
        self.details.iter().flat_map(|details| &details.sections).any(|section| section.spin.is_some())
            || self.jobs.iter().any(|job| job.execution > system.own_budget(job.task, system.top_level()))
    }

    fn new(listed: Vec<Listed>, violation: Violation) -> Counterexample {
        let (jobs, details) = listed.into_iter().unzip();
        Counterexample { jobs, details, violation }
    }

    pub(super) fn of_path(
        plan: &Plan,
        subject: &Subject,
        breach: Breach,
        path: &[Move],
    ) -> Result<Counterexample> {
        // The first job may have arrived a whole jitter before the path starts.
        let start = subject.jitters.iter().copied().max().unwrap_or(0);
        let mut sketches = jobs_of_path(subject, start, path)?;
        if let Breach::Miss { row } = breach
            && subject.sections.is_empty()
            && let Some(victim) = sketches.iter_mut().rfind(|job| job.task == subject.tasks[row])
        {
            // The path may end as soon as the job can no longer fit its whole budget in.
            victim.execution = subject.table[row].largest_budget().0;
        }
        let jobs = sketches.iter().map(|sketch| sketch.listed(plan.system())).collect();
        match breach {
            Breach::Raise { above } => Ok(Counterexample::new(
                jobs,
                Violation::Raise { time: Time(start + path.len() as u64), above },
            )),
            Breach::Miss { .. } => Counterexample::shrunk(plan, jobs),
        }
    }

    /// Drops, shortens and simplifies jobs for as long as a deadline is still missed.
    pub(super) fn shrunk(plan: &Plan, mut jobs: Vec<Listed>) -> Result<Counterexample> {
        jobs.sort_by_key(|(job, _)| (job.release, plan.row(job.task).index()));
        let (jobs, miss) = shrunk(plan, jobs).ok_or_else(|| {
            Diagnostic::new("the search found a miss that the simulator does not replay")
                .with_help("this is a fault of modeshift; treat the system as unsafe, and please report it")
        })?;
        Ok(Counterexample::new(jobs, Violation::Miss(miss)))
    }
}

/// A job or a section that the path leaves unfinished needs one tick more than it got.
fn jobs_of_path(subject: &Subject, start: u64, path: &[Move]) -> Result<Vec<Sketch>> {
    let mut slots = Vec::new();
    let mut machine = Machine::new(subject, &mut slots)?;
    let (mut state, mut next) = (subject.initial_state(), subject.initial_state());
    let (mut jobs, mut current) = (Vec::new(), vec![0; subject.table.len()]);
    for (release, &play) in (start..).map(Time).zip(path) {
        for row in members(play.releases) {
            current[row] = jobs.len();
            let (task, jitter) = (subject.tasks[row], subject.jitter_at_release(&state, row));
            jobs.push(Sketch { task, release, jitter, execution: 1, spans: Vec::new() });
        }
        let unfinished = machine.tick(&state, play, &mut next)?.unfinished(play.early_completions);
        for (row, step) in subject.sections.steps(&state, unfinished, play.sections) {
            let job: &mut Sketch = &mut jobs[current[row]];
            match step {
                Step::Enters(kind) => {
                    let span = |section: usize| Span { section, start: job.execution - 1, length: 2 };
                    job.spans.extend(subject.sections.kinds[kind].section.map(span));
                }
                Step::StaysInside => job.spans.last_mut().into_iter().for_each(|span| span.length += 1),
                Step::StaysOutside | Step::Leaves => {}
            }
        }
        members(unfinished).for_each(|row| jobs[current[row]].execution += 1);
        std::mem::swap(&mut state, &mut next);
    }
    Ok(jobs)
}
