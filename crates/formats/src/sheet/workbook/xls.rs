//! Excel's workbooks of 1997 to 2003. `calamine` gives their values but not their number formats, without which 60%
//! would pass for 0.6, so those are taken from the records here (MS-XLS, section 2.4).

use std::io::{Cursor, Read};

use calamine::{Reader, Xls, XlsOptions};
use modeshift_trusted::diagnostic::Result;
use rustc_hash::FxHashMap;

use super::cells::{Book, Cells, MOST_SHEETS, Position, Sheet, UNSAVED, cell_text, damaged, worksheets};
use crate::text::source::MAX_SYSTEM_BYTES;

const MOST_CELLS: usize = 2_000_000;
const MOST_COMMENTS: usize = 10_000;
const FORMULA: u16 = 0x0006;
const END_OF_PART: u16 = 0x000a;
const SHEET: u16 = 0x0085;
const SEVERAL_NUMBERS: u16 = 0x00bd;
const CONTINUATION: u16 = 0x003c;
const TEXT_BOX: u16 = 0x01b6;
const STYLE: u16 = 0x00e0;
const NUMBER: u16 = 0x0203;
const SHORT_NUMBER: u16 = 0x027e;
const FORMAT: u16 = 0x041e;
const BUILT_IN_PERCENTAGES: [u16; 2] = [9, 10];

pub(super) struct XlsBook<'b> {
    book: Xls<Cursor<&'b [u8]>>,
    stream: Vec<u8>,
    /// Each style's number format.
    styles: Vec<u16>,
    formats: FxHashMap<u16, String>,
    /// Where each sheet's records begin.
    starts: Vec<usize>,
}

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// The type and the data of each, up to the end of a sheet or of the part before the sheets.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let kind = word(stream, 0).filter(|&kind| kind != END_OF_PART)?;
        let (data, rest) = stream.get(4..)?.split_at_checked(word(stream, 2)?.into())?;
        stream = rest;
        Some((kind, data))
    })
}

/// A flag before it tells UTF-16 from Latin-1.
fn text_of(data: &[u8]) -> Option<String> {
    let (flags, text) = data.split_first()?;
    let wide = || char::decode_utf16(text.chunks(2).filter_map(|pair| word(pair, 0))).flatten().collect();
    Some(if flags & 1 == 1 { wide() } else { text.iter().copied().map(char::from).collect() })
}

fn format_of(data: &[u8]) -> Option<(u16, String)> {
    Some((word(data, 0)?, text_of(data.get(4..)?)?))
}

impl<'b> XlsBook<'b> {
    pub(super) fn open(bytes: &'b [u8]) -> Result<XlsBook<'b>> {
        let (mut file, mut stream) =
            (cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?, Vec::new());
        let workbook = file
            .open_stream("Workbook")
            .map_err(|_| damaged("it has a password, or is older than Excel 97"))?;
        workbook.take(MAX_SYSTEM_BYTES as u64).read_to_end(&mut stream).map_err(damaged)?;
        let mut options = XlsOptions::default();
        options.max_cells = MOST_CELLS;
        let book = Xls::new_with_options(Cursor::new(bytes), options).map_err(damaged)?;
        let of_kind =
            |wanted: u16| records(&stream).filter(move |&(kind, _)| kind == wanted).map(|(_, data)| data);
        let built_in = BUILT_IN_PERCENTAGES.map(|number| (number, "0%".to_owned()));
        let formats = built_in.into_iter().chain(of_kind(FORMAT).filter_map(format_of)).collect();
        let styles = of_kind(STYLE).map(|data| word(data, 2).unwrap_or(0)).collect();
        let starts = of_kind(SHEET)
            .map(|data| data.first_chunk().map_or(0, |it| u32::from_le_bytes(*it) as usize))
            .collect();
        Ok(XlsBook { book, stream, styles, formats, starts })
    }

    fn records_of(&self, name: &str) -> impl Iterator<Item = (u16, &[u8])> {
        let sheet = self.book.sheets_metadata().iter().position(|sheet| sheet.name == name);
        let start =
            sheet.and_then(|sheet| self.starts.get(sheet)).and_then(|&start| self.stream.get(start..));
        records(start.unwrap_or_default())
    }

    /// Libraries that cannot compute save empty text for every formula, and Excel only for some.
    fn unsaved_in(&self, name: &str) -> Vec<Position> {
        const EMPTY_TEXT: u8 = 3;
        let empty = |(_, data): (u16, &[u8])| {
            (data.get(6) == Some(&EMPTY_TEXT) && word(data, 12) == Some(u16::MAX)).then_some(())?;
            Some((word(data, 0)?.into(), word(data, 2)?.into()))
        };
        self.records_of(name)
            .filter(|&(kind, _)| kind == FORMULA)
            .map(empty)
            .collect::<Option<_>>()
            .unwrap_or_default()
    }

    /// The style of each cell that holds a number or a formula.
    fn styles_in(&self, name: &str) -> FxHashMap<Position, u16> {
        let mut styles = FxHashMap::default();
        for (kind, data) in self.records_of(name) {
            let count = match kind {
                FORMULA | NUMBER | SHORT_NUMBER => 1,
                SEVERAL_NUMBERS => data.len().saturating_sub(6) / 6,
                _ => 0,
            };
            let cell = |index: usize| {
                let position = (word(data, 0)?.into(), u32::from(word(data, 2)?) + index as u32);
                Some((position, word(data, 4 + 6 * index)?))
            };
            styles.extend((0..count).filter_map(cell));
        }
        styles
    }
}

impl Book for XlsBook<'_> {
    fn sheets(&self) -> Vec<Sheet> {
        worksheets(self.book.sheets_metadata())
    }

    /// The text of a comment follows the record of its box.
    fn comments(&self) -> Vec<String> {
        let all = || {
            self.starts
                .iter()
                .take(MOST_SHEETS)
                .filter_map(|&start| self.stream.get(start..))
                .flat_map(records)
        };
        let texts =
            all().zip(all().skip(1)).filter(|(first, next)| (first.0, next.0) == (TEXT_BOX, CONTINUATION));
        texts.take(MOST_COMMENTS).filter_map(|(_, (_, data))| text_of(data)).collect()
    }

    fn read(&mut self, name: &str, cells: &mut Cells) -> Result<()> {
        self.unsaved_in(name).into_iter().try_for_each(|position| cells.put(position, UNSAVED.to_owned()))?;
        for region in self.book.merge_cells_by_sheet_name(name).map_err(damaged)? {
            cells.merge(region.start, region.end)?;
        }
        let (range, styles) = (self.book.worksheet_range(name).map_err(damaged)?, self.styles_in(name));
        let (top, left) = range.start().unwrap_or_default();
        range.used_cells().try_for_each(|(row, column, value)| {
            let position = (top + row as u32, left + column as u32);
            let format = styles
                .get(&position)
                .and_then(|&style| self.formats.get(self.styles.get(usize::from(style))?));
            cells.put(position, cell_text(value, format.map_or("", String::as_str)))
        })
    }
}
