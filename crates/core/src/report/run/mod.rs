//! What `simulate` shows: the fate of the jobs, level by level and task by task.

mod json;
mod text;

use modeshift_trusted::Plan;
use modeshift_trusted::simulate::{JobRecord, Scenario, Statistics};

/// One run, ready to be shown. In JSON, a [`ModeChangeWriter`](super::ModeChangeWriter) adds `mode_changes`.
#[derive(Clone, Copy, Debug)]
pub struct RunReport<'a> {
    plan: &'a Plan,
    scenario: &'a Scenario,
    statistics: &'a Statistics,
    jobs: Option<&'a [JobRecord]>,
}

impl<'a> RunReport<'a> {
    /// The report of a run of `scenario` under `plan`.
    pub fn new(plan: &'a Plan, scenario: &'a Scenario, statistics: &'a Statistics) -> RunReport<'a> {
        RunReport { plan, scenario, statistics, jobs: None }
    }

    /// Whether no guaranteed deadline was missed.
    pub fn passes(&self) -> bool {
        self.statistics.jobs().misses == 0
    }

    /// Adds a listing of the jobs, if there is one.
    pub fn with_jobs(self, jobs: Option<&'a [JobRecord]>) -> RunReport<'a> {
        RunReport { jobs, ..self }
    }
}
