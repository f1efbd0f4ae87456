//! Puts priorities into a user's own TOML file without losing its comments.

use modeshift_trusted::model::System;
use toml_edit::{DocumentMut, value};

use super::read::parse;
use crate::format::Format;
use crate::options::LoadOptions;
use crate::text::source::Source;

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
    let source = Source::decode("system.toml", text.as_bytes(), &mut Vec::new()).ok()?;
    let read_back = parse(&source, Format::Toml, &LoadOptions::default(), Vec::new()).ok()?.system;
    (read_back == *system).then_some(text)
}
