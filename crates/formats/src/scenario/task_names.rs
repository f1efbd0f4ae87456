//! From the text of a cell to a task.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted, suggestion};
use modeshift_trusted::model::System;
use rustc_hash::FxHashMap;

use super::section_cell::normal_form;
use crate::text::cell::unguarded;

/// Finds a task by its name, even if an editor has changed how its accents or spaces are encoded.
pub(crate) struct TaskNames<'s> {
    system: &'s System,
    exact: FxHashMap<&'s str, usize>,
    /// Nothing for a form that two names share.
    normalised: FxHashMap<String, Option<usize>>,
}

impl TaskNames<'_> {
    pub(crate) fn of(system: &System) -> TaskNames<'_> {
        let mut names = TaskNames { system, exact: FxHashMap::default(), normalised: FxHashMap::default() };
        for (index, task) in system.tasks().iter().enumerate() {
            names.exact.insert(task.name.trim(), index);
            let form = normal_form(task.name.trim());
            names.normalised.entry(form).and_modify(|shared| *shared = None).or_insert(Some(index));
        }
        names
    }

    pub(crate) fn find(&self, cell: &str) -> Option<usize> {
        let exact = self.exact.get(unguarded(cell)).or_else(|| self.exact.get(cell)).copied();
        exact.or_else(|| *self.normalised.get(&normal_form(unguarded(cell)))?)
    }

    pub(crate) fn task(&self, cell: &str) -> Result<usize> {
        self.find(cell).ok_or_else(|| {
            Diagnostic::new(format!("the system has no task {}", quoted(cell)))
                .with_help(self.suggestion(cell))
        })
    }

    pub(crate) fn suggestion(&self, cell: &str) -> String {
        suggestion(cell, self.system.tasks().iter().map(|task| task.name.as_str()))
    }
}
