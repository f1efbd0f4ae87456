//! Which rows of a table are tasks.

use modeshift_kernel::MAX_TASKS;
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::{Effect, Topic};

use super::layout::Layout;
use super::notes::is_blank;
use super::role::Role;
use crate::foreign::import::{Import, check_task_count};
use crate::foreign::prose::names_mechanism;
use crate::sheet::grid::{Grid, Row};
use crate::sheet::numbers::is_number;
use crate::sheet::separator::Separator;
use crate::sheet::words::{Words, has};

const TOTALS: &str = "total totals subtotal sum sums overall summe gesamt \u{3c3} \u{2211}";
/// A row with one of these is no task if it has no time.
const SUMMARIES: &str =
    "load utilisation utilization bound average mean idle schedulable hyperperiod lcm layland";
/// What else the label of such a row may have. With any other word it may stand for work of its own.
const LABEL_WORDS: &str = "grand cpu processor system task tasks set all of u wcet time rm ll liu % percent";
/// Room for the most tasks, each with a total.
const MOST_ROWS: usize = 2 * MAX_TASKS + 2;

/// The rows under the header, less comments and repeats of the header.
pub(super) fn body<'g>(grid: &'g Grid, layout: &Layout<'_>, file: &str) -> Result<Vec<Row<'g>>> {
    let is_header = |row: &Row<'_>| layout.header.is_some_and(|header| header.cells().eq(row.cells()));
    let mut rows = grid.rows().filter(|row| !row.is_comment && row.line > layout.top && !is_header(row));
    let body: Vec<Row<'g>> = rows.by_ref().take(MOST_ROWS).collect();
    match rows.next() {
        Some(_) => check_task_count(MOST_ROWS)
            .map(|()| Vec::new())
            .map_err(|error| error.in_file(file, Some(body[MAX_TASKS].line))),
        None => Ok(body),
    }
}

/// `body` without its totals. Whatever else is left out and could be a task becomes an assumption.
pub(super) fn task_rows<'g>(
    grid: &'g Grid,
    layout: &Layout<'_>,
    body: &[Row<'g>],
    import: &mut Import,
) -> Vec<Row<'g>> {
    let (mut rows, mut group_start, mut totals) = (Vec::new(), 0, [Vec::new(), Vec::new()]);
    for (position, &row) in body.iter().enumerate() {
        let is_last = position + 1 == body.len();
        match total(layout, row, [&rows[..], &rows[group_start..]], is_last) {
            Some(effect) => totals[usize::from(effect == Effect::Harmless)].push(row),
            None => rows.push(row),
        }
        group_start =
            if rows.last().is_none_or(|last| last.line != row.line) { rows.len() } else { group_start };
    }
    let is_passed_over =
        |row: &Row<'_>| (row.is_comment || row.line <= layout.top) && layout.has_times(*row) == [true; 2];
    // A task can be called `#1`.
    let is_struck_out = |row: &Row<'_>| {
        row.is_comment && !row.cell(0).trim_start_matches('#').starts_with(|c: char| c.is_ascii_digit())
    };
    let (struck_out, doubtful): (Vec<Row<'_>>, Vec<Row<'_>>) =
        grid.rows().filter(is_passed_over).partition(is_struck_out);
    let swallowing =
        rows.iter().copied().filter(|row| row.cells().any(|cell| holds_a_row(cell, grid.separator)));
    let [unlabelled, labelled] = totals;
    let findings = [
        (
            unlabelled,
            Effect::Flattering,
            "a row without a period that may be one of totals is no task, and stands for no other work",
        ),
        (
            doubtful,
            Effect::Flattering,
            "a row above the header, or one like `#1`, is no task though it looks like one",
        ),
        (
            swallowing.collect(),
            Effect::Flattering,
            "the lines inside a cell in quotes are no tasks, though they look like them",
        ),
        (labelled, Effect::Harmless, "a row of totals or a label is no task"),
        (struck_out, Effect::Harmless, "a row that begins with `#` or `//` is no task"),
    ];
    for (rows, effect, text) in findings {
        note_lines(import, effect, text, rows.iter().map(|row| row.line));
    }
    rows
}

pub(super) fn note_lines(
    import: &mut Import,
    effect: Effect,
    text: &str,
    lines: impl ExactSizeIterator<Item = usize>,
) {
    const NAMED: usize = 6;
    let (count, named) = (lines.len(), Vec::from_iter(lines.take(NAMED).map(|line| line.to_string())));
    let more = if count > NAMED { format!(" and {} more", count - NAMED) } else { String::new() };
    if count > 0 {
        import.assume(
            Topic::Unread,
            effect,
            format!("{text} (line{} {}{more})", if count > 1 { "s" } else { "" }, named.join(", ")),
        );
    }
}

/// Two ditto marks make one cell of all that is between them.
fn holds_a_row(cell: &str, separator: Option<Separator>) -> bool {
    let Some(Separator::Mark(mark)) = separator else { return false };
    let numbers = cell.split([char::from(mark), '\n']).filter(|part| is_number(part.trim())).count();
    // A tab before the second mark has been trimmed away.
    numbers > 1 && (cell.ends_with(char::from(mark)) || mark == b'\t')
}

/// Whether the cell is the sum of its column over `above`, to the digits that it shows.
fn adds_up(row: Row<'_>, column: usize, above: &[Row<'_>]) -> bool {
    let digits =
        |row: Row<'_>| row.cell(column).trim_end_matches(|c: char| !c.is_ascii_digit()).replace(',', ".");
    let decimals = digits(row).split_once('.').map(|(_, decimals)| decimals.len() as i32);
    let sum: f64 = above.iter().map(|&row| digits(row).parse().unwrap_or(0.0)).sum();
    let tolerance = decimals.map_or(0.0, |decimals| 10_f64.powi(-decimals)) + 1e-9 * sum;
    above.len() > 1 && digits(row).parse().is_ok_and(|own: f64| own > 0.0 && (own - sum).abs() <= tolerance)
}

/// What it takes to leave the row out as one of totals, of all rows above or of the last group. A task could be called
/// `sum`, and its times could be the sums of others, but hardly both.
fn total(layout: &Layout<'_>, row: Row<'_>, above: [&[Row<'_>]; 2], is_last: bool) -> Option<Effect> {
    let label = row.cells().find(|cell| !cell.is_empty()).filter(|cell| !is_number(cell)).unwrap_or_default();
    let words = if label == "\u{2211}" { vec![label.to_owned()] } else { Words::of(label).words };
    let is_among = |list: &str| words.iter().any(|word| has(list, word));
    let sums = |column: usize| above.iter().any(|rows| adds_up(row, column, rows));
    let is_empty = |mut columns: std::slice::Iter<'_, usize>| {
        columns.all(|&column| is_blank(row.cell(column)) || row.cell(column) == label)
    };
    let periods: Vec<usize> = layout.columns(Role::is_period).collect();
    let (lacks_period, lacks_budget) = (is_empty(periods.iter()), is_empty(layout.budgets.iter()));
    let is_unnamed = layout.column(Role::Name).is_some_and(|column| {
        row.cell(column).is_empty() && above[0].iter().all(|other| !other.cell(column).is_empty())
    });
    let is_plain = words.iter().all(|word| {
        word.starts_with(|c: char| c.is_ascii_digit())
            || [TOTALS, SUMMARIES, LABEL_WORDS].iter().any(|list| has(list, word))
    });
    let is_summary = is_among(TOTALS) || is_among(SUMMARIES);
    let sums_budgets = || layout.budgets.first().copied().is_some_and(sums);
    let is_harmless = match (lacks_period, lacks_budget) {
        (true, true) if row.len() == 1 => {
            (is_summary && is_plain) || is_among("tasks note notes") || label.ends_with(':')
        }
        (true, true) => (is_summary && is_plain) || ((is_summary || is_last) && (1..row.len()).any(sums)),
        (true, false) => {
            (is_among(TOTALS) && is_plain) || ((is_among(TOTALS) || is_unnamed) && sums_budgets())
        }
        (false, true) => is_plain && (is_among(TOTALS) || is_among("hyperperiod lcm")),
        (false, false) if is_among(TOTALS) && is_plain => {
            sums_budgets() || layout.has_times(row) != [true; 2]
        }
        (false, false) => {
            (is_unnamed || is_among(TOTALS)) && sums_budgets() && periods.iter().copied().any(sums)
        }
    };
    let may_be_total = || lacks_period && ((is_summary && row.numbers() > 0) || (is_last && sums_budgets()));
    let effect = if names_mechanism(label) { Effect::Flattering } else { Effect::Harmless };
    is_harmless.then_some(effect).or_else(|| may_be_total().then_some(Effect::Flattering))
}

pub(super) fn check_shape(grid: &Grid, layout: &Layout<'_>, row: Row<'_>) -> Result<()> {
    let columns = layout.headings.len();
    row.check_width(columns)?;
    if grid.is_spaced()
        && !(row.len()..columns).all(|column| layout.budgets.iter().skip(1).any(|&later| later == column))
    {
        return Err(Diagnostic::new(format!(
            "the row has {} cells, and the table has {columns} columns",
            row.len()
        ))
        .with_help("write `-` in an empty cell, or begin a note with `#`"));
    }
    Ok(())
}
