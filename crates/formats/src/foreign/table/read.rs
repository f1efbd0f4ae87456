//! From a grid to an import: the header, then what each column is, then the rows.

use modeshift_trusted::diagnostic::{Diagnostic, Result};

use super::header::{self, Header, MOST_COLUMNS};
use super::levels::NamedLevels;
use super::opening::Opening;
use super::tasks::Tasks;
use super::times::Times;
use super::{rows, surroundings, unknown};
use crate::foreign::import::Import;
use crate::options::{Columns, LoadOptions};
use crate::sheet::grid::{Grid, Row};
use crate::sheet::read::read_grid;

/// Room for the most tasks, with many columns.
pub(in crate::foreign) const MOST_CELLS: usize = 1_000_000;
const MOST_MEBIBYTES: usize = 4;

pub(in crate::foreign) fn read(file: &str, bytes: &[u8], options: &LoadOptions) -> Result<Import> {
    let mut import = Import::default();
    // Text without a full header is still split as well as can be, so that the error can say what it lacks.
    // Two known headings over numbers count for more than a full header that no row fits.
    let fit = |grid: &Grid| match header::fit(grid, options) {
        0 if grid.separator.is_some() => match header::partial_fit(grid) {
            Some((2.., _)) if grid.opening().any(|row| row.numbers() > 0) => 3,
            partial => usize::from(partial.is_some()),
        },
        fit => 2 * fit,
    };
    let grid = read_grid(file, bytes, options.sheet.as_deref(), MOST_CELLS, fit, &mut import.warnings)?;
    surroundings::note_other_tables(&grid, &mut import);
    add_tasks(&grid, file, false, options, &mut import).map(|()| import)
}

/// The same for a list of tasks, whose keys are the first row of `grid`.
pub(in crate::foreign) fn read_records(grid: &Grid, file: &str, options: &LoadOptions) -> Result<Import> {
    let mut import = Import::default();
    add_tasks(grid, file, true, options, &mut import).map(|()| import)
}

fn add_tasks(
    grid: &Grid,
    file: &str,
    is_list: bool,
    options: &LoadOptions,
    import: &mut Import,
) -> Result<()> {
    grid.check_size(MOST_MEBIBYTES)?;
    let opening = match &options.columns {
        Some(Columns(given)) => Opening::given(grid, file, given, import)?,
        None => Opening::from_header(
            grid,
            file,
            Header::find(grid, options).ok_or_else(|| header::no_header(grid, file))?,
        )?,
    };
    opening.note_unread_units(options.unit, import);
    let (mut layout, is_given) = (opening.layout, options.columns.is_some());
    let line = layout.header.map(|header| header.line).filter(|_| !is_list);
    let in_header = |error: Diagnostic| error.in_file(file, line);
    if layout.header.map_or(0, Row::len).max(layout.headings.len()) > MOST_COLUMNS {
        let error = Diagnostic::new(format!("the table has more than the limit of {MOST_COLUMNS} columns"));
        return Err(in_header(error.with_help("put each task on a row of its own")));
    }
    let body = rows::body(grid, &layout, file)?;
    let likely: Vec<Row<'_>> = body.iter().copied().filter(|&row| layout.has_times(row)[0]).collect();
    layout.judge_by_cells(&likely);
    let levels = NamedLevels::find(&mut layout, &likely);
    layout.adopt_only_budget();
    layout
        .settle_roles()
        .and_then(|()| layout.check(is_given, !options.will_be_calibrated))
        .map_err(in_header)?;
    let rows = if is_list { body } else { rows::task_rows(grid, &layout, &body, import) };
    let times = Times::new(grid, &layout, &rows, options, import).map_err(in_header)?;
    if !is_given {
        unknown::account_for(&times, &rows, is_list, import).map_err(in_header)?;
    }
    let mut tasks = Tasks::new(grid, &times, &levels, &rows, options, import);
    for &row in &rows {
        rows::check_shape(grid, &layout, row)
            .and_then(|()| tasks.add(row, import))
            .map_err(|error| error.in_file(file, Some(row.line)))?;
    }
    tasks.finish(import);
    surroundings::note_remarks(grid, &layout, &rows, import);
    times.finish(import);
    Ok(())
}
