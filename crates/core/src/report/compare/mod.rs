//! What `compare` shows: the analysis, a row for each protocol, and a recommendation.

mod advice;
mod text;

use modeshift_trusted::model::System;
use modeshift_trusted::simulate::Scenario;
use serde::{Serialize, Serializer};

use super::words::ProtocolJson;
use super::{CheckReport, RunReport};
use crate::compare::{Comparison, Run};

/// A comparison, ready to be shown.
#[derive(Clone, Copy, Debug)]
pub struct CompareReport<'a> {
    scenario: &'a Scenario,
    comparison: &'a Comparison,
    has_details: bool,
}

impl<'a> CompareReport<'a> {
    /// The report of `comparison`, which ran `scenario`.
    pub fn new(comparison: &'a Comparison, scenario: &'a Scenario) -> CompareReport<'a> {
        CompareReport { scenario, comparison, has_details: false }
    }

    /// Whether the text also has each protocol's tables by level and by task. The JSON always has.
    pub fn with_details(self, has_details: bool) -> CompareReport<'a> {
        CompareReport { has_details, ..self }
    }

    fn system(&self) -> &'a System {
        self.comparison.baseline().plan.system()
    }

    fn check(&self) -> CheckReport<'a> {
        CheckReport::bounds_only(self.system(), &self.comparison.analysis)
    }

    fn run(&self, run: &'a Run) -> RunReport<'a> {
        RunReport::new(&run.plan, self.scenario, &run.statistics)
    }
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    check: CheckReport<'a>,
    runs: Vec<RunReport<'a>>,
    left_out: Vec<LeftOut<'a>>,
    recommended: Option<ProtocolJson>,
    recommendation: String,
}

#[derive(Serialize)]
struct LeftOut<'a> {
    protocol: ProtocolJson,
    reason: &'a str,
}

impl Serialize for CompareReport<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Comparison { runs, left_out, .. } = self.comparison;
        let left_out = left_out
            .iter()
            .map(|(protocol, reason)| LeftOut { protocol: (*protocol).into(), reason: reason.message() });
        Json {
            check: self.check(),
            runs: runs.iter().map(|run| self.run(run)).collect(),
            left_out: left_out.collect(),
            recommended: self.comparison.recommended().map(|run| run.plan.protocol().into()),
            recommendation: self.recommendation(),
        }
        .serialize(serializer)
    }
}
