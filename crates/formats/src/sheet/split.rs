//! Splits text into cells.
//!
//! The `csv` crate does not split at runs of spaces, takes no quote after a stray space, and lets a quote that
//! is never closed swallow the tasks below it.

use std::borrow::Cow;

use modeshift_trusted::diagnostic::Result;
use modeshift_trusted::model::Unit;

use super::grid::Grid;
use super::numbers::is_number;
use super::separator::Separator;
use crate::text::source::Source;

const NO_BREAK_SPACE: char = '\u{a0}';

/// How much of a text to split.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    /// What is searched for a header.
    Opening,
    Whole {
        most_cells: usize,
    },
}

pub(super) fn split(source: &Source<'_>, separator: Separator, extent: Extent) -> Result<Grid> {
    const LINES_OF_OPENING: usize = 100_000;
    let mut grid = Grid::separated_by(separator);
    let most_cells = if let Extent::Whole { most_cells } = extent { most_cells } else { usize::MAX };
    let is_padded = grid.is_spaced() && source.text.contains(NO_BREAK_SPACE);
    let text: Cow<'_, str> =
        if is_padded { source.text.replace(NO_BREAK_SPACE, " ").into() } else { (&*source.text).into() };
    let (mut rest, mut line, mut cells) = (&*text, 1, Vec::new());
    while !rest.is_empty()
        && (extent != Extent::Opening || (grid.is_all_searched() && line < LINES_OF_OPENING))
    {
        let is_quoted = separator.skip_padding(rest).starts_with('"');
        cells.clear();
        let after = take_row(rest, separator, &mut cells)
            .and_then(|after| {
                grid.push_row(line, &cells, is_quoted)
                    .and_then(|()| grid.check_cells(most_cells))
                    .map(|()| after)
            })
            .map_err(|error| error.in_file(source.name, Some(line)))?;
        let after = after.trim_start_matches('\n');
        line += memchr::memchr_iter(b'\n', &rest.as_bytes()[..rest.len() - after.len()]).count();
        rest = after;
    }
    Ok(grid)
}

/// Returns the text after the row.
fn take_row<'t>(mut text: &'t str, separator: Separator, cells: &mut Vec<Cow<'t, str>>) -> Result<&'t str> {
    loop {
        text = separator.skip_padding(text);
        let (cell, after) = quoted_cell(text, separator).unwrap_or_else(|| plain_cell(text, separator));
        match cells.last_mut() {
            Some(before) if !matches!(separator, Separator::Mark(_)) && continues(before, &cell) => {
                *before = format!("{before} {cell}").into();
            }
            _ => cells.push(cell),
        }
        Grid::check_width(cells.len())?;
        match after.as_bytes().first() {
            None => return Ok(after),
            Some(b'\n') => return Ok(&after[1..]),
            Some(_) => text = &after[1..],
        }
    }
}

/// Whether the word is the unit of the one before, as in `10 ms` and `Period (ms)`.
fn continues(before: &str, word: &str) -> bool {
    let bracketed = word.strip_prefix(['(', '[']).and_then(|word| word.strip_suffix([')', ']']));
    let is_unit =
        |word: &str| word.len() < 16 && (word.parse::<Unit>().is_ok() || word.eq_ignore_ascii_case("hz"));
    match bracketed {
        Some(_) => !before.ends_with([')', ']']),
        None => before.ends_with(|c: char| c.is_ascii_digit()) && is_unit(word) && is_number(before),
    }
}

fn plain_cell(text: &str, separator: Separator) -> (Cow<'_, str>, &str) {
    let end = (0..text.len()).find(|&at| separator.ends_cell(&text.as_bytes()[at..])).unwrap_or(text.len());
    (text[..end].into(), &text[end..])
}

/// Nothing, unless a quote opens the cell and another closes it.
fn quoted_cell(text: &str, separator: Separator) -> Option<(Cow<'_, str>, &str)> {
    let inside = text.strip_prefix('"')?;
    let mut end = inside.find('"')?;
    while inside[end..].starts_with("\"\"") {
        end += 2 + inside[end + 2..].find('"')?;
    }
    let after = &inside[end + 1..];
    let after = if matches!(separator, Separator::Mark(_)) { separator.skip_padding(after) } else { after };
    separator.ends_cell(after.as_bytes()).then(|| (inside[..end].replace("\"\"", "\"").into(), after))
}
