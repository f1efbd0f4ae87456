//! `modeshift calibrate`.

use std::path::PathBuf;

use clap::Args;
use modeshift_core::calibrate::{CalibrateOptions, Margin, Percentile, calibrate};
use modeshift_core::formats::{load, load_measurements, open_assumptions, with_budgets_replaced};
use modeshift_core::progress::Stage;
use modeshift_core::report::CalibrateReport;

use crate::arguments::{AnalysisArguments, InputArguments, parsed};
use crate::outcome::{Outcome, Status};
use crate::output::{Output, despite_closed_pipe, refuse_overwriting};
use crate::placing::placed;
use crate::saving::{ranked, save};

#[derive(Debug, Args)]
#[command(
    after_help = "Example:\n  modeshift calibrate tasks.csv times.csv --processors 2 --write system.toml"
)]
pub struct Calibrate {
    #[command(flatten)]
    input: InputArguments,
    /// A table with a row a job (`task,execution (us)`), or a row of statistics a task (`task,count,p99 (us),max (us)`).
    /// FILE needs no budget for a task that is in it
    measurements: PathBuf,
    /// The percent of its samples that the lowest of a task's budgets covers
    #[arg(long, value_name = "P", value_parser = parsed::<Percentile>, default_value_t)]
    percentile: Percentile,
    /// A task's highest budget is its longest sample times this
    #[arg(long, value_name = "F", value_parser = parsed::<Margin>, default_value_t)]
    margin: Margin,
    /// Save the system, as JSON if the name ends in `.json` and else as TOML. It gets priorities if `--priorities` or a
    /// placement is given
    #[arg(long, value_name = "OUT")]
    write: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    analysis: AnalysisArguments,
}

impl Calibrate {
    pub fn run(&self) -> Outcome {
        let _stage = Stage::begin("reading the measurements", None);
        Output::standard(|output| self.calibrate(output))
    }

    fn calibrate(&self, output: &mut Output<'_>) -> Outcome {
        let (planning, mut loading) = (self.analysis.options()?, self.input.load_options()?);
        (loading.will_be_placed, loading.will_be_calibrated) = (planning.will_place()?, true);
        let mut options = CalibrateOptions::default();
        (options.percentile, options.margin) = (self.percentile, self.margin);
        let loaded = load(&self.input.file, &loading)?;
        output.warn(loaded.warnings);
        let mut warnings = Vec::new();
        let measurements = load_measurements(&self.measurements, &loaded.system, &mut warnings)?;
        output.warn(warnings.drain(..));
        let calibration = calibrate(&loaded.system, &loaded.without_budgets, measurements, options)?;
        output.warn(calibration.warnings.iter().cloned().chain(open_assumptions(&calibration.system)));
        if let Some(path) = &self.write {
            refuse_overwriting(&[("--write", path)], &[&self.measurements])?;
            let system =
                ranked(placed(&calibration.system, &planning, output)?, &planning, false, &mut warnings)?;
            output.warn(warnings);
            save(&system, path, &self.input.file, with_budgets_replaced)?;
        }
        let status = output.report(&CalibrateReport::new(&calibration), self.json, Status::Good)?;
        if self.json || self.write.is_some() {
            return Ok(status);
        }
        despite_closed_pipe(
            writeln!(output.writer, "Nothing is saved without `--write system.toml`."),
            status,
        )
    }
}
