//! Adds up trials, which come in the design's order.

use modeshift_kernel::Protocol;

use super::estimate::Tally;
use super::metrics::{METRICS, Metric, Sample, Source, whether};
use super::{Figure, Summary};
use crate::experiment::Experiment;
use crate::experiment::grid::{Scope, Steps};
use crate::experiment::subjects::Scheduling;
use crate::experiment::trial::{Measured, Trial, TrialId, Verdict};
use crate::report::words::{counted, grouped};

/// One metric's tallies, by combination of its scope and then by subject.
struct Sheet {
    metric: &'static Metric,
    subjects: usize,
    tallies: Vec<Tally>,
}

pub(super) struct Totals<'a> {
    experiment: &'a Experiment,
    points: Vec<Steps>,
    scenarios: Vec<Steps>,
    sheets: Vec<Sheet>,
    /// One system number's sums over all loads. Its systems share random numbers, so they make one sample.
    over_loads: Vec<(f64, f64)>,
    not_found: u64,
    not_run: u64,
    /// By protocol.
    first_misses: Vec<Option<TrialId>>,
    /// Without protection. They break no guarantee, so they are counted apart.
    critical_misses: u64,
}

impl<'a> Totals<'a> {
    pub(super) fn new(experiment: &'a Experiment) -> Totals<'a> {
        let Experiment { grid, design, .. } = experiment;
        let sheet = |metric: &'static Metric| {
            let subjects = labels(experiment, metric).len();
            Sheet {
                metric,
                subjects,
                tallies: vec![Tally::default(); grid.size(metric.source.scope()) * subjects],
            }
        };
        Totals {
            experiment,
            points: grid.combinations(Scope::Systems).collect(),
            scenarios: grid.combinations(Scope::Scenarios).collect(),
            sheets: METRICS.iter().map(sheet).collect(),
            over_loads: vec![(0.0, 0.0); grid.size(Scope::AnyLoad) * design.analyses.len()],
            not_found: 0,
            not_run: 0,
            critical_misses: 0,
            first_misses: vec![None; design.protocols.len()],
        }
    }

    pub(super) fn add(&mut self, Trial { trial, measured }: Trial) {
        match measured {
            Some(measured) => {
                self.add_samples(trial.point, &measured);
                self.note(trial, &measured);
            }
            None => self.not_found += 1,
        }
        if trial.point + 1 == self.points.len() {
            let weighted =
                self.sheets.iter_mut().filter(|sheet| matches!(sheet.metric.source, Source::Weighted));
            for (tally, sums) in weighted.flat_map(|sheet| &mut sheet.tallies).zip(&mut self.over_loads) {
                if sums.1 > 0.0 {
                    tally.add(std::mem::take(sums));
                }
            }
        }
    }

    fn add_samples(&mut self, point: usize, measured: &Measured) {
        let grid = &self.experiment.grid;
        for sheet in &mut self.sheets {
            let here = grid.index(sheet.metric.source.scope(), &self.points[point]);
            // A point's steps and a scenario's are 0 on each other's axes, so their positions add up.
            let runs =
                self.scenarios.iter().map(|steps| here + grid.index(Scope::All, steps)).zip(&measured.runs);
            match sheet.metric.source {
                Source::Acceptance => sheet.add(here, measured.accepted.iter().copied().map(whether)),
                Source::Verdict(sample) => sheet.add(here, measured.verdicts.iter().copied().map(sample)),
                Source::Run(sample) => runs.for_each(|(at, runs)| sheet.add(at, runs.iter().map(sample))),
                Source::Relative(amount) => runs.for_each(|(at, runs)| {
                    let others = runs[1..].iter().map(|run| amount(run).zip(amount(&runs[0])));
                    sheet.add(at, std::iter::once(None).chain(others));
                }),
                Source::Weighted => {
                    let weight = measured.utilisation_ppm as f64;
                    for (sums, &accepted) in
                        self.over_loads[here * sheet.subjects..].iter_mut().zip(&measured.accepted)
                    {
                        *sums = (sums.0 + weight * f64::from(accepted), sums.1 + weight);
                    }
                }
            }
        }
    }

    fn note(&mut self, trial: TrialId, Measured { runs, verdicts, .. }: &Measured) {
        self.not_run += u64::from(runs.is_empty() && !self.first_misses.is_empty());
        for (protocol, first) in self.first_misses.iter_mut().enumerate() {
            let misses = runs.iter().fold(0, |sum: u64, runs| sum.saturating_add(runs[protocol].misses));
            if self.experiment.design.protocols[protocol] == Scheduling::Unprotected {
                self.critical_misses = self.critical_misses.saturating_add(misses);
            } else if misses > 0 || verdicts.get(protocol) == Some(&Verdict::Miss) {
                first.get_or_insert(trial);
            }
        }
    }

    pub(super) fn finish(self, release: String) -> Summary {
        let Experiment { name, text, grid, design, .. } = self.experiment;
        let figure = |sheet: &Sheet| Figure {
            metric: sheet.metric,
            subjects: labels(self.experiment, sheet.metric).to_vec(),
            cells: sheet.tallies.iter().map(|tally| tally.estimate(sheet.metric.kind)).collect(),
        };
        let mut misses = design.protocols.iter().zip(&self.first_misses);
        Summary {
            title: name.clone().unwrap_or_else(|| "Experiment".to_owned()),
            file: text.clone(),
            release,
            grid: grid.clone(),
            notes: self.notes(),
            has_safe_miss: misses.any(|(scheduling, miss)| {
                scheduling.protocol().is_some_and(Protocol::is_safe) && miss.is_some()
            }),
            figures: self
                .sheets
                .iter()
                .map(figure)
                .filter(|figure| figure.cells.iter().any(Option::is_some))
                .collect(),
        }
    }

    fn notes(&self) -> Vec<String> {
        let Experiment { design, protocol_labels, .. } = self.experiment;
        let (systems, points) =
            (counted(design.systems, "system"), counted(self.points.len() as u64, "point"));
        let mut notes = vec![format!("Seed {}: {points} with {systems} each.", design.seed)];
        if self.not_found > 0 {
            notes.push(format!("In {} no system passed the filters.", counted(self.not_found, "trial")));
        }
        if self.not_run > 0 {
            let count = grouped(self.not_run);
            notes.push(format!(
                "Systems not run, since they fail the analysis that a protocol needs: {count}."
            ));
        }
        for (label, first) in protocol_labels.iter().zip(&self.first_misses) {
            let trial = first.map(|trial| self.experiment.name_of(trial));
            notes.extend(
                trial.map(|trial| format!("{label} misses a guaranteed deadline, first in {trial}.")),
            );
        }
        if self.first_misses.iter().all(Option::is_none) && !protocol_labels.is_empty() {
            let any_ran = self.not_found + self.not_run < design.trials();
            notes.push(
                if any_ran { "No guaranteed deadline was missed." } else { "No system was run." }.to_owned(),
            );
        }
        if design.protocols.contains(&Scheduling::Unprotected) {
            notes.push(format!(
                "Without protection, critical jobs missed {}.",
                counted(self.critical_misses, "deadline")
            ));
        }
        if protocol_labels.len() > 1 {
            notes.push(format!("The first protocol is {}.", protocol_labels[0]));
        }
        notes
    }
}

fn labels<'a>(experiment: &'a Experiment, metric: &Metric) -> &'a [String] {
    if metric.source.is_of_analyses() { &experiment.analysis_labels } else { &experiment.protocol_labels }
}

impl Sheet {
    fn add(&mut self, combination: usize, samples: impl Iterator<Item = Sample>) {
        for (tally, sample) in self.tallies[combination * self.subjects..].iter_mut().zip(samples) {
            sample.into_iter().for_each(|sample| tally.add(sample));
        }
    }
}
