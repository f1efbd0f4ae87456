//! What `tune` shows.

use std::fmt;

use modeshift_kernel::{Level, Ticks};
use modeshift_trusted::analysis::OrderSource;
use modeshift_trusted::model::{System, TaskSpec};
use serde::{Serialize, Serializer};

use super::table::Table;
use super::words::{counted, level_name, percent, task_name, title};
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
        writeln!(
            f,
            "\nAny one budget can grow this far:\n{}",
            self.changes_table(&tuning.budget_growth, "at most")
        )?;
        for growth in &tuning.level_growth {
            let (level, whole, rest) =
                (level_name(system, growth.level), growth.thousandths / 1000, growth.thousandths % 1000);
            writeln!(
                f,
                "All budgets of level {level} together can grow by a factor of {whole}.{rest:03}{}.",
                mark(growth.needs_new_priorities)
            )?;
        }
        if system.top_level() == Level::LOWEST {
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
        let Tuning { budget_growth, level_growth, promotions, repairs, fewest_need_new_priorities, .. } =
            self.tuning;
        *fewest_need_new_priorities
            || budget_growth
                .iter()
                .chain(repairs.iter().take(REPAIRS_SHOWN))
                .any(|change| change.needs_new_priorities)
            || level_growth.iter().any(|growth| growth.needs_new_priorities)
            || promotions.iter().any(|promotion| promotion.needs_new_priorities)
    }

    fn write_repairs(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let repairs = &self.tuning.repairs;
        if repairs.is_empty() {
            return writeln!(f, "\nNo change of one budget, deadline or period makes it pass.");
        }
        let shown = &repairs[..repairs.len().min(REPAIRS_SHOWN)];
        write!(f, "\nAny one of these changes makes it pass:\n{}", self.changes_table(shown, "new"))?;
        match (repairs.len() - shown.len()) as u64 {
            0 => Ok(()),
            more => writeln!(f, "`--json` lists {} more.", counted(more, "larger change")),
        }
    }
}

impl fmt::Display for TuneReport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (tuning, system) = (self.tuning, self.system);
        let passes = tuning.passes();
        let verdict = if passes { "schedulable" } else { "not shown schedulable" };
        writeln!(f, "{}{verdict} on {}", title(system), counted(system.processors() as u64, "processor"))?;
        match tuning.fewest_processors {
            Some(fewest) => writeln!(
                f,
                "The fewest processors that pass: {fewest}{}.",
                mark(tuning.fewest_need_new_priorities)
            )?,
            None => writeln!(f, "No number of processors passes.")?,
        }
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
        Ok(())
    }
}

#[derive(Serialize)]
struct Json<'a> {
    schedulable: bool,
    tick_ps: Option<u64>,
    priorities: Vec<Option<u64>>,
    keeps_priorities: bool,
    fewest_processors: Option<usize>,
    fewest_need_new_priorities: bool,
    budget_growth: Vec<ChangeJson<'a>>,
    level_growth: Vec<GrowthJson>,
    promotions: Vec<PromotionJson<'a>>,
    repairs: Vec<ChangeJson<'a>>,
}

#[derive(Serialize)]
struct ChangeJson<'a> {
    task: &'a str,
    key: &'static str,
    level: Option<usize>,
    old: u64,
    new: u64,
    /// The task after the change.
    period: u64,
    deadline: u64,
    wcet: Vec<u64>,
    needs_new_priorities: bool,
}

#[derive(Serialize)]
struct GrowthJson {
    level: usize,
    factor: f64,
    needs_new_priorities: bool,
}

#[derive(Serialize)]
struct PromotionJson<'a> {
    task: &'a str,
    level: usize,
    needs_new_priorities: bool,
}

impl Serialize for TuneReport<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (tuning, tasks) = (self.tuning, self.system.tasks());
        let change = |change: &Change| {
            let TaskSpec { period, deadline, wcet, .. } = change.changed(&tasks[change.task]);
            ChangeJson {
                task: &tasks[change.task].name,
                key: change.parameter.key(),
                level: level_of(change).map(Level::number),
                old: change.from.0,
                new: change.to.0,
                period: period.0,
                deadline: deadline.0,
                wcet: wcet.iter().map(|budget| budget.0).collect(),
                needs_new_priorities: change.needs_new_priorities,
            }
        };
        let growth = tuning.level_growth.iter();
        let promotions = tuning.promotions.iter();
        Json {
            schedulable: tuning.passes(),
            tick_ps: self.system.timebase().tick_picoseconds(),
            priorities: tasks.iter().map(|task| task.priority).collect(),
            keeps_priorities: tuning.keeps_priorities,
            fewest_processors: tuning.fewest_processors,
            fewest_need_new_priorities: tuning.fewest_need_new_priorities,
            budget_growth: tuning.budget_growth.iter().map(change).collect(),
            level_growth: growth
                .map(|growth| GrowthJson {
                    level: growth.level.number(),
                    factor: growth.thousandths as f64 / 1000.0,
                    needs_new_priorities: growth.needs_new_priorities,
                })
                .collect(),
            promotions: promotions
                .map(|promotion| PromotionJson {
                    task: &tasks[promotion.task].name,
                    level: promotion.level.number(),
                    needs_new_priorities: promotion.needs_new_priorities,
                })
                .collect(),
            repairs: tuning.repairs.iter().map(change).collect(),
        }
        .serialize(serializer)
    }
}
