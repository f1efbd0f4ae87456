//! Excel's workbooks since 2007.

use std::io::Cursor;

use calamine::{Data, DataRef, Reader, Xlsx};
use modeshift_trusted::diagnostic::Result;

use super::cells::{Book, Cells, Sheet, UNSAVED, cell_text, damaged, worksheets};
use crate::text::archive::Archive;
use crate::text::source::Source;
use crate::text::xml::{Element, Xml};

pub(super) struct XlsxBook<'b> {
    book: Xlsx<Cursor<&'b [u8]>>,
    /// Libraries that cannot compute a formula save 0 for it, and ask for a calculation when the file is opened.
    awaits_calculation: bool,
    comments: Vec<String>,
}

impl<'b> XlsxBook<'b> {
    pub(super) fn open(bytes: &'b [u8], archive: &mut Archive<'_>) -> Result<XlsxBook<'b>> {
        let settings = archive.member("xl/workbook.xml").unwrap_or_default();
        let settings = String::from_utf8_lossy(&settings).replace('\'', "\"");
        let awaits_calculation =
            ["fullCalcOnLoad=\"1\"", "fullCalcOnLoad=\"true\""].iter().any(|it| settings.contains(it));
        let parts =
            archive.names().into_iter().filter(|name| name.contains("omment") && name.ends_with(".xml"));
        let comments = parts
            .map(|name| comments_in(&name, &archive.member(&name).unwrap_or_default()))
            .collect::<Result<Vec<_>>>()?
            .concat();
        Ok(XlsxBook { book: Xlsx::new(Cursor::new(bytes)).map_err(damaged)?, awaits_calculation, comments })
    }
}

fn comments_in(name: &str, part: &[u8]) -> Result<Vec<String>> {
    let source = Source::decode(name, part, &mut Vec::new())?;
    let xml = Xml::parse(&source)?;
    let comments = xml.document.descendants().filter(|it| it.tag_name().name() == "text");
    Ok(comments
        .map(|it| it.descendants().filter(Element::is_text).filter_map(|run| run.text()).collect())
        .collect())
}

impl Book for XlsxBook<'_> {
    fn sheets(&self) -> Vec<Sheet> {
        worksheets(self.book.sheets_metadata())
    }

    fn comments(&self) -> Vec<String> {
        self.comments.clone()
    }

    /// Cell by cell: a whole range would take memory for every gap between two far corners.
    fn read(&mut self, name: &str, cells: &mut Cells) -> Result<()> {
        for region in self.book.merge_cells_by_sheet_name(name).map_err(damaged)? {
            cells.merge(region.start, region.end)?;
        }
        let mut reader = self.book.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
            let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
            let value = Data::from(cell.get_value().clone());
            cells.put(
                cell.get_position(),
                cell_text(&value, format.map_or("", |format| &format.format_code)),
            )?;
        }
        drop(reader);
        // A reader gives either styles or formulas.
        let mut reader = self.book.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let is_zero = matches!(cell.value, DataRef::Int(0) | DataRef::Float(0.0));
            if cell.formula.is_some()
                && (cell.value == DataRef::Empty || (is_zero && self.awaits_calculation))
            {
                cells.put(cell.pos, UNSAVED.to_owned())?;
            }
        }
        Ok(())
    }
}
