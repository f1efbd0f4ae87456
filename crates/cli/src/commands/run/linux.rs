//! `modeshift run` where it can run.

use std::fmt;
use std::io::{self, Write};
use std::num::NonZeroUsize;

use modeshift_core::model::System;
use modeshift_core::options::PlanOptions;
use modeshift_core::picture::{Page, Verdict};
use modeshift_core::progress::Stage;
use modeshift_core::report::{ModeChangeWriter, RunReport};
use modeshift_core::simulate::{JobLog, Scenario};
use modeshift_core::{Diagnostic, Plan, Ticks, Time};
use modeshift_linux::{Ending, Report, Runtime, SchedulerCpu};
use serde::Serialize;

use super::{MachineArguments, Place, Run};
use crate::arguments::pictures::{check_files, inputs};
use crate::batch::for_each_system_on;
use crate::outcome::{Outcome, Status};
use crate::output::{Output, OutputFile, despite_closed_pipe};
use crate::placing::placed;
use crate::signals::interrupt_on_signal;
use crate::terminal;

const DEFAULT_PICOSECONDS: u64 = 10_000_000_000_000;

/// The report of `simulate`, and then what only a real run has.
#[derive(Serialize)]
struct Both<'a> {
    #[serde(flatten)]
    jobs: RunReport<'a>,
    #[serde(flatten)]
    linux: &'a Report,
}

impl fmt::Display for Both<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.jobs, self.linux)
    }
}

impl Both<'_> {
    fn status(&self) -> Status {
        match (self.linux.has_failures(), self.linux.lost_events) {
            (true, _) => Status::Failed,
            (false, 0) => Status::Good,
            (false, _) => Status::Undecided,
        }
    }

    fn adapt(&self, page: Page) -> Page {
        let text = self.linux.to_string();
        let opening = text.lines().take_while(|line| !line.is_empty());
        let page = opening.fold(page.with_report(self), Page::with_paragraph);
        match self.status() {
            Status::Failed if self.linux.statistics.jobs().misses == 0 => {
                page.with_verdict(Verdict::Failed, "the run had faults")
            }
            Status::Undecided => page.with_verdict(Verdict::Undecided, "the record of the run is incomplete"),
            _ => page,
        }
    }
}

impl Run {
    pub fn run(&self) -> Outcome {
        let planning = self.protocol.options(&self.analysis)?;
        if self.input.threads > Some(NonZeroUsize::MIN) {
            let message = "`run` takes the systems of a batch in turn, since they would share the CPUs";
            return Err(Diagnostic::new(message).with_help("leave out `--threads`").into());
        }
        let work = |system: &System, output: &mut Output<'_>| self.run_system(system, &planning, output);
        interrupt_on_signal()?
            .watch(|| for_each_system_on(Some(NonZeroUsize::MIN), &self.input, &planning, work))
    }

    fn run_system(&self, system: &System, planning: &PlanOptions, output: &mut Output<'_>) -> Outcome {
        let plan = planning.plan(&*placed(system, planning, output)?)?;
        let scenario = self.scenario(system, output)?;
        let inputs = inputs(&self.input, &self.scenario);
        let mut runtime = self.machine.runtime(&plan)?.synthetic(&scenario);
        if let Some(path) = &self.measure {
            check_files(
                &[&self.pictures.files()[..], &[("--measure", &self.measure)]].concat(),
                &inputs,
                output,
            )?;
            runtime = runtime.measure(CommittedAtEnd(Some(OutputFile::create(path)?)));
        }
        let ready = runtime.prepare()?;
        let (plan, warnings) = (ready.plan().clone(), ready.warnings().to_vec());
        output.warn(warnings.iter().cloned());
        let pictures = self.pictures.begin(&plan, &inputs, output)?;
        let numbering = output.numbering();
        let mut json = self.json.then(|| ModeChangeWriter::new(&mut *output.writer));
        let mut observers = (json.as_mut(), (self.jobs.then(JobLog::default), pictures));
        let stage = Stage::begin("running the jobs", None);
        let report = ready.run(&mut observers)?;
        drop(stage);
        let (_, (log, pictures)) = observers;
        json.iter_mut().try_for_each(ModeChangeWriter::take_error)?;
        report.warnings.iter().filter(|warning| !warnings.contains(warning)).for_each(terminal::warning);

        let scenario = as_it_ran(scenario, &report)?;
        let jobs = log.map(|log| log.into_records(system, &scenario));
        let both = Both { jobs: RunReport::new(&plan, &scenario, &report.statistics), linux: &report };
        let chart = pictures.map(|it| it.finish(&scenario, &report.statistics, |page| both.adapt(page)));
        let chart = chart.transpose()?.unwrap_or_default();
        let both = Both { jobs: both.jobs.with_jobs(jobs.as_deref()), ..both };
        match json {
            Some(json) => despite_closed_pipe(json.finish(&numbering.of(&both)), both.status()),
            None => {
                let status = output.report(&both, false, both.status())?;
                despite_closed_pipe(output.writer.write_all(chart.as_bytes()), status)
            }
        }
    }

    fn scenario(&self, system: &System, output: &mut Output<'_>) -> Result<Scenario, Diagnostic> {
        let (timebase, chosen) = (system.timebase(), self.duration.or(self.scenario.until));
        // The runtime refuses bare ticks with a better mend than the conversion would.
        let chosen = chosen.filter(|_| timebase.tick().is_some());
        let option = if self.duration.is_some() { "`--for`" } else { "`--until`" };
        let length =
            chosen.map(|time| timebase.ticks(time)).transpose().map_err(|error| error.within(option))?;
        let scenario =
            self.scenario.scenario_until(system, length.map(|ticks| Time::ZERO + ticks), output)?;
        match (length, scenario.seeding(), timebase.tick_picoseconds()) {
            (None, Some(_), Some(tick)) => {
                scenario.ending_at(Time::ZERO + Ticks(DEFAULT_PICOSECONDS.div_ceil(tick)))
            }
            _ => Ok(scenario),
        }
    }
}

/// A run that was cut short must not be reported as if it had gone on to the scenario's end.
fn as_it_ran(scenario: Scenario, report: &Report) -> Result<Scenario, Diagnostic> {
    if report.ending == Ending::Finished { Ok(scenario) } else { scenario.ending_at(report.statistics.end) }
}

/// The runtime flushes its measurements once, when they are whole.
struct CommittedAtEnd(Option<OutputFile>);

impl Write for CommittedAtEnd {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.as_mut().ok_or(io::ErrorKind::BrokenPipe)?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.take().map_or(Ok(()), OutputFile::commit)
    }
}

impl MachineArguments {
    fn runtime(&self, plan: &Plan) -> Result<Runtime, Diagnostic> {
        let mut runtime = Runtime::new(plan)
            .priority(self.rt_priority.unwrap_or(Runtime::DEFAULT_PRIORITY))
            .best_effort(self.best_effort)
            .allow_unsafe(self.allow_unsafe)
            .allow_deep_idle(self.allow_deep_idle)
            .scheduler_cpu(match self.scheduler_cpu {
                None => SchedulerCpu::Spare,
                Some(Place::Shared) => SchedulerCpu::Shared,
                Some(Place::Own(cpu)) => SchedulerCpu::Own(cpu.into()),
            });
        if let Some(time) = self.scheduler_time {
            let time = plan
                .system()
                .timebase()
                .duration(time)
                .map_err(|error| error.within("`--scheduler-time`"))?;
            runtime = runtime.scheduler_time(time);
        }
        let cpus = self.cpus.iter().flat_map(|&(first, last)| first..=last).map(usize::from);
        Ok(if self.cpus.is_empty() { runtime } else { runtime.cpus(cpus) })
    }
}
