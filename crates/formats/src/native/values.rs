//! Typed values from a tree, with errors that point at them.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted, suggestion};
use modeshift_trusted::model::Quantity;

use crate::text::source::Source;
use crate::text::tree::{Node, Value};

pub(crate) struct Reader<'s> {
    pub(crate) source: &'s Source<'s>,
}

impl Reader<'_> {
    /// `misplaced` says where a key belongs that is known elsewhere.
    pub(super) fn check_keys(
        &self,
        node: &Node<'_>,
        what: &str,
        known: &[&str],
        misplaced: fn(&str) -> Option<&str>,
    ) -> Result<()> {
        let Value::Table(entries) = &node.value else { return Err(self.expected(what, node)) };
        for (index, entry) in entries.iter().enumerate() {
            let key = quoted(&entry.key);
            let error = if !known.contains(&&*entry.key) {
                let help = misplaced(&entry.key)
                    .map_or_else(|| suggestion(&entry.key, known.iter().copied()), str::to_owned);
                Diagnostic::new(format!("unknown key {key}")).with_help(help)
            } else if entries[..index].iter().any(|earlier| earlier.key == entry.key) {
                Diagnostic::new(format!("the key {key} is given twice")).with_help("remove one of them")
            } else {
                continue;
            };
            return Err(error.at(self.source.place(entry.key_span.clone())));
        }
        Ok(())
    }

    pub(super) fn required<T>(
        &self,
        table: &Node<'_>,
        key: &str,
        read: impl Fn(&Self, &Node<'_>) -> Result<T>,
        help: &str,
    ) -> Result<T> {
        self.optional(table, key, read)?.ok_or_else(|| {
            Diagnostic::new(format!("`{key}` is missing"))
                .with_help(help)
                .at(self.source.place(table.span.clone()))
        })
    }

    pub(super) fn texts(&self, node: &Node<'_>) -> Result<Vec<String>> {
        self.list(node, Reader::text)
    }

    pub(super) fn flag(&self, node: &Node<'_>) -> Result<bool> {
        if let Value::Flag(flag) = node.value {
            Ok(flag)
        } else {
            Err(self.expected("`true` or `false`", node))
        }
    }

    pub(super) fn optional<T>(
        &self,
        table: &Node<'_>,
        key: &str,
        read: impl Fn(&Self, &Node<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let node = table.get(key).filter(|node| !matches!(node.value, Value::Null));
        node.map(|node| read(self, node)).transpose().map_err(|error| error.within(format_args!("`{key}`")))
    }

    pub(super) fn expected(&self, what: &str, node: &Node<'_>) -> Diagnostic {
        Diagnostic::new(format!("expected {what}, found {}", node.kind()))
            .with_help(format!("write {what} here"))
            .at(self.source.place(node.span.clone()))
    }

    pub(crate) fn parsed<T: std::str::FromStr<Err = Diagnostic>>(
        &self,
        node: &Node<'_>,
        what: &str,
    ) -> Result<T> {
        let (Value::Number(text) | Value::Text(text)) = &node.value else {
            return Err(self.expected(what, node));
        };
        text.parse().map_err(|error: Diagnostic| error.at(self.source.place(node.span.clone())))
    }

    pub(super) fn time(&self, node: &Node<'_>) -> Result<Quantity> {
        self.parsed(node, "a time such as 10 or \"8ms\"")
    }

    pub(crate) fn integer(&self, node: &Node<'_>) -> Result<u64> {
        let number: Quantity = self.parsed(node, "a whole number")?;
        number.as_integer().ok_or_else(|| {
            Diagnostic::new(format!("{number} is not a whole number below 2^64"))
                .with_help("write a small whole number here")
                .at(self.source.place(node.span.clone()))
        })
    }

    pub(crate) fn text(&self, node: &Node<'_>) -> Result<String> {
        match &node.value {
            Value::Text(text) | Value::Number(text) => Ok(text.to_string()),
            _ => Err(self.expected("text in quotes", node)),
        }
    }

    pub(super) fn list<T>(
        &self,
        node: &Node<'_>,
        read: impl Fn(&Self, &Node<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let Value::List(items) = &node.value else {
            return Err(self.expected("a list in square brackets", node));
        };
        items.iter().map(|item| read(self, item)).collect()
    }

    pub(super) fn one_or_list<T>(
        &self,
        node: &Node<'_>,
        read: impl Fn(&Self, &Node<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        if matches!(node.value, Value::List(_)) { self.list(node, read) } else { Ok(vec![read(self, node)?]) }
    }
}
