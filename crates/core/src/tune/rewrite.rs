//! Puts priorities into a user's own TOML file without losing its comments.

use toml_edit::{DocumentMut, value};

use crate::formats::{LoadOptions, parse};
use crate::model::System;

/// `original` with the priorities of `system`, if it is a TOML file that then reads as exactly that system.
pub fn with_priorities_added(original: &str, system: &System) -> Option<String> {
    let mut document: DocumentMut = original.parse().ok()?;
    for (table, task) in document.get_mut("task")?.as_array_of_tables_mut()?.iter_mut().zip(system.tasks()) {
        let mut priority = value(i64::try_from(task.priority?).ok()?);
        if let Some(old) = table.get("priority").and_then(|item| item.as_value()) {
            *priority.as_value_mut()?.decor_mut() = old.decor().clone();
        }
        table["priority"] = priority;
    }
    let text = document.to_string();
    let read_back = parse("system.toml", text.as_bytes(), &LoadOptions::default()).ok()?.system;
    (read_back == *system).then_some(text)
}
