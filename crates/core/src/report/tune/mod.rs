//! What `tune` shows.

mod json;

use std::fmt;

use modeshift_kernel::{Level, Ticks};
use modeshift_trusted::analysis::OrderSource;
use modeshift_trusted::model::System;

use super::assumptions;
use super::table::Table;
use super::words::{counted, level_name, members_cell, on_cluster, percent, task_name, title};
use crate::placement::Placement;
use crate::tuning::{Change, Parameter, Tuning};

const REPAIRS_SHOWN: usize = 12;

/// A tuning, ready to be shown.
#[derive(Clone, Copy, Debug)]
pub struct TuneReport<'a> {
    tuning: &'a Tuning,
    system: &'a System,
}

fn signed_percent(Change { from, to, .. }: &Change) -> String {
    format!("{}{}", if to < from { "-" } else { "+" }, percent(to.0.abs_diff(from.0) as f64 / from.0 as f64))
}

fn mark(needs_new_priorities: bool) -> &'static str {
    if needs_new_priorities { " *" } else { "" }
}

fn level_of(change: &Change) -> Option<Level> {
    if let Parameter::Budget(level) = change.parameter { Some(level) } else { None }
}

impl<'a> TuneReport<'a> {
    /// The report of `tuning`.
    pub fn new(tuning: &'a Tuning) -> TuneReport<'a> {
        TuneReport { tuning, system: &tuning.prioritised }
    }

    /// What changes, and what has to move with it.
    fn subject(&self, change: &Change) -> String {
        let task = &self.system.tasks()[change.task];
        let changed = change.changed(task);
        if let Parameter::Section(section) = change.parameter {
            let lock = task.sections[section]
                .lock
                .as_ref()
                .map_or_else(String::new, |lock| format!(" on {}", lock.trim()));
            return format!("section {}{lock}", section + 1);
        }
        let Some(level) = level_of(change) else {
            let with_deadline = change.parameter == Parameter::Period && changed.deadline != task.deadline;
            return format!("{}{}", change.parameter.key(), if with_deadline { " and deadline" } else { "" });
        };
        let moves =
            |other: &Level| *other == level || changed.wcet[other.index()] != task.wcet[other.index()];
        let levels = self.system.criticality(change.task).and_below().filter(moves);
        format!(
            "wcet {}",
            levels.map(|level| self.system.level_name(level)).collect::<Vec<String>>().join(", ")
        )
    }

    fn changes_table(&self, changes: &[Change], heading: &str) -> Table {
        let mut table = Table::new(2, ["task", "value", "now", heading, "change"]);
        let show = |ticks: Ticks| self.system.timebase().show(ticks);
        for change in changes {
            let name = self.system.tasks()[change.task].name.clone();
            table.row([
                name,
                self.subject(change) + mark(change.needs_new_priorities),
                show(change.from),
                show(change.to),
                signed_percent(change),
            ]);
        }
        table
    }

    fn write_room(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (tuning, system) = (self.tuning, self.system);
        if !tuning.budget_growth.is_empty() {
            let table = self.changes_table(&tuning.budget_growth, "at most");
            writeln!(f, "\nAny one budget can grow this far:\n{table}")?;
        }
        for growth in &tuning.level_growth {
            let (level, whole, rest) =
                (level_name(system, growth.level), growth.thousandths / 1000, growth.thousandths % 1000);
            writeln!(
                f,
                "All budgets of level {level} together can grow by a factor of {whole}.{rest:03}{}.",
                mark(growth.needs_new_priorities)
            )?;
        }
        if !tuning.section_growth.is_empty() {
            let table = self.changes_table(&tuning.section_growth, "at most");
            write!(f, "\nAny one section can grow this far, within its task's budget:\n{table}")?;
        }
        if system.top_level() == Level::LOWEST || (tuning.promotions.is_empty() && tuning.was_interrupted) {
            return Ok(());
        }
        if tuning.promotions.is_empty() {
            return writeln!(f, "\nNo task can stay enabled in a higher mode.");
        }
        writeln!(f, "\nThese tasks can all stay enabled in higher modes, if their `criticality` is raised:")?;
        tuning.promotions.iter().try_for_each(|promotion| {
            let (task, level) = (task_name(system, promotion.task), level_name(system, promotion.level));
            writeln!(f, "  {task} to {level}{}", mark(promotion.needs_new_priorities))
        })
    }

    fn has_marks(&self) -> bool {
        let Tuning {
            budget_growth,
            section_growth,
            level_growth,
            promotions,
            repairs,
            cluster_repairs,
            fewest_need_new_priorities,
            ..
        } = self.tuning;
        *fewest_need_new_priorities
            || budget_growth
                .iter()
                .chain(repairs.iter().take(REPAIRS_SHOWN))
                .chain(cluster_repairs)
                .chain(section_growth)
                .any(|change| change.needs_new_priorities)
            || level_growth.iter().any(|growth| growth.needs_new_priorities)
            || promotions.iter().any(|promotion| promotion.needs_new_priorities)
    }

    fn write_repairs(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let clusters = self.tuning.analysis.clusters().iter().enumerate();
        let failing: Vec<usize> =
            clusters.filter(|(_, cluster)| !cluster.is_schedulable()).map(|(at, _)| at).collect();
        if let [_] = failing[..] {
            return self.write_choice(f, &self.tuning.repairs, "it");
        }
        let count = counted(failing.len() as u64, "cluster");
        if self.tuning.repairs.is_empty() && self.tuning.was_interrupted {
            writeln!(f, "\n{count} fail.")?;
        } else if self.tuning.repairs.is_empty() {
            writeln!(f, "\n{count} fail, and each needs a change of its own.")?;
        } else {
            self.write_choice(f, &self.tuning.repairs, "it")?;
            writeln!(f, "\nOr each of the {count} that fail gets a change of its own.")?;
        }
        failing.into_iter().try_for_each(|cluster| {
            let mut own = self.tuning.cluster_repairs.clone();
            own.retain(|change| self.system.cluster_of(change.task) == cluster);
            self.write_choice(f, &own, &format!("the tasks{}", on_cluster(self.system, cluster)))
        })
    }

    fn write_choice(&self, f: &mut fmt::Formatter<'_>, repairs: &[Change], subject: &str) -> fmt::Result {
        if repairs.is_empty() && self.tuning.was_interrupted {
            return writeln!(f, "\nNo change was found yet that makes {subject} pass.");
        }
        if repairs.is_empty() {
            let has = [(self.system.has_jitter(), "jitter, "), (self.system.has_sections(), "section, ")];
            let more: String = has.into_iter().filter_map(|(has, value)| has.then_some(value)).collect();
            return writeln!(f, "\nNo change of one budget, {more}deadline or period makes {subject} pass.");
        }
        let shown = &repairs[..repairs.len().min(REPAIRS_SHOWN)];
        write!(f, "\nAny one of these changes makes {subject} pass:\n{}", self.changes_table(shown, "new"))?;
        match (repairs.len() - shown.len()) as u64 {
            0 => Ok(()),
            more => writeln!(f, "`--json` lists {} more.", counted(more, "larger change")),
        }
    }

    fn write_processors(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (tuning, system) = (self.tuning, self.system);
        let how = match tuning.placement {
            Placement::Given if system.is_global() => String::new(),
            Placement::Given => " with these affinities".to_owned(),
            chosen => format!(" with `{chosen}`"),
        };
        match tuning.fewest_processors {
            Some(fewest) => writeln!(
                f,
                "The fewest processors that pass{how}: {fewest}{}.",
                mark(tuning.fewest_need_new_priorities)
            )?,
            None if tuning.fewest_by_placement.iter().all(|(kind, _)| *kind != tuning.placement) => {}
            None => writeln!(f, "No number of processors passes{how}.")?,
        }
        let others = tuning.fewest_by_placement.iter().filter(|(kind, _)| *kind != tuning.placement);
        let others: Vec<String> = others
            .map(|(kind, fewest)| {
                format!("{} with `{kind}`", fewest.map_or("none".to_owned(), |fewest| fewest.to_string()))
            })
            .collect();
        if !others.is_empty() {
            writeln!(f, "Placed otherwise: {}.", others.join(", "))?;
        }
        if system.is_global() {
            return Ok(());
        }
        let mut table = Table::new(2, ["CPUs", "tasks"]);
        for (index, cluster) in system.clusters().iter().enumerate() {
            table.row([cluster.processors.to_string(), members_cell(system, index)]);
        }
        write!(f, "\nWhat follows holds for these affinities:\n{table}")
    }
}

impl fmt::Display for TuneReport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (tuning, system) = (self.tuning, self.system);
        let (passes, assumed) = (tuning.analysis.is_schedulable_if_assumed(), tuning.analysis.assumptions());
        let verdict = if passes { "schedulable" } else { "not shown schedulable" };
        let proviso = if passes { assumptions::proviso(assumed) } else { String::new() };
        writeln!(
            f,
            "{}{verdict} on {}{proviso}",
            title(system),
            counted(system.processors() as u64, "processor")
        )?;
        assumptions::write(f, assumed, passes)?;
        self.write_processors(f)?;
        if tuning.keeps_priorities && tuning.analysis.order_source() != OrderSource::Given {
            writeln!(f, "What follows holds under the priorities that `--write` saves.")?;
        }
        if passes { self.write_room(f) } else { self.write_repairs(f) }?;
        if self.has_marks() {
            writeln!(
                f,
                "\n* Only with other priorities than those that `--write` saves; `--priorities best` finds them."
            )?;
        }
        if tuning.was_interrupted {
            writeln!(f, "\nInterrupted: what is shown holds, but answers are missing.")?;
        }
        Ok(())
    }
}
