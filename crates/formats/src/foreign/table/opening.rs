//! The rows before the tasks: titles, a header of one or two rows, and units.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Effect, Unit};

use super::header::Header;
use super::heading::Heading;
use super::layout::Layout;
use super::role::Role;
use super::rows::note_lines;
use crate::foreign::import::Import;
use crate::sheet::grid::{Grid, Row};
use crate::sheet::numbers::is_number;
use crate::sheet::separator::Separator;
use crate::sheet::words::{Words, has};

pub(super) struct Opening<'g, 'f> {
    /// Its roles are not yet settled.
    pub(super) layout: Layout<'g>,
    grid: &'g Grid,
    file: &'f str,
    /// The lines whose units were taken.
    lines_read: Vec<usize>,
}

impl<'g, 'f> Opening<'g, 'f> {
    fn new(grid: &'g Grid, file: &'f str, headings: Vec<Heading>) -> Self {
        let layout = Layout { headings, header: None, top: 0, budgets: Vec::new() };
        Opening { layout, grid, file, lines_read: Vec::new() }
    }

    pub(super) fn from_header(
        grid: &'g Grid,
        file: &'f str,
        Header { rows: [header, lower], headings }: Header<'g>,
    ) -> Result<Self> {
        let mut this = Opening::new(grid, file, headings);
        (this.layout.header, this.layout.top, this.lines_read) =
            (Some(header), lower.line, vec![header.line, lower.line]);
        if grid.is_spaced() {
            return Ok(this);
        }
        let next = |top: usize| grid.rows().find(|row| row.line > top && !row.is_comment);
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
    pub(super) fn given(
        grid: &'g Grid,
        file: &'f str,
        given: &[String],
        import: &mut Import,
    ) -> Result<Self> {
        let given = without_outer_bar(grid, given);
        let mut this = Opening::new(grid, file, given.iter().map(|name| Heading::new(name)).collect());
        let has_times = |row: Row<'_>| row.len() > 1 && this.times_in(row).any(is_roughly_a_number);
        let rows: Vec<Row<'_>> =
            grid.opening().filter(|row| !row.is_comment).take_while(|&row| !has_times(row)).collect();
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
            let is_placeholder = |cell: &str| {
                has("tbd tbc todo n/a", &cell.to_lowercase()) || !cell.contains(char::is_alphabetic)
            };
            let is_task = row.len() > 1
                && this.layout.columns(Role::is_time).all(|column| is_placeholder(row.cell(column)));
            let text = format!("the row {} is a title or a header, and no task", quoted(row.cell(0)));
            note_lines(
                import,
                if is_task { Effect::Flattering } else { Effect::Harmless },
                &text,
                [row.line].into_iter(),
            );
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

    /// A title or a comment may hold the unit of a column that has none, where `unit` is taken in its place. That does no
    /// harm if it is the one unit of all.
    pub(super) fn note_unread_units(&self, unit: Option<Unit>, import: &mut Import) {
        let Some(first) = self.grid.rows().find(|row| row.line > self.layout.top && !row.is_comment) else {
            return;
        };
        let is_bare = |column: usize| {
            !self.layout.headings[column].has_unit()
                && first.cell(column).ends_with(|c: char| c.is_ascii_digit())
        };
        let times: Vec<usize> =
            self.layout.columns(Role::is_time).filter(|&column| !first.cell(column).is_empty()).collect();
        let stated = unit.or(times.iter().find_map(|&column| self.layout.headings[column].unit));
        let rows = self
            .grid
            .opening()
            .take_while(|row| row.line < first.line)
            .filter(|row| !self.lines_read.contains(&row.line));
        let mentions = rows.flat_map(|row| {
            let words = row.cells().flat_map(|cell| cell.split(|c: char| !c.is_alphanumeric()));
            words
                .filter(|word| !matches!(*word, "s" | "second"))
                .filter_map(Unit::named)
                .map(move |unit| (row.line, unit))
        });
        let mentions: Vec<(usize, Unit)> = mentions.filter(|&(_, other)| Some(other) != stated).collect();
        let Some(&(line, other)) = mentions.first().filter(|_| times.iter().copied().any(is_bare)) else {
            return;
        };
        let is_harmless =
            stated.is_none() && times.into_iter().all(is_bare) && mentions.iter().all(|it| it.1 == other);
        let text = format!("a title or a comment mentions `{other}`, which is not the unit of any column");
        note_lines(
            import,
            if is_harmless { Effect::Harmless } else { Effect::Flattering },
            &text,
            [line].into_iter(),
        );
    }
}

/// The bar that begins a row of Markdown makes no column, but a list of columns may still skip one for it.
fn without_outer_bar<'c>(grid: &Grid, given: &'c [String]) -> &'c [String] {
    let is_wider =
        grid.separator == Some(Separator::Markdown) && grid.opening().all(|row| row.len() < given.len());
    match given {
        [first, rest @ ..] if first.is_empty() && is_wider => rest,
        _ => given,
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
