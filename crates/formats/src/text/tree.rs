//! TOML and JSON as one kind of tree that remembers where each value stands and keeps numbers as written.

use std::borrow::Cow;
use std::ops::Range;

use jsonc_parser::ast;
use jsonc_parser::common::Ranged;
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use toml::de::{DeTable, DeValue};

use super::source::Source;

const TOML_HELP: &str =
    "write `key = value`, with text and times with a unit in quotes, as in `period = \"10ms\"`";
const JSON_HELP: &str = "look for a missing comma, quote or bracket; for one system a line, name the file `.jsonl` or pass `--format jsonl`";

#[derive(Clone, Debug)]
pub struct Node<'a> {
    pub span: Range<usize>,
    pub value: Value<'a>,
}

#[derive(Clone, Debug)]
pub enum Value<'a> {
    Null,
    Number(Cow<'a, str>),
    Text(Cow<'a, str>),
    List(Vec<Node<'a>>),
    /// In the order of the file, with repeated keys kept.
    Table(Vec<Entry<'a>>),
    Flag(bool),
    /// Something that no key takes, by its description.
    Other(&'static str),
}

#[derive(Clone, Debug)]
pub struct Entry<'a> {
    pub key: Cow<'a, str>,
    pub key_span: Range<usize>,
    pub node: Node<'a>,
}

impl<'a> Node<'a> {
    pub fn from_toml(source: &'a Source<'_>) -> Result<Node<'a>> {
        check_size(source, toml_parser::Source::new(&source.text).lex())?;
        match DeTable::parse(&source.text) {
            Ok(table) => Ok(Node { span: 0..0, value: toml_table(table.into_inner()) }),
            Err(error) => Err(Diagnostic::new(format!("this is not valid TOML: {}", error.message().trim()))
                .with_help(
                    lookalike(source, error.span().unwrap_or(0..0).start).unwrap_or(TOML_HELP.to_owned()),
                )
                .at(source.place(error.span().unwrap_or(0..0)))),
        }
    }

    /// Accepts comments and trailing commas.
    pub fn from_json(source: &'a Source<'_>) -> Result<Node<'a>> {
        let mut scanner = jsonc_parser::Scanner::new(&source.text, &Default::default());
        check_size(source, std::iter::from_fn(|| scanner.scan().ok().flatten()))?;
        // A missing comma could turn `[1 000]` into two budgets.
        let options = jsonc_parser::ParseOptions { allow_missing_commas: false, ..Default::default() };
        match jsonc_parser::parse_to_ast(&source.text, &Default::default(), &options) {
            Ok(parsed) => Ok(parsed.value.map_or(Node { span: 0..0, value: Value::Null }, json_node)),
            Err(error) => Err(Diagnostic::new(format!("this is not valid JSON: {}", error.kind()))
                .with_help(lookalike(source, error.range().start).unwrap_or(JSON_HELP.to_owned()))
                .at(source.place(error.range().start..error.range().end))),
        }
    }

    /// The value of `key`, if this is a table that has it.
    pub fn get(&self, key: &str) -> Option<&Node<'a>> {
        let Value::Table(entries) = &self.value else { return None };
        entries.iter().find(|entry| entry.key == key).map(|entry| &entry.node)
    }

    /// Empty unless this is a table.
    pub fn entries(&self) -> &[Entry<'a>] {
        if let Value::Table(entries) = &self.value { entries } else { &[] }
    }

    /// The element at `index`, if this is a list that long.
    pub fn item(&self, index: usize) -> Option<&Node<'a>> {
        let Value::List(items) = &self.value else { return None };
        items.get(index)
    }

    /// What kind of value this is, for a message.
    pub fn kind(&self) -> &'static str {
        match self.value {
            Value::Null => "nothing",
            Value::Number(_) => "a number",
            Value::Text(_) => "text",
            Value::List(_) => "a list",
            Value::Table(_) => "a table",
            Value::Flag(_) => "true or false",
            Value::Other(kind) => kind,
        }
    }
}

/// Counts with the parser's own lexer, since it takes memory for each token before it looks at the nesting.
fn check_size(source: &Source<'_>, mut tokens: impl Iterator) -> Result<()> {
    const MOST_TOKENS: usize = 4_000_000;
    if source.text.len() > MOST_TOKENS && tokens.nth(MOST_TOKENS).is_some() {
        return Err(Diagnostic::new(format!(
            "the file has more than the limit of {MOST_TOKENS} values and brackets, marks and comments"
        ))
        .with_help("for many systems, use a `.jsonl` file with one system a line")
        .in_file(source.name, Some(source.first_line)));
    }
    Ok(())
}

/// Names a character that looks like a space or a quote and is none, if the line of the error has one.
fn lookalike(source: &Source<'_>, at: usize) -> Option<String> {
    const LOOKALIKES: [(&str, &str); 3] = [
        ("\u{a0}\u{202f}\u{2007}", "a no-break space"),
        ("\u{200b}\u{2009}\u{3000}\u{feff}", "an unusual space"),
        ("\u{201c}\u{201d}\u{201e}\u{2018}\u{2019}", "a curly quote"),
    ];
    let (before, after) = source.text.split_at(source.text.floor_char_boundary(at));
    let line =
        before.chars().rev().take_while(|&c| c != '\n').chain(after.chars().take_while(|&c| c != '\n'));
    let (odd, what) =
        line.into_iter().find_map(|c| Some((c, LOOKALIKES.iter().find(|it| it.0.contains(c))?.1)))?;
    Some(format!("this line has {what} (U+{:04X}): type a plain one in its place", u32::from(odd)))
}

fn toml_table(table: DeTable<'_>) -> Value<'_> {
    let mut entries: Vec<Entry<'_>> = table
        .into_iter()
        .map(|(key, value)| Entry { key_span: key.span(), key: key.into_inner(), node: toml_node(value) })
        .collect();
    entries.sort_by_key(|entry| entry.key_span.start);
    Value::Table(entries)
}

fn toml_node(spanned: toml::Spanned<DeValue<'_>>) -> Node<'_> {
    let span = spanned.span();
    let value = match spanned.into_inner() {
        DeValue::String(text) => Value::Text(text),
        DeValue::Integer(integer) => {
            let decimal =
                i128::from_str_radix(integer.as_str(), integer.radix()).map(|value| value.to_string());
            Value::Number(decimal.unwrap_or_else(|_| integer.to_string()).into())
        }
        DeValue::Float(float) => Value::Number(float.as_str().to_owned().into()),
        DeValue::Boolean(flag) => Value::Flag(flag),
        DeValue::Datetime(_) => Value::Other("a date"),
        DeValue::Array(items) => Value::List(items.into_iter().map(toml_node).collect()),
        DeValue::Table(table) => toml_table(table),
    };
    Node { span, value }
}

fn json_node(json: ast::Value<'_>) -> Node<'_> {
    let span = json.start()..json.end();
    let value = match json {
        ast::Value::StringLit(text) => Value::Text(text.value),
        ast::Value::NumberLit(number) => Value::Number(number.value.into()),
        ast::Value::BooleanLit(flag) => Value::Flag(flag.value),
        ast::Value::NullKeyword(_) => Value::Null,
        ast::Value::Array(array) => Value::List(array.elements.into_iter().map(json_node).collect()),
        ast::Value::Object(object) => Value::Table(object.properties.into_iter().map(json_entry).collect()),
    };
    Node { span, value }
}

fn json_entry(property: ast::ObjectProp<'_>) -> Entry<'_> {
    let key_span = property.name.start()..property.name.end();
    let key = match property.name {
        ast::ObjectPropName::String(text) => text.value,
        ast::ObjectPropName::Word(word) => word.value.into(),
    };
    Entry { key, key_span, node: json_node(property.value) }
}
