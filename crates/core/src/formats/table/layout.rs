//! Where a task table begins, and which of its columns holds what.

use super::grid::{Grid, Row};
use super::heading::{Heading, Role};
use super::numbers::is_number;
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::formats::import::listed;
use crate::formats::options::Columns;

const COLUMNS_HELP: &str =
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
        layout.settle_roles().and_then(|()| layout.check(grid)).map_err(|error| error.in_file(file, line))?;
        Ok(layout)
    }

    fn from_header(grid: &'g Grid, header: Row<'g>) -> Layout<'g> {
        let headings = header.cells().map(Heading::new).collect();
        let mut layout = Layout { headings, header: Some(header), top: header.line, budgets: Vec::new() };
        let next = grid.rows().find(|row| row.line > header.line && !row.is_comment);
        let is_units = |row: &Row<'_>| {
            let times =
                layout.columns(Role::is_time).map(|column| row.cell(column)).filter(|cell| !cell.is_empty());
            let units: Vec<bool> = times
                .map(|cell| !cell.contains(|c: char| c.is_ascii_digit()) && Heading::new(cell).has_unit())
                .collect();
            !units.is_empty() && !units.contains(&false) && !grid.is_spaced()
        };
        if let Some(units) = next.filter(is_units) {
            layout.take_units(units);
            layout.top = units.line;
        }
        layout
    }

    /// A title and a header above the tasks are passed over, but the header's units still count.
    fn given(grid: &'g Grid, given: &[Heading]) -> Layout<'g> {
        let mut layout = Layout { headings: given.to_vec(), header: None, top: 0, budgets: Vec::new() };
        for row in grid.rows().filter(|row| !row.is_comment) {
            if row.len() > 1 && layout.columns(Role::is_time).any(|column| is_number(row.cell(column))) {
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

    fn check(&self, grid: &Grid) -> Result<()> {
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
        // Leaving a deadline out would make the system look better than it is.
        for (column, heading) in
            self.headings.iter().enumerate().filter(|_| self.column(Role::Deadline).is_none())
        {
            if heading.role.is_none()
                && heading.text.to_lowercase().contains("deadline")
                && grid.rows().any(|row| row.line > self.top && is_number(row.cell(column)))
            {
                return refuse(format!(
                    "the column {} is not understood, and may hold deadlines",
                    quoted(&heading.text)
                ));
            }
        }
        Ok(())
    }

    /// Refuses a column that would be left out only because its heading is misspelt.
    pub(super) fn check_spelling(&self, file: &str) -> Result<()> {
        let is_missing =
            |meant: &&str| self.headings.iter().all(|other| other.role != Heading::new(meant).role);
        let slip =
            self.headings.iter().find_map(|heading| Some((heading, heading.meant().filter(is_missing)?)));
        slip.map_or(Ok(()), |(heading, meant)| {
            Err(Diagnostic::new(format!("the column {} is not known", quoted(&heading.text)))
                .with_help(format!("did you mean `{meant}`? If not, {COLUMNS_HELP}"))
                .in_file(file, self.header.map(|row| row.line)))
        })
    }

    pub(super) fn unused(&self) -> Option<Diagnostic> {
        let unused =
            self.headings.iter().filter(|heading| heading.role.is_none() && !heading.text.is_empty());
        let names: Vec<&str> = unused.map(|heading| heading.text.as_str()).collect();
        let warning = Diagnostic::new(format!("columns that are not used: {}", listed(&names)));
        (!names.is_empty())
            .then(|| warning.with_help("if one of them matters, rename it or pass `--columns`"))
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
