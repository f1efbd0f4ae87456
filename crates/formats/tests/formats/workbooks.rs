//! Workbooks. The fixtures were written by openpyxl, xlwt and odfpy. `brakes.xlsx` has a sheet of notes before its tasks.

use std::io::{Cursor, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::{BRAKES, BRAKES_XLSX, changed, table, table_with};

/// One table with a hidden sheet before it, a merged cell, and units and a percentage in number formats.
pub const SHOWN: [&[u8]; 3] = [
    include_bytes!("fixtures/shown.xlsx"),
    include_bytes!("fixtures/shown.xls"),
    include_bytes!("fixtures/shown.ods"),
];
pub const TASK_SHEET: &str = "xl/worksheets/sheet2.xml";

pub fn member(name: &str) -> String {
    let mut text = String::new();
    ZipArchive::new(Cursor::new(BRAKES_XLSX))
        .unwrap()
        .by_name(name)
        .unwrap()
        .read_to_string(&mut text)
        .unwrap();
    text
}

/// The fixture with one member replaced.
pub fn workbook_with(name: &str, contents: impl AsRef<[u8]>) -> Vec<u8> {
    let mut archive = ZipArchive::new(Cursor::new(BRAKES_XLSX)).unwrap();
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    let replaced = archive.index_for_name(name).unwrap();
    for index in (0..archive.len()).filter(|&index| index != replaced) {
        writer.raw_copy_file(archive.by_index(index).unwrap()).unwrap();
    }
    writer.start_file(name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
    writer.write_all(contents.as_ref()).unwrap();
    writer.finish().unwrap().into_inner()
}

fn with_change(from: &str, to: &str) -> Vec<u8> {
    workbook_with(TASK_SHEET, changed(&member(TASK_SHEET), from, to))
}

#[test]
fn the_sheet_that_holds_tasks_is_found() {
    assert_eq!(table(BRAKES_XLSX).tells(&[]).system(), table(BRAKES).system());
    let twice = workbook_with("xl/worksheets/sheet1.xml", changed(&member(TASK_SHEET), "0.75", "0.5"));
    let sheet = |name: &str| table_with(&twice, |options| options.sheet = Some(name.into()));
    table(&twice).is_refused(&["`Notes`, `Tasks`", "--sheet"]);
    assert_eq!(sheet("Notes").system().tasks()[0].wcet[0].0, 500_000);
    sheet("Task").is_refused(&["did you mean `Tasks`?"]);
}

#[test]
fn a_formula_counts_by_its_saved_result() {
    let noisy = with_change("<v>0.75</v>", "<f>0.7+0.05</f><v>0.75000000000000011</v>");
    assert_eq!(table(noisy).tells(&[]).system(), table(BRAKES).system());
    table(with_change("<v>1000</v>", "<f>B4*0.8</f><v></v>")).is_refused(&["tasks.txt:4", "was not saved"]);
}

#[test]
fn a_merged_cell_holds_for_each_of_its_rows() {
    let sheet = changed(&member(TASK_SHEET), "<c r=\"C3\" t=\"n\"><v>20</v></c>", "");
    let merged =
        changed(&sheet, "</sheetData>", "</sheetData><mergeCells><mergeCell ref=\"C2:C3\"/></mergeCells>");
    assert_eq!(table(workbook_with(TASK_SHEET, merged)).system().tasks()[1].deadline.0, 4_000_000);
}

#[test]
fn a_far_cell_takes_no_memory_for_the_gap() {
    let far = "<row r=\"1048576\"><c r=\"XFD1048576\"><v>1</v></c></row></sheetData>";
    table(with_change("</sheetData>", far)).is_refused(&["tasks.txt:1048576", "16384 cells"]);
}

#[test]
fn what_cannot_be_unpacked_within_the_limit_is_refused() {
    let packed = workbook_with(TASK_SHEET, vec![b' '; (64 << 20) + 1]);
    assert!(packed.len() < 1 << 20);
    table(packed).is_refused(&["64 MiB"]);
    table(&BRAKES_XLSX[..2000]).is_refused(&["not a workbook"]);
    table(b"\xd0\xcf\x11\xe0\xa1\xb1").is_refused(&["not a workbook", "without a password"]);
}

#[test]
fn every_format_is_read_as_its_visible_sheet_shows_it() {
    for bytes in SHOWN {
        table(bytes)
            .tells(&["the sheet `Tasks` was read, and no hidden one: `Old`"])
            .is(&["pump 10ms/10ms 2ms", "Lüfter 50ms/40ms 1.2505ms"]);
        table_with(bytes, |options| options.sheet = Some("Old".into())).tells(&[]).is(&["pump 1/1 1"]);
    }
}

#[test]
fn a_formula_that_a_library_did_not_compute_is_refused() {
    table(include_bytes!("fixtures/uncomputed.xls")).is_refused(&["tasks.txt:2", "was not saved"]);
}
