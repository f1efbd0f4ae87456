//! Text in aligned columns.

use std::fmt;

use comfy_table::{CellAlignment, presets};
use modeshift_trusted::diagnostic::printable;

/// Columns of text on the left, then columns of numbers. Every cell is made printable.
pub(crate) struct Table {
    table: comfy_table::Table,
    text_columns: usize,
}

impl Table {
    /// A heading's first line end breaks it in two. Users' text comes after that, or is printable already.
    pub(crate) fn new<S: AsRef<str>>(text_columns: usize, headings: impl IntoIterator<Item = S>) -> Table {
        let lines = |heading: S| heading.as_ref().splitn(2, '\n').map(printable).collect::<Vec<String>>();
        let headings: Vec<Vec<String>> = headings.into_iter().map(lines).collect();
        let most = headings.iter().map(Vec::len).max().unwrap_or(0);
        let mut table = comfy_table::Table::new();
        table.load_style(presets::NOTHING);
        table.set_header(headings.iter().map(|lines| "\n".repeat(most - lines.len()) + &lines.join("\n")));
        let mut table = Table { table, text_columns };
        table.align();
        table
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.table.add_row(cells.into_iter().map(|cell| printable(&cell)));
    }

    /// Those of these later columns that there are hold text too.
    pub(crate) fn set_text_columns(&mut self, columns: impl IntoIterator<Item = usize>) {
        for index in columns {
            self.table
                .column_mut(index)
                .into_iter()
                .for_each(|column| column.set_cell_alignment(CellAlignment::Left));
        }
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
