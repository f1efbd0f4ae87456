//! From the rows of a table to tasks.

use modeshift_kernel::MAX_TASKS;
use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Effect, Quantity, Topic};

use super::layout::{Layout, filled, names_interrupt};
use super::levels::NamedLevels;
use super::notes::{self, is_blank, yes_or_no};
use super::role::Role;
use super::sharing::Sharing;
use super::times::Times;
use crate::draft::fields::TaskDraft;
use crate::draft::grades::Grade;
use crate::foreign::import::{Caveat, Import};
use crate::foreign::task::{Band, ImportedTask, Rank};
use crate::options::{LoadOptions, PriorityOrder};
use crate::sheet::cell::unguarded;
use crate::sheet::grid::Row;
use crate::sheet::words::has;
use crate::text::names::in_task;

const DEPENDENCY: Caveat = Caveat(
    Topic::Waiting,
    Effect::Flattering,
    "each task is released on its own, and never waits for another",
);
const NO_LOCK: &str =
    "a critical section that names no lock is not preempted, and waits for no other processor";
/// From the highest down.
const PRIORITY_WORDS: [&str; 5] =
    ["highest critical", "high hi", "medium med mid normal", "low lo", "lowest"];

pub(super) struct Tasks<'t> {
    times: &'t Times<'t>,
    layout: &'t Layout<'t>,
    levels: &'t NamedLevels,
    sharing: Sharing<'t>,
    options: &'t LoadOptions,
    has_priority_words: bool,
}

fn priority_word(cell: &str) -> Option<i64> {
    (1..)
        .zip(PRIORITY_WORDS)
        .find(|(_, words)| has(words, &notes::split(cell).0.to_lowercase()))
        .map(|(rank, _)| rank)
}

impl<'t> Tasks<'t> {
    /// Tells `import` what the headings say of priorities and levels.
    pub(super) fn new(
        times: &'t Times<'t>,
        levels: &'t NamedLevels,
        rows: &[Row<'_>],
        options: &'t LoadOptions,
        import: &mut Import,
    ) -> Tasks<'t> {
        let (layout, priorities) = (times.layout, times.layout.column(Role::Priority));
        let has_priority_words =
            priorities.is_some_and(|column| filled(rows, column).any(|cell| priority_word(cell).is_some()));
        let stated = priorities.and_then(|column| layout.headings[column].priority_order());
        (import.priority_order, import.order_is_guessed) = (stated.unwrap_or_default(), !has_priority_words);
        import.grading.named =
            layout.column(Role::Criticality).and_then(|column| layout.headings[column].scale);
        import.grading.budgets_are_low_high =
            layout.budgets.len() == 2 && layout.column(Role::HighBudget).is_some();
        import.grading.names = levels.names();
        Tasks { times, layout, levels, sharing: Sharing::new(times, rows), options, has_priority_words }
    }

    pub(super) fn add(&mut self, row: Row<'_>, import: &mut Import) -> Result<()> {
        let name = match self.layout.cell(row, Role::Name) {
            "" => format!("t{}", import.tasks.len() + 1),
            name => unguarded(name).to_owned(),
        };
        let (mut task, caveats) = self.task(row, &name, import).map_err(in_task(&name))?;
        let instances: usize = self.integer(row, Role::Instances).map_err(in_task(&name))?.unwrap_or(1);
        if instances == 0
            || (name.len() + row.bytes()).saturating_mul(instances) > MAX_TASKS << 12 && instances > 1
        {
            let error = Diagnostic::new(format!("it cannot have {instances} instances"));
            return Err(in_task(&name)(error.with_help("give it 1 or a few, or remove its row")));
        }
        for instance in 0..instances {
            let name = if instances == 1 { name.clone() } else { format!("{name}-{instance}") };
            caveats.iter().for_each(|&caveat| import.note(caveat, &name));
            task.draft.name = Some(name);
            import.push(task.clone())?;
        }
        Ok(())
    }

    fn task(&mut self, row: Row<'_>, name: &str, import: &Import) -> Result<(ImportedTask, Vec<Caveat>)> {
        let (times, period) = (self.times, self.times.period(row)?);
        let budgets = self.levels.spread(times.budgets(row, period, !import.grading.names.is_empty())?);
        let draft = TaskDraft {
            jitter: times.of(row, Role::Jitter)?,
            blocking: times.of(row, Role::Blocking)?,
            deadline: times.of(row, Role::Deadline)?,
            offset: times.of(row, Role::Offset)?,
            overhead: times.of(row, Role::Overhead)?,
            importance: self.integer(row, Role::Importance)?,
            ..TaskDraft::new(period, budgets)
        };
        let ((band, rank), (holds, lacks_lock)) = (self.priority(row, import)?, self.sharing.holds(row)?);
        let (cpus, preemption) = (self.sharing.cpus(row)?, self.sharing.preemption(row)?);
        let depends = |column: usize| {
            !is_blank(row.cell(column))
                && !has("no timer periodic time cyclic clock", &row.cell(column).to_lowercase())
        };
        let effect = if self.options.processors == Some(1) { Effect::Harmless } else { Effect::Flattering };
        let caveats = [
            self.layout.columns(|role| role == Role::Dependency).any(depends).then_some(DEPENDENCY),
            lacks_lock.then_some(Caveat(Topic::Locking, effect, NO_LOCK)),
        ];
        let task = ImportedTask {
            grade: self.grade(row, name, import)?,
            band,
            rank,
            cpus,
            holds,
            preemption,
            ..ImportedTask::new(name, draft, row.line)
        };
        Ok((task, caveats.into_iter().flatten().collect()))
    }

    fn priority(&self, row: Row<'_>, import: &Import) -> Result<(Band, Rank)> {
        let cell = self.layout.cell(row, Role::Priority);
        let is_interrupt =
            self.layout.columns(|role| role == Role::Kind).any(|column| names_interrupt(row.cell(column)));
        let band = if is_interrupt { Band::Interrupt } else { Band::RealTime };
        let is_rising =
            self.options.priority_order.unwrap_or(import.priority_order) == PriorityOrder::LargerIsHigher;
        Ok(match priority_word(cell) {
            _ if names_interrupt(cell) || (is_interrupt && is_blank(cell)) => (Band::Interrupt, Rank::Tied),
            _ if has("idle background", &cell.to_lowercase()) => (Band::Ordinary, Rank::Tied),
            Some(rank) => (band, Rank::Stated(if is_rising { -rank } else { rank })),
            None if self.has_priority_words && !is_blank(cell) => {
                return Err(Diagnostic::new(format!(
                    "its priority is {}, and others are words",
                    quoted(cell)
                ))
                .with_help("use numbers for all, or `high`, `medium` and `low`"));
            }
            None => (band, self.integer(row, Role::Priority)?.map_or(Rank::Missing, Rank::Stated)),
        })
    }

    fn grade(&self, row: Row<'_>, name: &str, import: &Import) -> Result<Option<Grade>> {
        let Some(column) = self.layout.column(Role::Criticality) else { return Ok(None) };
        let cell = row.cell(column);
        match yes_or_no(cell) {
            _ if self.options.criticality.iter().any(|rule| rule.pattern.matches(name)) => Ok(None),
            _ if is_blank(cell) => Err(Diagnostic::new("it has no criticality")
                .with_help("fill in the cell, or pass `--criticality NAME=LEVEL`")),
            Some(is_critical) => import.grading.grade(if is_critical { "HI" } else { "LO" }).map(Some),
            None => import.grading.grade(notes::split(cell).0).map(Some),
        }
    }

    fn integer<T: TryFrom<i128>>(&self, row: Row<'_>, role: Role) -> Result<Option<T>> {
        let Some(column) = self.layout.column(role).filter(|&column| !is_blank(row.cell(column))) else {
            return Ok(None);
        };
        let (cell, (bare, note)) = (row.cell(column), notes::split(row.cell(column)));
        let bare =
            if note.is_some_and(|note| note.contains(|c: char| c.is_ascii_digit())) { cell } else { bare };
        let number = self.times.numbers.plain(bare).ok().and_then(|number| Quantity::signed_integer(&number));
        number.and_then(|number| T::try_from(number).ok()).map(Some).ok_or_else(|| {
            Diagnostic::new(format!("{} is not a whole number", quoted(cell)))
                .with_help("write one, or skip the column with `--columns`")
                .within(quoted(&self.layout.headings[column].text))
        })
    }
}
