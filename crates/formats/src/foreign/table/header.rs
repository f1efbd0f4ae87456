//! Finds a task table's header, and from it the layout.

use modeshift_trusted::diagnostic::{Diagnostic, Result};

use super::heading::{Heading, Role};
use super::layout::{COLUMNS_HELP, Layout};
use super::opening::Opening;
use crate::options::{Columns, LoadOptions};
use crate::sheet::grid::{Grid, Row};
use crate::text::names::listed;

fn has(row: Row<'_>, kind: fn(Role) -> bool) -> bool {
    row.cells().any(|cell| Heading::new(cell).role.is_some_and(kind))
}

fn own_header(grid: &Grid) -> Option<Row<'_>> {
    grid.header(|row| has(row, Role::is_period) && has(row, Role::is_budget))
}

/// How much the grid looks like a task table.
pub(super) fn fit(grid: &Grid, columns: Option<&Columns>) -> usize {
    match columns {
        Some(Columns(given)) => grid.rows().map(Row::numbers).filter(|n| (2..=given.len()).contains(n)).sum(),
        None => own_header(grid).map_or(0, |header| grid.fit_under(header)),
    }
}

/// For a table without the header that is needed: how much of one it has.
pub(super) fn partial_fit(grid: &Grid) -> Option<(usize, Row<'_>)> {
    let known = |row: Row<'_>| row.cells().filter(|cell| Heading::new(cell).role.is_some()).count();
    let rated = grid.rows().take(20).filter(|row| row.numbers() == 0).map(|row| (known(row), row));
    rated.filter(|&(known, row)| known > 0 && row.len() > 1).max_by_key(|&(known, _)| known)
}

pub(super) fn find_layout<'g>(
    grid: &'g Grid,
    file: &str,
    options: &LoadOptions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Layout<'g>> {
    let mut opening = match &options.columns {
        Some(Columns(given)) => Opening::given(grid, file, given)?,
        None => Opening::from_header(grid, file, own_header(grid).ok_or_else(|| no_header(grid, file))?)?,
    };
    warnings.extend(opening.doubt.take().into_iter().chain(opening.unread_unit(options.unit)));
    let mut layout = opening.layout;
    let line = layout.header.map(|header| header.line);
    layout.settle_roles().and_then(|()| layout.check()).map_err(|error| error.in_file(file, line))?;
    Ok(layout)
}

fn no_header(grid: &Grid, file: &str) -> Diagnostic {
    let Some((_, header)) = partial_fit(grid) else {
        let message = if grid.row_count() == 0 { "the table is empty" } else { "the table has no header" };
        return Diagnostic::new(message)
            .with_help(format!("begin it with one like `name,period,wcet`, or {COLUMNS_HELP}"))
            .in_file(file, grid.rows().next().map(|row| row.line));
    };
    let (what, example) =
        if has(header, Role::is_period) { ("budget", "WCET") } else { ("period", "Period") };
    let found = listed(&header.cells().collect::<Vec<&str>>());
    Diagnostic::new(format!("the header has no column for the {what}: it has {found}"))
        .with_help(format!("name one like `{example}` or `{example} (ms)`, or {COLUMNS_HELP}"))
        .in_file(file, Some(header.line))
}
