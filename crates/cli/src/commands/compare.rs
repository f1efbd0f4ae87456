//! `modeshift compare`.

use clap::Args;
use modeshift_core::compare::compare;
use modeshift_core::model::System;
use modeshift_core::options::PlanOptions;
use modeshift_core::picture::Page;
use modeshift_core::report::CompareReport;

use crate::arguments::pictures::{PageArguments, SpanArguments, inputs};
use crate::arguments::{AnalysisArguments, InputArguments, ScenarioArguments, VariantArguments};
use crate::batch::for_each_system;
use crate::outcome::{Outcome, Status};
use crate::output::Output;
use crate::placing::placed;

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  modeshift compare system.toml --overrun-probability 0.01 --until 60s")]
pub struct Compare {
    #[command(flatten)]
    input: InputArguments,
    /// Print one JSON object for each system
    #[arg(long)]
    json: bool,
    /// Run every combination of trigger, rem-job policy and resume policy, not only the telling ones
    #[arg(long)]
    all: bool,
    /// Also show the bounds, every protocol, and each one's tables by level and by task
    #[arg(long)]
    details: bool,
    #[command(flatten)]
    variant: VariantArguments,
    #[command(flatten)]
    scenario: ScenarioArguments,
    #[command(flatten)]
    analysis: AnalysisArguments,
    #[command(flatten)]
    page: PageArguments,
    #[command(flatten)]
    span: SpanArguments,
}

impl Compare {
    pub fn run(&self) -> Outcome {
        let planning = self.variant.options(&self.analysis)?;
        for_each_system(&self.input, &planning, |system: &System, output: &mut Output<'_>| {
            self.compare(system, &planning, output)
        })
    }

    fn compare(&self, system: &System, planning: &PlanOptions, output: &mut Output<'_>) -> Outcome {
        self.page.check(&inputs(&self.input, &self.scenario), output)?;
        let span = self.span.span(system, self.page.is_wanted())?;
        let system = placed(system, planning, output)?;
        let scenario = self.scenario.scenario(&system, output)?;
        let comparison = compare(&system, &planning.for_comparison(self.all), &scenario)?;
        let status = Status::of(&comparison.analysis, comparison.passes_if_assumed());
        let report = CompareReport::new(&comparison, &scenario).with_details(self.details);
        self.page.write(&output.warnings, || {
            let page = Page::compare(&comparison, &scenario, span)?;
            Ok(if self.details { page.with_report(&report) } else { page })
        })?;
        output.report(&report, self.json, status)
    }
}
