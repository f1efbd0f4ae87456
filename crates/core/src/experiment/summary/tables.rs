//! The estimates as CSV and as text.

use std::fmt;

use modeshift_formats::csv_cell;
use modeshift_trusted::diagnostic::printable;

use super::estimate::{Estimate, Kind, significant};
use super::{Figure, Row, Summary};
use crate::experiment::grid::{Grid, Scope};
use crate::generate::span::bare;
use crate::report::table::Table;
use crate::report::words::{or_nothing, percent};

const PRINTED_METRICS: [&str; 6] = [
    "acceptance",
    "weighted_schedulability",
    "lost",
    "critical_misses",
    "rem_job_delay_relative",
    "verified_miss",
];
const MOST_PRINTED_ROWS: usize = 50;
const SUBJECTS_SIDE_BY_SIDE: usize = 5;

pub(super) fn shown(kind: Kind, value: f64) -> String {
    if kind == Kind::Amount { significant(value, 3).to_string() } else { percent(value) }
}

/// For each combination of the figure's axes, the value of each of their keys.
pub(super) fn parameter_cells(grid: &Grid, figure: &Figure) -> impl Iterator<Item = Vec<String>> {
    let (scope, keys) = (figure.scope(), grid.keys(figure.scope()));
    grid.combinations(scope).map(move |steps| {
        let settings = grid.settings(scope, &steps);
        let cell = |key: &&str| settings.iter().find(|(set, _)| set == key).map(|(_, value)| bare(value));
        keys.iter().map(cell).map(or_nothing).collect()
    })
}

impl Summary {
    pub(super) fn csv(&self) -> String {
        let keys = self.grid.keys(Scope::All);
        let header = keys.iter().copied().chain(["subject", "metric", "value", "low", "high", "systems"]);
        let line = |Row { parameters, subject, metric, value, low, high, systems }: Row| {
            let texts =
                keys.iter().map(|&key| parameters.get(key).map(bare).unwrap_or_default()).chain([subject]);
            let texts: Vec<String> = texts.map(|text| csv_cell(&text).into_owned()).collect();
            let [low, high] = [low, high].map(|end| end.map(|end| end.to_string()).unwrap_or_default());
            format!("{},{metric},{value},{low},{high},{systems}\n", texts.join(","))
        };
        header.collect::<Vec<&str>>().join(",") + "\n" + &self.each_row().map(line).collect::<String>()
    }

    fn table(&self, figure: &Figure, subjects: &[usize]) -> Table {
        let keys = self.grid.keys(figure.scope());
        let labels =
            subjects.iter().map(|&subject| printable(&figure.subjects[subject]).replacen(' ', "\n", 1));
        let mut table = Table::new(keys.len(), keys.iter().map(|key| key.to_string()).chain(labels));
        for (combination, parameters) in parameter_cells(&self.grid, figure).enumerate() {
            let value = |estimate: Estimate| shown(figure.metric.kind, estimate.value);
            let values =
                subjects.iter().map(|&subject| or_nothing(figure.cell(combination, subject).map(value)));
            table.row(parameters.into_iter().chain(values));
        }
        table
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", printable(&self.title))?;
        self.notes.iter().try_for_each(|note| writeln!(f, "{}", printable(note)))?;
        for figure in self.figures.iter().filter(|figure| PRINTED_METRICS.contains(&figure.metric.name)) {
            write!(f, "\n{}", figure.metric.title)?;
            if self.grid.size(figure.scope()) > MOST_PRINTED_ROWS {
                writeln!(f, ": too many rows to print")?;
                continue;
            }
            for subjects in figure.shown_subjects().chunks(SUBJECTS_SIDE_BY_SIDE) {
                write!(f, "\n{}", self.table(figure, subjects))?;
            }
        }
        Ok(())
    }
}
