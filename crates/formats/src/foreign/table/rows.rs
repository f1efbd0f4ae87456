//! Which rows of a table are tasks.

use modeshift_kernel::MAX_TASKS;
use modeshift_trusted::diagnostic::{Diagnostic, Result};

use super::layout::Layout;
use crate::sheet::grid::{Grid, Row};
use crate::sheet::numbers::is_number;
use crate::sheet::separator::Separator;

/// The rows under the header, less comments, totals and repeats of the header; at most two past the limit.
pub(super) fn task_rows<'g>(
    grid: &'g Grid,
    layout: &Layout<'_>,
    file: &str,
    warnings: &mut Vec<Diagnostic>,
) -> Vec<Row<'g>> {
    let is_task = |row: &Row<'_>| !row.is_comment && row.line > layout.top;
    let is_header = |row: &Row<'_>| layout.header.is_some_and(|header| header.cells().eq(row.cells()));
    let mut rows: Vec<Row<'_>> =
        grid.rows().filter(|row| is_task(row) && !is_header(row)).take(MAX_TASKS + 2).collect();
    if let Some((&last, above)) = rows.split_last()
        && is_total(layout, last, above)
    {
        warnings.push(Diagnostic::new("a row of totals was left out").in_file(file, Some(last.line)));
        rows.pop();
    }
    let mut passed_over = grid.rows().filter(|row| !is_task(row) && layout.looks_like_task(*row));
    if let Some(first) = passed_over.next() {
        let message =
            format!("rows that look like tasks were left out: {}, from this one on", 1 + passed_over.count());
        let help = "a task stands below the header, and a name that begins with `#` needs quotes";
        warnings.push(Diagnostic::new(message).with_help(help).in_file(file, Some(first.line)));
    }
    if let Some(row) = rows.iter().find(|row| row.cells().any(|cell| holds_a_row(cell, grid.separator))) {
        let warning =
            Diagnostic::new("a cell in quotes runs over lines that look like tasks, and they were left out");
        warnings
            .push(warning.with_help("if they are tasks, remove the quotes").in_file(file, Some(row.line)));
    }
    rows
}

/// Two ditto marks make one cell of all that is between them.
fn holds_a_row(cell: &str, separator: Option<Separator>) -> bool {
    let Some(Separator::Mark(mark)) = separator else { return false };
    let numbers = cell.split([char::from(mark), '\n']).filter(|part| is_number(part.trim())).count();
    // A tab before the second mark has been trimmed away.
    numbers > 1 && (cell.ends_with(char::from(mark)) || mark == b'\t')
}

/// A task could be called `sum`, so a row that has a task's numbers must also add up.
fn is_total(layout: &Layout<'_>, row: Row<'_>, above: &[Row<'_>]) -> bool {
    let label = row.cells().find(|cell| !cell.is_empty()).unwrap_or_default().trim_end_matches(':');
    let budget = |row: Row<'_>| row.cell(layout.budgets[0]).replace(',', ".").parse().unwrap_or(f64::NAN);
    let adds_up = || {
        above.len() > 1 && (above.iter().copied().map(budget).sum::<f64>() / budget(row) - 1.0).abs() < 1e-9
    };
    ["total", "totals", "sum", "grand total"].iter().any(|word| label.eq_ignore_ascii_case(word))
        && (!layout.looks_like_task(row) || adds_up())
}

pub(super) fn check_shape(grid: &Grid, layout: &Layout<'_>, row: Row<'_>) -> Result<()> {
    let columns = layout.headings.len();
    row.check_width(columns)?;
    if grid.is_spaced() && !(row.len()..columns).all(|column| layout.budgets[1..].contains(&column)) {
        return Err(Diagnostic::new(format!(
            "the row has {} cells, and the table has {columns} columns",
            row.len()
        ))
        .with_help("write `-` in an empty cell, or begin a note with `#`"));
    }
    Ok(())
}
