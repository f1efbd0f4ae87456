//! Reads our own system file, TOML or JSON, from its tree, and finds the place of any value in it.

use std::ops::Range;

use modeshift_trusted::diagnostic::{Diagnostic, Field, Place, Result, quoted, suggestion};
use modeshift_trusted::model::Quantity;

use crate::draft::fields::{Criticality, FORMAT_VERSION, Processors, SectionDraft, SystemDraft, TaskDraft};
use crate::draft::{Loaded, finish};
use crate::format::Format;
use crate::options::LoadOptions;
use crate::text::source::Source;
use crate::text::tree::{Node, Value};

const SYSTEM_KEYS: [&str; 9] =
    ["processors", "unit", "tick", "levels", "task", "name", "overhead", "version", "$schema"];
const TASK_KEYS: [&str; 13] = [
    "name",
    "period",
    "deadline",
    "wcet",
    "criticality",
    "priority",
    "offset",
    "importance",
    "overhead",
    "affinity",
    "jitter",
    "sections",
    "preemptive",
];
const SECTION_KEYS: [&str; 3] = ["lock", "length", "count"];

pub(crate) fn parse(
    source: &Source<'_>,
    format: Format,
    options: &LoadOptions,
    warnings: Vec<Diagnostic>,
) -> Result<Loaded> {
    let root = tree(source, format)?;
    let draft = read(source, &root)?;
    finish(draft, None, options, warnings, |field| Some(source.place(span_of(&root, field)?)))
}

/// Where a file that was read states `field`.
pub(crate) fn place_of(source: &Source<'_>, format: Format, field: Field) -> Option<Place> {
    Some(source.place(span_of(&tree(source, format).ok()?, field)?))
}

fn tree<'s>(source: &'s Source<'_>, format: Format) -> Result<Node<'s>> {
    if format == Format::Toml { Node::from_toml(source) } else { Node::from_json(source) }
}

fn read(source: &Source<'_>, root: &Node<'_>) -> Result<SystemDraft> {
    let reader = Reader { source };
    // A newer file may have keys that we do not know, and the version is the better thing to say.
    let version = reader.optional(root, "version", Reader::integer)?;
    if version.is_some_and(|version| version != FORMAT_VERSION) {
        return Ok(SystemDraft { version, ..SystemDraft::default() });
    }
    reader.check_keys(root, "a system", &SYSTEM_KEYS)?;
    Ok(SystemDraft {
        version,
        name: reader.optional(root, "name", Reader::text)?,
        processors: reader.optional(root, "processors", Reader::integer)?,
        unit: reader.optional(root, "unit", |reader, node| reader.parsed(node, "a unit such as \"ms\""))?,
        tick: reader.optional(root, "tick", Reader::time)?,
        levels: reader
            .optional(root, "levels", |reader, node| reader.list(node, Reader::text))?
            .unwrap_or_default(),
        overhead: reader.optional(root, "overhead", Reader::time)?,
        tasks: root.get("task").map(|tasks| reader.tasks(tasks)).transpose()?.unwrap_or_default(),
    })
}

/// The span of `field`, or of the nearest thing around it that the file has.
fn span_of(root: &Node<'_>, field: Field) -> Option<Range<usize>> {
    let owner = match field.task {
        Some(task) => root.get("task")?.item(task)?,
        None => root,
    };
    let Some(value) = owner.get(field.key) else { return field.task.map(|_| owner.span.clone()) };
    let item = field.item.and_then(|item| value.item(item)).unwrap_or(value);
    Some(field.part.and_then(|part| item.get(part)).unwrap_or(item).span.clone())
}

struct Reader<'s> {
    source: &'s Source<'s>,
}

impl Reader<'_> {
    fn tasks(&self, node: &Node<'_>) -> Result<Vec<TaskDraft>> {
        let Value::List(tasks) = &node.value else {
            return Err(self
                .expected("a list of tasks", node)
                .with_help("in TOML, begin each task with `[[task]]`"));
        };
        let read = |(index, task): (usize, &Node<'_>)| {
            self.task(task).map_err(|error| match task.get("name").map(|name| &name.value) {
                Some(Value::Text(name)) => error.within(format_args!("task {}", quoted(name))),
                _ => error.within(format_args!("task number {}", index + 1)),
            })
        };
        tasks.iter().enumerate().map(read).collect()
    }

    fn task(&self, node: &Node<'_>) -> Result<TaskDraft> {
        self.check_keys(node, "a task", &TASK_KEYS)?;
        let missing = |key: &str| {
            Diagnostic::new(format!("`{key}` is missing"))
                .with_help("every task needs a `period` and a `wcet`")
                .at(self.source.place(node.span.clone()))
        };
        let period = self.optional(node, "period", Reader::time)?.ok_or_else(|| missing("period"))?;
        let wcet = self
            .optional(node, "wcet", |reader, node| reader.one_or_list(node, Reader::time))?
            .ok_or_else(|| missing("wcet"))?;
        Ok(TaskDraft {
            name: self.optional(node, "name", Reader::text)?,
            deadline: self.optional(node, "deadline", Reader::time)?,
            criticality: self.optional(node, "criticality", Reader::criticality)?,
            priority: self.optional(node, "priority", Reader::integer)?,
            offset: self.optional(node, "offset", Reader::time)?,
            importance: self.optional(node, "importance", Reader::integer)?,
            overhead: self.optional(node, "overhead", Reader::time)?,
            affinity: self.optional(node, "affinity", Reader::processors)?,
            jitter: self.optional(node, "jitter", Reader::time)?,
            sections: self
                .optional(node, "sections", |reader, node| reader.list(node, Reader::section))?
                .unwrap_or_default(),
            preemptive: self.optional(node, "preemptive", Reader::flag)?,
            ..TaskDraft::new(period, wcet)
        })
    }

    fn section(&self, node: &Node<'_>) -> Result<SectionDraft> {
        self.check_keys(node, "a section such as `{ lock = \"state\", length = \"20us\" }`", &SECTION_KEYS)?;
        let length = self.optional(node, "length", Reader::time)?.ok_or_else(|| {
            Diagnostic::new("`length` is missing")
                .with_help("every section needs the longest time that it takes")
                .at(self.source.place(node.span.clone()))
        })?;
        let (lock, count) =
            (self.optional(node, "lock", Reader::text)?, self.optional(node, "count", Reader::integer)?);
        Ok(SectionDraft { lock, length, count })
    }

    fn flag(&self, node: &Node<'_>) -> Result<bool> {
        if let Value::Flag(flag) = node.value {
            Ok(flag)
        } else {
            Err(self.expected("`true` or `false`", node))
        }
    }

    fn check_keys(&self, node: &Node<'_>, what: &str, known: &[&str]) -> Result<()> {
        let Value::Table(entries) = &node.value else { return Err(self.expected(what, node)) };
        for (index, entry) in entries.iter().enumerate() {
            let key = quoted(&entry.key);
            let error = if !known.contains(&&*entry.key) {
                let help = if known == SECTION_KEYS && TASK_KEYS.contains(&&*entry.key) {
                    "it belongs to the task: move it above the task's first section".to_owned()
                } else if known == TASK_KEYS && SECTION_KEYS.contains(&&*entry.key) {
                    "it belongs to a section, as in `sections = [{ lock = \"state\", length = \"20us\" }]`"
                        .to_owned()
                } else if SYSTEM_KEYS.contains(&&*entry.key) {
                    "it belongs to the whole system: move it above the first task".to_owned()
                } else {
                    suggestion(&entry.key, known.iter().copied())
                };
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

    fn optional<T>(
        &self,
        table: &Node<'_>,
        key: &str,
        read: impl Fn(&Self, &Node<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let node = table.get(key).filter(|node| !matches!(node.value, Value::Null));
        node.map(|node| read(self, node)).transpose().map_err(|error| error.within(format_args!("`{key}`")))
    }

    fn expected(&self, what: &str, node: &Node<'_>) -> Diagnostic {
        Diagnostic::new(format!("expected {what}, found {}", node.kind()))
            .with_help(format!("write {what} here"))
            .at(self.source.place(node.span.clone()))
    }

    fn parsed<T: std::str::FromStr<Err = Diagnostic>>(&self, node: &Node<'_>, what: &str) -> Result<T> {
        let (Value::Number(text) | Value::Text(text)) = &node.value else {
            return Err(self.expected(what, node));
        };
        text.parse().map_err(|error: Diagnostic| error.at(self.source.place(node.span.clone())))
    }

    fn time(&self, node: &Node<'_>) -> Result<Quantity> {
        self.parsed(node, "a time such as 10 or \"8ms\"")
    }

    fn integer(&self, node: &Node<'_>) -> Result<u64> {
        let number: Quantity = self.parsed(node, "a whole number")?;
        number.as_integer().ok_or_else(|| {
            Diagnostic::new(format!("{number} is not a whole number below 2^64"))
                .with_help("write a small whole number here")
                .at(self.source.place(node.span.clone()))
        })
    }

    fn text(&self, node: &Node<'_>) -> Result<String> {
        match &node.value {
            Value::Text(text) | Value::Number(text) => Ok(text.to_string()),
            _ => Err(self.expected("text in quotes", node)),
        }
    }

    fn list<T>(&self, node: &Node<'_>, read: impl Fn(&Self, &Node<'_>) -> Result<T>) -> Result<Vec<T>> {
        let Value::List(items) = &node.value else {
            return Err(self.expected("a list in square brackets", node));
        };
        items.iter().map(|item| read(self, item)).collect()
    }

    fn one_or_list<T>(
        &self,
        node: &Node<'_>,
        read: impl Fn(&Self, &Node<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        if matches!(node.value, Value::List(_)) { self.list(node, read) } else { Ok(vec![read(self, node)?]) }
    }

    fn processors(&self, node: &Node<'_>) -> Result<Processors> {
        let help = "write a processor's number, which counts from 0, or a list such as `[0, 1]`";
        self.one_or_list(node, Reader::integer).map(Processors).map_err(|_| {
            Diagnostic::new("these are not numbers of processors")
                .with_help(help)
                .at(self.source.place(node.span.clone()))
        })
    }

    fn criticality(&self, node: &Node<'_>) -> Result<Criticality> {
        match &node.value {
            Value::Text(name) => Ok(Criticality::Name(name.to_string())),
            _ => self.integer(node).map(Criticality::Number),
        }
    }
}
