//! The rows before the tasks: titles, a header of one or two rows, and units.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::Unit;

use super::heading::{Heading, Role};
use super::layout::Layout;
use crate::sheet::grid::{Grid, Row};
use crate::sheet::numbers::is_number;
use crate::sheet::words::Words;

pub(super) struct Opening<'g, 'f> {
    /// Its roles are not yet settled.
    pub(super) layout: Layout<'g>,
    /// A row that was left out could be a task.
    pub(super) doubt: Option<Diagnostic>,
    grid: &'g Grid,
    file: &'f str,
    /// The lines whose units were taken.
    lines_read: Vec<usize>,
}

impl<'g, 'f> Opening<'g, 'f> {
    fn new(grid: &'g Grid, file: &'f str, headings: Vec<Heading>) -> Self {
        let layout = Layout { headings, header: None, top: 0, budgets: Vec::new() };
        Opening { layout, doubt: None, grid, file, lines_read: Vec::new() }
    }

    pub(super) fn from_header(grid: &'g Grid, file: &'f str, header: Row<'g>) -> Result<Self> {
        let mut this = Opening::new(grid, file, header.cells().map(Heading::new).collect());
        (this.layout.header, this.layout.top, this.lines_read) =
            (Some(header), header.line, vec![header.line]);
        if grid.is_spaced() {
            return Ok(this);
        }
        let next = |top: usize| grid.rows().find(|row| row.line > top && !row.is_comment);
        if let Some(second) = next(header.line)
            && let Some(headings) = with_levels_below(header, second)
        {
            (this.layout.headings, this.layout.top) = (headings, second.line);
        }
        let below = next(this.layout.top);
        if let Some(units) = below.filter(|&row| this.has_only(row, states_unit)) {
            this.take_units(units, false)?;
            this.layout.top = units.line;
        }
        let comments = grid.rows().skip_while(|row| row.line <= header.line).take_while(|row| row.is_comment);
        for comment in comments {
            if this.has_only(comment, |cell| Words::of(cell).is_only_a_unit()) {
                this.take_units(comment, false)?;
            }
        }
        let above = grid.rows().take_while(|row| row.line < header.line).last();
        above
            .filter(|&above| groups_columns(above, header))
            .map_or(Ok(()), |groups| this.take_units(groups, true))?;
        Ok(this)
    }

    /// Under `--columns`, titles and a header are passed over, but the header's units still count.
    pub(super) fn given(grid: &'g Grid, file: &'f str, given: &[String]) -> Result<Self> {
        let mut this = Opening::new(grid, file, given.iter().map(|name| Heading::new(name)).collect());
        let has_times = |row: Row<'_>| row.len() > 1 && this.times_in(row).any(is_roughly_a_number);
        let rows: Vec<Row<'_>> =
            grid.rows().filter(|row| !row.is_comment).take_while(|&row| !has_times(row)).collect();
        let is_header = |row: &Row<'_>| {
            let is_heading =
                |cell: &str| states_unit(cell) || Heading::new(cell).role.is_some_and(Role::is_time);
            row.len() > 1 && this.times_in(*row).any(is_heading)
        };
        let headers: Vec<Row<'_>> = rows.iter().copied().filter(is_header).collect();
        // Below a header, a row with a name is a task, whatever its times.
        let is_task = |row: &Row<'_>| {
            let name = row.cell(this.layout.column(Role::Name).unwrap_or(0));
            headers.last().is_some_and(|header| row.line > header.line)
                && !name.is_empty()
                && Heading::new(name).role != Some(Role::Name)
        };
        let last = rows.iter().copied().take_while(|row| !is_task(row)).last();
        (this.layout.top, this.layout.header) =
            (last.map_or(0, |row| row.line), headers.first().copied().or(last));
        // Some files begin with the number of their tasks.
        if let Some(row) = last.filter(|row| headers.is_empty() && (row.len() > 1 || !is_number(row.cell(0))))
        {
            let message =
                format!("the row {} was taken for a title or a header, and left out", quoted(row.cell(0)));
            let warning = Diagnostic::new(message).with_help("if it is a task, fill in its times");
            this.doubt = Some(warning.in_file(file, Some(row.line)));
        }
        // The row next to the tasks is the most specific, and a cell above it may span several columns.
        for &row in headers.iter().rev().filter(|row| row.len() == given.len() || !grid.is_spaced()) {
            this.take_units(row, Some(row.line) != last.map(|last| last.line))?;
        }
        Ok(this)
    }

    /// The row's cells in the columns of times, where they say anything.
    fn times_in<'r>(&self, row: Row<'r>) -> impl Iterator<Item = &'r str> {
        let cells = self.layout.columns(Role::is_time).map(move |column| row.cell(column));
        cells.filter(|cell| cell.contains(char::is_alphanumeric))
    }

    /// Whether the row says something of a time, and all that it says is of this kind.
    fn has_only(&self, row: Row<'_>, kind: fn(&str) -> bool) -> bool {
        let mut cells = self.times_in(row).peekable();
        cells.peek().is_some() && cells.all(kind)
    }

    /// For the times that have none yet. A cell that `spans` holds for the empty ones after it too.
    fn take_units(&mut self, row: Row<'_>, spans: bool) -> Result<()> {
        self.lines_read.push(row.line);
        let mut cell = "";
        for (column, heading) in self.layout.headings.iter_mut().enumerate() {
            if !spans || !row.cell(column).is_empty() {
                cell = row.cell(column);
            }
            if heading.role.is_some_and(Role::is_time) && !heading.has_unit() {
                let is_rate = heading.role == Some(Role::Rate);
                (heading.unit, heading.hertz) = Words::of(cell).units_for(is_rate).ok_or_else(|| {
                    Diagnostic::new(format!("{} may be a time or a rate", quoted(cell)))
                        .with_help("write a unit such as `s` or `Hz`")
                        .in_file(self.file, Some(row.line))
                })?;
            }
        }
        Ok(())
    }

    /// A title or a comment may hold the unit of a column that has none, where `unit` is taken in its place.
    pub(super) fn unread_unit(&self, unit: Option<Unit>) -> Option<Diagnostic> {
        let first = self.grid.rows().find(|row| row.line > self.layout.top && !row.is_comment)?;
        let is_bare = |column: usize| {
            !self.layout.headings[column].has_unit()
                && first.cell(column).ends_with(|c: char| c.is_ascii_digit())
        };
        self.layout.columns(Role::is_time).find(|&column| is_bare(column))?;
        let mut rows = self.grid.rows().take_while(|row| row.line < first.line);
        let (line, other) = rows.find_map(|row| {
            let words = row.cells().flat_map(|cell| cell.split(|c: char| !c.is_alphanumeric()));
            let mut units = words.filter(|word| !matches!(*word, "s" | "second")).filter_map(Unit::named);
            Some((
                row.line,
                units.find(|&other| Some(other) != unit && !self.lines_read.contains(&row.line))?,
            ))
        })?;
        let warning = Diagnostic::new(format!(
            "this line mentions `{other}`, which was not taken for the unit of a column"
        ));
        Some(
            warning
                .with_help("write each unit in its heading, or pass `--unit`")
                .in_file(self.file, Some(line)),
        )
    }
}

/// Like `(ms)` and `Timing in us`, and unlike `5 ms`.
fn states_unit(cell: &str) -> bool {
    let words = Words::of(cell);
    words.has_unit() && !words.words.iter().any(|word| word.starts_with(|c: char| c.is_ascii_digit()))
}

/// Such as `~10` and `10.`, which are not to be passed over even if they cannot be read.
fn is_roughly_a_number(cell: &str) -> bool {
    is_number(
        cell.trim_start_matches(['~', '<', '>', '=', ' ', '\u{2248}', '\u{2264}'])
            .trim_end_matches(['.', '?', '*']),
    )
}

/// Whether the row gives units to the columns of the header below it. A line such as `WCET unit,ms` does not.
fn groups_columns(row: Row<'_>, header: Row<'_>) -> bool {
    let corner = Words::of(row.cell(0));
    let is_corner_free =
        matches!(corner.words.concat().as_str(), "" | "unit" | "units") || row.cell(0) == header.cell(0);
    row.len() > 1 && is_corner_free && row.numbers() == 0 && row.cells().any(states_unit)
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
