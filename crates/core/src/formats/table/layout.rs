//! Where a task table begins, and which of its columns holds what.

use super::grid::{Grid, Row};
use super::heading::{Heading, Role};
use super::numbers::is_number;
use super::words::Words;
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::formats::import::listed;
use crate::formats::options::Columns;

pub(super) const COLUMNS_HELP: &str =
    "say what the columns are, as in `--columns name,period_ms,wcet_us`, with `-` for one to skip";

pub(super) struct Layout<'g> {
    /// One for each column. No two have the same role, unless it is left out anyway.
    pub(super) headings: Vec<Heading>,
    pub(super) header: Option<Row<'g>>,
    /// The last line before the tasks.
    pub(super) top: usize,
    /// The columns of the budgets, lowest level first.
    pub(super) budgets: Vec<usize>,
}

fn has(row: Row<'_>, kind: fn(Role) -> bool) -> bool {
    row.cells().any(|cell| Heading::new(cell).role.is_some_and(kind))
}

/// Whether the row is surely no task: it has a heading of a time, or a unit.
pub(super) fn is_known(row: Row<'_>) -> bool {
    row.len() > 1
        && row
            .cells()
            .skip(1)
            .map(Heading::new)
            .any(|cell| cell.has_unit() || cell.role.is_some_and(Role::is_time))
}

/// The headings, if a budget's spans several columns and the row below has their levels.
fn with_levels_below(header: Row<'_>, below: Row<'_>) -> Option<Vec<Heading>> {
    let mut above = "";
    let heading = |column: usize| {
        let (own, level) = (header.cell(column), below.cell(column));
        if !own.is_empty() {
            above = own;
        }
        // A cell that is merged downwards stands in both rows.
        Heading::new(&if level.is_empty() || level == own {
            own.to_owned()
        } else {
            format!("{above} {level}")
        })
    };
    let headings: Vec<Heading> = (0..header.len().max(below.len())).map(heading).collect();
    let has_level = |&(column, heading): &(usize, &Heading)| {
        heading.role.is_some_and(Role::is_budget) && below.cell(column).contains(char::is_alphabetic)
    };
    let mut budgets = headings.iter().enumerate().filter(has_level);
    (below.numbers() == 0 && budgets.any(|(column, _)| header.cell(column).is_empty())).then_some(headings)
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

impl<'g> Layout<'g> {
    pub(super) fn find(grid: &'g Grid, file: &str, columns: Option<&Columns>) -> Result<Layout<'g>> {
        let mut layout = match columns {
            Some(Columns(given)) => Layout::given(grid, given),
            None => Layout::from_header(grid, own_header(grid).ok_or_else(|| no_header(grid, file))?),
        };
        let line = layout.header.map(|header| header.line);
        layout.settle_roles().and_then(|()| layout.check()).map_err(|error| error.in_file(file, line))?;
        Ok(layout)
    }

    fn from_header(grid: &'g Grid, header: Row<'g>) -> Layout<'g> {
        let headings = header.cells().map(Heading::new).collect();
        let mut layout = Layout { headings, header: Some(header), top: header.line, budgets: Vec::new() };
        if grid.is_spaced() {
            return layout;
        }
        let next = |top: usize| grid.rows().find(|row| row.line > top && !row.is_comment);
        if let Some(second) = next(layout.top)
            && let Some(headings) = with_levels_below(header, second)
        {
            (layout.headings, layout.top) = (headings, second.line);
        }
        let below = next(layout.top);
        if let Some(units) = below.filter(|&row| layout.has_units(row, Words::has_unit)) {
            layout.take_units(units);
            layout.top = units.line;
        }
        // A title or a comment may mention a unit in passing, so here the cells must hold nothing else.
        for row in grid.rows().take_while(|row| below.is_some_and(|below| row.line < below.line)) {
            if layout.has_units(row, Words::is_only_a_unit) {
                layout.take_units(row);
            }
        }
        layout
    }

    /// A title and a header above the tasks are passed over, but the header's units still count.
    fn given(grid: &'g Grid, given: &[Heading]) -> Layout<'g> {
        let mut layout = Layout { headings: given.to_vec(), header: None, top: 0, budgets: Vec::new() };
        let begins_with_digit =
            |cell: &str| cell.chars().find(|c| c.is_alphanumeric()).is_some_and(char::is_numeric);
        for row in grid.rows().filter(|row| !row.is_comment) {
            let has_times =
                row.len() > 1 && layout.columns(Role::is_time).any(|at| begins_with_digit(row.cell(at)));
            if has_times || (layout.header.is_some_and(is_known) && !is_known(row)) {
                break;
            }
            layout.top = row.line;
            if row.len() > 1 && (row.len() == given.len() || !grid.is_spaced()) {
                layout.header = Some(row);
                layout.take_units(row);
            }
        }
        layout
    }

    /// Whether the row says something of a time, and nothing but its unit.
    fn has_units(&self, row: Row<'_>, is_unit: fn(&Words) -> bool) -> bool {
        let cells = self.columns(Role::is_time).map(|column| row.cell(column));
        let mut stated = cells.filter(|cell| cell.contains(char::is_alphanumeric)).map(Words::of).peekable();
        let has_digits = |words: &Words| words.words.concat().contains(|c: char| c.is_ascii_digit());
        stated.peek().is_some() && stated.all(|words| is_unit(&words) && !has_digits(&words))
    }

    fn take_units(&mut self, row: Row<'_>) {
        for (heading, cell) in self.headings.iter_mut().zip(row.cells()).filter(|pair| !pair.0.has_unit()) {
            let stated = Heading::new(cell);
            (heading.unit, heading.hertz) = (stated.unit, stated.hertz);
        }
    }

    pub(super) fn columns(&self, kind: impl Fn(Role) -> bool) -> impl Iterator<Item = usize> {
        (0..self.headings.len()).filter(move |&column| self.headings[column].role.is_some_and(&kind))
    }

    pub(super) fn column(&self, role: Role) -> Option<usize> {
        self.columns(|other| other == role).next()
    }

    /// Whether the row has a number where a period and a budget belong.
    pub(super) fn looks_like_task(&self, row: Row<'_>) -> bool {
        [Role::is_period, Role::is_budget]
            .iter()
            .all(|kind| self.columns(kind).any(|at| is_number(row.cell(at))))
    }

    /// Leaves one column for each role.
    fn settle_roles(&mut self) -> Result<()> {
        let mut order: Vec<usize> = self.columns(|role| !matches!(role, Role::Unmodelled(_))).collect();
        order.sort_by_key(|&column| self.headings[column].preference);
        let has_period = self.column(Role::Period).is_some();
        let mut taken: Vec<usize> = Vec::new();
        for column in order {
            let this = &self.headings[column];
            match taken.iter().map(|&other| &self.headings[other]).find(|other| other.role == this.role) {
                Some(other) if other.preference == this.preference && this.role != Some(Role::Name) => {
                    let both = listed(&[&other.text, &this.text]);
                    return Err(Diagnostic::new(format!("the columns {both} mean the same thing"))
                        .with_help(format!("remove one, or {COLUMNS_HELP}")));
                }
                None if !(has_period && this.role == Some(Role::Rate)) => taken.push(column),
                _ => self.headings[column].role = None,
            }
        }
        self.budgets = self.columns(Role::is_budget).collect();
        self.budgets.sort_by_key(|&column| match self.headings[column].role {
            Some(Role::Budget(level)) => u16::from(level),
            _ => u16::MAX,
        });
        Ok(())
    }

    fn check(&self) -> Result<()> {
        let refuse = |message: String| {
            Err(Diagnostic::new(message).with_help(format!("rename it, or {COLUMNS_HELP}")))
        };
        if self.columns(Role::is_period).next().is_none() || self.budgets.is_empty() {
            return Err(
                Diagnostic::new("`--columns` must name a period and a budget").with_help(COLUMNS_HELP)
            );
        }
        let first = u8::from(self.column(Role::Budget(0)).is_none());
        for (level, heading) in
            (first..=u8::MAX).zip(self.budgets.iter().map(|&column| &self.headings[column]))
        {
            let is_high = heading.role == Some(Role::HighBudget) && self.budgets.len() > 1;
            if heading.role != Some(Role::Budget(level)) && !is_high {
                return refuse(format!("no column has the budget below {}", quoted(&heading.text)));
            }
        }
        // Beside `Task(s)`, the `(s)` of `Period(s)` may be a plural.
        let is_plural = |heading: &&Heading| heading.text.ends_with("(s)") && !heading.text.ends_with(" (s)");
        let plural = |kind: fn(Role) -> bool| self.columns(kind).map(|at| &self.headings[at]).find(is_plural);
        if let Some((time, _)) = plural(Role::is_time).zip(plural(|role| role == Role::Name)) {
            return refuse(format!("the `(s)` of {} may mean seconds, or a plural", quoted(&time.text)));
        }
        Ok(())
    }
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
