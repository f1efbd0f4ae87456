//! Keeps users' text as text in a CSV file that a spreadsheet may open.

use std::borrow::Cow;

/// Whether a spreadsheet would take the text for a formula, after any apostrophes that already guard it.
fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// The text as one CSV cell: quoted if need be, and behind an apostrophe if it looks like a formula.
pub fn csv_cell(text: &str) -> Cow<'_, str> {
    let guarded: Cow<'_, str> =
        if looks_like_formula(text) { format!("'{text}").into() } else { text.into() };
    if guarded.contains([',', ';', '"', '\t', '\n', '\r']) || guarded.starts_with('#') {
        format!("\"{}\"", guarded.replace('"', "\"\"")).into()
    } else {
        guarded
    }
}

/// Undoes the apostrophe of [`csv_cell`].
pub(crate) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(cell)
}
