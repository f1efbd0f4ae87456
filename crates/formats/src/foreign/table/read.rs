//! From a grid to an import: the header, then what each column is, then the rows.

use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::Effect;

use super::header::{self, Header, MOST_COLUMNS};
use super::layout::filled;
use super::levels::NamedLevels;
use super::opening::Opening;
use super::role::Role;
use super::tasks::Tasks;
use super::times::Times;
use super::{notes, rows, unknown};
use crate::foreign::import::Import;
use crate::options::{Columns, LoadOptions};
use crate::sheet::grid::{Grid, Row};
use crate::sheet::read::read_grid;
use crate::sheet::words::Words;

/// Room for the most tasks, with many columns.
pub(in crate::foreign) const MOST_CELLS: usize = 1_000_000;

pub(in crate::foreign) fn read(file: &str, bytes: &[u8], options: &LoadOptions) -> Result<Import> {
    let (mut import, columns) = (Import::default(), options.columns.as_ref());
    // Text without a full header is still split as well as can be, so that the error can say what it lacks.
    // Two known headings over numbers count for more than a full header that no row fits.
    let fit = |grid: &Grid| match header::fit(grid, columns) {
        0 if grid.separator.is_some() => match header::partial_fit(grid) {
            Some((2.., _)) if grid.opening().any(|row| row.numbers() > 0) => 3,
            partial => usize::from(partial.is_some()),
        },
        fit => 2 * fit,
    };
    let grid = read_grid(file, bytes, options.sheet.as_deref(), MOST_CELLS, fit, &mut import.warnings)?;
    note_other_tables(&grid, &mut import);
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
    let opening = match &options.columns {
        Some(Columns(given)) => Opening::given(grid, file, given, import)?,
        None => Opening::from_header(
            grid,
            file,
            Header::find(grid).ok_or_else(|| header::no_header(grid, file))?,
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
    layout.settle_roles().and_then(|()| layout.check(is_given)).map_err(in_header)?;
    let rows = if is_list { body } else { rows::task_rows(grid, &layout, &body, import) };
    let times = Times::new(grid, &layout, &rows, options, import).map_err(in_header)?;
    if !is_given {
        unknown::account_for(&times, &rows, is_list, import).map_err(in_header)?;
    }
    let mut tasks = Tasks::new(&times, &levels, &rows, options, import);
    for &row in &rows {
        rows::check_shape(grid, &layout, row)
            .and_then(|()| tasks.add(row, import))
            .map_err(|error| error.in_file(file, Some(row.line)))?;
    }
    let cells = layout.columns(Role::is_time).flat_map(|column| filled(&rows, column));
    let has_note = |cell: &&str| {
        cell.starts_with(['~', '\u{2248}'])
            || notes::split(cell).1.is_some_and(|note| !Words::of(note).is_only_a_unit())
    };
    let noted = layout
        .headings
        .iter()
        .filter(|heading| heading.role.is_some())
        .filter_map(|heading| heading.note.as_deref());
    import.unread(Effect::Harmless, "notes", &Vec::from_iter(noted.chain(cells.filter(has_note))));
    times.finish(import);
    Ok(())
}

/// Another table of a Markdown text may hold more tasks, or more about these.
fn note_other_tables(grid: &Grid, import: &mut Import) {
    let first =
        |table: &'_ Grid| table.rows().find(|row| !row.is_comment).map(|row| (row.line, row.numbers()));
    let is_timed = |table: &&Grid| {
        let mut cells = table.opening().filter(|row| !row.is_comment).flat_map(Row::cells);
        header::partial_fit(table).is_some_and(|(known, _)| known > 1)
            || first(table).is_some_and(|(_, numbers)| numbers > 1)
            || cells.any(|cell| Words::of(cell).has_unit())
    };
    let (timed, others): (Vec<&Grid>, Vec<&Grid>) = grid.others.iter().partition(is_timed);
    for (tables, effect) in [(timed, Effect::Flattering), (others, Effect::Harmless)] {
        let lines: Vec<usize> = tables.into_iter().filter_map(first).map(|(line, _)| line).collect();
        rows::note_lines(
            import,
            effect,
            "the other tables were not read, and are taken not to matter",
            lines.into_iter(),
        );
    }
}
