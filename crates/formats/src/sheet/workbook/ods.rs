//! OpenDocument workbooks. `calamine` would expand their repeated cells without a useful limit, and gives neither
//! percentages nor merged cells.

use modeshift_trusted::diagnostic::Result;
use rustc_hash::FxHashSet;

use super::cells::{Book, Cells, DATE, Position, Sheet, UNSAVED, damaged};
use super::shown::shown;
use crate::text::xml::{Element, child, children, members};

pub(super) struct OdsBook<'x> {
    pub(super) root: Element<'x>,
}

/// Whatever its namespace.
fn attribute<'x>(element: Element<'x>, name: &str) -> Option<&'x str> {
    element.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.value())
}

fn count(element: Element<'_>, name: &str) -> u32 {
    attribute(element, name).and_then(|count| count.parse().ok()).unwrap_or(1).max(1)
}

impl<'x> OdsBook<'x> {
    fn tables(&self) -> impl Iterator<Item = Element<'x>> + use<'x> {
        members(self.root, "body", "spreadsheet").flat_map(|sheets| children(sheets, "table"))
    }
}

impl Book for OdsBook<'_> {
    fn sheets(&self) -> Vec<Sheet> {
        let hides = |style: &Element<'_>| {
            child(*style, "table-properties").and_then(|it| attribute(it, "display")) == Some("false")
        };
        let hiding: FxHashSet<&str> = members(self.root, "automatic-styles", "style")
            .filter(hides)
            .filter_map(|it| attribute(it, "name"))
            .collect();
        let sheet = |table: Element<'_>| Sheet {
            name: attribute(table, "name").unwrap_or_default().to_owned(),
            is_hidden: attribute(table, "style-name").is_some_and(|style| hiding.contains(style)),
        };
        self.tables().map(sheet).collect()
    }

    fn comments(&self) -> Vec<String> {
        self.root.descendants().filter(|it| it.tag_name().name() == "annotation").map(text_of).collect()
    }

    fn read(&mut self, name: &str, cells: &mut Cells) -> Result<()> {
        let table = self.tables().find(|&table| attribute(table, "name").unwrap_or_default() == name);
        let mut line = 0_u32;
        for row in
            table.iter().flat_map(Element::descendants).filter(|row| row.tag_name().name() == "table-row")
        {
            let (rows, mut column) = (count(row, "number-rows-repeated"), 0_u32);
            for cell in row.children().filter(|cell| cell.tag_name().name().ends_with("table-cell")) {
                let columns = count(cell, "number-columns-repeated");
                let end = line
                    .checked_add(rows)
                    .zip(column.checked_add(columns))
                    .ok_or_else(|| damaged("it has too many cells"))?;
                add(cell, (line, column), end, cells)?;
                column = end.1;
            }
            line = line.saturating_add(rows);
        }
        Ok(())
    }
}

/// `cell` stands for all from `start` up to `end`.
fn add(cell: Element<'_>, start: Position, end: Position, cells: &mut Cells) -> Result<()> {
    let text = text_of(cell);
    if text.is_empty() {
        return Ok(());
    }
    let [rows, columns] = ["number-rows-spanned", "number-columns-spanned"].map(|name| count(cell, name) - 1);
    for row in start.0..end.0 {
        for column in start.1..end.1 {
            cells.put((row, column), text.clone())?;
            if rows > 0 || columns > 0 {
                cells.merge((row, column), (row.saturating_add(rows), column.saturating_add(columns)))?;
            }
        }
    }
    Ok(())
}

fn text_of(cell: Element<'_>) -> String {
    let piece = |node: Element<'_>| match node.tag_name().name() {
        "s" | "tab" | "line-break" => " ".to_owned(),
        _ => node.text().filter(|_| node.is_text()).unwrap_or_default().to_owned(),
    };
    let paragraphs: Vec<String> =
        children(cell, "p").map(|it| it.descendants().map(piece).collect()).collect();
    let text = paragraphs.join("\n");
    match (attribute(cell, "value-type"), attribute(cell, "value").and_then(|value| value.parse().ok())) {
        (Some("percentage"), Some(number)) => shown(number, "0%"),
        // The text is rounded and has the decimal mark of its author, but shows the unit.
        (_, Some(number)) => shown(
            number,
            &format!("0\"{}\"", text.rsplit(|c: char| c.is_ascii_digit()).next().unwrap_or_default()),
        ),
        (Some("date" | "time"), _) => DATE.to_owned(),
        (Some("boolean"), _) => attribute(cell, "boolean-value").map_or(text, str::to_owned),
        (None, _) if text.is_empty() && attribute(cell, "formula").is_some() => UNSAVED.to_owned(),
        _ if text.is_empty() => attribute(cell, "string-value").unwrap_or_default().to_owned(),
        _ => text,
    }
}
