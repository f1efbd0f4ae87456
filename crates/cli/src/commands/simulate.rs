//! `modeshift simulate`.

use clap::Args;
use modeshift_core::Interrupt;
use modeshift_core::model::System;
use modeshift_core::options::PlanOptions;
use modeshift_core::report::{ModeChangeWriter, RunReport};
use modeshift_core::simulate::{Event, JobLog, Observer, simulate};

use crate::arguments::pictures::{PictureArguments, Pictures, inputs};
use crate::arguments::{AnalysisArguments, InputArguments, ProtocolArguments, ScenarioArguments};
use crate::batch::for_each_system;
use crate::outcome::{Outcome, Status};
use crate::output::{Output, despite_closed_pipe};
use crate::placing::placed;
use crate::signals::interrupt_on_signal;

#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  modeshift simulate system.toml --rem-jobs slack --seed 7 --overrun-probability 0.1"
)]
pub struct Simulate {
    #[command(flatten)]
    input: InputArguments,
    /// Print one JSON object for each system
    #[arg(long)]
    json: bool,
    /// List every job
    #[arg(long)]
    jobs: bool,
    #[command(flatten)]
    protocol: ProtocolArguments,
    #[command(flatten)]
    scenario: ScenarioArguments,
    #[command(flatten)]
    analysis: AnalysisArguments,
    #[command(flatten)]
    pictures: PictureArguments,
}

impl Simulate {
    pub fn run(&self) -> Outcome {
        let planning = self.protocol.options(&self.analysis)?;
        let work = |system: &System, output: &mut Output<'_>| self.simulate(system, &planning, output);
        // Sudden death would leave the draft of a trace behind.
        let interrupt = if self.pictures.streams() { interrupt_on_signal()? } else { Interrupt::default() };
        // A failed write of the mode changes or of a trace interrupts the run.
        interrupt.watch(|| for_each_system(&self.input, &planning, work))
    }

    fn simulate(&self, system: &System, planning: &PlanOptions, output: &mut Output<'_>) -> Outcome {
        let system = &*placed(system, planning, output)?;
        let scenario = self.scenario.scenario(system, output)?;
        let plan = planning.plan(system)?;
        let mut pictures = self.pictures.begin(&plan, &inputs(&self.input, &self.scenario), output)?;
        let numbering = output.numbering();
        let mut json = self.json.then(|| ModeChangeWriter::new(&mut *output.writer));
        let mut observers = (json.as_mut(), self.jobs.then(JobLog::default));
        // Two copies of the simulator, so that the one without pictures never asks about them.
        let statistics = match &mut pictures {
            None => simulate(&plan, &scenario, &mut observers),
            Some(pictures) => simulate(&plan, &scenario, &mut |time, event: &Event| {
                observers.observe(time, event);
                pictures.observe(time, event);
            }),
        };
        let jobs = observers.1.map(|log| log.into_records(system, &scenario));
        json.iter_mut().try_for_each(ModeChangeWriter::take_error)?;
        let statistics = match statistics {
            Ok(statistics) => statistics,
            Err(error) => return Err(pictures.and_then(Pictures::into_error).unwrap_or(error).into()),
        };
        let chart =
            pictures.map(|pictures| pictures.finish(&scenario, &statistics, |page| page)).transpose()?;
        let report = RunReport::new(&plan, &scenario, &statistics).with_jobs(jobs.as_deref());
        let status = Status::good_if(report.passes());
        match json {
            Some(json) => despite_closed_pipe(json.finish(&numbering.of(&report)), status),
            None => {
                let status = output.report(&report, false, status)?;
                despite_closed_pipe(output.writer.write_all(chart.unwrap_or_default().as_bytes()), status)
            }
        }
    }
}
