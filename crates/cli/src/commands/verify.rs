//! `modeshift verify`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use indicatif::HumanCount;
use modeshift_core::formats::job_list_to_csv;
use modeshift_core::model::System;
use modeshift_core::options::PlanOptions;
use modeshift_core::progress::Stage;
use modeshift_core::report::VerifyReport;
use modeshift_core::verify::{Progress, Verdict, VerifyOptions, verify};
use modeshift_core::{Diagnostic, Interrupt};

use crate::arguments::pictures::PageArguments;
use crate::arguments::{AnalysisArguments, InputArguments, ProtocolArguments};
use crate::batch::for_each_system;
use crate::outcome::{Outcome, Status};
use crate::output::{Output, refuse_overwriting, write_file};
use crate::placing::placed;
use crate::signals::interrupt_on_signal;

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  modeshift verify system.toml --rem-jobs wcrt --counterexample miss.csv")]
pub struct Verify {
    #[command(flatten)]
    input: InputArguments,
    /// Print one JSON object for each system
    #[arg(long)]
    json: bool,
    /// Also find each task's exact worst responses and rem-job delay
    #[arg(long, conflicts_with = "search")]
    responses: bool,
    /// Write the jobs of a miss here, for `simulate --scenario`
    #[arg(long, value_name = "OUT.csv")]
    counterexample: Option<PathBuf>,
    /// Hunt for a miss at random instead: works at any size, but never answers `safe`
    #[arg(long)]
    search: bool,
    /// The seed of the hunt
    #[arg(long, value_name = "N", requires = "search", default_value_t = VerifyOptions::default().seed)]
    seed: u64,
    /// Give up on a cluster after this many states
    #[arg(long, value_name = "N", help_heading = "Limits", default_value_t = VerifyOptions::default().max_states)]
    max_states: u64,
    /// Give up when the states of one cluster take this much memory
    #[arg(long, value_name = "MIB", help_heading = "Limits", default_value_t = VerifyOptions::default().max_memory >> 20)]
    max_memory: u64,
    /// Give up after this long on one system [default: 300]
    #[arg(long, value_name = "SECONDS", help_heading = "Limits", value_parser = seconds, allow_negative_numbers = true)]
    timeout: Option<Duration>,
    /// Give up the hunt after this many scenarios
    #[arg(long, value_name = "N", help_heading = "Limits", requires = "search", default_value_t = VerifyOptions::default().max_scenarios)]
    max_scenarios: u64,
    #[command(flatten)]
    protocol: ProtocolArguments,
    #[command(flatten)]
    analysis: AnalysisArguments,
    #[command(flatten)]
    page: PageArguments,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("give a number of seconds, such as 60")
}

fn progress_line(progress: &Progress, clusters: usize) -> String {
    let Progress { states, waiting, bytes, scenarios, .. } = *progress;
    if scenarios > 0 {
        return format!("{} scenarios", HumanCount(scenarios));
    }
    let turn = if clusters > 1 {
        format!("cluster {} of {clusters}: ", progress.clusters_done + 1)
    } else {
        String::new()
    };
    format!("{turn}{} states, {} to explore, {} MiB", HumanCount(states), HumanCount(waiting), bytes >> 20)
}

impl Verify {
    pub fn run(&self) -> Outcome {
        let planning = self.protocol.options(&self.analysis)?;
        let work = |system: &System, output: &mut Output<'_>| self.verify(system, &planning, output);
        interrupt_on_signal()?.watch(|| for_each_system(&self.input, &planning, work))
    }

    fn options(&self, is_batch: bool) -> VerifyOptions {
        let mut options = VerifyOptions::default();
        (options.responses, options.search, options.seed) = (self.responses, self.search, self.seed);
        (options.max_states, options.max_scenarios) = (self.max_states, self.max_scenarios);
        options.max_memory = self.max_memory.saturating_mul(1 << 20);
        options.timeout = self.timeout.unwrap_or(options.timeout);
        // A batch has its threads at work on different systems.
        if !is_batch && !self.search {
            let one_a_core = || std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
            options.threads = self.input.threads.unwrap_or_else(one_a_core);
        }
        options
    }

    fn verify(&self, system: &System, planning: &PlanOptions, output: &mut Output<'_>) -> Outcome {
        self.page.check(&[&self.input.file], output)?;
        if let Some(path) = &self.counterexample {
            output.refuse_in_batch("--counterexample")?;
            refuse_overwriting(&[("--counterexample", path)], &[&self.input.file])?;
        }
        // An interrupt is for the search to report.
        let plan = Interrupt::default().watch(|| planning.plan(&*placed(system, planning, output)?))?;
        let (stage, clusters) = (Stage::begin("verifying", None), plan.system().clusters().len());
        let verification = verify(&plan, &self.options(output.is_batch()), &mut move |progress| {
            stage.describe(|| progress_line(progress, clusters))
        })?;
        let status = match verification.verdict {
            Verdict::Safe => Status::Good,
            Verdict::Miss(_) => Status::Failed,
            Verdict::Unknown(_) => Status::Undecided,
        };
        let report = VerifyReport::new(&plan, &verification)?;
        let status = output.report(&report, self.json, status)?;
        if let Verdict::Miss(counterexample) = &verification.verdict {
            if let Some(path) = &self.counterexample {
                write_file(path, job_list_to_csv(plan.system(), &counterexample.job_list(plan.system())?))?;
                let replay = Diagnostic::new("the counterexample is one of the placed system")
                    .with_help(format!("replay it with `{}` too", planning.placement.chosen()?));
                output.warn((plan.system().tasks() != system.tasks()).then_some(replay));
            }
            self.page.write(&output.warnings, || report.page(counterexample))?;
        } else if self.page.is_wanted() || self.counterexample.is_some() {
            output.warn([Diagnostic::new("there is no counterexample, so no file was written")]);
        }
        Ok(status)
    }
}
