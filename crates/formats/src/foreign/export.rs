//! What the writers for SimSo and rt-app share. Both tools know one mode, real time and plain names.

use modeshift_kernel::{Level, Ticks};
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::{Affinity, Assumption, Effect, System, TaskSpec, Topic};
use rustc_hash::FxHashSet;

use crate::draft::assumptions;
use crate::native::values::Reader;
use crate::native::write::assumptions_json;
use crate::text::names::tasks_named;
use crate::text::source::Source;
use crate::text::tree::Node;

pub(super) const MILLISECOND_IN_PICOSECONDS: u128 = 1_000_000_000;

pub(super) struct ExportedTask {
    pub(super) name: String,
    /// From 1, the lowest in its cluster.
    pub(super) priority: usize,
    pub(super) affinity: Affinity,
    pub(super) period: Ticks,
    pub(super) deadline: Ticks,
    pub(super) budget: Ticks,
    pub(super) offset: Ticks,
    /// Each time that a job takes a lock, if the tool has them: the lock's number, and for how long.
    pub(super) locks: Vec<(usize, Ticks)>,
}

pub(super) struct Export {
    /// In the system's order.
    pub(super) tasks: Vec<ExportedTask>,
    pub(super) tick_picoseconds: u128,
    /// Those that are open, as JSON, so that an export settles none.
    pub(super) assumptions: Option<String>,
}

impl ExportedTask {
    pub(super) fn processors(&self, separator: &str) -> String {
        self.affinity.iter().map(|processor| processor.to_string()).collect::<Vec<String>>().join(separator)
    }
}

impl Export {
    pub(super) fn new(
        system: &System,
        tool: &str,
        has_locks: bool,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Export> {
        system.refuse_unplaced()?;
        let order = system.given_order().ok_or_else(|| {
            Diagnostic::new(format!("{tool} needs priorities, and the system has none"))
                .with_help("give it those that the analysis assigns")
        })?;
        if system.top_level() > Level::LOWEST {
            let message = format!("{tool} has no modes, so only the lowest was written");
            warnings.push(
                Diagnostic::new(message)
                    .with_help("every task is there, and no job overruns its lowest budget"),
            );
        }
        let losses = losses(system, has_locks, &order);
        warnings.extend(losses.iter().map(|Assumption { tasks, text, .. }| {
            Diagnostic::new(format!("{}: {text} for {tool}", tasks_named(tasks)))
                .with_help("there it can miss fewer deadlines than the system does, so the file carries that as an assumption")
        }));
        let tick_picoseconds = system.timebase().tick_picoseconds().map(u128::from).unwrap_or_else(|| {
            let message = "the system's times have no unit, so a tick was written as 1ms";
            warnings.push(Diagnostic::new(message).with_help("to choose, pass `--unit`"));
            MILLISECOND_IN_PICOSECONDS
        });
        let exported = |(index, name): (usize, String)| {
            let (task, budget) = (&system.tasks()[index], system.own_budget(index, Level::LOWEST));
            ExportedTask {
                name,
                priority: 0,
                affinity: system.affinity(index),
                period: task.period,
                deadline: task.deadline,
                budget,
                offset: task.offset,
                locks: if has_locks { locks(system, index) } else { Vec::new() },
            }
        };
        let mut tasks: Vec<ExportedTask> =
            plain_names(system, tool, warnings).into_iter().enumerate().map(exported).collect();
        let clusters = order.chunk_by(|&one, &other| system.cluster_of(one) == system.cluster_of(other));
        for (priority, &task) in clusters.flat_map(|order| (1..).zip(order.iter().rev())) {
            tasks[task].priority = priority;
        }
        Ok(Export {
            tasks,
            tick_picoseconds,
            assumptions: assumptions_json(assumptions::open(system).chain(&losses)),
        })
    }
}

/// The assumptions that an export carries as JSON in a string.
pub(super) fn carried_assumptions(file: &str, json: Option<&str>) -> Result<Vec<Assumption>> {
    let Some(json) = json else { return Ok(Vec::new()) };
    let source = Source::decode(file, json.as_bytes(), &mut Vec::new())?;
    Reader { source: &source }.assumptions(&Node::from_json(&source)?)
}

/// Whether all of the task's sections can be written as events of a mutex.
fn has_only_locks(task: &TaskSpec) -> bool {
    const MOST_SECTIONS: u64 = 1000;
    let count = task.sections.iter().map(|section| section.count).fold(0, u64::saturating_add);
    task.sections.iter().all(|section| section.lock.is_some()) && count <= MOST_SECTIONS
}

fn locks(system: &System, task: usize) -> Vec<(usize, Ticks)> {
    let spec = &system.tasks()[task];
    let sections =
        system.locks_of(task).iter().flatten().zip(&spec.sections).filter(|_| has_only_locks(spec));
    sections
        .flat_map(|(&lock, section)| std::iter::repeat_n((lock, section.length), section.count as usize))
        .collect()
}

/// Each thing that the system says and the export does not.
fn losses(system: &System, has_locks: bool, order: &[usize]) -> Vec<Assumption> {
    let names = |has: &dyn Fn(&TaskSpec) -> bool| {
        system.tasks().iter().filter(|task| has(task)).map(|task| &task.name).collect()
    };
    let seat = |task: usize| (system.cluster_of(task), system.tasks()[task].priority);
    let tied =
        order.chunk_by(|&one, &other| seat(one) == seat(other)).filter(|group| group.len() > 1).flatten();
    let lost: [(Vec<&String>, Topic, &str); 4] = [
        (
            names(&|task| task.has_sections() && !(has_locks && task.preemptive && has_only_locks(task))),
            Topic::Locking,
            "sections were left out",
        ),
        (names(&|task| task.blocking > Ticks::ZERO), Topic::Blocking, "the stated blocking was left out"),
        (names(&|task| task.jitter > Ticks::ZERO), Topic::Activation, "the jitter was left out"),
        (
            tied.map(|&task| &system.tasks()[task].name).collect(),
            Topic::Ties,
            "ties were broken in favour of the earlier task",
        ),
    ];
    let lost = lost.into_iter().filter(|(names, ..)| !names.is_empty());
    lost.map(|(names, topic, text)| Assumption::new(topic, Effect::Flattering, text).of_tasks(names))
        .collect()
}

/// SimSo accepts no other names, and rt-app makes file names of them.
fn plain_names(system: &System, tool: &str, warnings: &mut Vec<Diagnostic>) -> Vec<String> {
    let plain = |name: &str| {
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, ' ' | '_' | '-');
        let kept: String =
            name.trim().chars().take(100).map(|c| if is_allowed(c) { c } else { '_' }).collect();
        if kept.starts_with(|c: char| c.is_ascii_alphabetic()) { kept } else { format!("t{kept}") }
    };
    let mut taken: FxHashSet<String> = system.tasks().iter().map(|task| task.name.clone()).collect();
    let (mut names, mut renamed) = (Vec::new(), Vec::new());
    for (number, task) in (1..).zip(system.tasks()) {
        let mut name = plain(&task.name);
        if name != task.name {
            while !taken.insert(name.clone()) {
                name = format!("{name}_{number}");
            }
            renamed.push(&task.name);
        }
        names.push(name);
    }
    if !renamed.is_empty() {
        let help = "there a name is a letter followed by letters, digits, spaces, `_` and `-`";
        warnings
            .push(Diagnostic::new(format!("{}: renamed for {tool}", tasks_named(&renamed))).with_help(help));
    }
    names
}
