//! What stands around the tasks: titles, comments, notes in cells, and other tables.

use modeshift_trusted::model::Effect;

use super::heading::Heading;
use super::layout::{Layout, filled};
use super::role::Role;
use super::{header, notes, rows};
use crate::foreign::import::Import;
use crate::foreign::prose::{self, names_mechanism};
use crate::sheet::grid::{Grid, Row};
use crate::sheet::words::Words;

/// The titles and comments of the table, but for tasks that are struck out, and the prose around it.
pub(super) fn remarks<'g>(grid: &'g Grid, layout: &'g Layout<'_>) -> impl Iterator<Item = String> {
    let header = layout.header.map_or(layout.top, |row| row.line);
    let is_remark = move |row: &Row<'_>| {
        (row.is_comment || row.line < header || row.len() == 1)
            && row.line != header
            && layout.has_times(*row) != [true; 2]
    };
    let own = grid.rows().filter(is_remark).filter(|row| grid.prose.is_empty() || !row.is_comment);
    own.map(|row| Vec::from_iter(row.cells()).join(" ")).chain(grid.prose.lines().map(str::to_owned))
}

/// As in `x4`.
fn is_multiple(note: &str) -> bool {
    let count = note.trim_matches(['x', '\u{d7}', ' ']);
    count.len() < note.len() && count.parse::<u64>().is_ok()
}

pub(super) fn note_remarks(grid: &Grid, layout: &Layout<'_>, rows: &[Row<'_>], import: &mut Import) {
    const MOST_NAMED: usize = 100;
    let has_note = |cell: &&str| {
        cell.starts_with(['~', '\u{2248}'])
            || notes::split(cell).1.is_some_and(|note| !Words::of(note).is_only_a_unit())
    };
    let cells = layout.columns(Role::is_time).flat_map(|column| filled(rows, column)).filter(has_note);
    let headings = layout
        .headings
        .iter()
        .filter(|heading| heading.role.is_some())
        .filter_map(|heading| heading.note.as_deref());
    let (telling, idle): (Vec<&str>, Vec<&str>) = cells.partition(|cell| names_mechanism(cell));
    import.unread(Effect::Harmless, "notes", &Vec::from_iter(headings.chain(idle)));

    let names = layout.cells(rows, Role::Name);
    let on_names = names
        .filter(|name| notes::split(name).1.is_some_and(|note| names_mechanism(note) || is_multiple(note)));
    let kinds = layout.cells(rows, Role::Kind).filter(|kind| names_mechanism(kind));
    let trailing = rows
        .iter()
        .flat_map(|row| row.cells().skip(layout.headings.len()))
        .filter(|cell| names_mechanism(cell));
    let comments = grid
        .comments
        .iter()
        .map(String::as_str)
        .filter(|text| names_mechanism(text) || prose::times(text).next().is_some());
    let inside =
        telling.into_iter().chain(on_names).chain(kinds).chain(trailing).chain(comments).map(str::to_owned);
    let around = remarks(grid, layout).filter(|remark| names_mechanism(remark));
    import.unread(Effect::Flattering, "remarks", &Vec::from_iter(inside.chain(around).take(MOST_NAMED)));
}

/// Whether it may hold more tasks, or more about these.
fn is_timed(table: &Grid) -> bool {
    let has_numbers = table.opening().any(|row| row.numbers() > 0);
    let tells = |cell: &str| {
        names_mechanism(cell)
            || prose::times(cell).next().is_some()
            || (has_numbers && (cell.ends_with('%') || Words::of(cell).unit.is_some()))
    };
    let is_about_tasks = |(known, row): (usize, Row<'_>)| {
        known > 1 && row.cells().any(|cell| Heading::new(cell).role.is_some_and(|role| role != Role::Name))
    };
    header::partial_fit(table).is_some_and(is_about_tasks)
        || table.opening().filter(|row| !row.is_comment).flat_map(Row::cells).any(tells)
}

pub(super) fn note_other_tables(grid: &Grid, import: &mut Import) {
    let (timed, others): (Vec<&Grid>, Vec<&Grid>) = grid.others.iter().partition(|table| is_timed(table));
    import.unread(
        Effect::Flattering,
        "other sheets",
        &Vec::from_iter(timed.iter().filter_map(|sheet| sheet.name.as_ref())),
    );
    for (tables, effect) in [(timed, Effect::Flattering), (others, Effect::Harmless)] {
        let firsts = tables
            .into_iter()
            .filter(|table| table.name.is_none())
            .filter_map(|table| table.rows().find(|row| !row.is_comment));
        let text = "the other tables were not read, and are taken not to matter";
        rows::note_lines(import, effect, text, Vec::from_iter(firsts.map(|row| row.line)).into_iter());
    }
}
