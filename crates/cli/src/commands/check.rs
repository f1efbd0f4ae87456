//! `modeshift check`.

use clap::Args;
use modeshift_core::Trigger;
use modeshift_core::model::System;
use modeshift_core::options::PlanOptions;
use modeshift_core::picture::Page;
use modeshift_core::report::CheckReport;

use crate::arguments::certificate::CertificateArguments;
use crate::arguments::pictures::{PageArguments, check_files};
use crate::arguments::{AnalysisArguments, InputArguments, named};
use crate::batch::for_each_system;
use crate::outcome::{Outcome, Status};
use crate::output::Output;
use crate::placing::showing_progress;

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  modeshift check system.toml --analysis rtb --priorities audsley")]
pub struct Check {
    #[command(flatten)]
    input: InputArguments,
    /// Print one JSON object for each system
    #[arg(long)]
    json: bool,
    /// With `window`: choose priorities that this trigger can use, show its limits, and fail if it cannot be used
    #[arg(long, value_parser = named::<Trigger>(), default_value_t)]
    trigger: Trigger,
    /// Also show the window limits and the enlarged budgets of `slack`, and in JSON whether a placement passes
    #[arg(long)]
    details: bool,
    #[command(flatten)]
    certificate: CertificateArguments,
    #[command(flatten)]
    analysis: AnalysisArguments,
    #[command(flatten)]
    page: PageArguments,
}

impl Check {
    pub fn run(&self) -> Outcome {
        let mut options = self.analysis.options()?;
        options.protocol.trigger = self.trigger;
        self.certificate.choose_protocol(&mut options)?;
        for_each_system(&self.input, &options, |system: &System, output: &mut Output<'_>| {
            self.check(system, &options, output)
        })
    }

    fn check(&self, given: &System, options: &PlanOptions, output: &mut Output<'_>) -> Outcome {
        check_files(&[self.page.file(), self.certificate.file()], &[&self.input.file], output)?;
        // The report itself tells of a search that failed.
        let system = &showing_progress(|show| options.place(given, show, &mut Vec::new()))?;
        let analysis = options.analyse(system)?;
        self.certificate.refuse_uncovered(system, &analysis, options)?;
        let report = CheckReport::new(system, &analysis).for_trigger(self.trigger);
        let report = if output.is_tightened { report.of_tightened_system() } else { report };
        let mut report = if self.details { report.with_details() } else { report };
        // Scripts check systems by the thousand, and the advice takes a search.
        if self.details || !self.json {
            report = showing_progress(|show| report.with_placement_advice(given, options, show))?;
        }
        self.page.write(&output.warnings, || Page::check(&report))?;
        let status = Status::of(&analysis, report.passes_if_assumed());
        self.certificate.write(system, &analysis, options, status, output)?;
        if self.json {
            let append = |text: &mut Vec<u8>| {
                report.append_json(text);
                Ok(())
            };
            output.json(append, status)
        } else {
            output.report(&report, false, status)
        }
    }
}
