//! YAML as the tree that TOML and JSON give.

use std::borrow::Cow;

use modeshift_trusted::diagnostic::{Diagnostic, Result};
use rustc_hash::FxHashMap;
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, StrInput};

use super::source::Source;
use super::tree::{Entry, Node, Value};

/// The parser holds all of a `[...]` before it gives any of it, so only the size of the text bounds its memory.
const MOST_BYTES: usize = 4 << 20;
/// What aliases repeat counts each time, and so does each byte of a text.
const MOST_WEIGHT: usize = 64 << 20;
const NODE_WEIGHT: usize = 128;
const MOST_DEPTH: usize = 64;

struct Builder<'a> {
    source: &'a Source<'a>,
    parser: Parser<'a, StrInput<'a>>,
    line_starts: Vec<usize>,
    /// Each with its weight and its height.
    anchors: FxHashMap<usize, (Node<'a>, usize, usize)>,
    weight: usize,
    deepest: usize,
}

pub(crate) fn parse<'a>(source: &'a Source<'_>) -> Result<Node<'a>> {
    if source.text.len() > MOST_BYTES {
        return Err(
            Diagnostic::new("the YAML is larger than the limit of 4 MiB").with_help("keep only its tasks")
        );
    }
    let line_starts = [0].into_iter().chain(source.text.match_indices('\n').map(|(at, _)| at + 1)).collect();
    let parser = Parser::new_from_str(&source.text);
    let mut builder =
        Builder { source, parser, line_starts, anchors: FxHashMap::default(), weight: 0, deepest: 0 };
    let mut root = None;
    loop {
        match builder.next()? {
            (Event::StreamEnd, _) => return Ok(root.unwrap_or(Node { span: 0..0, value: Value::Null })),
            (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd, _) => {}
            (_, at) if root.is_some() => {
                return Err(builder.refusal(
                    "the YAML has a second document",
                    "put each system in a file of its own",
                    at,
                ));
            }
            first => root = Some(builder.node(first, 0)?),
        }
    }
}

impl<'a> Builder<'a> {
    fn offset(&self, marker: Marker) -> usize {
        let start = self.line_starts.get(marker.line().saturating_sub(1));
        start.map_or(usize::MAX, |start| start + marker.col()).min(self.source.text.len())
    }

    fn refusal(&self, message: &str, help: &str, at: usize) -> Diagnostic {
        Diagnostic::new(message).with_help(help).at(self.source.place(at..at))
    }

    fn next(&mut self) -> Result<(Event<'a>, usize)> {
        match self.parser.next() {
            Some(Ok((event, span))) => Ok((event, self.offset(span.start))),
            Some(Err(error)) => Err(self.refusal(
                &format!("this is not valid YAML: {}", error.info()),
                "look at the indentation, which must be spaces, and for a missing colon",
                self.offset(*error.marker()),
            )),
            None => Ok((Event::StreamEnd, self.source.text.len())),
        }
    }

    fn grow(&mut self, weight: usize, depth: usize, at: usize) -> Result<()> {
        (self.weight, self.deepest) = (self.weight + weight, self.deepest.max(depth));
        if self.weight > MOST_WEIGHT || depth > MOST_DEPTH {
            return Err(self.refusal(
                "the YAML has more values or nesting than the limit",
                "keep only its tasks",
                at,
            ));
        }
        Ok(())
    }

    fn node(&mut self, (event, at): (Event<'a>, usize), depth: usize) -> Result<Node<'a>> {
        let (weight_before, deepest_before) = (self.weight, std::mem::take(&mut self.deepest));
        self.grow(NODE_WEIGHT, depth, at)?;
        let (value, anchor) = match event {
            Event::Scalar(text, style, anchor, _) => {
                self.grow(text.len(), depth, at)?;
                (scalar(text, style), anchor)
            }
            Event::SequenceStart(anchor, _) => (Value::List(self.items(depth)?), anchor),
            Event::MappingStart(anchor, _) => (Value::Table(self.entries(depth)?), anchor),
            Event::Alias(anchor) if self.anchors.contains_key(&anchor) => {
                let (_, weight, height) = self.anchors[&anchor];
                self.grow(weight, depth + height, at)?;
                (self.anchors[&anchor].0.value.clone(), 0)
            }
            _ => return Err(self.refusal("this YAML value holds itself, or is cut off", "write it out", at)),
        };
        let (node, weight) = (Node { span: at..at, value }, self.weight - weight_before);
        if anchor != 0 {
            self.grow(weight, depth, at)?;
            self.anchors.insert(anchor, (node.clone(), weight, self.deepest - depth));
        }
        self.deepest = self.deepest.max(deepest_before);
        Ok(node)
    }

    fn items(&mut self, depth: usize) -> Result<Vec<Node<'a>>> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd | Event::MappingEnd, _) => return Ok(items),
                event => items.push(self.node(event, depth + 1)?),
            }
        }
    }

    /// The key `<<` brings in the entries of other tables, unless this one has their keys.
    fn entries(&mut self, depth: usize) -> Result<Vec<Entry<'a>>> {
        let (mut items, mut entries, mut merged) = (self.items(depth)?.into_iter(), Vec::new(), Vec::new());
        while let Some((key, node)) = items.next().zip(items.next()) {
            match (key.value, node.value) {
                (Value::Text(name), Value::List(tables)) if name == "<<" => {
                    merged.extend(tables.into_iter().map(|table| table.value));
                }
                (Value::Text(name), table) if name == "<<" => merged.push(table),
                (Value::Text(name) | Value::Number(name), value) => {
                    entries.push(Entry {
                        key: name,
                        key_span: key.span,
                        node: Node { span: node.span, value },
                    });
                }
                _ => return Err(self.refusal("this key is not text", "put it in quotes", key.span.start)),
            }
        }
        let mut known: rustc_hash::FxHashSet<Cow<'a, str>> =
            entries.iter().map(|entry| entry.key.clone()).collect();
        for table in merged {
            let Value::Table(more) = table else {
                return Err(
                    Diagnostic::new("`<<` takes a table, or a list of them").with_help("write `<<: *name`")
                );
            };
            entries.extend(more.into_iter().filter(|entry| known.insert(entry.key.clone())));
        }
        Ok(entries)
    }
}

fn scalar(text: Cow<'_, str>, style: ScalarStyle) -> Value<'_> {
    match &*text {
        _ if style != ScalarStyle::Plain => Value::Text(text),
        "" | "~" | "null" | "Null" | "NULL" => Value::Null,
        "true" | "True" | "TRUE" => Value::Flag(true),
        "false" | "False" | "FALSE" => Value::Flag(false),
        number if number.parse::<f64>().is_ok_and(f64::is_finite) => Value::Number(text),
        _ => Value::Text(text),
    }
}
