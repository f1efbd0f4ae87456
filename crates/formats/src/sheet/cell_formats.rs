//! Units that a workbook only shows, through a number format such as `0" ms"`. They are no part of a cell's value.

use std::collections::BTreeSet;
use std::io::{Cursor, Read};

use modeshift_trusted::diagnostic::Diagnostic;
use modeshift_trusted::model::Unit;

use crate::text::names::listed;

/// A warning, if there are any. The size of `workbook` has been checked.
pub(super) fn shown_units(workbook: &[u8]) -> Option<Diagnostic> {
    let (mut archive, mut styles) = (zip::ZipArchive::new(Cursor::new(workbook)).ok()?, String::new());
    archive.by_name("xl/styles.xml").ok()?.read_to_string(&mut styles).ok()?;
    let codes = styles.split("formatCode=\"").skip(1).filter_map(|rest| rest.split('"').next());
    let units: BTreeSet<Unit> = codes.filter_map(|code| literal_text(code).parse().ok()).collect();
    let symbols: Vec<&str> = units.into_iter().map(Unit::symbol).collect();
    let warning =
        Diagnostic::new(format!("number formats show units, which were not read: {}", listed(&symbols)));
    (!symbols.is_empty()).then(|| warning.with_help("write each unit in its heading, as in `Period (ms)`"))
}

/// What a format shows as it stands: text in quotes, and single characters after a backslash.
fn literal_text(code: &str) -> String {
    let code = code.replace("&quot;", "\"").replace("&#181;", "\u{b5}").replace("&#956;", "\u{b5}");
    let for_positive_numbers = code.split(';').next().unwrap_or_default();
    let mut text = String::new();
    for (index, part) in for_positive_numbers.split('"').enumerate() {
        if index % 2 == 1 {
            text += part;
        } else {
            text.extend(part.split('\\').skip(1).filter_map(|escaped| escaped.chars().next()));
        }
    }
    text
}
