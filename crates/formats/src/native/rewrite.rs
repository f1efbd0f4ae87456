//! Puts new values into a user's own TOML file without losing its comments.

use modeshift_kernel::Ticks;
use modeshift_trusted::model::{Affinity, System, TaskSpec};
use toml_edit::{DocumentMut, Item, TableLike, Value};

use super::read::parse;
use crate::options::LoadOptions;
use crate::text::source::Source;
use crate::text::tree::Node;

/// `original` with the priorities and affinities of `system`, if it is a TOML file that then reads as exactly that system.
pub fn with_priorities_added(original: &str, system: &System) -> Option<String> {
    rewritten(original, system, |table, task| {
        set(table, "priority", i64::try_from(task.priority?).ok()?.into());
        task.affinity.into_iter().for_each(|affinity| set(table, "affinity", processors(affinity)));
        Some(())
    })
}

/// The same for its budgets, and for the lengths and counts of the sections that the file lists.
pub fn with_budgets_replaced(original: &str, system: &System) -> Option<String> {
    let time = |ticks: Ticks| match system.timebase().tick() {
        Some(_) => system.timebase().show(ticks).into(),
        None => Value::from(ticks.0 as i64),
    };
    rewritten(original, system, |table, task| {
        set(
            table,
            "wcet",
            if let [only] = task.wcet[..] {
                time(only)
            } else {
                task.wcet.iter().copied().map(time).collect()
            },
        );
        for (position, section) in task.sections.iter().enumerate() {
            let written = table.get_mut("sections")?.get_mut(position)?.as_table_like_mut()?;
            set(written, "length", time(section.length));
            if section.count > 1 {
                set(written, "count", i64::try_from(section.count).ok()?.into());
            }
        }
        Some(())
    })
}

fn rewritten(
    original: &str,
    system: &System,
    edit: impl Fn(&mut dyn TableLike, &TaskSpec) -> Option<()>,
) -> Option<String> {
    let mut document: DocumentMut = original.parse().ok()?;
    for (position, task) in system.tasks().iter().enumerate() {
        edit(document.get_mut("task")?.get_mut(position)?.as_table_like_mut()?, task)?;
    }
    let text = document.to_string();
    let source = Source::decode("system.toml", text.as_bytes(), &mut Vec::new()).ok()?;
    let read_back =
        parse(&source, &Node::from_toml(&source).ok()?, &LoadOptions::default(), Vec::new()).ok()?.system;
    (read_back == *system).then_some(text)
}

fn set(table: &mut dyn TableLike, key: &str, mut value: Value) {
    if let Some(old) = table.get(key).and_then(Item::as_value) {
        *value.decor_mut() = old.decor().clone();
    } else if let Some(last) = table.iter_mut().filter_map(|(_, item)| item.as_value_mut()).last()
        && last.decor().suffix().and_then(|suffix| suffix.as_str()) == Some(" ")
    {
        // The space before an inline table's brace would come before a comma.
        last.decor_mut().set_suffix("");
    }
    *table.entry(key).or_insert(Item::None) = Item::Value(value);
}

fn processors(affinity: Affinity) -> Value {
    let numbers = affinity.iter().map(|processor| processor as i64);
    if affinity.count() == 1 { (affinity.first() as i64).into() } else { numbers.collect() }
}
