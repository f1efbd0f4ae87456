//! Which column of a table of measurements holds what.

use modeshift_trusted::model::{Quantity, Unit};
use modeshift_trusted::simulate::ExecutionTimes;

use crate::sheet::grid::Row;
use crate::sheet::words::{Words, has};

/// Words that leave a heading about execution times. Any other, such as `response` or `cycles`, makes it something else.
const FILLER: &str =
    "execution exec et runtime run cpu duration elapsed time times measured observed job case of";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Task,
    Execution,
    Count,
    Unit,
    Sections,
    /// What this share of the jobs keeps to, in millionths. The minimum is 0.
    Percentile(u64),
}

pub(super) const MAXIMUM: Role = Role::Percentile(ExecutionTimes::ALL);

#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    pub(super) position: usize,
    pub(super) role: Role,
    pub(super) unit: Option<Unit>,
    /// It gives way to another of its role.
    is_vague: bool,
}

/// The columns that are read, in the order of their roles.
pub(super) struct Columns(pub(super) Vec<Column>);

impl Columns {
    /// A table with a maximum has statistics: its `execution` may be the mean.
    pub(super) fn of(header: Row<'_>) -> Option<Columns> {
        let mut found: Vec<Column> =
            header.cells().enumerate().filter_map(|(at, cell)| column(at, cell)).collect();
        let has_statistics = found.iter().any(|column| column.role == MAXIMUM);
        found.retain(|column| match column.role {
            Role::Task | Role::Unit => true,
            Role::Execution | Role::Sections => !has_statistics,
            Role::Count | Role::Percentile(_) => has_statistics,
        });
        found.sort_by_key(|column| (column.role, column.is_vague));
        found.dedup_by(|later, first| {
            later.role == first.role && later.is_vague && (!first.is_vague || first.role == Role::Task)
        });
        let columns = Columns(found);
        (columns.get(Role::Task).is_some() && (has_statistics || columns.get(Role::Execution).is_some()))
            .then_some(columns)
    }

    pub(super) fn get(&self, role: Role) -> Option<Column> {
        self.0.iter().copied().find(|column| column.role == role)
    }

    /// Empty if there is no such column.
    pub(super) fn cell<'g>(&self, row: Row<'g>, role: Role) -> &'g str {
        self.get(role).map_or("", |column| row.cell(column.position))
    }

    pub(super) fn of_times(&self) -> impl Iterator<Item = &Column> {
        self.0.iter().filter(|column| matches!(column.role, Role::Execution | Role::Percentile(_)))
    }

    /// Two that have the same role, and between which there is no telling.
    pub(super) fn rivals(&self) -> Option<[usize; 2]> {
        self.0
            .array_windows()
            .find(|[one, next]| one.role == next.role)
            .map(|pair| pair.map(|it| it.position))
    }
}

fn column(position: usize, heading: &str) -> Option<Column> {
    let (share, rest) =
        percentile(heading).map_or((None, heading.to_owned()), |(share, rest)| (Some(share), rest));
    let Words { words, unit, hertz, .. } = Words::of(&rest);
    let telling: Vec<&str> = words.iter().map(String::as_str).filter(|word| !has(FILLER, word)).collect();
    let (role, is_vague) = match (share, telling.concat().as_str()) {
        _ if hertz.is_some() => return None,
        (Some(share), "" | "percentile" | "pct") => (Role::Percentile(share), false),
        (Some(_), _) => return None,
        (None, "") => {
            let is_plain = |word: &String| has("execution exec et runtime", word);
            let is_time = unit.is_some() || words.iter().any(|word| has("time duration elapsed", word));
            (words.iter().any(is_plain) || is_time)
                .then_some((Role::Execution, !words.iter().any(is_plain)))?
        }
        (None, "task" | "taskname") => (Role::Task, false),
        (None, "name" | "thread" | "threadname" | "function" | "runnable" | "taskid") => (Role::Task, true),
        (None, "max" | "maximum" | "longest" | "worst" | "peak" | "moet" | "hwm") => (MAXIMUM, false),
        (None, "wcet") => (MAXIMUM, true),
        (None, "min" | "minimum" | "shortest" | "best" | "bcet") => (Role::Percentile(0), false),
        (None, "median") => (Role::Percentile(ExecutionTimes::ALL / 2), true),
        (None, "count" | "samples" | "samplecount" | "numsamples" | "nsamples") => (Role::Count, false),
        (None, "n" | "jobs" | "runs" | "calls" | "activations") => (Role::Count, true),
        (None, "unit") => (Role::Unit, false),
        (None, "sections") => (Role::Sections, false),
        _ => return None,
    };
    Some(Column { position, role, unit, is_vague })
}

/// The share that `p99.9`, `p999`, `99.9%` or `99th` names, and the heading without that.
fn percentile(heading: &str) -> Option<(u64, String)> {
    let start = heading.find(|c: char| c.is_ascii_digit())?;
    let (before, rest) = heading.split_at(start);
    let number = rest
        .split(|c: char| !c.is_ascii_digit() && !".,_".contains(c))
        .next()?
        .trim_end_matches(['.', ',', '_']);
    let after = &rest[number.len()..];
    let lone_p = before
        .strip_suffix(['p', 'P'])
        .filter(|start| !start.ends_with(char::is_lowercase) || before.ends_with('P'));
    let suffix =
        ["%", "th", "st", "nd", "rd"].into_iter().find_map(|suffix| after.trim_start().strip_prefix(suffix));
    let is_named = lone_p.is_some() || suffix.is_some() || heading.to_lowercase().contains("percentile");
    let number = match number.strip_prefix("99") {
        Some(decimals) if decimals.starts_with(|c: char| c.is_ascii_digit()) => format!("99.{decimals}"),
        _ => number.replace([',', '_'], "."),
    };
    let (share, _) = number.parse::<Quantity>().ok().filter(|_| is_named)?.scaled(4)?;
    let share = u64::try_from(share).ok().filter(|&share| share <= ExecutionTimes::ALL)?;
    Some((share, format!("{} {}", lone_p.unwrap_or(before), suffix.unwrap_or(after))))
}
