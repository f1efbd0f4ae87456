//! What `calibrate` shows: each task's budgets, and what they rest on.

use std::fmt;

use modeshift_kernel::{Level, Ticks};
use modeshift_trusted::model::{Section, TaskSpec};
use serde::{Serialize, Serializer};

use super::table::Table;
use super::words::{counted, grouped, need_cell, or_nothing, percent, title};
use crate::calibrate::{CalibratedTask, Calibration};
use crate::times::Times;

/// A calibration, ready to be shown.
#[derive(Clone, Copy, Debug)]
pub struct CalibrateReport<'a> {
    calibration: &'a Calibration,
}

/// The part of the measured jobs that may pass the lowest budget.
fn overruns(task: &TaskSpec, basis: &CalibratedTask) -> Option<f64> {
    Some(basis.measured.as_ref()?.times.part_above(task.wcet[0]))
}

impl<'a> CalibrateReport<'a> {
    /// The report of `calibration`.
    pub fn new(calibration: &'a Calibration) -> CalibrateReport<'a> {
        CalibrateReport { calibration }
    }

    fn tasks(&self) -> impl Iterator<Item = (&'a TaskSpec, &'a CalibratedTask)> {
        self.calibration.system.tasks().iter().zip(&self.calibration.tasks)
    }

    fn budgets_table(&self) -> Table {
        let (system, times) = (&self.calibration.system, Times::of(&self.calibration.system));
        let (levels, had_budgets) =
            (system.top_level().and_below(), self.tasks().any(|(_, it)| it.old_wcet.is_some()));
        let mut headings = ["task", "samples", "longest"].map(String::from).to_vec();
        headings.extend(levels.clone().map(|level| format!("budget\n{}", system.level_name(level))));
        headings.extend((system.top_level() > Level::LOWEST).then(|| "overruns".to_owned()));
        headings.extend(had_budgets.then(|| "highest\nbefore".to_owned()));
        let mut table = Table::new(1, headings);
        for (task, basis) in self.tasks() {
            let samples = basis.measured.as_ref().map(|it| it.samples.map_or("unknown".to_owned(), grouped));
            let is_few = basis.has_too_few && basis.measured.as_ref().is_some_and(|it| it.samples.is_some());
            let samples =
                format!("{}{}", if is_few { "only " } else { "" }, samples.as_deref().unwrap_or("none"));
            let mut cells = vec![
                task.name.clone(),
                samples,
                need_cell(times, basis.measured.as_ref().map(|it| it.times.longest())),
            ];
            cells.extend(levels.clone().map(|level| need_cell(times, task.wcet.get(level.index()).copied())));
            let share = overruns(task, basis).filter(|_| task.wcet.len() > 1).map(percent);
            cells.extend((system.top_level() > Level::LOWEST).then(|| or_nothing(share)));
            cells.extend(
                had_budgets
                    .then(|| need_cell(times, basis.old_wcet.as_ref().and_then(|old| old.last().copied()))),
            );
            table.row(cells);
        }
        table
    }

    fn write_sections(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_measured =
            |basis: &CalibratedTask| basis.measured.as_ref().is_some_and(|it| !it.sections.is_empty());
        let (mut table, mut is_empty) = (Table::new(2, ["task", "lock", "length", "count"]), true);
        for (task, _) in self.tasks().filter(|(_, basis)| is_measured(basis)) {
            for Section { lock, length, count, .. } in &task.sections {
                let length = Times::of(&self.calibration.system).need(*length);
                table.row([task.name.clone(), or_nothing(lock.clone()), length, grouped(*count)]);
                is_empty = false;
            }
        }
        if is_empty { Ok(()) } else { write!(f, "\nSections, with the same margin:\n{table}") }
    }
}

impl fmt::Display for CalibrateReport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Calibration { system, options, tasks, .. } = self.calibration;
        let measured = tasks.iter().filter(|task| task.measured.is_some()).count();
        let few = match tasks.iter().filter(|task| task.has_too_few).count() {
            0 => String::new(),
            few => format!("; those of {few} may rest on too few samples"),
        };
        writeln!(
            f,
            "{}budgets for {measured} of {}{few}",
            title(system),
            counted(tasks.len() as u64, "task")
        )?;
        write!(f, "A task's highest budget is its longest sample times {}.", options.margin)?;
        if system.top_level() > Level::LOWEST {
            write!(f, " Its lowest, if it has several, covers {}% of them.", options.percentile)?;
        }
        write!(f, "\n\n{}", self.budgets_table())?;
        self.write_sections(f)?;
        writeln!(
            f,
            "\nA measured maximum is no bound. Every verdict assumes that no job passes its highest budget."
        )
    }
}

#[derive(Serialize)]
struct Json<'a> {
    percentile: f64,
    margin: f64,
    samples_needed: u64,
    tick_ps: Option<u64>,
    tasks: Vec<TaskJson<'a>>,
}

#[derive(Serialize)]
struct TaskJson<'a> {
    name: &'a str,
    samples: Option<u64>,
    too_few: bool,
    longest: Option<u64>,
    overrun_share: Option<f64>,
    wcet: Vec<u64>,
    old_wcet: Option<Vec<u64>>,
    sections: Vec<SectionJson<'a>>,
}

#[derive(Serialize)]
struct SectionJson<'a> {
    lock: Option<&'a str>,
    length: u64,
    count: u64,
}

impl Serialize for CalibrateReport<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Calibration { system, options, .. } = self.calibration;
        let ticks = |times: &[Ticks]| times.iter().map(|time| time.0).collect();
        let tasks = self.tasks().map(|(task, basis)| TaskJson {
            name: &task.name,
            samples: basis.measured.as_ref().map_or(Some(0), |measured| measured.samples),
            too_few: basis.has_too_few,
            longest: basis.measured.as_ref().map(|measured| measured.times.longest().0),
            overrun_share: overruns(task, basis),
            wcet: ticks(&task.wcet),
            old_wcet: basis.old_wcet.as_deref().map(ticks),
            sections: task
                .sections
                .iter()
                .map(|it| SectionJson { lock: it.lock.as_deref(), length: it.length.0, count: it.count })
                .collect(),
        });
        Json {
            percentile: options.percentile.percent(),
            margin: options.margin.factor(),
            samples_needed: options.percentile.samples_needed(),
            tick_ps: system.timebase().tick_picoseconds(),
            tasks: tasks.collect(),
        }
        .serialize(serializer)
    }
}
