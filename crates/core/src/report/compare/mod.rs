//! What `compare` shows: the verdict, a recommendation, and a row for each protocol.

mod advice;
mod details;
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
    depth: Depth,
}

/// How much the text holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Depth {
    /// The answer, and a few protocols.
    Summary,
    /// Also the bounds, and every protocol.
    Protocols,
    /// Also each protocol's own tables.
    Tasks,
}

impl<'a> CompareReport<'a> {
    /// The report of `comparison`, which ran `scenario`.
    pub fn new(comparison: &'a Comparison, scenario: &'a Scenario) -> CompareReport<'a> {
        CompareReport { scenario, comparison, depth: Depth::Summary }
    }

    /// Whether the text also has the bounds, every protocol, and each one's tables by level and by task. The JSON always has.
    pub fn with_details(self, has_details: bool) -> CompareReport<'a> {
        CompareReport { depth: if has_details { Depth::Tasks } else { Depth::Summary }, ..self }
    }

    /// With the bounds and every protocol, but without their own tables.
    pub(crate) fn with_every_protocol(self) -> CompareReport<'a> {
        CompareReport { depth: Depth::Protocols, ..self }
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
