//! rt-app's workloads. Times are whole microseconds, and the JSON is seldom strict.

mod events;
mod keys;
mod read;
mod write;

use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::Quantity;

use crate::text::source::Source;
use crate::text::tree::{Node, Value};

pub(super) use read::read;
pub use write::to_rt_app;

/// Our own key, which rt-app passes over.
const ASSUMPTIONS: &str = "modeshift_assumptions";

/// Gives a value to each bare `"suspend"`, as rt-app's own `workgen` does before it parses a file.
pub(super) fn mended(source: Source<'_>) -> Source<'_> {
    const KEY: &str = "\"suspend\"";
    let mut text = String::with_capacity(source.text.len());
    let mut pieces = source.text.split(KEY).peekable();
    while let Some(before) = pieces.next() {
        text.push_str(before);
        if let Some(after) = pieces.peek() {
            let is_bare = !before.trim_end().ends_with(':') && !after.trim_start().starts_with(':');
            text.push_str(if is_bare { "\"suspend\":0" } else { KEY });
        }
    }
    Source { text: text.into(), ..source }
}

/// The value of the last `key`, as in rt-app's parser.
fn get<'n, 'a>(table: &'n Node<'a>, key: &str) -> Option<&'n Node<'a>> {
    table.entries().iter().rfind(|entry| entry.key == key).map(|entry| &entry.node)
}

fn text<'n>(table: &'n Node<'_>, key: &str) -> Option<&'n str> {
    let Value::Text(text) = &get(table, key)?.value else { return None };
    Some(text)
}

fn integer(source: &Source<'_>, node: &Node<'_>) -> Result<i64> {
    let whole = |text: &str| i64::try_from(Quantity::signed_integer(text)?).ok();
    let number = if let Value::Number(text) | Value::Text(text) = &node.value { whole(text) } else { None };
    number.ok_or_else(|| {
        Diagnostic::new("this is not a whole number")
            .with_help("rt-app's times are whole microseconds")
            .at(source.place(node.span.clone()))
    })
}

/// A time or a count.
fn natural(source: &Source<'_>, node: &Node<'_>) -> Result<u64> {
    u64::try_from(integer(source, node)?).map_err(|_| {
        Diagnostic::new("this is negative")
            .with_help("use a positive value")
            .at(source.place(node.span.clone()))
    })
}

fn natural_at(source: &Source<'_>, table: &Node<'_>, key: &str) -> Result<Option<u64>> {
    get(table, key).map(|node| natural(source, node)).transpose()
}
