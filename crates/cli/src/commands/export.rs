//! `modeshift export`.

use clap::Args;
use modeshift_core::Diagnostic;
use modeshift_core::export::{ExportOptions, Language, Prefix, Tables};
use modeshift_core::model::{Quantity, System};
use modeshift_core::target::Frequency;

use crate::arguments::{AnalysisArguments, InputArguments, ProtocolArguments, named, parsed};
use crate::batch::for_each_system;
use crate::outcome::{Outcome, Status};
use crate::output::Output;
use crate::placing::placed;

const EXAMPLES: &str = "Examples:
  modeshift export system.toml --to c --timer 25MHz --call-time 20us > tables.h
  modeshift export system.toml --to rust --timer 32768Hz --trigger window > tables.rs";

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("threads", |threads| threads.hide(true)))]
pub struct Export {
    #[command(flatten)]
    input: InputArguments,
    /// What to write to standard output. `toml` is the system that the tables are of, for the other commands
    #[arg(long, value_name = "LANGUAGE", value_parser = named::<Language>(), default_value_t)]
    to: Language,
    /// The rate of the target's timer, such as `25MHz` [default: the system's ticks are the timer's]
    #[arg(long, value_name = "RATE", value_parser = parsed::<Frequency>)]
    timer: Option<Frequency>,
    /// The longest that one call of the driver takes. Each budget grows by the calls that can fall in a job
    #[arg(long, value_name = "TIME", value_parser = parsed::<Quantity>, allow_hyphen_values = true)]
    call_time: Option<Quantity>,
    /// After how many bits the timer's counter wraps. The driver takes two calls in each round [default: 32]
    #[arg(long, value_name = "N", requires = "call_time")]
    counter_bits: Option<u8>,
    /// What the names in a C header begin with [default: system]
    #[arg(long, value_name = "WORD", value_parser = parsed::<Prefix>)]
    prefix: Option<Prefix>,
    /// Go on with a system that is not shown schedulable, or with `--rem-jobs wcrt`
    #[arg(long)]
    allow_unsafe: bool,
    #[command(flatten)]
    protocol: ProtocolArguments,
    /// Let the mode fall only after the driver has asked for that
    #[arg(long, help_heading = "Protocol")]
    resume_on_request: bool,
    #[command(flatten)]
    analysis: AnalysisArguments,
}

impl Export {
    pub fn run(&self) -> Outcome {
        if self.prefix.is_some() && self.to != Language::C {
            let message = format!("`--prefix` does not apply to `--to {}`", self.to);
            return Err(Diagnostic::new(message).with_help("leave it out").into());
        }
        let mut options = ExportOptions::default();
        options.plan = self.protocol.options(&self.analysis)?;
        (options.target.timer, options.target.call_time) = (self.timer, self.call_time);
        options.target.counter_bits = self.counter_bits;
        (options.resume_on_request, options.allow_unsafe) = (self.resume_on_request, self.allow_unsafe);
        for_each_system(&self.input, &options.plan, |system: &System, output: &mut Output<'_>| {
            output.refuse_in_batch("export")?;
            let tables = Tables::of_placed(&*placed(system, &options.plan, output)?, &options)?;
            output.warn(tables.warnings().iter().cloned());
            let source = tables.to_language(self.to, &self.prefix.clone().unwrap_or_default())?;
            output.writer.write_all(source.as_bytes())?;
            Ok(Status::Good)
        })
    }
}
