//! What a program has chosen for its run.

use std::time::Duration;

use modeshift_trusted::simulate::Scenario;
use modeshift_trusted::{Diagnostic, Plan, Result};

/// The least that the scheduler sleeps before it looks at a budget again. Without it, a job a microsecond short
/// of its budget would be interrupted again and again before it got that far.
pub(crate) const SHORTEST_SLICE: u64 = 50_000;

#[derive(Debug)]
pub(crate) struct Settings {
    pub(crate) plan: Plan,
    /// By the kernel's row.
    pub(crate) kinds: Vec<Kind>,
    pub(crate) scenario: Option<Scenario>,
    pub(crate) cpus: Option<Vec<usize>>,
    pub(crate) priority: u8,
    pub(crate) stack_size: usize,
    pub(crate) duration: Option<Duration>,
    pub(crate) best_effort: bool,
    pub(crate) allow_unsafe: bool,
    pub(crate) keeps_journal: bool,
}

/// Where a task's jobs come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Periodic,
    Sporadic,
    Synthetic,
}

impl Settings {
    pub(crate) fn name(&self, row: usize) -> &str {
        &self.plan.system().tasks()[self.plan.analysis().order()[row]].name
    }

    pub(crate) fn stack_size(&self, row: usize) -> usize {
        /// Room for a signal's frame, which holds all of the vector registers.
        const SMALLEST: usize = 128 << 10;
        if self.kinds[row] == Kind::Synthetic { SMALLEST } else { self.stack_size.max(SMALLEST) }
    }

    pub(crate) fn row_of(&self, task: &str) -> Result<usize> {
        let rows = 0..self.kinds.len();
        rows.clone().find(|&row| self.name(row) == task).ok_or_else(|| {
            let names: Vec<&str> = rows.take(12).map(|row| self.name(row)).collect();
            Diagnostic::new(format!("the system has no task `{task}`"))
                .with_help(format!("use the name of a task, such as `{}`", names.join("`, `")))
        })
    }
}
