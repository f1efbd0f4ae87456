//! A column of budgets for each level that has a name, as in `WCET QM` and `WCET ASIL D`.

use modeshift_trusted::model::Quantity;

use super::layout::Layout;
use super::role::Role;
use crate::draft::grades::Grade;
use crate::sheet::grid::Row;
use crate::sheet::words::Words;

/// Lowest first, each with its name and its column.
#[derive(Default)]
pub(super) struct NamedLevels(Vec<(String, Option<usize>)>);

impl NamedLevels {
    /// Gives their columns the roles of budgets. There are none if `LO` and `HI` or numbers say it all.
    pub(super) fn find(layout: &mut Layout<'_>, rows: &[Row<'_>]) -> NamedLevels {
        let labelled = layout
            .headings
            .iter()
            .enumerate()
            .filter_map(|(column, it)| Some((it.level_label.as_deref()?, column)));
        let labelled: Vec<(&str, usize)> = labelled.collect();
        let criticality = layout.column(Role::Criticality);
        let mut cells: Vec<&str> = layout.cells(rows, Role::Criticality).collect();
        cells.sort_unstable();
        cells.dedup();
        let levels = graded(layout, &labelled, criticality, &cells)
            .or_else(|| custom(&labelled, &cells))
            .unwrap_or_default();
        for (number, column) in (1..=u8::MAX).zip(levels.iter().filter_map(|&(_, column)| column)) {
            (layout.headings[column].role, layout.headings[column].preference) =
                (Some(Role::Budget(number)), 0);
            layout.headings[column].note = None;
        }
        NamedLevels(levels)
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.0.iter().map(|(name, _)| name.clone()).collect()
    }

    /// From a task's budgets by column, those by level. A level without a column has the next higher budget.
    pub(super) fn spread(&self, by_column: Vec<Quantity>) -> Vec<Quantity> {
        if self.0.is_empty() {
            return by_column;
        }
        let (mut rest, mut budgets) = (by_column.into_iter().peekable(), Vec::new());
        for (_, column) in &self.0 {
            budgets.extend(if column.is_some() { rest.next() } else { rest.peek().copied() });
        }
        budgets
    }
}

/// The levels of a known scale that have a column or a task.
fn graded(
    layout: &Layout<'_>,
    labelled: &[(&str, usize)],
    criticality: Option<usize>,
    cells: &[&str],
) -> Option<Vec<(String, Option<usize>)>> {
    let scale = criticality.and_then(|column| layout.headings[column].scale);
    let grade = |text: &str| Grade::parse(text, scale).ok().filter(|grade| grade.name().is_some());
    let columns: Vec<(Grade, Option<usize>)> =
        labelled.iter().filter_map(|&(label, at)| Some((grade(label)?, Some(at)))).collect();
    columns
        .iter()
        .any(|&(_, column)| column.is_some_and(|it| layout.headings[it].role.is_none()))
        .then_some(())?;
    let all: Vec<(Grade, Option<usize>)> =
        columns.into_iter().chain(cells.iter().filter_map(|cell| Some((grade(cell)?, None)))).collect();
    let grades = Grade::on_one_scale(all.iter().map(|&(grade, _)| grade)).ok()?;
    let mut levels: Vec<(Grade, Option<usize>)> =
        grades.into_iter().zip(all).map(|(grade, (_, column))| (grade, column)).collect();
    levels.sort_by_key(|&(grade, _)| grade);
    levels.dedup_by(|later, first| later.0 == first.0 && later.1.is_none());
    levels.into_iter().map(|(grade, column)| Some((grade.name()?.to_owned(), column))).collect()
}

/// Names of the user's own, which the criticalities repeat, rise from left to right.
fn custom(labelled: &[(&str, usize)], cells: &[&str]) -> Option<Vec<(String, Option<usize>)>> {
    cells.iter().any(|cell| Grade::parse(cell, None).is_err()).then_some(())?;
    let column_of = |cell: &str| {
        labelled.iter().find(|(label, _)| *label == Words::of(cell).words.join(" ")).map(|it| it.1)
    };
    let mut levels: Vec<(String, Option<usize>)> =
        cells.iter().map(|&cell| Some((cell.to_owned(), Some(column_of(cell)?)))).collect::<Option<_>>()?;
    levels.sort_by_key(|&(_, column)| column);
    levels.dedup_by_key(|&mut (_, column)| column);
    Some(levels)
}
