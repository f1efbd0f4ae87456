//! What the reader of another tool's file hands over, and the warnings about what it had to leave out.

use std::collections::BTreeMap;

use modeshift_kernel::MAX_TASKS;
use modeshift_trusted::diagnostic::{Diagnostic, Result};

use super::priorities;
use super::task::ImportedTask;
use crate::draft::fields::SystemDraft;
use crate::draft::grades::Grading;
use crate::options::{LoadOptions, PriorityOrder};
use crate::text::names::tasks_named;

/// Something that a file can say about a task and the model cannot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Caveat {
    pub(super) what: &'static str,
    pub(super) assumed: &'static str,
}

impl Caveat {
    pub(super) const AFFINITY: Caveat = Caveat {
        what: "processor affinity as this file gives it",
        assumed: "every task may run on every processor; to pin a task, give it an `affinity` in a system file",
    };
    pub(super) const LOCKS: Caveat = Caveat {
        what: "a shared lock or resource as this file gives it",
        assumed: "no task is ever blocked; to state a lock, give its tasks `sections` in a system file",
    };
    pub(super) const DEPENDENCY: Caveat = Caveat {
        what: "a dependency between tasks",
        assumed: "each task is released on its own, and never waits for another",
    };
    pub(super) const NOT_PREEMPTIVE: Caveat = Caveat {
        what: "limited preemption as this file gives it",
        assumed: "every task can be preempted at any time; a system file has the keys `preemptive` and `sections`",
    };
}

#[derive(Default)]
pub(super) struct Import {
    /// Without its tasks.
    pub(super) system: SystemDraft,
    pub(super) grading: Grading,
    pub(super) priority_order: PriorityOrder,
    /// The format does not say which way priorities run, so `priority_order` is only its custom.
    pub(super) order_is_guessed: bool,
    pub(super) tasks: Vec<ImportedTask>,
    pub(super) warnings: Vec<Diagnostic>,
    caveats: BTreeMap<Caveat, Vec<String>>,
}

impl Import {
    pub(super) fn push(&mut self, task: ImportedTask) -> Result<()> {
        check_task_count(self.tasks.len() + 1)?;
        self.tasks.push(task);
        Ok(())
    }

    pub(super) fn note(&mut self, caveat: Caveat, task: &str) {
        let tasks = self.caveats.entry(caveat).or_default();
        if tasks.last().is_none_or(|last| last != task) {
            tasks.push(task.to_owned());
        }
    }

    pub(super) fn warn(&mut self, message: impl Into<String>, help: impl Into<String>) {
        self.warnings.push(Diagnostic::new(message).with_help(help));
    }

    /// Settles priorities and gathers the warnings. Levels are left to the options.
    pub(super) fn into_draft(
        mut self,
        options: &LoadOptions,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(SystemDraft, Grading)> {
        if self.tasks.is_empty() {
            return Err(Diagnostic::new("the file holds no task")
                .with_help("it needs at least one, with a period and a budget"));
        }
        warnings.append(&mut self.warnings);
        for (Caveat { what, assumed }, tasks) in &self.caveats {
            let message = format!("{}: the model cannot express {what}", tasks_named(tasks));
            warnings.push(Diagnostic::new(message).with_help(format!("the results assume that {assumed}")));
        }
        let order = options.priority_order.unwrap_or(self.priority_order);
        let is_guess = self.order_is_guessed && options.priority_order.is_none();
        let processors = options.processors.map(|count| count as u64).or(self.system.processors);
        let keeps_ties = processors == Some(1) || options.will_be_placed;
        priorities::rank(&mut self.tasks, order, is_guess, keeps_ties, self.system.unit, warnings);
        let (tasks, grades) = self.tasks.into_iter().map(|task| (task.draft, task.grade)).unzip();
        Ok((SystemDraft { tasks, ..self.system }, Grading { grades, ..self.grading }))
    }
}

pub(super) fn check_task_count(count: usize) -> Result<()> {
    if count > MAX_TASKS {
        return Err(Diagnostic::new(format!("the file has more than the limit of {MAX_TASKS} tasks"))
            .with_help("merge tasks that share a period, or split the system"));
    }
    Ok(())
}

/// Refuses a task for something that cannot be left out.
pub(super) fn inexpressible(what: &str, help: &str) -> Diagnostic {
    Diagnostic::new(format!("{what}, which the model cannot express")).with_help(help)
}

/// Refuses a task that another one starts.
pub(super) fn wake_up_chain(how: &str) -> Diagnostic {
    inexpressible(
        &format!("it is part of a wake-up chain ({how})"),
        "merge the chain into one periodic task, or give each task a period and a deadline of its own",
    )
}
