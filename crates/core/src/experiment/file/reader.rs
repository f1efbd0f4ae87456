//! Takes values from the file's tree, with errors that point at them.

use std::ops::Range;

use modeshift_formats::text::source::Source;
use modeshift_formats::text::tree::{Entry, Node, Value};
use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted, suggestion};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use super::keys::{ANALYSIS_KEYS, PROTOCOL_KEYS, TOP_KEYS};

/// One option with its value.
#[derive(Clone, Debug)]
pub(super) struct Setting {
    pub(super) key: String,
    pub(super) value: serde_json::Value,
    pub(super) span: Range<usize>,
}

/// A table of options, each of which has a default.
pub(super) trait Options: Default + Serialize + DeserializeOwned {
    fn keys() -> Vec<String> {
        json!(Self::default()).as_object().map(|table| table.keys().cloned().collect()).unwrap_or_default()
    }
}

impl<T: Default + Serialize + DeserializeOwned> Options for T {}

pub(super) struct Reader<'s> {
    pub(super) source: &'s Source<'s>,
}

/// A whole number is an integer however it is written, so `1e5` can be a count.
pub(super) fn number(value: f64) -> serde_json::Value {
    if value.fract() == 0.0 && value.abs() < 9e15 { (value as i64).into() } else { value.into() }
}

impl Reader<'_> {
    pub(super) fn error(&self, span: &Range<usize>, message: impl Into<String>, help: &str) -> Diagnostic {
        Diagnostic::new(message).with_help(help).at(self.source.place(span.clone()))
    }

    /// The entries of a table that has only `known` keys.
    pub(super) fn entries<'n, 'a>(
        &self,
        node: &'n Node<'a>,
        known: &[impl AsRef<str>],
    ) -> Result<&'n [Entry<'a>]> {
        let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
        let Value::Table(entries) = &node.value else {
            let help = format!("write a table with keys such as `{}`", known[0]);
            return Err(self.error(&node.span, format!("expected a table, found {}", node.kind()), &help));
        };
        for (index, Entry { key, key_span, .. }) in entries.iter().enumerate() {
            if !known.contains(&&**key) {
                return Err(self.error(
                    key_span,
                    format!("unknown key {}", quoted(key)),
                    &key_help(key, &known),
                ));
            }
            if entries[..index].iter().any(|earlier| earlier.key == *key) {
                return Err(self.twice(key, key_span));
            }
        }
        Ok(entries)
    }

    pub(super) fn twice(&self, key: &str, span: &Range<usize>) -> Diagnostic {
        self.error(span, format!("{} is given twice", quoted(key)), "remove one of them")
    }

    /// The entries of a table of options, each checked by itself.
    pub(super) fn settings<O: Options>(&self, table: Option<&Node<'_>>) -> Result<Vec<Setting>> {
        let Some(table) = table else { return Ok(Vec::new()) };
        let setting =
            |entry: &Entry<'_>| self.setting::<O>(&entry.key, self.json(&entry.node)?, &entry.node.span);
        self.entries(table, &O::keys())?.iter().map(setting).collect()
    }

    pub(super) fn setting<O: Options>(
        &self,
        key: &str,
        value: serde_json::Value,
        span: &Range<usize>,
    ) -> Result<Setting> {
        let takes_list = json!(O::default())[key].is_array();
        if value.is_array() && !takes_list {
            let help =
                "to try several values, list them under `[grid]`; to draw from a range, write \"LOW..HIGH\"";
            return Err(self.error(span, format!("`{key}` takes one value, not a list"), help));
        }
        self.decoded::<O>(key, json!({ key: value }), span)?;
        Ok(Setting { key: key.to_owned(), value, span: span.clone() })
    }

    pub(super) fn value<T: DeserializeOwned>(&self, table: &Node<'_>, key: &str) -> Result<Option<T>> {
        table.get(key).map(|node| self.decoded(key, self.json(node)?, &node.span)).transpose()
    }

    /// A whole number above 0.
    pub(super) fn count(&self, table: &Node<'_>, key: &str) -> Result<Option<u64>> {
        match (self.value(table, key)?, table.get(key)) {
            (Some(0), Some(node)) => {
                Err(self.error(&node.span, format!("`{key}` cannot be 0"), "use 1 or more"))
            }
            (count, _) => Ok(count),
        }
    }

    fn decoded<T: DeserializeOwned>(
        &self,
        key: &str,
        value: serde_json::Value,
        span: &Range<usize>,
    ) -> Result<T> {
        serde_json::from_value(value).map_err(|error| {
            let text = error.to_string();
            let (message, help) = match (text.rsplit_once(", expected "), text.rsplit_once("; ")) {
                (Some((_, kind)), _) => {
                    ("this is the wrong kind of value", format!("write {}", in_words(kind)))
                }
                (None, Some((message, help))) => (message, help.to_owned()),
                (None, None) => (&*text, "correct the value".to_owned()),
            };
            self.error(span, format!("`{key}`: {message}"), &help)
        })
    }

    pub(super) fn json(&self, node: &Node<'_>) -> Result<serde_json::Value> {
        match &node.value {
            Value::Text(text) => Ok(json!(text)),
            Value::List(items) => items.iter().map(|item| self.json(item)).collect(),
            Value::Number(text) => {
                let real = || text.parse().ok().filter(|real: &f64| real.is_finite()).map(number);
                let value = text.parse::<u64>().ok().map(Into::into).or_else(real);
                value.ok_or_else(|| self.error(&node.span, "this is not a finite number", "write one"))
            }
            _ => self.source.text[node.span.clone()].parse::<bool>().map(Into::into).map_err(|_| {
                let message = format!("expected a value, found {}", node.kind());
                self.error(&node.span, message, "write a number, text in quotes, `true` or `false`")
            }),
        }
    }
}

/// What serde expected.
fn in_words(kind: &str) -> &str {
    match kind {
        "usize" | "u64" => "a whole number that is not negative, without quotes",
        "f64" => "a number, without quotes",
        "a boolean" => "`true` or `false`, without quotes",
        "a string" => "text in quotes",
        _ => "a list in square brackets",
    }
}

fn key_help(key: &str, known: &[&str]) -> String {
    let homes = [
        (crate::generate::GenerateOptions::keys(), "under `[generate]` or `[grid]`"),
        (crate::experiment::jobs::Jobs::keys(), "under `[simulate]` or `[grid]`"),
        (ANALYSIS_KEYS.map(String::from).into(), "under `[[analysis]]`, which takes lists"),
        (PROTOCOL_KEYS.map(String::from).into(), "under `[[protocol]]`, which takes lists"),
        (TOP_KEYS.map(String::from).into(), "above the first table"),
    ];
    match homes.iter().find(|(keys, _)| keys.iter().any(|known| known == key)) {
        Some((_, home)) => format!("it belongs {home}"),
        None => suggestion(key, known.iter().copied()),
    }
}
