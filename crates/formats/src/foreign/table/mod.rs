//! Task tables, as people type them.

mod columns;
mod header;
mod heading;
mod layout;
mod opening;
mod rows;
mod tasks;
mod unknown;

pub(super) use tasks::read;
