//! Finds a task table's header, of one row or two.

use modeshift_trusted::diagnostic::Diagnostic;

use super::heading::Heading;
use super::role::Role;
use crate::options::{Columns, LoadOptions};
use crate::sheet::grid::{Grid, Row};
use crate::text::names::listed;

pub(super) const COLUMNS_HELP: &str =
    "say what the columns are, as in `--columns name,period_ms,wcet_us`, with `-` for one to skip";
pub(super) const MOST_COLUMNS: usize = 512;
/// A header that only two rows together make, or that lacks something, is sought among this many.
const FIRST_ROWS: usize = 20;

pub(super) struct Header<'g> {
    /// The same row twice, if there is only one.
    pub(super) rows: [Row<'g>; 2],
    pub(super) headings: Vec<Heading>,
}

fn gives_period(heading: &Heading) -> bool {
    heading.role.is_some_and(Role::is_period)
}

fn has_budgets(headings: &[Heading]) -> bool {
    headings.iter().any(gives_period) && headings.iter().any(Heading::may_give_budgets)
}

fn has_names(headings: &[Heading]) -> bool {
    headings.iter().any(gives_period) && headings.iter().any(|heading| heading.role == Some(Role::Name))
}

/// `P` is the priority beside a period, and else the period.
fn settled(mut headings: Vec<Heading>) -> Vec<Heading> {
    let has = |kind: fn(Role) -> bool| headings.iter().any(|heading| heading.role.is_some_and(kind));
    let role = if has(Role::is_period) {
        (!has(|role| role == Role::Priority)).then_some(Role::Priority)
    } else {
        Some(Role::Period)
    };
    let is_p = |heading: &&mut Heading| matches!(heading.words.concat().as_str(), "p" | "pi");
    if let Some(heading) = headings.iter_mut().find(is_p) {
        heading.role = role.filter(|&role| role == Role::Period || !heading.has_unit());
    }
    headings
}

fn headings_of(row: Row<'_>) -> Vec<Heading> {
    settled(row.cells().take(MOST_COLUMNS).map(Heading::new).collect())
}

impl<'g> Header<'g> {
    pub(super) fn find(grid: &'g Grid, options: &LoadOptions) -> Option<Header<'g>> {
        let without_budgets = || options.will_be_calibrated.then(|| Header::that(grid, has_names))?;
        Header::that(grid, has_budgets).or_else(without_budgets)
    }

    fn that(grid: &'g Grid, is_complete: fn(&[Heading]) -> bool) -> Option<Header<'g>> {
        let rows: Vec<Row<'g>> = grid.opening().filter(|row| !row.is_comment && !grid.is_spaced()).collect();
        let pairs = rows
            .array_windows()
            .filter(|pair: &&[Row<'g>; 2]| pair.iter().all(|row| row.numbers() == 0 && row.len() > 1));
        let stacked = |&rows: &[Row<'g>; 2]| {
            Some(Header { rows, headings: stacked(rows) }).filter(|it| is_complete(&it.headings))
        };
        let Some(row) = grid.header(|row| is_complete(&headings_of(row))) else {
            return pairs.take(FIRST_ROWS).find_map(stacked);
        };
        let headings = headings_of(row);
        let role_at =
            |headings: &[Heading], column: usize| headings.get(column).and_then(|heading| heading.role);
        let says_more = |both: &Header<'g>| {
            let is_new = |(column, heading): (usize, &Heading)| {
                let own = headings.get(column);
                let is_repeated =
                    own.is_some_and(|own| headings.iter().filter(|other| other.text == own.text).count() > 1);
                (heading.role.is_some() && heading.role != role_at(&headings, column))
                    || (heading.may_give_budgets()
                        && (is_repeated || own.is_none_or(|own| own.text.is_empty())))
            };
            both.headings.iter().enumerate().any(is_new)
        };
        let beside = pairs.filter(|pair| pair.iter().any(|other| other.line == row.line));
        beside.filter_map(stacked).rfind(says_more).or(Some(Header { rows: [row; 2], headings }))
    }
}

/// A cell of the upper row holds for the empty ones after it, and one that is merged downwards stands in both rows.
fn stacked([upper, lower]: [Row<'_>; 2]) -> Vec<Heading> {
    let mut group = "";
    let heading = |column: usize| {
        let (own, below) = (upper.cell(column), lower.cell(column));
        group = if own.is_empty() { group } else { own };
        if below.is_empty() || below == own {
            return Heading::new(own);
        }
        let (both, alone, above) =
            (Heading::new(&format!("{group} {below}")), Heading::new(below), Heading::new(group));
        if both.role.is_some() || alone.role.is_none() || (both.level_label.is_some() && !own.is_empty()) {
            return if alone.has_unit() {
                Heading { unit: alone.unit, hertz: alone.hertz, ..both }
            } else {
                both
            };
        }
        let takes_unit =
            alone.role.is_some_and(|role| role.is_time() && role != Role::Rate) && above.role.is_none();
        Heading { unit: alone.unit.or(above.unit.filter(|_| takes_unit)), ..alone }
    };
    settled((0..upper.len().max(lower.len()).min(MOST_COLUMNS)).map(heading).collect())
}

/// How much the grid looks like a task table.
pub(super) fn fit(grid: &Grid, options: &LoadOptions) -> usize {
    match &options.columns {
        Some(Columns(given)) => {
            grid.opening().map(Row::numbers).filter(|n| (2..=given.len()).contains(n)).sum()
        }
        None => Header::find(grid, options).map_or(0, |Header { rows: [upper, lower], .. }| {
            grid.fit_under(if upper.len() > lower.len() { upper } else { lower })
        }),
    }
}

/// For a table without the header that is needed: how much of one it has.
pub(super) fn partial_fit(grid: &Grid) -> Option<(usize, Row<'_>)> {
    let known = |row: Row<'_>| headings_of(row).iter().filter(|heading| heading.role.is_some()).count();
    let rated = grid.opening().take(FIRST_ROWS).filter(|row| row.numbers() == 0).map(|row| (known(row), row));
    rated.filter(|&(known, row)| known > 0 && row.len() > 1).max_by_key(|&(known, _)| known)
}

pub(super) fn lacks_column(headings: &[Heading]) -> Diagnostic {
    let (what, example) =
        if headings.iter().any(gives_period) { ("budget", "WCET") } else { ("period", "Period") };
    let found = listed(&headings.iter().map(|heading| &heading.text).collect::<Vec<_>>());
    let otherwise =
        if example == "WCET" { "; `modeshift calibrate` makes budgets from measurements" } else { "" };
    Diagnostic::new(format!("the header has no column for the {what}: it has {found}"))
        .with_help(format!("name one like `{example}` or `{example} (ms)`, or {COLUMNS_HELP}{otherwise}"))
}

pub(super) fn no_header(grid: &Grid, file: &str) -> Diagnostic {
    let Some((_, header)) = partial_fit(grid) else {
        let message = if grid.row_count() == 0 { "the table is empty" } else { "the table has no header" };
        return Diagnostic::new(message)
            .with_help(format!("begin it with one like `name,period,wcet`, or {COLUMNS_HELP}"))
            .in_file(file, grid.rows().next().map(|row| row.line));
    };
    lacks_column(&headings_of(header)).in_file(file, Some(header.line))
}
