//! `check` as tables.

use std::fmt;

use modeshift_kernel::{Level, Ticks};
use modeshift_trusted::analysis::{Failure, RemJobBound};

use super::CheckReport;
use crate::report::table::Table;
use crate::report::words::{NOTHING, counted, level_name, or_nothing, task_name, time_cell, title};

const FAILURES_EXPLAINED: usize = 5;
const INTERFERERS_NAMED: usize = 3;

impl CheckReport<'_> {
    fn per_level(&self, heading: &'static str) -> impl Iterator<Item = String> {
        let system = self.system;
        system.top_level().and_below().map(move |level| format!("{heading}\n{}", system.level_name(level)))
    }

    fn bounds_table(&self) -> Table {
        let (system, analysis) = (self.system, self.analysis);
        let fixed = ["task", "level", "priority", "period"].map(String::from).into_iter();
        let headings = fixed.chain(self.per_level("budget")).chain(self.per_level("bound"));
        let mut table = Table::new(2, headings.chain(["deadline".to_owned()]));
        let priorities = analysis.priorities(system);
        for &task in analysis.order() {
            let (spec, own) = (&system.tasks()[task], system.criticality(task));
            let failed = self.failures.iter().find(|failure| failure.task == task);
            let bound = |level: Level| match self.bound(task, level) {
                None if failed.is_some_and(|failure| failure.level == level) => "FAILS".to_owned(),
                None if level <= own => "?".to_owned(),
                bound => time_cell(system, bound),
            };
            let budget = |level: Level| time_cell(system, (level <= own).then(|| system.budget(task, level)));
            let levels = system.top_level().and_below();
            let [period, deadline] = [spec.period, spec.deadline].map(|time| system.timebase().show(time));
            let first = [spec.name.clone(), system.level_name(own), priorities[task].to_string(), period];
            table.row(
                first
                    .into_iter()
                    .chain(levels.clone().map(budget))
                    .chain(levels.map(bound))
                    .chain([deadline]),
            );
        }
        table
    }

    fn write_modes(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let system = self.system;
        for mode in system.modes() {
            writeln!(
                f,
                "Mode {}: {} enabled, utilisation {:.3} of {}.",
                level_name(system, mode.level),
                counted(mode.tasks.len() as u64, "task"),
                mode.utilisation,
                system.processors()
            )?;
        }
        Ok(())
    }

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

    fn write_failures(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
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
        let below = &self.analysis.order()[self.analysis.sound_part(self.system).len()..];
        if below.iter().any(|&task| self.analysis.response(task, Level::LOWEST).is_some()) {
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
        let mut modes = system.top_level().and_below();
        let mode = level_name(
            system,
            modes.find(|&mode| system.utilisation(mode) > system.processors() as f64 + MARGIN)?,
        );
        Some(format!("No priorities can pass, since mode {mode} overloads the processors. Try more of them"))
    }

    fn write_rem_job_bounds(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let headings = self.rem_job_bounds.iter().map(|(names, _)| names.join(", ").replace('_', " "));
        let mut table = Table::new(1, ["task".to_owned()].into_iter().chain(headings));
        for &task in self.analysis.order() {
            let cell = |(_, bounds): &(_, Vec<Option<RemJobBound>>)| match bounds[task]? {
                RemJobBound::Within(ticks) => Some(self.system.timebase().show(ticks)),
                RemJobBound::Unbounded => Some("unbounded".to_owned()),
            };
            if let Some(cells) = self.rem_job_bounds.iter().map(cell).collect::<Option<Vec<String>>>() {
                table.row([self.system.tasks()[task].name.clone()].into_iter().chain(cells));
            }
        }
        write!(f, "\nOnce it is a rem-job, a job completes within:\n{table}")
    }

    fn write_protocol_tables(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let system = self.system;
        let lower = system.top_level().index();
        let limits =
            self.window_limits().into_iter().flat_map(|_| self.per_level("window limit").take(lower));
        let budgets = self.slack.iter().flat_map(|_| self.per_level("slack budget").skip(1));
        let mut table = Table::new(1, ["task".to_owned()].into_iter().chain(limits).chain(budgets));
        for &task in self.analysis.order().iter().filter(|&&task| system.criticality(task) > Level::LOWEST) {
            let mut cells = vec![system.tasks()[task].name.clone()];
            if let Some(window) = self.window_limits() {
                let show = |limit: &Option<Ticks>| {
                    limit.map_or("no limit".to_owned(), |limit| system.timebase().show(limit))
                };
                cells.extend((0..lower).map(|index| or_nothing(window.limits(task).get(index).map(show))));
            }
            if let Some(slack) = &self.slack {
                cells.extend(system.top_level().and_below().skip(1).map(|level| match level {
                    level if level > system.criticality(task) => NOTHING.to_owned(),
                    level => system.timebase().show(slack.budget(task, level)),
                }));
            }
            table.row(cells);
        }
        write!(f, "\n{table}")
    }
}

impl fmt::Display for CheckReport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (system, analysis) = (self.system, self.analysis);
        let verdict = if analysis.is_schedulable() { "schedulable" } else { "not shown schedulable" };
        writeln!(f, "{}{verdict}", title(system))?;
        writeln!(
            f,
            "{} on {}; `{}` analysis with `{}` carry-in; {} priorities{}\n",
            counted(system.tasks().len() as u64, "task"),
            counted(system.processors() as u64, "processor"),
            analysis.method(),
            analysis.carry_in(),
            analysis.order_source(),
            if analysis.is_best_attempt() { " (the best attempt)" } else { "" }
        )?;
        writeln!(f, "{}", self.bounds_table())?;
        self.write_modes(f)?;
        self.conditions().iter().try_for_each(|condition| writeln!(f, "{condition}"))?;
        if analysis.was_cut_short() {
            writeln!(
                f,
                "A search reached its limit on effort: the bounds are safe, but may not be the least."
            )?;
        }
        if !self.failures.is_empty() {
            self.write_failures(f)?;
        }
        if !self.rem_job_bounds.is_empty() {
            self.write_rem_job_bounds(f)?;
        }
        if system.top_level() > Level::LOWEST && (self.window_limits().is_some() || self.slack.is_some()) {
            self.write_protocol_tables(f)?;
        }
        if matches!(self.window, Some(None)) {
            writeln!(
                f,
                "\nThe `window` trigger cannot be used: these priorities do not pass `rtb` with `deadline` carry-in."
            )?;
        }
        Ok(())
    }
}
