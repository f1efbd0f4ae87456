//! From the rows of a table to what was measured of each task.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use modeshift_kernel::Ticks;
use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{JobSection, Quantity, Rounding, System, Unit};
use modeshift_trusted::simulate::ExecutionTimes;

use super::columns::{Column, Columns, MAXIMUM, Role};
use super::{Measured, Measurements};
use crate::scenario::section_cell;
use crate::scenario::task_names::TaskNames;
use crate::sheet::grid::{Grid, Row};
use crate::sheet::numbers::Numbers;
use crate::sheet::separator::Separator;
use crate::text::cell::unguarded;
use crate::text::names::{in_task, listed};

/// What the rows so far say of one task.
#[derive(Clone, Default)]
struct Gathered {
    samples: Vec<Ticks>,
    sections: BTreeMap<Option<usize>, Vec<Ticks>>,
    statistics: Option<Measured>,
}

impl Gathered {
    fn measured(self) -> Option<Measured> {
        let samples = Some(self.samples.len() as u64);
        let of_jobs = |times| Measured { times, samples, sections: self.sections };
        self.statistics.or_else(|| ExecutionTimes::of_samples(self.samples).map(of_jobs))
    }

    fn add_sections(&mut self, mut sections: Vec<JobSection>) {
        sections.sort_by_key(|section| (section.lock, Reverse(section.length)));
        for alike in sections.chunk_by(|one, next| one.lock == next.lock) {
            let longest = self.sections.entry(alike[0].lock).or_default();
            longest.resize(longest.len().max(alike.len()), Ticks::ZERO);
            longest.iter_mut().zip(alike).for_each(|(so_far, section)| *so_far = section.length.max(*so_far));
        }
    }
}

struct Reader<'r> {
    system: &'r System,
    header: Row<'r>,
    columns: &'r Columns,
    numbers: Numbers,
    /// Whether a time had no unit in its cell, its row or its heading.
    has_bare_time: Cell<bool>,
}

/// An error comes with its line.
pub(super) fn read(
    grid: &Grid,
    header: Row<'_>,
    columns: &Columns,
    system: &System,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Measurements, (Option<usize>, Diagnostic)> {
    let names = TaskNames::of(system);
    // A spreadsheet drops the quotes that keep a name like `#1` from being a comment.
    let is_comment = |row: &Row<'_>| row.is_comment && names.find(row.cell(0)).is_none();
    let rows = grid
        .rows()
        .filter(|row| row.line > header.line && !is_comment(row) && !row.cells().eq(header.cells()));
    let times = rows.clone().flat_map(|row| columns.of_times().map(move |column| row.cell(column.position)));
    let numbers = Numbers::new(grid.separator, None, times);
    let reader = Reader { system, header, columns, numbers, has_bare_time: Cell::new(false) };
    let (mut gathered, mut strangers) = (vec![Gathered::default(); system.tasks().len()], BTreeSet::new());
    for row in rows {
        let name = columns.cell(row, Role::Task);
        let mut add = || match names.find(name) {
            Some(task) => reader.add(row, task, &mut gathered[task]).map_err(in_task(name)),
            None if name.is_empty() => {
                Err(Diagnostic::new("the row names no task").with_help("name it in every row"))
            }
            None => Ok(_ = strangers.insert(unguarded(name))),
        };
        row.check_width(header.len()).and_then(|()| add()).map_err(|error| (Some(row.line), error))?;
    }
    let tasks: Vec<Option<Measured>> = gathered.into_iter().map(Gathered::measured).collect();
    let strangers: Vec<String> = strangers.into_iter().map(str::to_owned).collect();
    let unknown = strangers.first().map(|first| {
        let message = format!("the system has no task {}, so those rows are left out", listed(&strangers));
        Diagnostic::new(message).with_help(names.suggestion(first))
    });
    if tasks.iter().all(Option::is_none) {
        return Err((None, unknown.unwrap_or_else(|| Diagnostic::new("there is no row under the header"))));
    }
    let bare = system.timebase().unit().filter(|_| reader.has_bare_time.get()).map(|unit| {
        Diagnostic::new(format!("times without a unit were read as {unit}, the system's unit"))
            .with_help("put their unit in the heading, as in `execution (us)`")
    });
    // Decimals are the smaller reading, and so the one that flatters.
    let doubtful = reader.numbers.other_reading().filter(|_| grid.separator != Some(Separator::Mark(b',')));
    let doubtful = doubtful.map(|(number, _)| {
        Diagnostic::new(format!("the mark in {} was read as a decimal mark", quoted(number)))
            .with_help("if it separates thousands, remove it from all times")
    });
    warnings.extend([unknown, bare, doubtful, reader.numbers.warning()].into_iter().flatten());
    Ok(Measurements { tasks, strangers })
}

impl Reader<'_> {
    fn add(&self, row: Row<'_>, task: usize, gathered: &mut Gathered) -> Result<()> {
        let Some(execution) = self.columns.get(Role::Execution) else {
            return match gathered.statistics.replace(self.statistics(row)?) {
                None => Ok(()),
                Some(_) => Err(Diagnostic::new("it has a second row of statistics")
                    .with_help("merge the two, or for a row a job name the column of times `execution`")),
            };
        };
        gathered.samples.push(self.time_in(row, execution)?);
        let written =
            section_cell::split(self.system, task, unguarded(self.columns.cell(row, Role::Sections)))?;
        let unit = self.columns.get(Role::Sections).and_then(|column| column.unit).or(execution.unit);
        let sections =
            written.iter().map(|section| section.resolved(|text, way| self.time(row, text, unit, way)));
        gathered.add_sections(sections.collect::<Result<_>>()?);
        Ok(())
    }

    fn statistics(&self, row: Row<'_>) -> Result<Measured> {
        let mut points = Vec::new();
        for &column in self.columns.of_times() {
            if let Role::Percentile(share) = column.role
                && (column.role == MAXIMUM || !matches!(row.cell(column.position), "" | "-"))
            {
                points.push((share, self.time_in(row, column)?));
            }
        }
        let times = ExecutionTimes::of_percentiles(&points).ok_or_else(|| {
            Diagnostic::new("its times do not rise from the minimum through the percentiles to the maximum")
                .with_help("check the order and the units of the columns")
        })?;
        let count = Some(self.columns.cell(row, Role::Count)).filter(|cell| !matches!(*cell, "" | "-"));
        Ok(Measured { times, samples: count.map(samples).transpose()?, sections: BTreeMap::new() })
    }

    fn time_in(&self, row: Row<'_>, Column { position, unit, .. }: Column) -> Result<Ticks> {
        self.time(row, row.cell(position), unit, Rounding::Up)
            .map_err(|error| error.within(quoted(self.header.cell(position))))
    }

    fn time(&self, row: Row<'_>, text: &str, unit: Option<Unit>, rounding: Rounding) -> Result<Ticks> {
        let of_row = Some(self.columns.cell(row, Role::Unit))
            .filter(|cell| !cell.is_empty())
            .map(str::parse)
            .transpose()?;
        let (time, timebase) =
            (self.numbers.plain(text)?.parse::<Quantity>()?.or_unit(unit.or(of_row)), self.system.timebase());
        if time.unit().is_none() && timebase.unit().is_none() && timebase.tick().is_some() {
            return Err(Diagnostic::new(format!("{time} has no unit"))
                .with_help("put the unit in the heading, as in `execution (us)`"));
        }
        self.has_bare_time.set(self.has_bare_time.get() || time.unit().is_none());
        Ok(timebase.rounded(time, rounding)?.0)
    }
}

/// A count is whole, so its marks separate thousands, unless they come before `0` alone, as pandas writes it.
fn samples(cell: &str) -> Result<u64> {
    let whole = [".0", ",0", ".00", ",00", ".000000"]
        .into_iter()
        .find_map(|end| cell.strip_suffix(end))
        .unwrap_or(cell);
    let groups: Vec<&str> = whole.split(|c: char| !c.is_alphanumeric() && c != '-').collect();
    let grouped = groups.concat().parse().ok().filter(|_| groups[1..].iter().all(|group| group.len() == 3));
    let count = grouped.or_else(|| cell.parse::<Quantity>().ok()?.as_integer());
    count.filter(|&count| count > 0).ok_or_else(|| {
        Diagnostic::new(format!("{} is not a number of samples", quoted(cell)))
            .with_help("give a whole number above 0, or remove the row of a task that never ran")
    })
}
