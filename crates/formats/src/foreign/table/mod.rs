//! Task tables, as people type them.

mod columns;
mod header;
mod heading;
mod layout;
mod levels;
mod notes;
mod opening;
mod priority;
mod read;
mod role;
mod rows;
mod sharing;
mod surroundings;
mod tasks;
mod times;
mod unknown;

pub(super) use read::{MOST_CELLS, read, read_records};
