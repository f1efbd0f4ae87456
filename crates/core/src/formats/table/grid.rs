//! The cells of a table, trimmed and without its blank rows, and the search for its header.

use super::numbers::is_number;
use super::split::{self, Separator};
use super::{cell_formats, workbook};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::text::Source;

/// A header must be among the first this many rows that are not blank.
const ROWS_SEARCHED: usize = 1000;
/// As many as a spreadsheet has.
const MOST_COLUMNS: usize = 16_384;

/// All cells share one string, so that a large scenario takes little more memory than its file.
#[derive(Debug, Default)]
pub(in crate::formats) struct Grid {
    text: String,
    cell_ends: Vec<u32>,
    rows: Vec<RowEnd>,
    /// A workbook has none.
    pub(super) separator: Option<Separator>,
}

#[derive(Clone, Copy, Debug)]
struct RowEnd {
    line: u32,
    cells_so_far: u32,
    is_comment: bool,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::formats) struct Row<'g> {
    text: &'g str,
    start: u32,
    cell_ends: &'g [u32],
    /// In the file, from 1.
    pub(in crate::formats) line: usize,
    pub(in crate::formats) is_comment: bool,
}

impl Grid {
    /// Reads text or a workbook. `fit` rates how much a grid looks like the table that is wanted, 0 for not at
    /// all, and so chooses the separator or the sheet.
    pub(in crate::formats) fn read(
        name: &str,
        bytes: &[u8],
        sheet: Option<&str>,
        fit: impl Fn(&Grid) -> usize,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Grid> {
        if workbook::is_workbook(bytes) {
            let grid = workbook::read(bytes, sheet, fit).map_err(|error| error.in_file(name, None))?;
            warnings.extend(cell_formats::shown_units(bytes).map(|warning| warning.in_file(name, None)));
            return Ok(grid);
        }
        let source = Source::decode(name, bytes, warnings)?;
        let rating = |&separator: &Separator| {
            split::split(&source, separator, ROWS_SEARCHED).map_or(0, |grid| fit(&grid))
        };
        let best = Separator::ALL.into_iter().rev().max_by_key(rating).unwrap_or(Separator::ALL[0]);
        split::split(&source, best, usize::MAX)
    }

    /// Adds a row, unless it is blank or a rule such as `-----`. `first_is_quoted` keeps a name like `#1` a name.
    pub(super) fn push_row(
        &mut self,
        line: usize,
        cells: &[impl AsRef<str>],
        first_is_quoted: bool,
    ) -> Result<()> {
        let cells = || cells.iter().map(|cell| trimmed(cell.as_ref()));
        if cells().all(|cell| cell.chars().all(|c| matches!(c, '-' | '=' | ':' | '+'))) {
            return Ok(());
        }
        let length = cells().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        Grid::check_width(length)?;
        let is_marked = cells().next().is_some_and(is_remark);
        for cell in cells().take(length) {
            self.text.push_str(cell);
            self.cell_ends.push(self.text.len() as u32);
        }
        let is_comment = is_marked && (!first_is_quoted || length == 1);
        self.rows.push(RowEnd { line: line as u32, cells_so_far: self.cell_ends.len() as u32, is_comment });
        Ok(())
    }

    pub(super) fn check_width(cells: usize) -> Result<()> {
        if cells > MOST_COLUMNS {
            return Err(Diagnostic::new(format!("the row has more than {MOST_COLUMNS} cells"))
                .with_help("put each task on a row of its own"));
        }
        Ok(())
    }

    pub(super) fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub(in crate::formats) fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        (0..self.rows.len()).map(|index| {
            let RowEnd { line, cells_so_far, is_comment } = self.rows[index];
            let first = index.checked_sub(1).map_or(0, |before| self.rows[before].cells_so_far) as usize;
            let start = first.checked_sub(1).map_or(0, |before| self.cell_ends[before]);
            let cell_ends = &self.cell_ends[first..cells_so_far as usize];
            Row { text: &self.text, start, cell_ends, line: line as usize, is_comment }
        })
    }

    /// The last row that `is_header` accepts before the numbers begin. A comment will do if no other row does.
    pub(in crate::formats) fn header(&self, is_header: impl Fn(Row<'_>) -> bool) -> Option<Row<'_>> {
        let mut found: Option<Row<'_>> = None;
        for row in self.rows().take(ROWS_SEARCHED) {
            if found.is_some() && !row.is_comment && row.numbers() > 0 {
                break;
            }
            let row = if row.is_comment && self.is_spaced() { row.without_lone_mark() } else { row };
            if (!row.is_comment || found.is_none_or(|earlier| earlier.is_comment)) && is_header(row) {
                found = Some(row);
            }
        }
        found
    }

    /// How well a header splits the rows below it: those with numbers and no more cells than it has.
    pub(in crate::formats) fn fit_under(&self, header: Row<'_>) -> usize {
        let below = self.rows().take(ROWS_SEARCHED).filter(|row| row.line > header.line);
        let rating = |row: Row<'_>| row.numbers() + usize::from(row.len() == header.len());
        1 + below.filter(|row| row.len() <= header.len()).map(rating).sum::<usize>()
    }

    /// Whether an empty cell leaves no trace.
    pub(super) fn is_spaced(&self) -> bool {
        matches!(self.separator, Some(Separator::Gap | Separator::Space))
    }
}

/// Three backticks are the fence around a table that was copied from Markdown.
fn is_remark(cell: &str) -> bool {
    const FORMULA_ERRORS: [&str; 8] =
        ["#REF!", "#N/A", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"];
    ["#", "//", "```"].iter().any(|mark| cell.starts_with(mark)) && !FORMULA_ERRORS.contains(&cell)
}

fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'))
}

impl<'g> Row<'g> {
    /// Up to the last cell that is not empty.
    pub(in crate::formats) fn len(self) -> usize {
        self.cell_ends.len()
    }

    /// Empty past the end of the row.
    pub(in crate::formats) fn cell(self, column: usize) -> &'g str {
        let Some(&end) = self.cell_ends.get(column) else { return "" };
        let start = column.checked_sub(1).map_or(self.start, |before| self.cell_ends[before]);
        &self.text[start as usize..end as usize]
    }

    pub(in crate::formats) fn cells(self) -> impl Iterator<Item = &'g str> {
        (0..self.len()).map(move |column| self.cell(column))
    }

    /// How many cells hold a number.
    pub(in crate::formats) fn numbers(self) -> usize {
        self.cells().filter(|cell| is_number(cell)).count()
    }

    /// A cell too many shifts the others, as a decimal comma does between commas.
    pub(in crate::formats) fn check_width(self, columns: usize) -> Result<()> {
        if self.len() > columns && !is_remark(self.cell(columns)) {
            let message = format!("the row has {} cells, and the table has {columns} columns", self.len());
            return Err(Diagnostic::new(message)
                .with_help("name every column, and put quotes around a cell that holds the separator"));
        }
        Ok(())
    }

    fn without_lone_mark(self) -> Row<'g> {
        match self.cell_ends {
            [start, rest @ ..] if matches!(self.cell(0), "#" | "//") => {
                Row { start: *start, cell_ends: rest, ..self }
            }
            _ => self,
        }
    }
}
