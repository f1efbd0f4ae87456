//! Each task's blocking and spinning, and which section causes it.

use std::fmt;

use modeshift_kernel::Ticks;
use modeshift_trusted::analysis::Blocking;
use modeshift_trusted::model::System;
use serde::Serialize;

use super::CheckReport;
use crate::report::table::Table;
use crate::report::words::{affinity_cell, affinity_heading, lock_name, or_nothing, task_name};
use crate::times::Times;

/// A section that holds another task up.
#[derive(Clone, Copy)]
pub(super) struct Cause {
    task: usize,
    /// Nothing for the whole job of a task that is not preemptive.
    section: Option<usize>,
}

#[derive(Serialize)]
pub(super) struct CauseJson<'a> {
    task: &'a str,
    section: Option<usize>,
    lock: Option<&'a str>,
}

impl Cause {
    fn lock(self, system: &System) -> Option<usize> {
        system.locks_of(self.task)[self.section?]
    }

    pub(super) fn json(self, system: &System) -> CauseJson<'_> {
        let lock = self.lock(system).map(|lock| system.locks()[lock].name.as_str());
        CauseJson { task: &system.tasks()[self.task].name, section: self.section, lock }
    }

    pub(super) fn words(self, system: &System) -> String {
        let task = task_name(system, self.task);
        match (self.section, self.lock(system)) {
            (None, _) => format!("{task}, not preemptive"),
            (_, None) => format!("{task}, without a lock"),
            (_, Some(lock)) => format!("{task} on {}", lock_name(system, lock)),
        }
    }
}

impl CheckReport<'_> {
    pub(crate) fn blocking(&self, task: usize) -> Ticks {
        self.blocker(task).map_or(Ticks::ZERO, |blocking| blocking.length)
    }

    fn blocker(&self, task: usize) -> Option<Blocking> {
        *self.blocking.get(task)?
    }

    pub(super) fn blocked_by(&self, task: usize) -> Option<Cause> {
        self.blocker(task).map(|Blocking { task, section, .. }| Cause { task, section })
    }

    /// On the lock for which the task spins most, the longest section that can be ahead of it.
    pub(super) fn spins_behind(&self, task: usize) -> Option<Cause> {
        let system = self.system;
        let spin_on = |lock: usize| -> u128 {
            let own = system.locks_of(task).iter().zip(&system.tasks()[task].sections);
            let count: u128 =
                own.filter(|(own, _)| **own == Some(lock)).map(|(_, it)| u128::from(it.count)).sum();
            count * u128::from(system.spin_for(task, lock).unwrap_or_default().0)
        };
        let locks = system.locks_of(task).iter().flatten().rev().copied();
        let lock = locks.max_by_key(|&lock| spin_on(lock)).filter(|&lock| spin_on(lock) > 0)?;
        let can_be_ahead = |&(&other, _): &(&usize, &Ticks)| {
            other != task
                && (system.cluster_of(other) != system.cluster_of(task) || system.affinity(task).count() > 1)
        };
        let users = system.locks()[lock].users.iter().zip(&system.locks()[lock].longest);
        let (&other, &length) = users.rev().filter(can_be_ahead).max_by_key(|&(_, length)| length)?;
        let mut theirs = system.locks_of(other).iter().zip(&system.tasks()[other].sections);
        let section = theirs.position(|(&own, section)| (own, section.length) == (Some(lock), length));
        Some(Cause { task: other, section })
    }

    pub(super) fn write_sections(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (system, show) = (self.system, |ticks: Ticks| Times::of(self.system).need(ticks));
        let has_spins = system.has_spins();
        let first = ["task".to_owned()].into_iter().chain(affinity_heading(system));
        let causes = ["blocking", "by the section of", "spinning", "mostly behind"];
        let columns = if has_spins { 4 } else { 2 };
        let mut table = Table::new(1, first.chain(causes.map(String::from).into_iter().take(columns)));
        let offset = 1 + usize::from(!system.is_global());
        table.set_text_columns([offset + 1, offset + 3]);
        for &task in self.analysis.order() {
            let words = |cause: Option<Cause>| or_nothing(cause.map(|cause| cause.words(system)));
            let cells = [
                show(self.blocking(task)),
                words(self.blocked_by(task)),
                show(system.spin(task)),
                words(self.spins_behind(task)),
            ];
            let first = [system.tasks()[task].name.clone()].into_iter().chain(affinity_cell(system, task));
            table.row(first.chain(cells.into_iter().take(columns)));
        }
        write!(f, "\n{table}")?;
        if has_spins {
            writeln!(f, "Budgets and blocking include the spinning.")?;
        }
        let priorities = self.analysis.priorities(system);
        let is_blocked_as_by_a_rem_job = |task: usize| {
            self.blocker(task).is_some_and(|Blocking { task: other, .. }| {
                priorities[other] <= priorities[task] && system.criticality(other) < system.home_of(task).top
            })
        };
        if (0..system.tasks().len()).any(is_blocked_as_by_a_rem_job) {
            writeln!(
                f,
                "A task that can be suspended counts as blocking itself and those below it, as a rem-job could."
            )?;
        }
        let is_wide = |task: usize| system.affinity(task).count() > 1 && self.blocker(task).is_some();
        if (0..system.tasks().len()).any(is_wide) {
            writeln!(
                f,
                "On several processors, every section that can block counts as work, and this is the longest."
            )?;
        }
        Ok(())
    }
}
