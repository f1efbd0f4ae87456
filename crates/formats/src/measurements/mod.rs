//! Measured execution times as a table: a row a job, or a row of statistics a task.

mod columns;
mod rows;

use std::collections::BTreeMap;
use std::path::Path;

use modeshift_kernel::Ticks;
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::{ExecutionTimes, Scenario};

use crate::sheet::grid::Grid;
use crate::sheet::read::read_grid;
use crate::text::names::{listed, tasks_named};
use crate::text::source::{open, read_limited};
use columns::Columns;

/// What was measured of one task. Times are rounded up to the system's ticks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Measured {
    /// Its executions.
    pub times: ExecutionTimes,
    /// How many jobs were measured, unless a row of statistics does not say.
    pub samples: Option<u64>,
    /// By lock: the most that a job's longest section took, the most that its second longest took, and so on.
    pub sections: BTreeMap<Option<usize>, Vec<Ticks>>,
}

/// What was measured of a system.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Measurements {
    /// In the system's order.
    pub tasks: Vec<Option<Measured>>,
    /// The names that no task of the system has.
    pub strangers: Vec<String>,
}

impl Measurements {
    /// `scenario`, which has a seed, with the executions of the measured tasks drawn from these.
    pub fn drawn_in(
        self,
        scenario: Scenario,
        system: &System,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Scenario> {
        let lacking = system.tasks().iter().zip(&self.tasks).filter(|(_, measured)| measured.is_none());
        let names: Vec<&String> = lacking.map(|(task, _)| &task.name).collect();
        warnings.extend((!names.is_empty()).then(|| {
            Diagnostic::new(format!(
                "{}: nothing was measured, so executions are drawn from the budgets",
                tasks_named(&names)
            ))
        }));
        scenario.with_executions(system, self.tasks.into_iter().map(|task| Some(task?.times)).collect())
    }
}

/// Reads measurements of the tasks of `system`. Warnings are added to `warnings`.
pub fn load_measurements(
    path: &Path,
    system: &System,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Measurements> {
    let (reader, name) = open(path)?;
    parse_measurements(&name, &read_limited(reader, &name)?, system, warnings)
}

/// Reads measurements from memory. `name` appears in messages.
///
/// ```
/// use modeshift_formats::parse_measurements;
/// use modeshift_trusted::model::{System, SystemSpec, TaskSpec};
///
/// let system = System::new(SystemSpec::new(1, vec![TaskSpec::new("control", 10, &[2, 4])]))?;
/// let table = b"task,count,p99,max\ncontrol,5000,2,3\n";
/// let found = parse_measurements("times.csv", table, &system, &mut Vec::new())?;
/// assert_eq!(found.tasks[0].as_ref().map(|task| task.times.longest().0), Some(3));
/// # Ok::<(), modeshift_trusted::Diagnostic>(())
/// ```
pub fn parse_measurements(
    name: &str,
    bytes: &[u8],
    system: &System,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Measurements> {
    let fit = |grid: &Grid| {
        grid.header(|row| Columns::of(row).is_some()).map_or(0, |header| grid.fit_under(header))
    };
    let grid = read_grid(name, bytes, None, usize::MAX, fit, warnings)?;
    let header = grid.header(|row| Columns::of(row).is_some());
    let Some((header, columns)) = header.and_then(|header| Some((header, Columns::of(header)?))) else {
        return Err(Diagnostic::new("the measurements have no header with a column for the task and one for its times")
            .with_help(
                "begin them with `task,execution (us)` for a row a job, or with `task,count,p99 (us),max (us)` for a row a task",
            )
            .in_file(name, Some(grid.rows().next().map_or(1, |row| row.line))));
    };
    if let Some(rivals) = columns.rivals() {
        let both = listed(&rivals.map(|position| header.cell(position)));
        return Err(Diagnostic::new(format!("the columns {both} mean the same thing"))
            .with_help("remove or rename one")
            .in_file(name, Some(header.line)));
    }
    let mut notes =
        Vec::from_iter(header.unused_columns(&Vec::from_iter(columns.0.iter().map(|it| it.position))));
    let found = rows::read(&grid, header, &columns, system, &mut notes);
    let found = found.map_err(|(line, error)| error.in_file(name, line))?;
    warnings.extend(notes.into_iter().map(|warning| warning.in_file(name, None)));
    Ok(found)
}
