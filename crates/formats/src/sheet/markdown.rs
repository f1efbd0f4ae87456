//! The tables of a Markdown text, without their markup.

use modeshift_trusted::diagnostic::Result;

use super::grid::Grid;
use super::numbers::is_number;
use super::separator::Separator;
use crate::text::source::Source;

/// So many lines before a table are its titles, which may mention units.
const TITLE_LINES: usize = 20;

/// Without the marks of a quotation around it.
fn unquoted(line: &str) -> &str {
    line.trim_start_matches(|c: char| c == '>' || c.is_whitespace()).trim_end()
}

/// Such as `|---|:-:|`, and the `+---+` of a grid.
fn is_rule(line: &str) -> bool {
    line.contains(['-', '=']) && line.contains(['|', '+']) && line.chars().all(|c| "|-:=+ \t".contains(c))
}

pub(super) fn has_table(text: &str) -> bool {
    let mut pairs = text.lines().zip(text.lines().skip(1));
    text.contains('|') && pairs.any(|(header, below)| header.contains('|') && is_rule(unquoted(below)))
}

/// Each table as a grid. One that repeats the header of the one before, or has none, goes on with that.
pub(super) fn tables(source: &Source<'_>, most_cells: usize) -> Result<Vec<Grid>> {
    const MOST_TABLES: usize = 256;
    let (mut tables, mut prose, mut header) = (Vec::<Grid>::new(), Vec::new(), Vec::new());
    let mut is_inside = false;
    for (number, line) in (1..).zip(source.text.lines().map(unquoted)).filter(|(_, line)| !is_rule(line)) {
        if !is_in_table(line) {
            is_inside = false;
            prose.extend((!line.is_empty() && prose.len() < TITLE_LINES).then_some((number, line)));
            continue;
        }
        let placed = |error: modeshift_trusted::Diagnostic| error.in_file(source.name, Some(number));
        let cells = cells(line).map_err(placed)?;
        let goes_on =
            cells == header || (cells.len() == header.len() && cells.iter().any(|cell| is_number(cell)));
        if !is_inside && !goes_on && tables.len() < MOST_TABLES {
            let mut grid = Grid::separated_by(Separator::Markdown);
            prose
                .drain(..)
                .try_for_each(|(number, line)| grid.push_row(number, &[format!("# {line}")], false))?;
            tables.push(grid);
            header = cells.clone();
        }
        is_inside = true;
        let share = most_cells / tables.len();
        let grid = tables.last_mut().expect("the first row has begun a table");
        grid.push_row(number, &cells, true).and_then(|()| grid.check_cells(share)).map_err(placed)?;
    }
    Ok(tables)
}

/// The lines outside the tables.
pub(super) fn prose(text: &str) -> String {
    text.lines().filter(|line| !is_in_table(line)).flat_map(|line| [unquoted(line), "\n"]).collect()
}

fn is_in_table(line: &str) -> bool {
    line.contains('|') && !line.starts_with("<!--")
}

fn cells(line: &str) -> Result<Vec<String>> {
    Grid::check_width(line.matches('|').count())?;
    let line = line.replace("\\|", "\0");
    let line = line.strip_prefix('|').unwrap_or(&line);
    Ok(line
        .strip_suffix('|')
        .unwrap_or(line)
        .split('|')
        .map(|cell| plain(&cell.replace('\0', "|")))
        .collect())
}

fn plain(cell: &str) -> String {
    const REPLACED: [(&str, &str); 14] = [
        ("<br>", " "),
        ("<br/>", " "),
        ("<br />", " "),
        ("<sub>", "_"),
        ("</sub>", ""),
        ("&nbsp;", " "),
        ("&micro;", "\u{b5}"),
        ("&mu;", "\u{b5}"),
        ("&lt;", "<"),
        ("&amp;", "&"),
        ("\\_", "_"),
        ("**", ""),
        ("~~", ""),
        ("`", ""),
    ];
    if !cell.contains(['<', '&', '\\', '*', '~', '`', '_', '[', '$']) {
        return cell.trim().to_owned();
    }
    let text = REPLACED.iter().fold(cell.to_owned(), |text, (markup, plain)| text.replace(markup, plain));
    let mut text = text.trim();
    while let Some(inside) =
        ['*', '_', '$'].into_iter().find_map(|mark| text.strip_prefix(mark)?.strip_suffix(mark))
    {
        text = inside;
    }
    let link = text.strip_prefix('[').and_then(|link| link.split_once("](")).filter(|_| text.ends_with(')'));
    link.map_or(text, |(label, _)| label).to_owned()
}
