//! Which column of a task table holds what.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};

use super::header::{COLUMNS_HELP, lacks_column};
use super::heading::Heading;
use super::notes::{self, is_blank, yes_or_no};
use super::role::Role;
use crate::draft::grades::Grade;
use crate::foreign::prose::{letters_and_digits, words};
use crate::foreign::task::Preemption;
use crate::sheet::grid::Row;
use crate::sheet::numbers::is_number;
use crate::sheet::words::has;
use crate::text::names::listed;

pub(super) struct Layout<'g> {
    /// One for each column. No two have the same role, unless that may repeat.
    pub(super) headings: Vec<Heading>,
    pub(super) header: Option<Row<'g>>,
    /// The last line before the tasks.
    pub(super) top: usize,
    /// The columns of the budgets, lowest level first, or else that of the utilisation.
    pub(super) budgets: Vec<usize>,
}

/// Such as `core_1` and `CPU 0`.
pub(super) fn names_processor(cell: &str) -> bool {
    let word = cell.trim_end_matches(|c: char| c.is_ascii_digit() || " _-#".contains(c));
    has("core cpu processor proc ecu", &word.to_lowercase())
}

pub(super) fn names_interrupt(cell: &str) -> bool {
    let words = words(notes::split(cell).0);
    words.iter().any(|word| has("isr irq interrupt interrupts", word))
        && words.iter().all(|word| {
            has(
                "isr irq interrupt interrupts cat category cat1 cat2 1 2 hw hardware handler service routine",
                word,
            )
        })
}

/// Whether the cell is a policy, whatever its column is called.
pub(super) fn names_policy(cell: &str) -> bool {
    cell.to_lowercase().starts_with("sched_")
}

/// What a cell says of preemption in words, in OSEK's too.
pub(super) fn preemption_named(cell: &str) -> Option<Preemption> {
    let word = letters_and_digits(notes::split(cell).0);
    [
        ("preemptive preemptible preemptable full fully fullypreemptive", Preemption::Full),
        ("cooperative coop limited deferred partial", Preemption::Cooperative),
        ("nonpreemptive nonpreemptible np non never", Preemption::Never),
    ]
    .into_iter()
    .find_map(|(known, preemption)| has(known, &word).then_some(preemption))
}

/// The cells of a column that say anything.
pub(super) fn filled<'g>(rows: &[Row<'g>], column: usize) -> impl Iterator<Item = &'g str> + Clone {
    rows.iter().map(move |row| row.cell(column)).filter(|cell| !is_blank(cell))
}

impl<'g> Layout<'g> {
    pub(super) fn columns(&self, kind: impl Fn(Role) -> bool) -> impl Iterator<Item = usize> {
        (0..self.headings.len()).filter(move |&column| self.headings[column].role.is_some_and(&kind))
    }

    pub(super) fn column(&self, role: Role) -> Option<usize> {
        self.columns(|other| other == role).next()
    }

    pub(super) fn cell<'r>(&self, row: Row<'r>, role: Role) -> &'r str {
        self.column(role).map_or("", |column| row.cell(column))
    }

    /// The cells of the role's column that say anything.
    pub(super) fn cells<'r>(&self, rows: &[Row<'r>], role: Role) -> impl Iterator<Item = &'r str> + Clone {
        self.column(role).into_iter().flat_map(|column| filled(rows, column))
    }

    /// Whether the row has a number where a period belongs, and where a budget does, if one does.
    pub(super) fn has_times(&self, row: Row<'_>) -> [bool; 2] {
        let is_time = |column: usize| {
            is_number(&notes::bare_time(row.cell(column), self.headings[column].role.and_then(Role::side)))
        };
        [
            self.columns(Role::is_period).any(is_time),
            self.budgets.is_empty() || self.budgets.iter().copied().any(is_time),
        ]
    }

    /// Some columns show by their cells what they are.
    pub(super) fn judge_by_cells(&mut self, rows: &[Row<'_>]) {
        let [mut lacks_grades, lacks_affinity] =
            [Role::Criticality, Role::Affinity].map(|role| self.column(role).is_none());
        let [has_period, has_high_budget] =
            [Role::Period, Role::HighBudget].map(|role| self.column(role).is_some());
        for (column, heading) in self.headings.iter_mut().enumerate() {
            let cells = filled(rows, column);
            let all = |test: &dyn Fn(&str) -> bool| cells.clone().next().is_some() && cells.clone().all(test);
            let is_full = cells.clone().count() == rows.len();
            let is_critical =
                heading.mentions("critical") && (heading.words.len() == 1 || heading.mentions("is safety"));
            heading.role = match heading.role {
                Some(Role::Lock) if all(&names_processor) => lacks_affinity.then_some(Role::Affinity),
                Some(Role::Lock) if heading.has_unit() && all(&is_number) => Some(Role::SectionLength),
                // These could count sections, or be their lengths.
                Some(Role::Lock) if heading.mentions("sections") && all(&is_number) => None,
                Some(Role::SectionLength)
                    if !all(&|cell| is_number(&notes::bare_time(cell, Role::SectionLength.side()))) =>
                {
                    Some(Role::Lock)
                }
                Some(Role::Affinity) if all(&|cell| cell.ends_with('%')) => None,
                Some(Role::Rate)
                    if has_period && !heading.has_unit() && all(&|cell| cell.parse::<f64>().is_ok()) =>
                {
                    None
                }
                Some(Role::Instances | Role::Importance | Role::Offset)
                    if all(&|cell| !cell.contains(|c: char| c.is_ascii_digit())) =>
                {
                    None
                }
                None | Some(Role::Policy)
                    if all(&|cell| preemption_named(cell).is_some())
                        && (heading.mentions("schedule")
                            || cells.clone().any(|cell| {
                                cell.to_lowercase().contains("preempt")
                                    || cell.to_lowercase() == "cooperative"
                            })) =>
                {
                    Some(Role::Preemptive)
                }
                None if all(&names_policy) => Some(Role::Policy),
                None if heading.mentions("type kind category context")
                    && cells.clone().any(names_interrupt) =>
                {
                    Some(Role::Kind)
                }
                None if lacks_grades
                    && is_full
                    && (all(&Grade::names_its_scale)
                        || (has_high_budget && all(&|cell| has("LO HI", cell)))
                        || (is_critical && all(&|cell| yes_or_no(cell).is_some()))) =>
                {
                    lacks_grades = false;
                    Some(Role::Criticality)
                }
                role => role,
            };
        }
    }

    /// A heading such as `WCET on the target` is the budget's if no other is, and if it has no word that rules that out.
    pub(super) fn adopt_only_budget(&mut self) {
        let mut candidates = self.headings.iter_mut().filter(|heading| heading.may_give_budgets());
        if let (Some(only), None) = (candidates.next(), candidates.next())
            && only.role.is_none()
            && only.mentions("wcet")
            && (only.unit.is_some() || only.mentions("on"))
            && !only.words.iter().any(|word| notes::is_no_bound(word))
        {
            (only.role, only.note) = (Some(Role::Budget(1)), Some(only.text.clone()));
        }
    }

    /// Leaves one column for each role.
    pub(super) fn settle_roles(&mut self) -> Result<()> {
        let mut order: Vec<usize> = self.columns(|role| !role.may_repeat()).collect();
        order.sort_by_key(|&column| self.headings[column].preference);
        let has_budget = self.columns(Role::is_budget).next().is_some();
        let mut taken: Vec<usize> = Vec::new();
        for column in order {
            let this = &self.headings[column];
            match taken.iter().map(|&other| &self.headings[other]).find(|other| other.role == this.role) {
                Some(other)
                    if other.preference == this.preference
                        && !matches!(this.role, Some(Role::Name | Role::Kind)) =>
                {
                    let both = listed(&[&other.text, &this.text]);
                    return Err(Diagnostic::new(format!("the columns {both} mean the same thing"))
                        .with_help(format!("remove one, or {COLUMNS_HELP}")));
                }
                None if !(has_budget && this.role == Some(Role::Utilisation)) => taken.push(column),
                _ => self.headings[column].role = None,
            }
        }
        self.budgets = self.columns(|role| role.is_budget() || role == Role::Utilisation).collect();
        self.budgets.sort_by_key(|&column| match self.headings[column].role {
            Some(Role::Budget(level)) => u16::from(level),
            _ => u16::MAX,
        });
        Ok(())
    }

    pub(super) fn check(&self, is_given: bool, needs_budgets: bool) -> Result<()> {
        let refuse = |message: String| {
            Err(Diagnostic::new(message).with_help(format!("rename it, or {COLUMNS_HELP}")))
        };
        if self.columns(Role::is_period).next().is_none() || (needs_budgets && self.budgets.is_empty()) {
            let given =
                || Diagnostic::new("`--columns` must name a period and a budget").with_help(COLUMNS_HELP);
            return Err(if is_given { given() } else { lacks_column(&self.headings) });
        }
        let first = u8::from(self.column(Role::Budget(0)).is_none());
        for (level, heading) in
            (first..=u8::MAX).zip(self.budgets.iter().map(|&column| &self.headings[column]))
        {
            let is_high = heading.role == Some(Role::HighBudget) && self.budgets.len() > 1;
            if ![Some(Role::Budget(level)), Some(Role::Utilisation)].contains(&heading.role) && !is_high {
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
