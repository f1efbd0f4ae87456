//! The cells of a sheet, in bounded memory whatever the file claims about its size.

use std::collections::BTreeMap;
use std::fmt::Display;

use calamine::Data;
use modeshift_trusted::diagnostic::{Diagnostic, Result};

use super::shown::shown;
use crate::sheet::grid::Grid;
use crate::sheet::numbers::is_number;
use crate::text::source::MAX_SYSTEM_BYTES;

/// What a cell counts against the size limit besides its text.
const CELL_BYTES: usize = 32;
pub(super) const MOST_SHEETS: usize = 256;
pub(super) const UNSAVED: &str = "(a formula whose result was not saved)";
pub(super) const DATE: &str = "(a date)";

/// A row and a column, from 0.
pub(super) type Position = (u32, u32);

pub(super) struct Sheet {
    pub(super) name: String,
    pub(super) is_hidden: bool,
}

/// A workbook of any format.
pub(super) trait Book {
    fn sheets(&self) -> Vec<Sheet>;
    fn read(&mut self, name: &str, cells: &mut Cells) -> Result<()>;
    /// Those on the cells of all sheets.
    fn comments(&self) -> Vec<String>;
}

pub(super) fn damaged(cause: impl Display) -> Diagnostic {
    Diagnostic::new(format!("this is not a workbook that can be read: {cause}"))
        .with_help("save it as `.xlsx`, `.ods` or CSV, without a password")
}

/// Gathers one sheet after the other, within one limit for all.
pub(super) struct Cells {
    room: usize,
    texts: BTreeMap<Position, String>,
    merged: Vec<[Position; 2]>,
}

impl Cells {
    pub(super) fn new() -> Cells {
        Cells { room: MAX_SYSTEM_BYTES, texts: BTreeMap::new(), merged: Vec::new() }
    }

    fn take_room(&mut self, bytes: usize) -> Result<()> {
        self.room = self.room.checked_sub(bytes).ok_or_else(|| {
            Diagnostic::new("the workbook unpacks to more than the limit of 64 MiB")
                .with_help("copy the table to a workbook of its own, or save it as CSV")
        })?;
        Ok(())
    }

    pub(super) fn put(&mut self, position: Position, text: String) -> Result<()> {
        if !text.is_empty() {
            self.take_room(CELL_BYTES + text.len())?;
            self.texts.insert(position, text);
        }
        Ok(())
    }

    pub(super) fn merge(&mut self, start: Position, end: Position) -> Result<()> {
        self.merged.push([start, end]);
        self.take_room(CELL_BYTES)
    }

    /// A merged cell holds for each of its rows, and a number also for each of its columns. Text across columns is a
    /// title, or a heading over others.
    fn spread_merged(&mut self) -> Result<()> {
        for [start, end] in std::mem::take(&mut self.merged) {
            let Some(text) = self.texts.get(&start).cloned() else { continue };
            self.take_room(text.len())?;
            let last_column = if is_number(&text) { end.1.max(start.1) } else { start.1 };
            for row in start.0..=end.0 {
                (start.1..=last_column).try_for_each(|column| self.put((row, column), text.clone()))?;
            }
        }
        Ok(())
    }

    /// The sheet so far, which leaves room for the next.
    pub(super) fn take_grid(&mut self) -> Result<Grid> {
        self.spread_merged()?;
        let (mut grid, mut row) = (Grid::default(), Vec::new());
        let mut cells = std::mem::take(&mut self.texts).into_iter().peekable();
        while let Some(((line, column), text)) = cells.next() {
            Grid::check_width(column as usize)?;
            self.take_room(4 * (column as usize - row.len()))?;
            row.resize(column as usize, String::new());
            row.push(text);
            if cells.peek().is_none_or(|((next, _), _)| *next != line) {
                grid.push_row(line as usize + 1, &row, true)?;
                row.clear();
            }
        }
        Ok(grid)
    }
}

/// What cannot be a time gets a text that says why, and is refused if it stands where one is needed.
pub(super) fn cell_text(value: &Data, number_format: &str) -> String {
    match value {
        Data::Int(number) if number_format.is_empty() => number.to_string(),
        Data::Int(number) => shown(*number as f64, number_format),
        Data::Float(number) => shown(*number, number_format),
        Data::String(text) => text.clone(),
        Data::Bool(value) => value.to_string(),
        Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => DATE.to_owned(),
        Data::Error(error) => format!("({error})"),
        Data::Empty => String::new(),
    }
}

/// Those that hold cells, and not a chart.
pub(super) fn worksheets(all: &[calamine::Sheet]) -> Vec<Sheet> {
    let sheets = all.iter().filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
    sheets
        .map(|it| Sheet { name: it.name.clone(), is_hidden: it.visible != calamine::SheetVisible::Visible })
        .collect()
}
