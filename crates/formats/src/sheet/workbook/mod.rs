//! Workbooks: which format, and which sheet.

mod cells;
mod ods;
mod shown;
mod xls;
mod xlsx;

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted, suggestion};

use self::cells::{Book, Cells, MOST_SHEETS, Sheet, damaged};
use self::ods::OdsBook;
use self::xls::XlsBook;
use self::xlsx::XlsxBook;
use super::grid::{Grid, check_text};
use crate::format::COMPOUND_FILE;
use crate::text::archive::Archive;
use crate::text::names::listed;
use crate::text::source::Source;
use crate::text::xml::Xml;

/// The sheet that is named, or else the only visible one that fits.
pub(super) fn read(
    file: &str,
    bytes: &[u8],
    sheet: Option<&str>,
    fit: impl Fn(&Grid) -> usize,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Grid> {
    let mut from = |book: &mut dyn Book| {
        let mut grid = match sheet {
            Some(wanted) => named(book, wanted)?,
            None => fitting(book, &fit, |warning| warnings.push(warning.in_file(file, None)))?,
        };
        grid.comments = book.comments();
        check_text(&grid.comments.concat(), "the text of the comments").map(|()| grid)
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
    let mut grid = cells.take_grid()?;
    grid.name = Some(name.to_owned());
    Ok(grid)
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
    let mut cells = Cells::new();
    let mut grids: Vec<Grid> =
        visible.iter().map(|sheet| grid_of(book, &sheet.name, &mut cells)).collect::<Result<_>>()?;
    let fitting: Vec<usize> = (0..grids.len()).filter(|&sheet| fit(&grids[sheet]) > 0).collect();
    if fitting.len() > 1 {
        let names: Vec<&String> = fitting.iter().map(|&sheet| &visible[sheet].name).collect();
        return Err(
            Diagnostic::new(format!("several sheets hold such a table: {}", listed(&names))).with_help(HELP)
        );
    }
    let position = fitting.first().copied().or(grids.iter().position(|grid| grid.row_count() > 0));
    let mut chosen = position.map(|position| grids.remove(position)).unwrap_or_default();
    chosen.others = grids;
    if !hidden.is_empty() {
        let names: Vec<&String> = hidden.iter().map(|sheet| &sheet.name).collect();
        let message = format!(
            "the sheet {} was read, and no hidden one: {}",
            quoted(chosen.name.as_deref().unwrap_or_default()),
            listed(&names)
        );
        warn(Diagnostic::new(message).with_help("`--sheet NAME` reads a hidden one"));
    }
    Ok(chosen)
}
