//! Columns whose headings are not understood. One is refused if leaving it out could flatter the system, and the
//! others are listed.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::Unit;

use super::heading::{Heading, Role};
use super::layout::{COLUMNS_HELP, Layout};
use crate::sheet::grid::Row;
use crate::sheet::numbers::is_number;
use crate::sheet::words::Words;
use crate::text::names::listed;

/// Words that make a budget no upper bound on a time.
const NO_BOUND: &str = "min minimum best bcet avg average mean median typical std stddev ratio share % cycles total \
    period t util utilisation utilization margin measured date method source tool";
/// Words that make a column a result or a requirement, which takes no processor time.
const RESULTS: &str = "response output tolerance allowed observed util utilisation utilization slack inversion inversions met miss missed";

/// The warning that lists them, if there are any. `rows` are the tasks under the table's own header.
pub(super) fn check(layout: &Layout<'_>, rows: &[Row<'_>], unit: Option<Unit>) -> Result<Option<Diagnostic>> {
    let mut names = Vec::new();
    for (column, heading) in layout.headings.iter().enumerate().filter(|(_, heading)| heading.role.is_none())
    {
        check_spelling(layout, heading)?;
        let cells: Vec<&str> =
            rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty()).collect();
        let is_unnamed = heading.text.is_empty();
        if let Some(what) = suspected(layout, column, &cells, unit) {
            let name = if is_unnamed {
                format!("{} has no heading", column + 1)
            } else {
                format!("{} is not understood", quoted(&heading.text))
            };
            return Err(Diagnostic::new(format!("the column {name}, and may hold {what}"))
                .with_help(format!("give it a heading that is known, or {COLUMNS_HELP}")));
        }
        // pandas and R number the rows in a first column without a heading.
        let is_index = column == 0 && cells.iter().all(|cell| is_number(cell));
        if !is_unnamed {
            names.push(heading.text.clone());
        } else if !cells.is_empty() && !is_index {
            names.push(format!("column {}", column + 1));
        }
    }
    let warning = Diagnostic::new(format!("columns that are not used: {}", listed(&names)));
    Ok((!names.is_empty())
        .then(|| warning.with_help("if one of them matters, rename it or pass `--columns`")))
}

fn check_spelling(layout: &Layout<'_>, heading: &Heading) -> Result<()> {
    let is_missing =
        |meant: &&str| layout.headings.iter().all(|other| other.role != Heading::new(meant).role);
    heading.meant().filter(is_missing).map_or(Ok(()), |meant| {
        Err(Diagnostic::new(format!("the column {} is not known", quoted(&heading.text)))
            .with_help(format!("did you mean `{meant}`? If not, {COLUMNS_HELP}")))
    })
}

/// What the column may hold, going by its heading and its cells that are not empty.
fn suspected(layout: &Layout<'_>, column: usize, cells: &[&str], unit: Option<Unit>) -> Option<&'static str> {
    let text = &layout.headings[column].text;
    // It gave way to a better heading for its role.
    Heading::new(text).role.is_none().then_some(())?;
    let words = Words::of(text).words;
    let has = |wanted: &str| wanted.split(' ').any(|wanted| words.iter().any(|word| word == wanted));
    let mentions = |stem: &str| words.iter().any(|word| word.contains(stem));
    let lacks = |role: Role| layout.column(role).is_none();
    let has_numbers = cells.iter().any(|cell| is_number(cell));
    let has_amounts =
        cells.iter().any(|cell| is_number(cell) && cell.contains(|c: char| ('1'..='9').contains(&c)));
    let has_other_units = cells
        .iter()
        .map(|cell| Words::of(cell))
        .any(|cell| cell.is_only_a_unit() && (unit.is_none() || cell.unit != unit));
    let is_beside_time = text.is_empty() && layout.columns(Role::is_time).any(|time| time + 1 == column);
    let is_of_a_level = has("hi high lo");
    let is_criticality =
        has("crit criticality asil dal sil") || (has("critical") && (words.len() == 1 || has("is safety")));
    let is_input = !has(RESULTS);
    let suspicions = [
        ("units", has_other_units && (text.is_empty() || mentions("unit"))),
        ("times", is_beside_time && has_amounts),
        (
            "deadlines",
            has_numbers
                && ((mentions("deadline") && lacks(Role::Deadline))
                    || (has("d deadline") && is_of_a_level && is_input)),
        ),
        ("budgets", has_amounts && has("wcet") && !has(NO_BOUND) && is_input),
        (
            "budgets",
            has_amounts
                && has("c wcet budget")
                && has("hi high")
                && lacks(Role::HighBudget)
                && is_input
                && !text.contains('/'),
        ),
        ("periods", has_amounts && has("t period") && is_of_a_level && is_input && !text.contains('/')),
        ("criticalities", is_criticality && lacks(Role::Criticality) && !cells.is_empty()),
        ("priorities", has_numbers && has("prio priority priorities") && lacks(Role::Priority) && is_input),
        ("jitter", has_amounts && mentions("jitter") && is_input),
        ("blocking", has_amounts && mentions("blocking")),
        ("overheads", has_amounts && mentions("overhead")),
    ];
    suspicions.into_iter().find_map(|(what, applies)| applies.then_some(what))
}
