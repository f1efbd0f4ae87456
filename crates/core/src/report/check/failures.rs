//! Why a system is not shown schedulable, in words.

use std::fmt;

use modeshift_kernel::{Level, Ticks};
use modeshift_trusted::analysis::Failure;

use super::CheckReport;
use crate::report::assumptions::proviso;
use crate::report::words::{cluster_name, level_name, task_name};
use crate::times::Times;

const FAILURES_EXPLAINED: usize = 5;
const INTERFERERS_NAMED: usize = 3;

impl CheckReport<'_> {
    /// The headline. Only an exact test may say that a system is not schedulable.
    pub(crate) fn verdict(&self) -> String {
        match self.failures.iter().find(|failure| failure.misses) {
            Some(failure) => {
                format!("not schedulable: {} {}", task_name(self.system, failure.task), self.fault(failure))
            }
            None if self.analysis.is_schedulable_if_assumed() => {
                format!("schedulable{}", proviso(self.analysis.assumptions()))
            }
            None => "not shown schedulable".to_owned(),
        }
    }

    /// What is wrong with the first task that fails, unless the headline has said it.
    pub(crate) fn first_fault(&self) -> Option<String> {
        let first = self.failures.first().filter(|_| self.failures.iter().all(|failure| !failure.misses))?;
        Some(format!("Task {} {}.", task_name(self.system, first.task), self.fault(first)))
    }

    fn fault(&self, failure: &Failure) -> String {
        let (system, show) = (self.system, |ticks: Ticks| Times::of(self.system).need(ticks));
        let deadline = system.tasks()[failure.task].deadline;
        let limit = Times::of(system).limit(deadline);
        match (failure.misses, failure.response) {
            (true, Some(bound)) => {
                format!("misses its deadline by {} in the worst case", show(bound - deadline))
            }
            (true, None) => "misses its deadline in the worst case".to_owned(),
            (false, Some(bound)) => {
                format!("has a bound of {}, above its deadline of {limit}", show(bound))
            }
            (false, None) => {
                let level = level_name(system, failure.level);
                format!("has no bound within its deadline of {limit} at level {level}")
            }
        }
    }

    fn write_failure(&self, f: &mut fmt::Formatter<'_>, failure: &Failure) -> fmt::Result {
        let (system, task) = (self.system, failure.task);
        let show = |ticks: Ticks| Times::of(system).need(ticks);
        write!(f, "Task {} {}", task_name(system, task), self.fault(failure))?;
        let (budget, jitter) = (system.budget(task, failure.level), system.tasks()[task].jitter);
        if budget + jitter > system.tasks()[task].deadline {
            let parts = [("spinning", system.spin(task), " with"), ("jitter", jitter, ", after")];
            let parts = parts.into_iter().filter(|part| part.1 > Ticks::ZERO);
            let parts: String =
                parts.map(|(name, time, word)| format!("{word} {} of {name}", show(time))).collect();
            return writeln!(f, ": its own budget is {}{parts}.", show(budget));
        }
        writeln!(f, ".")?;
        if system.tasks()[task].blocking > Ticks::ZERO {
            writeln!(f, "  Its stated blocking is {}.", show(system.tasks()[task].blocking))?;
        }
        if let Some(cause) = self.blocked_by(task).filter(|_| system.affinity(task).count() == 1) {
            writeln!(f, "  Blocked for {} by {}.", show(self.blocking(task)), cause.words(system))?;
        }
        if failure.interferers.is_empty() {
            return Ok(());
        }
        let named = failure.interferers.iter().take(INTERFERERS_NAMED);
        let named: Vec<String> = named
            .map(|&(task, workload)| format!("{} ({})", task_name(system, task), show(workload)))
            .collect();
        writeln!(f, "  Most interference: {}.", named.join(", "))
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
            match self.failures.iter().find(|failure| failure.misses) {
                Some(_) if self.analysis.is_best_attempt() && !self.analysis.was_cut_short() => {
                    "The test is exact here: with sporadic releases no order of priorities passes"
                }
                Some(_) => "The test is exact here, for these priorities and sporadic releases",
                None if !self.verify_is_exact() => "The test is only sufficient",
                None => "The test is only sufficient: `modeshift verify` decides a small system exactly",
            }
            .to_owned()
        });
        writeln!(f, "{advice}, and `modeshift tune` suggests changes.")
    }

    /// It takes spinning at its bound and ties in one order, knows no stated blocking, and refuses deadlines above periods.
    fn verify_is_exact(&self) -> bool {
        let system = self.system;
        let is_beyond =
            system.tasks().iter().any(|task| task.deadline > task.period || task.blocking > Ticks::ZERO);
        !(system.has_spins() || self.analysis.has_ties(system) || is_beyond)
    }

    /// Why no better analysis could accept the system, if that is plain.
    fn certain_failure(&self) -> Option<String> {
        /// More than the rounding of a sum of utilisations.
        const MARGIN: f64 = 1e-9;
        let system = self.system;
        let is_too_long =
            |&task: &usize| system.own_budget(task, system.top_level()) > system.tasks()[task].deadline;
        if let Some(task) = (0..system.tasks().len()).find(is_too_long) {
            let name = task_name(system, task);
            return Some(format!(
                "No priorities can pass, since a budget of {name} is above its deadline. Check its units"
            ));
        }
        let (cluster, mode) = system.clusters().iter().enumerate().find_map(|(index, cluster)| {
            let room = cluster.processors.count() as f64 + MARGIN;
            let overloads = |&mode: &Level| system.utilisation_of(cluster.tasks.iter().copied(), mode) > room;
            // The spinning in a budget is a bound, and may never be reached.
            cluster.tasks.iter().all(|&task| system.spin(task) == Ticks::ZERO).then_some(())?;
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
