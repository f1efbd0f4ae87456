//! Tables, as text or in a workbook. A [`Grid`] holds their cells, for task tables and scenarios alike.

mod cell_formats;
mod grid;
mod heading;
mod layout;
mod numbers;
mod opening;
mod rows;
mod split;
mod tasks;
mod unknown;
mod words;
mod workbook;

pub(super) use grid::{Grid, Row};
pub(super) use heading::Heading;
pub(super) use numbers::Numbers;
pub(super) use tasks::read;
pub(super) use words::Words;
pub(super) use workbook::is_workbook;
