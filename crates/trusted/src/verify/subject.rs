//! One cluster, as the verifier sees it.

use modeshift_kernel::{Level, ModeState, Protocol, TaskEntry};

use super::sections::Sections;
use super::state::{State, TaskPart};
use crate::model::TaskSpec;
use crate::plan::Plan;

/// All that decides what a cluster can do, by row.
#[derive(Clone, Debug)]
pub(super) struct Subject {
    pub(super) table: Vec<TaskEntry>,
    /// Positions in the system.
    pub(super) tasks: Vec<usize>,
    pub(super) periods: Vec<u64>,
    /// From the arrival.
    pub(super) deadlines: Vec<u64>,
    pub(super) jitters: Vec<u64>,
    pub(super) sections: Sections,
    /// It has neither jitter nor sections.
    pub(super) is_plain: bool,
    pub(super) processors: usize,
    pub(super) protocol: Protocol,
    pub(super) top: Level,
    /// Lets a test play a faulty scheduler, by changing the state that a tick led to.
    #[cfg(test)]
    pub(super) fault: Option<fn(&Subject, &State, &mut State)>,
}

impl Subject {
    pub(super) fn of(plan: &Plan, index: usize) -> Subject {
        let (system, cluster) = (plan.system(), &plan.clusters()[index]);
        let by_row = |time: fn(&TaskSpec) -> u64| -> Vec<u64> {
            cluster.tasks.iter().map(|&task| time(&system.tasks()[task])).collect()
        };
        let (jitters, sections) = (by_row(|task| task.jitter.0), Sections::of(plan, cluster));
        Subject {
            table: cluster.table.clone(),
            tasks: cluster.tasks.clone(),
            periods: by_row(|task| task.period.0),
            deadlines: by_row(|task| task.deadline.0),
            is_plain: sections.is_empty() && jitters.iter().all(|&jitter| jitter == 0),
            jitters,
            sections,
            processors: cluster.processors.count(),
            protocol: plan.protocol(),
            top: system.clusters()[index].top,
            #[cfg(test)]
            fault: None,
        }
    }

    /// The states grow with this.
    pub(super) fn product_of_budgets(&self) -> f64 {
        self.table.iter().map(|entry| entry.largest_budget().0 as f64 + 1.0).product()
    }

    /// From this long after an arrival on, waiting longer changes nothing.
    pub(super) fn longest_wait(&self, row: usize) -> u64 {
        self.periods[row] + self.jitters[row]
    }

    /// The jitter of a job that the task releases now.
    ///
    /// The kernel sees releases only, so of all arrivals that fit a release the earliest is the worst: it has the
    /// earliest deadline, and lets the next job come soonest. No other need be explored.
    #[inline]
    pub(super) fn jitter_at_release(&self, state: &State, row: usize) -> u64 {
        (state.tasks[row].since - self.periods[row]).min(self.jitters[row])
    }

    /// Nothing has happened, and every task may release a job.
    pub(super) fn initial_state(&self) -> State {
        let (rows, part) =
            (self.table.len(), |row| TaskPart { since: self.longest_wait(row), ..TaskPart::default() });
        State {
            mode: ModeState::default(),
            allowed: Level::LOWEST,
            tasks: (0..rows).map(part).collect(),
            rem_jobs: Vec::new(),
            inside: vec![None; if self.sections.is_empty() { 0 } else { rows }],
            used: vec![0; self.sections.kinds.len()],
        }
    }
}
