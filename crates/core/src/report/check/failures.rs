//! Why a system is not shown schedulable, in words.

use std::fmt;

use modeshift_kernel::{Level, Ticks};
use modeshift_trusted::analysis::Failure;

use super::CheckReport;
use crate::report::words::{cluster_name, level_name, task_name};

const FAILURES_EXPLAINED: usize = 5;
const INTERFERERS_NAMED: usize = 3;

impl CheckReport<'_> {
    fn write_failure(&self, f: &mut fmt::Formatter<'_>, failure: &Failure) -> fmt::Result {
        let system = self.system;
        let show = |ticks: Ticks| system.timebase().show(ticks);
        let (name, level) = (task_name(system, failure.task), level_name(system, failure.level));
        let deadline = show(system.tasks()[failure.task].deadline);
        write!(f, "Task {name} has no bound within its deadline of {deadline} at level {level}")?;
        if failure.interferers.is_empty() {
            let budget = show(system.budget(failure.task, failure.level));
            return writeln!(f, ": its own budget is {budget}.");
        }
        let named = failure.interferers.iter().take(INTERFERERS_NAMED);
        let named: Vec<String> = named
            .map(|&(task, workload)| format!("{} ({})", task_name(system, task), show(workload)))
            .collect();
        writeln!(f, ".\n  Most interference: {}.", named.join(", "))
    }

    pub(super) fn write_failures(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f)?;
        self.failures
            .iter()
            .take(FAILURES_EXPLAINED)
            .try_for_each(|failure| self.write_failure(f, failure))?;
        if let Some(more @ 1..) = self.failures.len().checked_sub(FAILURES_EXPLAINED) {
            writeln!(f, "And {} more.", more)?;
        }
        let lacks_bound = |task: usize| self.analysis.response(task, self.system.criticality(task)).is_none();
        if (0..self.system.tasks().len()).filter(|&task| lacks_bound(task)).count() > self.failures.len() {
            writeln!(f, "A `?` is a bound that depends on one that failed.")?;
        }
        if self
            .analysis
            .below_failures(self.system)
            .any(|task| self.analysis.response(task, Level::LOWEST).is_some())
        {
            writeln!(f, "The bounds below a task that fails hold only once that task passes.")?;
        }
        let advice = self.certain_failure().unwrap_or_else(|| {
            "The test is only sufficient: `modeshift verify` decides a small system exactly".to_owned()
        });
        writeln!(f, "{advice}, and `modeshift tune` suggests changes.")
    }

    /// Why no better analysis could accept the system, if that is plain.
    fn certain_failure(&self) -> Option<String> {
        /// More than the rounding of a sum of utilisations.
        const MARGIN: f64 = 1e-9;
        let system = self.system;
        let is_too_long = |&task: &usize| system.largest_budget(task) > system.tasks()[task].deadline;
        if let Some(task) = (0..system.tasks().len()).find(is_too_long) {
            let name = task_name(system, task);
            return Some(format!(
                "No priorities can pass, since a budget of {name} is above its deadline. Check its units"
            ));
        }
        let (cluster, mode) = system.clusters().iter().enumerate().find_map(|(index, cluster)| {
            let room = cluster.processors.count() as f64 + MARGIN;
            let overloads = |&mode: &Level| system.utilisation_of(cluster.tasks.iter().copied(), mode) > room;
            Some((index, level_name(system, cluster.top.and_below().find(overloads)?)))
        })?;
        Some(if system.is_global() {
            format!("No priorities can pass, since mode {mode} overloads the processors. Try more of them")
        } else {
            let name = cluster_name(system, cluster);
            format!("No priorities can pass, since mode {mode} overloads {name}. Less work must run there")
        })
    }
}
