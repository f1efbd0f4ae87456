//! `modeshift convert`.

use clap::{Args, ValueEnum};
use modeshift_core::formats::{open_assumptions, to_json, to_rt_app, to_simso, to_toml};
use modeshift_core::model::System;
use modeshift_core::options::PlanOptions;

use crate::arguments::{AnalysisArguments, InputArguments};
use crate::batch::for_each_system;
use crate::outcome::{Outcome, Status};
use crate::output::{Output, despite_closed_pipe};
use crate::placing::placed;
use crate::saving::ranked;

const EXAMPLES: &str = "Examples:
  modeshift convert tasks.csv --processors 2 --budget-factor 1.5 > system.toml
  modeshift convert system.toml --priorities best > ranked.toml
  modeshift convert system.toml --placement best > pinned.toml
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
    /// The format to write to standard output. Priorities are assigned if `--priorities` or a placement is given,
    /// and for SimSo and rt-app if the file has none
    #[arg(long, value_name = "FORMAT", default_value = "toml")]
    to: Target,
    #[command(flatten)]
    analysis: AnalysisArguments,
}

impl Convert {
    pub fn run(&self) -> Outcome {
        let options = self.analysis.options()?;
        for_each_system(&self.input, &options, |system: &System, output: &mut Output<'_>| {
            self.convert(system, &options, output)
        })
    }

    fn convert(&self, system: &System, options: &PlanOptions, output: &mut Output<'_>) -> Outcome {
        if let Some(target) = self.to.to_possible_value().filter(|_| self.to != Target::Json) {
            output
                .refuse_in_batch(&format!("--to {}", target.get_name()))
                .map_err(|error| error.with_help("use `--to json`, which writes a system a line"))?;
        }
        let mut warnings = Vec::new();
        let needs_priorities = matches!(self.to, Target::Simso | Target::RtApp);
        let system = &ranked(placed(system, options, output)?, options, needs_priorities, &mut warnings)?;
        let text = match self.to {
            Target::Toml => to_toml(system),
            Target::Json => to_json(system) + "\n",
            Target::Simso => to_simso(system, &mut warnings)?,
            Target::RtApp => to_rt_app(system, &mut warnings)?,
        };
        output.warn(open_assumptions(system).chain(warnings));
        despite_closed_pipe(output.writer.write_all(text.as_bytes()), Status::Good)
    }
}
