//! From bytes to a grid, whichever way the table was saved.

use modeshift_trusted::diagnostic::{Diagnostic, Result};

use super::grid::{Grid, ROWS_SEARCHED};
use super::separator::Separator;
use super::{cell_formats, split, workbook};
use crate::format::is_workbook;
use crate::text::source::Source;

/// Reads text or a workbook. `fit` rates how much a grid looks like the table that is wanted, 0 for not at
/// all, and so chooses the separator or the sheet.
pub(crate) fn read_grid(
    name: &str,
    bytes: &[u8],
    sheet: Option<&str>,
    fit: impl Fn(&Grid) -> usize,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Grid> {
    if is_workbook(bytes) {
        let grid = workbook::read(bytes, sheet, fit).map_err(|error| error.in_file(name, None))?;
        warnings.extend(cell_formats::shown_units(bytes).map(|warning| warning.in_file(name, None)));
        return Ok(grid);
    }
    let source = Source::decode(name, bytes, warnings)?;
    let rating =
        |&separator: &Separator| split::split(&source, separator, ROWS_SEARCHED).map_or(0, |grid| fit(&grid));
    let best = Separator::ALL.into_iter().rev().max_by_key(rating).unwrap_or(Separator::ALL[0]);
    split::split(&source, best, usize::MAX)
}
