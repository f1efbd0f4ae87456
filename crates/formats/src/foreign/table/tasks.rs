//! From the rows of a table to tasks.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Quantity, Unit};

use super::header::{self, find_layout};
use super::heading::Role;
use super::layout::Layout;
use super::rows::{check_shape, task_rows};
use super::unknown;
use crate::draft::fields::TaskDraft;
use crate::draft::grades::Grade;
use crate::foreign::import::{Caveat, Import, inexpressible};
use crate::foreign::task::ImportedTask;
use crate::options::LoadOptions;
use crate::sheet::cell::unguarded;
use crate::sheet::grid::{Grid, Row};
use crate::sheet::numbers::Numbers;
use crate::sheet::read::read_grid;
use crate::text::names::{in_task, listed};

pub(in crate::foreign) fn read(file: &str, bytes: &[u8], options: &LoadOptions) -> Result<Import> {
    let (mut import, columns) = (Import::default(), options.columns.as_ref());
    // Text without a full header is still split as well as can be, so that the error can say what it lacks.
    // Two known headings over numbers count for more than a full header that no row fits.
    let fit = |grid: &Grid| match header::fit(grid, columns) {
        0 if grid.separator.is_some() => match header::partial_fit(grid) {
            Some((2.., _)) if grid.rows().any(|row| row.numbers() > 0) => 3,
            partial => usize::from(partial.is_some()),
        },
        fit => 2 * fit,
    };
    let grid = read_grid(file, bytes, options.sheet.as_deref(), fit, &mut import.warnings)?;
    let layout = find_layout(&grid, file, options, &mut import.warnings)?;
    let rows = task_rows(&grid, &layout, file, &mut import.warnings);
    if columns.is_none() {
        let placed = |error: Diagnostic| error.in_file(file, layout.header.map(|row| row.line));
        import.warnings.extend(unknown::check(&layout, &rows, options.unit).map_err(placed)?);
    }
    let cells = rows.iter().flat_map(|row| layout.columns(Role::is_time).map(|column| row.cell(column)));
    let mut table =
        Table { numbers: Numbers::new(grid.separator, cells), layout: &layout, options, unit: None };
    table.unit = options.unit.or_else(|| table.common_unit(&rows, &mut import));
    for &row in &rows {
        check_shape(&grid, &layout, row)
            .and_then(|()| table.add_task(row, &mut import))
            .map_err(|error| error.in_file(file, Some(row.line)))?;
    }
    import.system.unit = table.unit;
    import.warnings.extend(table.numbers.warning());
    import.order_is_guessed = true;
    import.grading.named = layout.column(Role::Criticality).and_then(|column| layout.headings[column].scale);
    import.grading.budgets_are_low_high =
        layout.budgets.len() == 2 && layout.column(Role::HighBudget).is_some();
    Ok(import)
}

fn is_blank(cell: &str) -> bool {
    ["", "-", "--", "\u{2013}", "\u{2014}", "n/a", "na", "none", "null"]
        .iter()
        .any(|blank| cell.eq_ignore_ascii_case(blank))
}

struct Table<'t> {
    layout: &'t Layout<'t>,
    numbers: Numbers,
    options: &'t LoadOptions,
    /// Of times that have none in their cell or heading.
    unit: Option<Unit>,
}

impl Table<'_> {
    /// The one unit that the headings state. With none, or several, bare numbers are left to stand as they are.
    fn common_unit(&self, rows: &[Row<'_>], import: &mut Import) -> Option<Unit> {
        let headings = &self.layout.headings;
        let (stated, unstated): (Vec<usize>, Vec<usize>) =
            self.layout.columns(Role::is_time).partition(|&column| headings[column].has_unit());
        let any_time = |column: usize, test: fn(Quantity) -> bool| {
            rows.iter().any(|&row| self.time_at(row, column).ok().flatten().is_some_and(test))
        };
        let is_bare = |&&column: &&usize| any_time(column, |time| time.unit().is_none() && !time.is_zero());
        let bare: Vec<&str> =
            unstated.iter().filter(is_bare).map(|&column| &*headings[column].text).collect();
        let unit = stated.iter().find_map(|&column| headings[column].unit)?;
        if bare.is_empty() {
            return Some(unit);
        }
        if stated.iter().any(|&column| headings[column].unit != Some(unit))
            || unstated.iter().any(|&column| any_time(column, |time| time.unit().is_some()))
        {
            return None;
        }
        let like = quoted(&headings[stated[0]].text);
        import.warn(
            format!("columns without a unit were read in {unit}, like {like}: {}", listed(&bare)),
            format!("pass `--unit {unit}` if that is right, or else their own unit"),
        );
        Some(unit)
    }

    fn add_task(&self, row: Row<'_>, import: &mut Import) -> Result<()> {
        let name = match self.cell(row, Role::Name) {
            "" => format!("t{}", import.tasks.len() + 1),
            name => unguarded(name).to_owned(),
        };
        for (heading, cell) in self.layout.headings.iter().zip(row.cells()) {
            if let Some(Role::Unmodelled(caveat)) = heading.role
                && applies(caveat, cell)
            {
                import.note(caveat, &name);
            }
        }
        import.push(self.task(row, &name).map_err(in_task(&name))?)
    }

    fn task(&self, row: Row<'_>, name: &str) -> Result<ImportedTask> {
        if self.time(row, Role::Blocking)?.is_some_and(|time| !time.is_zero()) {
            let help = "allow for it in the budgets and set it to 0, or state its causes as `sections` in a system file";
            return Err(inexpressible("it has a blocking time", help));
        }
        let draft = TaskDraft {
            jitter: self.time(row, Role::Jitter)?,
            deadline: self.time(row, Role::Deadline)?,
            offset: self.time(row, Role::Offset)?,
            overhead: self.time(row, Role::Overhead)?,
            importance: self.integer(row, Role::Importance)?,
            ..TaskDraft::new(self.period(row)?, self.budgets(row)?)
        };
        Ok(ImportedTask {
            grade: self.grade(row, name)?,
            priority: self.integer(row, Role::Priority)?,
            ..ImportedTask::new(name, draft, row.line)
        })
    }

    /// The shortest that the row gives.
    fn period(&self, row: Row<'_>) -> Result<Quantity> {
        let mut shortest: Option<Quantity> = None;
        for column in self.layout.columns(Role::is_period).filter(|&column| row.cell(column) != "-1") {
            let Some(time) = self.time_at(row, column)? else { continue };
            let is_shorter = |other: Quantity| {
                other.is_zero()
                    || (!time.is_zero() && time.or_unit(self.unit).is_below(other.or_unit(self.unit)))
            };
            if shortest.is_none_or(is_shorter) {
                shortest = Some(time);
            }
        }
        shortest.ok_or_else(|| missing("period"))
    }

    /// Up to the last that is given. A gap repeats the budget below it.
    fn budgets(&self, row: Row<'_>) -> Result<Vec<Quantity>> {
        let mut budgets = vec![self.time_at(row, self.layout.budgets[0])?.ok_or_else(|| missing("budget"))?];
        for (level, &column) in self.layout.budgets.iter().enumerate().skip(1) {
            if let Some(budget) = self.time_at(row, column)?.filter(|budget| !budget.is_zero()) {
                budgets.resize(level, budgets[budgets.len() - 1]);
                budgets.push(budget);
            }
        }
        Ok(budgets)
    }

    fn grade(&self, row: Row<'_>, name: &str) -> Result<Option<Grade>> {
        let Some(column) = self.layout.column(Role::Criticality) else { return Ok(None) };
        match row.cell(column) {
            _ if self.options.criticality.iter().any(|rule| rule.pattern.matches(name)) => Ok(None),
            cell if is_blank(cell) => Err(Diagnostic::new("it has no criticality")
                .with_help("fill in the cell, or pass `--criticality NAME=LEVEL`")),
            cell => Grade::parse(cell, self.layout.headings[column].scale).map(Some),
        }
    }

    fn cell<'g>(&self, row: Row<'g>, role: Role) -> &'g str {
        self.layout.column(role).map_or("", |column| row.cell(column))
    }

    fn integer<T: TryFrom<i128>>(&self, row: Row<'_>, role: Role) -> Result<Option<T>> {
        let Some(column) = self.layout.column(role).filter(|&column| !is_blank(row.cell(column))) else {
            return Ok(None);
        };
        let cell = row.cell(column);
        let number = self.numbers.plain(cell).ok().and_then(|number| Quantity::signed_integer(&number));
        number.and_then(|number| T::try_from(number).ok()).map(Some).ok_or_else(|| {
            Diagnostic::new(format!("{} is not a whole number", quoted(cell)))
                .with_help("write one, or skip the column with `--columns`")
                .within(quoted(&self.layout.headings[column].text))
        })
    }

    fn time(&self, row: Row<'_>, role: Role) -> Result<Option<Quantity>> {
        self.layout.column(role).map_or(Ok(None), |column| self.time_at(row, column))
    }

    fn time_at(&self, row: Row<'_>, column: usize) -> Result<Option<Quantity>> {
        let (heading, cell) = (&self.layout.headings[column], row.cell(column));
        let read = || {
            let cell = self.numbers.plain(cell)?;
            let number = cell.trim_end_matches(char::is_alphabetic);
            let stated = if number.len() < cell.len() {
                Unit::hertz_exponent(&cell[number.len()..])
            } else {
                heading.hertz
            };
            match stated.filter(|_| heading.role.is_some_and(Role::is_period)) {
                Some(exponent) => period_of_rate(number, exponent),
                None => cell.parse().map(|time: Quantity| time.or_unit(heading.unit)),
            }
        };
        let checked = |time: Quantity| match (heading.role, time.unit()) {
            (Some(Role::Rate), None) => Err(Diagnostic::new(format!("the rate {time} has no unit"))
                .with_help("name the column like `Rate (Hz)`, or `Period` if it holds times")),
            _ => Ok(time),
        };
        let time = (!is_blank(cell)).then(|| read().and_then(checked));
        time.transpose().map_err(|error| error.within(quoted(&heading.text)))
    }
}

fn period_of_rate(number: &str, hertz_exponent: i32) -> Result<Quantity> {
    Quantity::from(1).cycles_at(number.parse()?, hertz_exponent).ok_or_else(|| {
        Diagnostic::new(format!("the rate {} gives no period", number.trim()))
            .with_help("give the period instead")
    })
}

fn missing(what: &str) -> Diagnostic {
    Diagnostic::new(format!("it has no {what}"))
        .with_help("fill in the cell, or begin the row with `#` if it is a note")
}

/// Whether the cell says something that the model does not assume anyway.
fn applies(caveat: Caveat, cell: &str) -> bool {
    let harmless: &[&str] = match caveat {
        Caveat::NOT_PREEMPTIVE => &["preemptive", "full", "yes", "y", "true", "1"],
        Caveat::AFFINITY => &["any", "all", "*", "-1"],
        _ => &["no"],
    };
    let says_nothing = if caveat == Caveat::NOT_PREEMPTIVE { cell.is_empty() } else { is_blank(cell) };
    !says_nothing && !harmless.iter().any(|word| cell.eq_ignore_ascii_case(word))
}
