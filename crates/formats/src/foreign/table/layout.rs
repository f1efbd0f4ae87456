//! Which column of a task table holds what.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};

use super::heading::{Heading, Role};
use crate::sheet::grid::Row;
use crate::sheet::numbers::is_number;
use crate::text::names::listed;

pub(super) const COLUMNS_HELP: &str =
    "say what the columns are, as in `--columns name,period_ms,wcet_us`, with `-` for one to skip";

pub(super) struct Layout<'g> {
    /// One for each column. No two have the same role, unless it is left out anyway.
    pub(super) headings: Vec<Heading>,
    pub(super) header: Option<Row<'g>>,
    /// The last line before the tasks.
    pub(super) top: usize,
    /// The columns of the budgets, lowest level first.
    pub(super) budgets: Vec<usize>,
}

impl<'g> Layout<'g> {
    pub(super) fn columns(&self, kind: impl Fn(Role) -> bool) -> impl Iterator<Item = usize> {
        (0..self.headings.len()).filter(move |&column| self.headings[column].role.is_some_and(&kind))
    }

    pub(super) fn column(&self, role: Role) -> Option<usize> {
        self.columns(|other| other == role).next()
    }

    /// Whether the row has a number where a period and a budget belong.
    pub(super) fn looks_like_task(&self, row: Row<'_>) -> bool {
        [Role::is_period, Role::is_budget]
            .iter()
            .all(|kind| self.columns(kind).any(|at| is_number(row.cell(at))))
    }

    /// Leaves one column for each role.
    pub(super) fn settle_roles(&mut self) -> Result<()> {
        let mut order: Vec<usize> = self.columns(|role| !matches!(role, Role::Unmodelled(_))).collect();
        order.sort_by_key(|&column| self.headings[column].preference);
        let has_period = self.column(Role::Period).is_some();
        let mut taken: Vec<usize> = Vec::new();
        for column in order {
            let this = &self.headings[column];
            match taken.iter().map(|&other| &self.headings[other]).find(|other| other.role == this.role) {
                Some(other) if other.preference == this.preference && this.role != Some(Role::Name) => {
                    let both = listed(&[&other.text, &this.text]);
                    return Err(Diagnostic::new(format!("the columns {both} mean the same thing"))
                        .with_help(format!("remove one, or {COLUMNS_HELP}")));
                }
                None if !(has_period && this.role == Some(Role::Rate)) => taken.push(column),
                _ => self.headings[column].role = None,
            }
        }
        self.budgets = self.columns(Role::is_budget).collect();
        self.budgets.sort_by_key(|&column| match self.headings[column].role {
            Some(Role::Budget(level)) => u16::from(level),
            _ => u16::MAX,
        });
        Ok(())
    }

    pub(super) fn check(&self) -> Result<()> {
        let refuse = |message: String| {
            Err(Diagnostic::new(message).with_help(format!("rename it, or {COLUMNS_HELP}")))
        };
        if self.columns(Role::is_period).next().is_none() || self.budgets.is_empty() {
            return Err(
                Diagnostic::new("`--columns` must name a period and a budget").with_help(COLUMNS_HELP)
            );
        }
        let first = u8::from(self.column(Role::Budget(0)).is_none());
        for (level, heading) in
            (first..=u8::MAX).zip(self.budgets.iter().map(|&column| &self.headings[column]))
        {
            let is_high = heading.role == Some(Role::HighBudget) && self.budgets.len() > 1;
            if heading.role != Some(Role::Budget(level)) && !is_high {
                return refuse(format!("no column has the budget below {}", quoted(&heading.text)));
            }
        }
        // Beside `Task(s)`, the `(s)` of `Period(s)` may be a plural.
        let is_plural = |heading: &&Heading| heading.text.ends_with("(s)") && !heading.text.ends_with(" (s)");
        let plural = |kind: fn(Role) -> bool| self.columns(kind).map(|at| &self.headings[at]).find(is_plural);
        if let Some((time, _)) = plural(Role::is_time).zip(plural(|role| role == Role::Name)) {
            return refuse(format!("the `(s)` of {} may mean seconds, or a plural", quoted(&time.text)));
        }
        Ok(())
    }
}
