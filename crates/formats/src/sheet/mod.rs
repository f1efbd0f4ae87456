//! Cells, as text or in a workbook, for task tables and scenarios alike.

pub(crate) mod cell;
mod cell_formats;
pub(crate) mod grid;
pub(crate) mod numbers;
pub(crate) mod read;
pub(crate) mod separator;
mod split;
pub(crate) mod words;
mod workbook;
