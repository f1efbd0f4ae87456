//! From stored trials to estimates, and the files that show them.

mod estimate;
mod metrics;
mod page;
mod plot;
mod scale;
mod tables;
mod totals;

use std::collections::BTreeMap;
use std::path::Path;

use modeshift_trusted::diagnostic::{Diagnostic, Result};
use serde::Serialize;

use super::Experiment;
use super::grid::{Grid, Scope};
use super::store::{Journal, Store, failed};
use crate::report::words::grouped;
use estimate::Estimate;
use metrics::{METRICS, Metric};
use totals::Totals;

const TABLE: &str = "summary.csv";
const PAGE: &str = "index.html";

/// One line of `summary.csv`. Serde writes it as one flat object with the same keys.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The values of those axes of the grid that the metric depends on.
    #[serde(flatten)]
    pub parameters: BTreeMap<String, serde_json::Value>,
    /// The label of the analysis or protocol.
    pub subject: String,
    /// What was measured, such as `acceptance` or `lost`.
    pub metric: &'static str,
    /// The estimate, to six significant digits.
    pub value: f64,
    /// The lower end of its 95% confidence interval, if the data gives one.
    pub low: Option<f64>,
    /// The upper end.
    pub high: Option<f64>,
    /// The number of independent samples behind it.
    pub systems: u64,
}

/// The results of an experiment. Its `Display` is the text that `modeshift sweep` prints.
#[derive(Clone, Debug)]
pub struct Summary {
    title: String,
    file: String,
    release: String,
    grid: Grid,
    notes: Vec<String>,
    has_safe_miss: bool,
    figures: Vec<Figure>,
}

/// One metric's estimates, by combination of its scope and then by subject.
#[derive(Clone, Debug)]
struct Figure {
    metric: &'static Metric,
    subjects: Vec<String>,
    cells: Vec<Option<Estimate>>,
}

impl Figure {
    fn scope(&self) -> Scope {
        self.metric.source.scope()
    }

    fn cell(&self, combination: usize, subject: usize) -> Option<Estimate> {
        self.cells[combination * self.subjects.len() + subject]
    }

    /// The subjects that have any estimate.
    fn shown_subjects(&self) -> Vec<usize> {
        let has_any =
            |&subject: &usize| self.cells[subject..].iter().step_by(self.subjects.len()).any(Option::is_some);
        (0..self.subjects.len()).filter(has_any).collect()
    }
}

/// Adds up the trials in `folder`. It is an error, which names the shards, if any are missing.
///
/// See the [module](super) for an example.
pub fn merge(experiment: &Experiment, folder: &Path) -> Result<Summary> {
    let journals = Journal::all(experiment, folder)?;
    let Some(release) = journals.first().map(|journal| journal.release.clone()) else {
        return Err(Diagnostic::new(format!("there are no trials in {}", folder.display()))
            .with_help("run the sweep first, or name its folder with `--out`"));
    };
    let store = Store::read(experiment, journals)?;
    require_complete(&store, experiment.trials())?;
    let mut totals = Totals::new(experiment);
    store.for_each(|trial| totals.add(trial))?;
    Ok(totals.finish(release))
}

/// A file in `folder` that [`Summary::write`] could replace.
pub(super) fn existing_file(folder: &Path) -> Option<String> {
    let mut names = [TABLE, PAGE].map(String::from).into_iter().chain(METRICS.iter().map(Metric::plot_file));
    names.find(|name| folder.join(name).exists())
}

fn require_complete(store: &Store<'_>, trials: u64) -> Result<()> {
    let shards = store.missing_shards();
    let Some(first) = shards.first() else { return Ok(()) };
    let missing =
        format!("{} of {} trials are missing", grouped(store.missing().count() as u64), grouped(trials));
    if first.count == 1 {
        return Err(
            Diagnostic::new(missing).with_help("run the sweep again, which goes on from where it was")
        );
    }
    let range = |run: &[super::Shard]| match (run[0].number, run[run.len() - 1].number) {
        (from, to) if from == to => from.to_string(),
        (from, to) => format!("{from}-{to}"),
    };
    let list: Vec<String> = shards.chunk_by(|a, b| a.number + 1 == b.number).map(range).collect();
    let noun = if shards.len() == 1 { "shard" } else { "shards" };
    Err(Diagnostic::new(format!("{missing}, from {noun} {} of {}", list.join(","), first.count)).with_help(format!(
        "run each, as with `--shard {first}`, and put its file in this folder; or run the whole sweep, which repeats nothing"
    )))
}

impl Summary {
    /// Every estimate: by metric, then by combination of the grid, then by subject.
    pub fn rows(&self) -> Vec<Row> {
        self.each_row().collect()
    }

    fn each_row(&self) -> impl Iterator<Item = Row> {
        self.figures.iter().flat_map(move |figure| {
            self.grid.combinations(figure.scope()).enumerate().flat_map(move |(combination, steps)| {
                figure.subjects.iter().enumerate().filter_map(move |(subject, label)| {
                    let Estimate { value, interval, systems } = figure.cell(combination, subject)?;
                    let parameters = self.grid.settings(figure.scope(), &steps).into_iter().collect();
                    let (subject, metric, (low, high)) =
                        (label.clone(), figure.metric.name, interval.unzip());
                    Some(Row { parameters, subject, metric, value, low, high, systems })
                })
            })
        })
    }

    /// Whether a safe protocol missed a guaranteed deadline, which would be a bug in this library.
    pub fn has_safe_miss(&self) -> bool {
        self.has_safe_miss
    }

    /// Writes `summary.csv`, `index.html` and an SVG plot for each metric to `folder`.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let write = |name: &str, contents: &str| {
            let path = folder.join(name);
            std::fs::write(&path, contents).map_err(failed("write", &path))
        };
        std::fs::create_dir_all(folder).map_err(failed("create the folder", folder))?;
        write(TABLE, &self.csv())?;
        let plots: Vec<String> =
            self.figures.iter().map(|figure| plot::svg(&self.grid, figure)).collect::<Result<_>>()?;
        for (figure, plot) in self.figures.iter().zip(&plots) {
            write(&figure.metric.plot_file(), plot)?;
        }
        write(PAGE, &page::html(self, &plots)?)
    }
}
