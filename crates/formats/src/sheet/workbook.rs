//! The cells of an xlsx workbook, in bounded memory whatever the file claims about its size.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, Xlsx};
use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted, suggestion};
use modeshift_trusted::model::Quantity;

use super::grid::Grid;
use super::numbers::unambiguous;
use crate::format::COMPOUND_FILE;
use crate::text::names::listed;
use crate::text::source::MAX_SYSTEM_BYTES;

type Book<'b> = Xlsx<Cursor<&'b [u8]>>;

/// What a cell counts against the size limit besides its text.
const CELL_BYTES: usize = 32;
const MOST_SHEETS: usize = 256;

fn damaged(cause: impl Display) -> Diagnostic {
    Diagnostic::new(format!("this is not an xlsx workbook that can be read: {cause}"))
        .with_help("save it as `.xlsx` or as CSV, without a password")
}

/// What is left of the size limit.
struct Room(usize);

impl Room {
    fn take(&mut self, bytes: usize) -> Result<()> {
        self.0 = self.0.checked_sub(bytes).ok_or_else(|| {
            Diagnostic::new("the workbook unpacks to more than the limit of 64 MiB")
                .with_help("copy the table to a workbook of its own, or save it as CSV")
        })?;
        Ok(())
    }
}

/// The sheet that is named, or else the only one that fits.
pub(super) fn read(bytes: &[u8], sheet: Option<&str>, fit: impl Fn(&Grid) -> usize) -> Result<Grid> {
    if bytes.starts_with(COMPOUND_FILE) {
        return Err(damaged("it is an old `.xls` file, or has a password"));
    }
    check_unpacked_size(bytes)?;
    let mut book = Book::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    let mut room = Room(MAX_SYSTEM_BYTES);
    if let Some(wanted) = sheet {
        let name = names.iter().find(|name| *name == wanted).ok_or_else(|| {
            Diagnostic::new(format!("the workbook has no sheet {}", quoted(wanted)))
                .with_help(suggestion(wanted, names.iter().map(String::as_str)))
        })?;
        return read_sheet(&mut book, name, &mut room);
    }
    let choose =
        |why: String| Diagnostic::new(why).with_help("choose one with `--sheet NAME`, or save it as CSV");
    if names.len() > MOST_SHEETS {
        return Err(choose(format!("the workbook has more than {MOST_SHEETS} sheets")));
    }
    let (mut fitting, mut chosen) = (Vec::new(), Grid::default());
    for name in &names {
        let grid = read_sheet(&mut book, name, &mut room)?;
        if fit(&grid) > 0 {
            fitting.push(name);
            chosen = grid;
        } else if chosen.row_count() == 0 {
            chosen = grid;
        }
    }
    if fitting.len() > 1 {
        return Err(choose(format!("several sheets hold such a table: {}", listed(&fitting))));
    }
    Ok(chosen)
}

/// Unpacks everything once and keeps nothing, because the sizes that an archive states may be false.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut room = Room(MAX_SYSTEM_BYTES);
    for index in 0..archive.len() {
        let mut member = archive.by_index(index).map_err(damaged)?.take(room.0 as u64 + 1);
        room.take(io::copy(&mut member, &mut io::sink()).map_err(damaged)? as usize)?;
    }
    Ok(())
}

fn read_sheet(book: &mut Book<'_>, name: &str, room: &mut Room) -> Result<Grid> {
    let merged = book.merge_cells_by_sheet_name(name).map_err(damaged)?;
    // Cell by cell: a whole range would take memory for every gap between two far corners.
    let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
    let mut cells: BTreeMap<(u32, u32), String> = BTreeMap::new();
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
        let text = cell_text(&cell.value, cell.formula.is_some());
        if !text.is_empty() {
            room.take(CELL_BYTES + text.len())?;
            cells.insert(cell.pos, text);
        }
    }
    // A cell that is merged downwards holds for each of its rows.
    for region in merged {
        let Some(text) = cells.get(&region.start).cloned() else { continue };
        for row in (region.start.0..=region.end.0).skip(1) {
            room.take(CELL_BYTES + text.len())?;
            cells.insert((row, region.start.1), text.clone());
        }
    }
    into_grid(cells, room)
}

fn into_grid(cells: BTreeMap<(u32, u32), String>, room: &mut Room) -> Result<Grid> {
    let (mut grid, mut row) = (Grid::default(), Vec::new());
    let mut cells = cells.into_iter().peekable();
    while let Some(((line, column), text)) = cells.next() {
        Grid::check_width(column as usize)?;
        room.take(4 * (column as usize - row.len()))?;
        row.resize(column as usize, String::new());
        row.push(text);
        if cells.peek().is_none_or(|((next, _), _)| *next != line) {
            grid.push_row(line as usize + 1, &row, true)?;
            row.clear();
        }
    }
    Ok(grid)
}

/// What cannot be a time gets a text that says why, and is refused if it stands where one is needed.
fn cell_text(value: &DataRef<'_>, has_formula: bool) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => {
            let size = Quantity::from_float(number.abs())
                .map_or_else(|| number.to_string(), |size| unambiguous(size.to_string()));
            if *number < 0.0 { format!("-{size}") } else { size }
        }
        DataRef::String(text) => text.clone(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => "(a date)".to_owned(),
        DataRef::Error(error) => format!("({error})"),
        DataRef::Empty if has_formula => "(a formula whose result was not saved)".to_owned(),
        DataRef::Empty => String::new(),
    }
}
