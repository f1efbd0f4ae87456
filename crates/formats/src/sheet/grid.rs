//! The cells of a table, trimmed and without its blank rows, and the search for its header.

use modeshift_trusted::diagnostic::{Diagnostic, Result};

use super::numbers::is_number;
use super::separator::Separator;
use crate::text::names::listed;

/// A header must be among the first this many rows that are not blank.
const ROWS_SEARCHED: usize = 1000;
/// And must begin within this many cells.
const CELLS_SEARCHED: usize = 16_000;
/// As many as a spreadsheet has.
const MOST_COLUMNS: usize = 16_384;

/// All cells share one string, so that a large scenario takes little more memory than its file.
#[derive(Debug, Default)]
pub(crate) struct Grid {
    text: String,
    cell_ends: Vec<u32>,
    rows: Vec<RowEnd>,
    /// A workbook has none.
    pub(crate) separator: Option<Separator>,
    /// That of its sheet.
    pub(crate) name: Option<String>,
    /// The lines of a Markdown text that are in no table.
    pub(crate) prose: String,
    /// Those on a workbook's cells.
    pub(crate) comments: Vec<String>,
    /// The other tables of a Markdown text, or the other visible sheets of a workbook.
    pub(crate) others: Vec<Grid>,
}

#[derive(Clone, Copy, Debug)]
struct RowEnd {
    line: u32,
    cells_so_far: u32,
    is_comment: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Row<'g> {
    text: &'g str,
    start: u32,
    cell_ends: &'g [u32],
    /// In the file, from 1.
    pub(crate) line: usize,
    pub(crate) is_comment: bool,
}

impl Grid {
    pub(super) fn separated_by(separator: Separator) -> Grid {
        Grid { separator: Some(separator), ..Grid::default() }
    }

    /// Adds a row, unless it is blank or a rule such as `-----`. `first_is_quoted` keeps a name like `#1` a name.
    pub(crate) fn push_row(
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
            check_text(cell, "a cell")?;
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

    pub(crate) fn check_cells(&self, most: usize) -> Result<()> {
        if self.cell_ends.len() > most {
            return Err(Diagnostic::new(format!("the table has more than the limit of {most} cells"))
                .with_help("keep only its tasks, each on a row"));
        }
        Ok(())
    }

    pub(crate) fn check_size(&self, mebibytes: usize) -> Result<()> {
        check_size(&self.text, "the table", mebibytes)
    }

    /// Whether one more row would still be searched for a header.
    pub(super) fn is_all_searched(&self) -> bool {
        self.rows.len() < ROWS_SEARCHED && self.cell_ends.len() < CELLS_SEARCHED
    }

    /// The rows among which a header is sought.
    pub(crate) fn opening(&self) -> impl Iterator<Item = Row<'_>> {
        let within = self.rows.partition_point(|row| (row.cells_so_far as usize) < CELLS_SEARCHED);
        self.rows().take(ROWS_SEARCHED.min(within + 1))
    }

    pub(crate) fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        (0..self.rows.len()).map(|index| {
            let RowEnd { line, cells_so_far, is_comment } = self.rows[index];
            let first = index.checked_sub(1).map_or(0, |before| self.rows[before].cells_so_far) as usize;
            let start = first.checked_sub(1).map_or(0, |before| self.cell_ends[before]);
            let cell_ends = &self.cell_ends[first..cells_so_far as usize];
            Row { text: &self.text, start, cell_ends, line: line as usize, is_comment }
        })
    }

    /// The last row that `is_header` accepts before the numbers begin. A comment will do if no other row does.
    pub(crate) fn header(&self, is_header: impl Fn(Row<'_>) -> bool) -> Option<Row<'_>> {
        let mut found: Option<Row<'_>> = None;
        for row in self.opening() {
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
    pub(crate) fn fit_under(&self, header: Row<'_>) -> usize {
        let below = self.opening().filter(|row| row.line > header.line);
        let rating = |row: Row<'_>| row.numbers() + usize::from(row.len() == header.len());
        1 + below.filter(|row| row.len() <= header.len()).map(rating).sum::<usize>()
    }

    /// Whether an empty cell leaves no trace.
    pub(crate) fn is_spaced(&self) -> bool {
        matches!(self.separator, Some(Separator::Gap | Separator::Space))
    }
}

/// Text that is read word by word takes many times its size.
pub(super) fn check_text(text: &str, what: &str) -> Result<()> {
    check_size(text, what, 1)
}

fn check_size(text: &str, what: &str, mebibytes: usize) -> Result<()> {
    if text.len() > mebibytes << 20 {
        return Err(Diagnostic::new(format!("{what} has more than the limit of {mebibytes} MiB"))
            .with_help("keep only the tasks"));
    }
    Ok(())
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
    pub(crate) fn len(self) -> usize {
        self.cell_ends.len()
    }

    /// The length of all of its cells.
    pub(crate) fn bytes(self) -> usize {
        self.cell_ends.last().map_or(0, |end| (end - self.start) as usize)
    }

    /// Empty past the end of the row.
    pub(crate) fn cell(self, column: usize) -> &'g str {
        let Some(&end) = self.cell_ends.get(column) else { return "" };
        let start = column.checked_sub(1).map_or(self.start, |before| self.cell_ends[before]);
        &self.text[start as usize..end as usize]
    }

    pub(crate) fn cells(self) -> impl Iterator<Item = &'g str> {
        (0..self.len()).map(move |column| self.cell(column))
    }

    /// How many cells hold a number.
    pub(crate) fn numbers(self) -> usize {
        self.cells().filter(|cell| is_number(cell)).count()
    }

    /// A cell too many shifts the others, as a decimal comma does between commas.
    pub(crate) fn check_width(self, columns: usize) -> Result<()> {
        if self.len() > columns && !is_remark(self.cell(columns)) {
            let message = format!("the row has {} cells, and the table has {columns} columns", self.len());
            return Err(Diagnostic::new(message)
                .with_help("name every column, and put quotes around a cell that holds the separator"));
        }
        Ok(())
    }

    /// For a header: a warning of the columns that are not among `used`.
    pub(crate) fn unused_columns(self, used: &[usize]) -> Option<Diagnostic> {
        let is_unused = |&(position, cell): &(usize, &str)| !cell.is_empty() && !used.contains(&position);
        let names: Vec<&str> = self.cells().enumerate().filter(is_unused).map(|(_, cell)| cell).collect();
        (!names.is_empty()).then(|| Diagnostic::new(format!("columns that are not used: {}", listed(&names))))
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
