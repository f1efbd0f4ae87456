//! Workbooks: which format, and which sheet.

mod cells;
mod ods;
mod shown;
mod xls;
mod xlsx;

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted, suggestion};

use self::cells::{Book, Cells, Sheet, damaged};
use self::ods::OdsBook;
use self::xls::XlsBook;
use self::xlsx::XlsxBook;
use super::grid::Grid;
use crate::format::COMPOUND_FILE;
use crate::text::archive::Archive;
use crate::text::names::listed;
use crate::text::source::Source;
use crate::text::xml::Xml;

const MOST_SHEETS: usize = 256;

/// The sheet that is named, or else the only visible one that fits.
pub(super) fn read(
    file: &str,
    bytes: &[u8],
    sheet: Option<&str>,
    fit: impl Fn(&Grid) -> usize,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Grid> {
    let mut from = |book: &mut dyn Book| match sheet {
        Some(wanted) => named(book, wanted),
        None => fitting(book, &fit, |warning| warnings.push(warning.in_file(file, None))),
    };
    if bytes.starts_with(COMPOUND_FILE) {
        return from(&mut XlsBook::open(bytes)?);
    }
    let mut archive = Archive::open(bytes)?;
    let Some(content) = archive.member("content.xml") else {
        return from(&mut XlsxBook::open(bytes, &mut archive)?);
    };
    let source = Source::decode(file, &content, &mut Vec::new()).map_err(|_| damaged("it has a password"))?;
    from(&mut OdsBook { root: Xml::parse(&source)?.root("document-content")? })
}

fn grid_of(book: &mut dyn Book, name: &str, cells: &mut Cells) -> Result<Grid> {
    book.read(name, cells)?;
    cells.take_grid()
}

fn named(book: &mut dyn Book, wanted: &str) -> Result<Grid> {
    let sheets = book.sheets();
    if sheets.iter().all(|sheet| sheet.name != wanted) {
        return Err(Diagnostic::new(format!("the workbook has no sheet {}", quoted(wanted)))
            .with_help(suggestion(wanted, sheets.iter().map(|sheet| sheet.name.as_str()))));
    }
    grid_of(book, wanted, &mut Cells::new())
}

fn fitting(
    book: &mut dyn Book,
    fit: impl Fn(&Grid) -> usize,
    mut warn: impl FnMut(Diagnostic),
) -> Result<Grid> {
    const HELP: &str = "choose one with `--sheet NAME`, or save it as CSV";
    let (hidden, visible): (Vec<Sheet>, Vec<Sheet>) =
        book.sheets().into_iter().partition(|sheet| sheet.is_hidden);
    if visible.len() > MOST_SHEETS {
        return Err(
            Diagnostic::new(format!("the workbook has more than {MOST_SHEETS} sheets")).with_help(HELP)
        );
    }
    let (mut fitting, mut chosen, mut cells) = (Vec::new(), ("", Grid::default()), Cells::new());
    for Sheet { name, .. } in &visible {
        let grid = grid_of(book, name, &mut cells)?;
        let fits = fit(&grid) > 0;
        fitting.extend(fits.then_some(name));
        if fits || chosen.1.row_count() == 0 {
            chosen = (name, grid);
        }
    }
    if fitting.len() > 1 {
        return Err(Diagnostic::new(format!("several sheets hold such a table: {}", listed(&fitting)))
            .with_help(HELP));
    }
    if !hidden.is_empty() {
        let names: Vec<&String> = hidden.iter().map(|sheet| &sheet.name).collect();
        let message =
            format!("the sheet {} was read, and no hidden one: {}", quoted(chosen.0), listed(&names));
        warn(Diagnostic::new(message).with_help("`--sheet NAME` reads a hidden one"));
    }
    Ok(chosen.1)
}
