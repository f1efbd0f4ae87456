//! Tasks as a list or a map in JSON or YAML. Their keys are read like the headings of a table.

use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::{Effect, Unit};

use super::import::{Import, check_task_count};
use super::table;
use crate::native::values::Reader;
use crate::options::LoadOptions;
use crate::sheet::grid::Grid;
use crate::sheet::numbers::unambiguous;
use crate::sheet::words::has;
use crate::text::source::Source;
use crate::text::tree::{Entry, Node, Value};

const LISTS: [&str; 8] = ["task", "tasks", "Tasks", "taskset", "taskSet", "TaskSet", "task_set", "threads"];
const ONLY_IN_SYSTEM_FILES: [&str; 5] = ["levels", "tick", "overhead", "assumption", "assume"];
const PROCESSORS: [&str; 7] = ["processors", "cores", "cpus", "num_processors", "num_cores", "num_cpus", "m"];
const UNITS: [&str; 4] = ["unit", "units", "time_unit", "timeUnit"];
const NOTES: &str =
    "name title description comment version $schema author date hyperperiod utilization utilisation";
const MOST_KEYS: usize = 512;

fn is_table(node: &Node<'_>) -> bool {
    matches!(node.value, Value::Table(_))
}

/// A map whose every value is a table has its tasks by name.
fn is_map_of_tasks(node: &Node<'_>) -> bool {
    !node.entries().is_empty() && node.entries().iter().all(|entry| is_table(&entry.node))
}

/// Whether JSON is this, and not a system file.
pub(crate) fn is_task_list(root: &Node<'_>) -> bool {
    root.get("task").is_none()
        && (root.item(0).is_some_and(is_table)
            || LISTS.iter().any(|key| root.get(key).is_some())
            || is_map_of_tasks(root))
}

/// The same data with its tasks as a list under `task`, each with its name inside.
pub(super) fn with_list_of_tasks(mut root: Node<'_>) -> Node<'_> {
    let position = LISTS.iter().find_map(|key| root.entries().iter().position(|entry| entry.key == *key));
    let list = match (position, &mut root.value) {
        (Some(position), Value::Table(entries)) => entries.remove(position).node,
        _ => std::mem::replace(&mut root, Node { span: 0..0, value: Value::Table(Vec::new()) }),
    };
    let value = match list.value {
        Value::Table(entries) if entries.iter().all(|entry| is_table(&entry.node)) => {
            Value::List(entries.into_iter().map(named).collect())
        }
        Value::List(items) => Value::List(items.into_iter().map(unwrapped).collect()),
        other => other,
    };
    if let Value::Table(entries) = &mut root.value {
        entries.push(Entry {
            key: "task".into(),
            key_span: list.span.clone(),
            node: Node { span: list.span, value },
        });
    }
    root
}

fn named(Entry { key, key_span, node }: Entry<'_>) -> Node<'_> {
    let has_name = node.get("name").is_some();
    let Value::Table(mut entries) = node.value else { return node };
    let name = Node { span: key_span.clone(), value: Value::Text(key) };
    entries.extend((!has_name).then(|| Entry { key: "name".into(), key_span: key_span.clone(), node: name }));
    Node { span: key_span, value: Value::Table(entries) }
}

/// YAML is often written as a list of maps that have only a name.
fn unwrapped(mut item: Node<'_>) -> Node<'_> {
    match &mut item.value {
        Value::Table(entries) if entries.len() == 1 && is_table(&entries[0].node) => named(entries.remove(0)),
        _ => item,
    }
}

fn tasks_of<'n, 'a>(root: &'n Node<'a>) -> &'n [Node<'a>] {
    if let Some(Value::List(tasks)) = root.get("task").map(|list| &list.value) { tasks } else { &[] }
}

pub(super) fn is_system_file(root: &Node<'_>) -> bool {
    let has_sections =
        |task: &Node<'_>| task.get("sections").and_then(|list| list.item(0)).is_some_and(is_table);
    ONLY_IN_SYSTEM_FILES.iter().any(|key| root.get(key).is_some()) || tasks_of(root).iter().any(has_sections)
}

/// `root` has its tasks under `task`.
pub(super) fn read(source: &Source<'_>, root: &Node<'_>, options: &LoadOptions) -> Result<Import> {
    let reader = Reader { source };
    let [processors, unit] =
        [&PROCESSORS[..], &UNITS].map(|keys| root.entries().iter().find(|entry| keys.contains(&&*entry.key)));
    let stated: Option<Unit> =
        unit.map(|entry| reader.parsed(&entry.node, "a unit such as \"ms\"")).transpose()?;
    let mut import = table::read_records(
        &grid(source, root)?,
        source.name,
        &LoadOptions { unit: stated.or(options.unit), ..options.clone() },
    )?;
    import.system.processors = processors.map(|entry| reader.integer(&entry.node)).transpose()?;
    import.system.name = root.get("name").and_then(|name| reader.text(name).ok());
    let is_read = |entry: &Entry<'_>| {
        [processors, unit, root.entries().last()].iter().flatten().any(|read| std::ptr::eq(*read, entry))
    };
    let unknown = root.entries().iter().filter(|entry| !is_read(entry) && !has(NOTES, &entry.key));
    import.unread(
        Effect::Flattering,
        "keys beside the tasks",
        &Vec::from_iter(unknown.map(|entry| &entry.key)),
    );
    Ok(import)
}

/// A row for each task, on its line.
fn grid(source: &Source<'_>, root: &Node<'_>) -> Result<Grid> {
    let (tasks, mut keys, mut rows) = (tasks_of(root), Vec::<String>::new(), Vec::new());
    check_task_count(tasks.len())?;
    let refusal = |message: &str, node: &Node<'_>| {
        Diagnostic::new(message)
            .with_help("list the tasks under `tasks`, each with a `period` and a `wcet`")
            .at(source.place(node.span.clone()))
    };
    let (mut line, mut offset) = (source.first_line, 0);
    for task in tasks {
        let (mut pairs, mut cells) = (Vec::new(), vec![String::new(); keys.len()]);
        task.entries().iter().for_each(|entry| flatten(&entry.key, &entry.node, &mut pairs));
        for (key, cell) in pairs {
            let column = keys.iter().position(|known| *known == key).unwrap_or(keys.len());
            if column == MOST_KEYS || cells.get(column).is_some_and(|earlier| !earlier.is_empty()) {
                return Err(refusal("this task has a key twice, or too many", task));
            }
            keys.extend((column == keys.len()).then_some(key));
            cells.resize(keys.len(), String::new());
            cells[column] = cell;
        }
        if !cells.iter().any(|cell| cell.contains(char::is_alphanumeric)) {
            return Err(refusal("this is not a task", task));
        }
        let start = task.span.start.max(offset);
        line += memchr::memchr_iter(b'\n', &source.text.as_bytes()[offset..start]).count();
        offset = start;
        rows.push((line, cells));
    }
    if rows.is_empty() {
        return Err(refusal("the file holds no list of tasks", root));
    }
    let mut grid = Grid::default();
    grid.push_row(0, &keys, true)?;
    rows.iter().try_for_each(|(line, cells)| grid.push_row(*line, cells, true))?;
    grid.check_cells(table::MOST_CELLS).map(|()| grid)
}

/// Budgets in a list or a table get a column each, and any other list one cell.
fn flatten(key: &str, node: &Node<'_>, pairs: &mut Vec<(String, String)>) {
    const LONGEST_KEY: usize = 200;
    let key = &key[..key.floor_char_boundary(LONGEST_KEY)];
    let is_budget =
        ["wcet", "c", "budget"].iter().any(|word| key.to_lowercase().split(['_', ' ']).next() == Some(word));
    match &node.value {
        _ if pairs.len() > MOST_KEYS => {}
        Value::List(items) if is_budget => {
            let numbered = |level: usize| if level == 1 { key.to_owned() } else { format!("{key} {level}") };
            (1..).zip(items).for_each(|(level, item)| flatten(&numbered(level), item, pairs));
        }
        Value::Table(entries)
            if entries.len() == 2
                && let Some((value, unit)) = node.get("value").zip(node.get("unit")) =>
        {
            pairs.push((key.to_owned(), format!("{} {}", cell(value), cell(unit))))
        }
        Value::Table(entries) if !entries.is_empty() => {
            entries.iter().for_each(|entry| flatten(&format!("{key} {}", entry.key), &entry.node, pairs))
        }
        _ => pairs.push((key.to_owned(), cell(node))),
    }
}

fn cell(node: &Node<'_>) -> String {
    match &node.value {
        Value::Null => String::new(),
        Value::Number(number) => unambiguous(number.to_string()),
        Value::Text(text) => text.to_string(),
        Value::Flag(flag) => flag.to_string(),
        Value::List(items) => items.iter().map(cell).collect::<Vec<String>>().join("; "),
        Value::Table(_) | Value::Other(_) => format!("({})", node.kind()),
    }
}
