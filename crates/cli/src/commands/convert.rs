//! `modeshift convert`.

use clap::{Args, ValueEnum};
use modeshift_core::Diagnostic;
use modeshift_core::formats::{to_json, to_rt_app, to_simso, to_toml};
use modeshift_core::model::System;

use crate::arguments::{AnalysisArguments, InputArguments};
use crate::batch::for_each_system;
use crate::outcome::{Outcome, Status};
use crate::output::{Output, despite_closed_pipe};

const EXAMPLES: &str = "Examples:
  modeshift convert tasks.csv --processors 2 --budget-factor 1.5 > system.toml
  modeshift convert system.toml --priorities best > ranked.toml
  modeshift convert system.toml --to simso > simso.xml";

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Target {
    Toml,
    #[value(alias = "jsonl")]
    Json,
    Simso,
    RtApp,
}

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub struct Convert {
    #[command(flatten)]
    input: InputArguments,
    /// The format to write to standard output. Priorities are assigned if `--priorities` is given, and for
    /// SimSo and rt-app if the file has none
    #[arg(long, value_name = "FORMAT", default_value = "toml")]
    to: Target,
    #[command(flatten)]
    analysis: AnalysisArguments,
}

impl Convert {
    pub fn run(&self) -> Outcome {
        for_each_system(&self.input, |system: &System, output: &mut Output<'_>| self.convert(system, output))
    }

    fn convert(&self, system: &System, output: &mut Output<'_>) -> Outcome {
        if let Some(target) = self.to.to_possible_value().filter(|_| self.to != Target::Json) {
            output
                .refuse_in_batch(&format!("--to {}", target.get_name()))
                .map_err(|error| error.with_help("use `--to json`, which writes a system a line"))?;
        }
        let mut warnings = Vec::new();
        let ranked = self.with_priorities(system, &mut warnings)?;
        let system = ranked.as_ref().unwrap_or(system);
        let text = match self.to {
            Target::Toml => to_toml(system),
            Target::Json => to_json(system) + "\n",
            Target::Simso => to_simso(system, &mut warnings)?,
            Target::RtApp => to_rt_app(system, &mut warnings)?,
        };
        output.warn(warnings);
        despite_closed_pipe(output.writer.write_all(text.as_bytes()), Status::Good)
    }

    /// The system with the analysis's priorities, if they are asked for or needed.
    fn with_priorities(
        &self,
        system: &System,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<System>, Diagnostic> {
        let options = self.analysis.options();
        let is_needed = matches!(self.to, Target::Simso | Target::RtApp) && system.given_order().is_none();
        if options.analysis.priorities.is_none() && !is_needed {
            return Ok(None);
        }
        let analysis = options.analyse(system)?;
        if !analysis.is_schedulable() {
            warnings.push(
                Diagnostic::new("the system is not shown schedulable with the priorities that were written")
                    .with_help("`modeshift check` shows where it fails"),
            );
        }
        analysis.prioritised(system).map(Some)
    }
}
