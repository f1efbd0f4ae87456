//! `check` as tables.

use std::fmt;

use modeshift_kernel::{Level, Ticks};
use modeshift_trusted::analysis::RemJobBound;

use super::CheckReport;
use crate::report::assumptions;
use crate::report::table::Table;
use crate::report::words::{
    NOTHING, affinity_cell, affinity_heading, counted, level_name, need_cell, or_nothing, title,
};
use crate::times::Times;

impl CheckReport<'_> {
    fn per_level(&self, heading: &'static str) -> impl Iterator<Item = String> {
        let system = self.system;
        system.top_level().and_below().map(move |level| format!("{heading}\n{}", system.level_name(level)))
    }

    fn bounds_table(&self) -> Table {
        let (system, analysis) = (self.system, self.analysis);
        let fixed = ["task", "level"].map(String::from).into_iter().chain(affinity_heading(system));
        let fixed = fixed.chain(["priority", "period"].map(String::from));
        let has_jitter = system.has_jitter();
        let fixed = fixed.chain(has_jitter.then(|| "jitter".to_owned()));
        let has_blocking = system.has_stated_blocking();
        let fixed = fixed.chain(has_blocking.then(|| "stated\nblocking".to_owned()));
        let headings = fixed.chain(self.per_level("budget")).chain(self.per_level("bound"));
        let mut table = Table::new(2, headings.chain(["deadline".to_owned()]));
        let priorities = analysis.priorities(system);
        for &task in analysis.order() {
            let (spec, own) = (&system.tasks()[task], system.criticality(task));
            let needs =
                own.and_below().flat_map(|level| [self.bound(task, level), Some(system.budget(task, level))]);
            let times = Times::of(system).against(spec.deadline, needs.flatten());
            let failed = |level: Level| self.failure_of(task).filter(|failure| failure.level == level);
            let bound = |level: Level| match (self.bound(task, level), failed(level)) {
                (None, Some(failure)) => {
                    let figure = failure.response.map(|bound| format!(" {}", times.need(bound)));
                    if failure.misses { "MISSES" } else { "FAILS" }.to_owned() + &figure.unwrap_or_default()
                }
                (None, _) if level <= own => "?".to_owned(),
                (bound, _) => need_cell(times, bound),
            };
            let budget = |level: Level| need_cell(times, (level <= own).then(|| system.budget(task, level)));
            let levels = system.top_level().and_below();
            let [period, deadline] = [spec.period, spec.deadline].map(|time| times.limit(time));
            table.row(
                [spec.name.clone(), system.level_name(own)]
                    .into_iter()
                    .chain(affinity_cell(system, task))
                    .chain([priorities[task].to_string(), period])
                    .chain(has_jitter.then(|| times.need(spec.jitter)))
                    .chain(has_blocking.then(|| times.need(spec.blocking)))
                    .chain(levels.clone().map(budget))
                    .chain(levels.map(bound))
                    .chain([deadline]),
            );
        }
        table
    }

    fn clusters_table(&self) -> Table {
        let system = self.system;
        let fixed = ["CPUs", "verdict", "priorities", "carry-in", "tasks"].map(String::from).into_iter();
        let mut table = Table::new(4, fixed.chain(self.per_level("utilisation")));
        for (cluster, analysis) in system.clusters().iter().zip(self.analysis.clusters()) {
            let verdict = if analysis.is_schedulable() { "passes" } else { "FAILS" };
            let cells: [&dyn fmt::Display; 5] = [
                &cluster.processors,
                &verdict,
                &analysis.order_source(),
                &analysis.carry_in(),
                &cluster.tasks.len(),
            ];
            let load = |mode: Level| system.utilisation_of(cluster.tasks.iter().copied(), mode);
            let loads = system
                .top_level()
                .and_below()
                .map(|mode| (mode <= cluster.top).then(|| format!("{:.3}", load(mode))));
            table.row(cells.map(ToString::to_string).into_iter().chain(loads.map(or_nothing)));
        }
        table
    }

    fn write_modes(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let system = self.system;
        if !system.is_global() {
            return writeln!(f, "{}", self.clusters_table());
        }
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

    fn write_rem_job_bounds(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let headings = self.rem_job_bounds.iter().map(|(names, _)| names.join(", ").replace('_', " "));
        let mut table = Table::new(1, ["task".to_owned()].into_iter().chain(headings));
        for &task in self.analysis.order() {
            let cell = |(_, bounds): &(_, Vec<Option<RemJobBound>>)| match bounds[task]? {
                RemJobBound::Within(ticks) => Some(Times::of(self.system).need(ticks)),
                RemJobBound::Unbounded => Some("unbounded".to_owned()),
            };
            if let Some(cells) = self.rem_job_bounds.iter().map(cell).collect::<Option<Vec<String>>>() {
                table.row([self.system.tasks()[task].name.clone()].into_iter().chain(cells));
            }
        }
        let start =
            if self.system.has_sections() { "Once its task is suspended" } else { "Once it is a rem-job" };
        write!(f, "\n{start}, a job completes within:\n{table}")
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
                    limit.map_or("no limit".to_owned(), |limit| Times::of(system).limit(limit))
                };
                cells.extend((0..lower).map(|index| or_nothing(window.limits(task).get(index).map(show))));
            }
            if let Some(slack) = &self.slack {
                cells.extend(system.top_level().and_below().skip(1).map(|level| match level {
                    level if level > system.criticality(task) => NOTHING.to_owned(),
                    level => Times::of(system).limit(slack.budget(task, level)),
                }));
            }
            table.row(cells);
        }
        write!(f, "\n{table}")
    }

    /// What was analysed, and under which assumptions.
    pub(crate) fn write_subject(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (system, analysis) = (self.system, self.analysis);
        let clusters = match system.clusters().len() as u64 {
            _ if system.is_global() => String::new(),
            count => format!(" in {}", counted(count, "cluster")),
        };
        writeln!(
            f,
            "{} on {}{clusters}; `{}` analysis with `{}` carry-in; {} priorities{}",
            counted(system.tasks().len() as u64, "task"),
            counted(system.processors() as u64, "processor"),
            analysis.method(),
            analysis.carry_in(),
            analysis.order_source(),
            if analysis.is_best_attempt() { " (the best attempt)" } else { "" }
        )?;
        assumptions::write(f, analysis.assumptions(), self.passes_if_assumed())
    }

    /// The bounds, with those of the verdict's `conditions` that have not been said.
    pub(crate) fn write_findings(&self, f: &mut fmt::Formatter<'_>, conditions: &[String]) -> fmt::Result {
        let (system, analysis) = (self.system, self.analysis);
        writeln!(f, "\n{}", self.bounds_table())?;
        self.write_modes(f)?;
        conditions.iter().try_for_each(|condition| writeln!(f, "{condition}"))?;
        if analysis.was_cut_short() {
            writeln!(
                f,
                "A search reached its limit on effort: the bounds are safe, but may not be the least."
            )?;
        }
        if system.has_sections() {
            self.write_sections(f)?;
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
        self.placement_line().iter().try_for_each(|line| writeln!(f, "{line}"))
    }
}

impl fmt::Display for CheckReport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}{}", title(self.system), self.verdict())?;
        self.write_subject(f)?;
        self.write_findings(f, &self.conditions())
    }
}
