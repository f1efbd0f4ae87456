//! Further pruning for a system of one level without jitter or sections, which is plain global fixed-priority scheduling.
//!
//! That is predictable (Ha and Liu, 1994): shortening a job never delays another. So every job takes its whole
//! budget. And the lowest task delays nobody, so a single job of it is enough, and only its own response matters.
//! None of these rules uses the analysis, which the verifier is there to check.

use super::state::{Rows, State};
use super::subject::Subject;

pub(super) struct Lowest<'a> {
    subject: &'a Subject,
    pub(super) row: usize,
}

impl<'a> Lowest<'a> {
    pub(super) fn of(subject: &'a Subject) -> Option<Lowest<'a>> {
        (subject.top.number() == 1 && subject.is_plain)
            .then(|| Lowest { subject, row: subject.table.len() - 1 })
    }

    /// A job that runs in its first tick would wait at least as long if it came a tick later. So the lowest task
    /// releases only into a busy tick, or else first of all, for a system that has none.
    pub(super) fn is_worth_releasing(&self, state: &State, releases: Rows, is_first_state: bool) -> bool {
        let pending = || state.tasks.iter().filter(|task| task.executed.is_some()).count();
        releases >> self.row == 0
            || is_first_state
            || pending() + releases.count_ones() as usize > self.subject.processors
    }

    /// The response that the lowest task's job has at least: its budget, and the time that it has waited.
    ///
    /// The job is judged by this, and not when it reaches its deadline. A job that has waited as long and executed
    /// less dominates, and that can be the same job a tick earlier, so the search need never see it grow old.
    #[inline]
    pub(super) fn least_response(&self, state: &State) -> Option<u64> {
        let own = state.tasks[self.row];
        Some(own.since - own.executed? + self.subject.table[self.row].largest_budget().0)
    }

    /// Whether the lowest task's job may yet be unfinished at `age`.
    ///
    /// For that it must wait some number of ticks more, in each of which `m` other tasks run. A task runs in no
    /// more of them than its pending job and the jobs that it can still release allow.
    #[inline]
    pub(super) fn may_last_until(&self, state: &State, age: u64) -> bool {
        let Subject { table, periods, processors, .. } = self.subject;
        let own = state.tasks[self.row];
        let Some(executed) = own.executed else { return false };
        let window = age.saturating_sub(own.since);
        let needed = (window + 1).saturating_sub(table[self.row].largest_budget().0 - executed);
        let work = |row: usize| {
            let (task, budget, period) = (state.tasks[row], table[row].largest_budget().0, periods[row]);
            let after_release = window.saturating_sub(period.saturating_sub(task.since));
            let later = (after_release / period)
                .saturating_mul(budget)
                .saturating_add((after_release % period).min(budget));
            u128::from(
                later.saturating_add(task.executed.map_or(0, |executed| budget - executed)).min(needed),
            )
        };
        (0..self.row).map(work).sum::<u128>() >= *processors as u128 * u128::from(needed)
    }
}
