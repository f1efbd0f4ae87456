//! Text in aligned columns.

use std::fmt;

use comfy_table::{CellAlignment, presets};

use crate::diagnostic::printable;

/// Columns of text on the left, then columns of numbers. Every cell is made printable.
pub(crate) struct Table {
    table: comfy_table::Table,
    text_columns: usize,
}

impl Table {
    /// A heading may have several lines, separated by `|`.
    pub(crate) fn new<S: AsRef<str>>(text_columns: usize, headings: impl IntoIterator<Item = S>) -> Table {
        let headings: Vec<String> = headings.into_iter().map(|text| printable(text.as_ref())).collect();
        let breaks = |heading: &String| usize::from(heading.contains('|'));
        let most = headings.iter().map(breaks).max().unwrap_or(0);
        let mut table = comfy_table::Table::new();
        table.load_style(presets::NOTHING);
        table.set_header(
            headings.iter().map(|text| "\n".repeat(most - breaks(text)) + &text.replacen('|', "\n", 1)),
        );
        let mut table = Table { table, text_columns };
        table.align();
        table
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.table.add_row(cells.into_iter().map(|cell| printable(&cell)));
    }

    fn align(&mut self) {
        for (index, column) in self.table.column_iter_mut().enumerate() {
            column.set_padding((2, 0));
            if index >= self.text_columns {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.table.trim_fmt())
    }
}
