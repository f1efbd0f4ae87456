//! Puts priorities and affinities into a user's own TOML file without losing its comments.

use modeshift_trusted::model::{Affinity, System};
use toml_edit::{DocumentMut, Item, Table, Value};

use super::read::parse;
use crate::options::LoadOptions;
use crate::text::source::Source;
use crate::text::tree::Node;

/// `original` with the priorities and affinities of `system`, if it is a TOML file that then reads as exactly that system.
pub fn with_priorities_added(original: &str, system: &System) -> Option<String> {
    let mut document: DocumentMut = original.parse().ok()?;
    for (table, task) in document.get_mut("task")?.as_array_of_tables_mut()?.iter_mut().zip(system.tasks()) {
        set(table, "priority", i64::try_from(task.priority?).ok()?.into());
        task.affinity.into_iter().for_each(|affinity| set(table, "affinity", processors(affinity)));
    }
    let text = document.to_string();
    let source = Source::decode("system.toml", text.as_bytes(), &mut Vec::new()).ok()?;
    let read_back =
        parse(&source, &Node::from_toml(&source).ok()?, &LoadOptions::default(), Vec::new()).ok()?.system;
    (read_back == *system).then_some(text)
}

fn set(table: &mut Table, key: &str, mut value: Value) {
    if let Some(old) = table.get(key).and_then(Item::as_value) {
        *value.decor_mut() = old.decor().clone();
    }
    table[key] = Item::Value(value);
}

fn processors(affinity: Affinity) -> Value {
    let numbers = affinity.iter().map(|processor| processor as i64);
    if affinity.count() == 1 { (affinity.first() as i64).into() } else { numbers.collect() }
}
