//! What the reader of another tool's file hands over.

use std::collections::BTreeMap;

use modeshift_kernel::{MAX_TASKS, Named};
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::{Assumption, Effect, Topic};

use super::task::ImportedTask;
use crate::draft::fields::SystemDraft;
use crate::draft::grades::Grading;
use crate::options::{LoadOptions, PriorityOrder};
use crate::text::names::listed;

/// An assumption that is yet to get its tasks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Caveat(pub(super) Topic, pub(super) Effect, pub(super) &'static str);

pub(super) const EDF: Caveat = Caveat(
    Topic::Scheduler,
    Effect::ReplacesEdf,
    "fixed priorities, as `check` shows them, take the place of EDF",
);

/// Something that was read in one way, and can be read in others.
pub(super) struct Doubt {
    /// How it was read, and which option settles it.
    pub(super) text: String,
    /// The options that give each other reading.
    pub(super) others: Vec<LoadOptions>,
}

/// How a lock is granted, where that is not known to be as in the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Protocol {
    /// As in the model, if its users share one processor.
    Ceiling,
    Other,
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
    /// By lock.
    pub(super) protocols: BTreeMap<String, Protocol>,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) doubts: Vec<Doubt>,
    /// How many locks the tasks' holds name in all.
    locks_held: usize,
}

impl Import {
    pub(super) fn push(&mut self, task: ImportedTask) -> Result<()> {
        check_task_count(self.tasks.len() + 1)?;
        self.locks_held += task.holds.iter().map(|hold| hold.locks.len().max(1)).sum::<usize>();
        check_section_count(self.locks_held)?;
        self.tasks.push(task);
        Ok(())
    }

    pub(super) fn note(&mut self, Caveat(topic, effect, text): Caveat, task: &str) {
        self.assume_of(topic, effect, text, [task]);
    }

    /// Of the whole system.
    pub(super) fn assume(&mut self, topic: Topic, effect: Effect, text: impl AsRef<str>) {
        self.entry(topic, effect, text.as_ref());
    }

    /// Nothing is assumed if there are no `tasks`.
    pub(super) fn assume_of(
        &mut self,
        topic: Topic,
        effect: Effect,
        text: &str,
        tasks: impl IntoIterator<Item = impl AsRef<str>>,
    ) {
        for task in tasks {
            let tasks = &mut self.entry(topic, effect, text).tasks;
            if tasks.last().is_none_or(|last| last != task.as_ref()) {
                tasks.push(task.as_ref().to_owned());
            }
        }
    }

    /// `what` are parts of the file, such as keys, and `kind` says which.
    pub(super) fn unread(&mut self, effect: Effect, kind: &str, what: &[impl AsRef<str>]) {
        if !what.is_empty() {
            self.assume(
                Topic::Unread,
                effect,
                format!("these {kind} were not read, and are taken not to matter: {}", listed(what)),
            );
        }
    }

    fn entry(&mut self, topic: Topic, effect: Effect, text: &str) -> &mut Assumption {
        let all = &mut self.system.assumptions;
        let known =
            all.iter().rposition(|it| it.text == text && it.effect == effect && it.name == topic.name());
        let position = known.unwrap_or_else(|| {
            all.push(Assumption::new(topic, effect, text));
            all.len() - 1
        });
        &mut all[position]
    }

    pub(super) fn warn(&mut self, message: impl Into<String>, help: impl Into<String>) {
        let warning = Diagnostic::new(message).with_help(help);
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

pub(super) fn check_task_count(count: usize) -> Result<()> {
    if count > MAX_TASKS {
        return Err(Diagnostic::new(format!("the file has more than the limit of {MAX_TASKS} tasks"))
            .with_help("merge tasks that share a period, or split the system"));
    }
    Ok(())
}

pub(super) fn check_section_count(count: usize) -> Result<()> {
    const MOST_SECTIONS: usize = 100_000;
    if count > MOST_SECTIONS {
        return Err(Diagnostic::new(format!("the file has more than the limit of {MOST_SECTIONS} sections"))
            .with_help("give each task one section for each lock, with a count"));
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
