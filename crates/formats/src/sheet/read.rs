//! From bytes to a grid, whichever way the table was saved.

use modeshift_trusted::diagnostic::{Diagnostic, Result};

use super::grid::{Grid, check_text};
use super::separator::Separator;
use super::split::Extent;
use super::{markdown, split, workbook};
use crate::format::is_packed;
use crate::text::source::Source;

/// Reads text or a workbook. `fit` rates how much a grid looks like the table that is wanted, 0 for not at
/// all, and so chooses the separator, the sheet, or one of a Markdown text's tables.
pub(crate) fn read_grid(
    name: &str,
    bytes: &[u8],
    sheet: Option<&str>,
    most_cells: usize,
    fit: impl Fn(&Grid) -> usize,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Grid> {
    if is_packed(bytes) {
        return workbook::read(name, bytes, sheet, fit, warnings).map_err(|error| error.in_file(name, None));
    }
    let source = Source::decode(name, bytes, warnings)?;
    if markdown::has_table(&source.text) {
        let mut tables = markdown::tables(&source, most_cells)?;
        if let Some(best) = (0..tables.len()).rev().max_by_key(|&table| fit(&tables[table])) {
            let mut grid = tables.remove(best);
            (grid.others, grid.prose) = (tables, markdown::prose(&source.text));
            return check_text(&grid.prose, "the text around the tables").map(|()| grid);
        }
    }
    let rating = |&separator: &Separator| {
        split::split(&source, separator, Extent::Opening).map_or(0, |grid| fit(&grid))
    };
    let best = Separator::ALL.into_iter().rev().max_by_key(rating).unwrap_or(Separator::ALL[0]);
    split::split(&source, best, Extent::Whole { most_cells })
}
