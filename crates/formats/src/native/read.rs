//! Reads our own system file, TOML or JSON, from its tree, and finds the place of any value in it.

use std::ops::Range;

use modeshift_trusted::diagnostic::{Diagnostic, Field, Place, Result, quoted};

use super::values::Reader;
use crate::draft::fields::{Criticality, FORMAT_VERSION, Processors, SectionDraft, SystemDraft, TaskDraft};
use crate::draft::{Loaded, finish};
use crate::format::Format;
use crate::options::LoadOptions;
use crate::text::source::Source;
use crate::text::tree::{Node, Value};

const SYSTEM_KEYS: [&str; 11] = [
    "processors",
    "unit",
    "tick",
    "levels",
    "task",
    "name",
    "overhead",
    "version",
    "$schema",
    "assumption",
    "assume",
];
const TASK_KEYS: [&str; 14] = [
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
    "blocking",
];
const SECTION_KEYS: [&str; 3] = ["lock", "length", "count"];

pub(crate) fn parse(
    source: &Source<'_>,
    root: &Node<'_>,
    options: &LoadOptions,
    warnings: Vec<Diagnostic>,
) -> Result<Loaded> {
    let draft = read(source, root, options)?;
    finish(draft, None, options, warnings, |field| Some(source.place(span_of(root, field)?)))
}

/// Where a file that was read states `field`.
pub(crate) fn place_of(source: &Source<'_>, format: Format, field: Field) -> Option<Place> {
    Some(source.place(span_of(&tree(source, format).ok()?, field)?))
}

pub(crate) fn tree<'s>(source: &'s Source<'_>, format: Format) -> Result<Node<'s>> {
    if format == Format::Toml { Node::from_toml(source) } else { Node::from_json(source) }
}

fn read(source: &Source<'_>, root: &Node<'_>, options: &LoadOptions) -> Result<SystemDraft> {
    let reader = Reader { source };
    // A newer file may have keys that we do not know, and the version is the better thing to say.
    let version = reader.optional(root, "version", Reader::integer)?;
    if version.is_some_and(|version| version != FORMAT_VERSION) {
        return Ok(SystemDraft { version, ..SystemDraft::default() });
    }
    reader.check_keys(root, "a system", &SYSTEM_KEYS, |_| None)?;
    Ok(SystemDraft {
        version,
        name: reader.optional(root, "name", Reader::text)?,
        processors: reader.optional(root, "processors", Reader::integer)?,
        unit: reader.optional(root, "unit", |reader, node| reader.parsed(node, "a unit such as \"ms\""))?,
        tick: reader.optional(root, "tick", Reader::time)?,
        levels: reader.optional(root, "levels", Reader::texts)?.unwrap_or_default(),
        overhead: reader.optional(root, "overhead", Reader::time)?,
        assumptions: reader.optional(root, "assumption", Reader::assumptions)?.unwrap_or_default(),
        assume: reader.optional(root, "assume", Reader::texts)?.unwrap_or_default(),
        tasks: root.get("task").map(|tasks| reader.tasks(tasks, options)).transpose()?.unwrap_or_default(),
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

fn misplaced_in_task(key: &str) -> Option<&str> {
    let in_section = "it belongs to a section, as in `sections = [{ lock = \"state\", length = \"20us\" }]`";
    let in_system = "it belongs to the whole system: move it above the first task";
    SECTION_KEYS.contains(&key).then_some(in_section).or(SYSTEM_KEYS.contains(&key).then_some(in_system))
}

fn misplaced_in_section(key: &str) -> Option<&str> {
    let in_task = "it belongs to the task: move it above the task's first section";
    TASK_KEYS.contains(&key).then_some(in_task).or(misplaced_in_task(key))
}

impl Reader<'_> {
    fn tasks(&self, node: &Node<'_>, options: &LoadOptions) -> Result<Vec<TaskDraft>> {
        let Value::List(tasks) = &node.value else {
            return Err(self
                .expected("a list of tasks", node)
                .with_help("in TOML, begin each task with `[[task]]`"));
        };
        let read = |(index, task): (usize, &Node<'_>)| {
            self.task(task, options).map_err(|error| match task.get("name").map(|name| &name.value) {
                Some(Value::Text(name)) => error.within(format_args!("task {}", quoted(name))),
                _ => error.within(format_args!("task number {}", index + 1)),
            })
        };
        tasks.iter().enumerate().map(read).collect()
    }

    fn task(&self, node: &Node<'_>, options: &LoadOptions) -> Result<TaskDraft> {
        self.check_keys(node, "a task", &TASK_KEYS, misplaced_in_task)?;
        let help = "every task needs a `period` and a `wcet`";
        let period = self.required(node, "period", Reader::time, help)?;
        let is_read = node.get("wcet").is_some() || !options.will_be_calibrated;
        let wcet =
            || self.required(node, "wcet", |reader, node| reader.one_or_list(node, Reader::time), help);
        let wcet = is_read.then(wcet).transpose()?;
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
            blocking: self.optional(node, "blocking", Reader::time)?,
            ..TaskDraft::measured_later(period, wcet)
        })
    }

    fn section(&self, node: &Node<'_>) -> Result<SectionDraft> {
        self.check_keys(
            node,
            "a section such as `{ lock = \"state\", length = \"20us\" }`",
            &SECTION_KEYS,
            misplaced_in_section,
        )?;
        let length = self.required(
            node,
            "length",
            Reader::time,
            "every section needs the longest time that it takes",
        )?;
        let (lock, count) =
            (self.optional(node, "lock", Reader::text)?, self.optional(node, "count", Reader::integer)?);
        Ok(SectionDraft::new(lock, length, count))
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
