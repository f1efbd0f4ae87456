//! What `tune` shows.

mod json;
mod margins;
mod repairs;

use std::fmt;

use modeshift_kernel::Level;
use modeshift_trusted::analysis::OrderSource;
use modeshift_trusted::model::System;

use super::assumptions;
use super::table::Table;
use super::words::{counted, members_cell, percent, title};
use crate::placement::Placement;
use crate::tuning::{Change, Parameter, Tuning};

/// A tuning, ready to be shown.
#[derive(Clone, Copy, Debug)]
pub struct TuneReport<'a> {
    tuning: &'a Tuning,
    system: &'a System,
}

fn signed_percent(Change { from, to, .. }: &Change) -> String {
    format!("{}{}", if to < from { "-" } else { "+" }, percent(to.0.abs_diff(from.0) as f64 / from.0 as f64))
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
        for change in changes {
            let name = self.system.tasks()[change.task].name.clone();
            table.row([
                name,
                self.subject(change),
                change.shown_from(),
                change.shown_to().to_string(),
                signed_percent(change),
            ]);
        }
        table
    }

    fn write_processors(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (tuning, system) = (self.tuning, self.system);
        if tuning.failing_alone.is_empty() {
            self.write_fewest(f)?;
        } else {
            writeln!(f, "So no number of processors passes, and no placement.")?;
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

    fn write_fewest(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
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
                if tuning.fewest_need_new_priorities { ", under other priorities" } else { "" }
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
        Ok(())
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
        self.write_failing_alone(f)?;
        self.write_processors(f)?;
        if !passes && tuning.keeps_priorities && tuning.analysis.order_source() != OrderSource::Given {
            writeln!(f, "What follows holds under the priorities that `--write` saves.")?;
        }
        if passes { self.write_margins(f) } else { self.write_repairs(f) }?;
        if tuning.was_interrupted {
            writeln!(f, "\nInterrupted: what is shown holds, but answers are missing.")?;
        }
        Ok(())
    }
}
