//! `modeshift campaign`.

use clap::Args;
use indicatif::ProgressBar;
use modeshift_core::campaign::{CampaignOptions, campaign};
use modeshift_core::report::CampaignReport;

use crate::outcome::{Outcome, Status};
use crate::output::Output;

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  modeshift campaign --systems 5000 --needs-modes --only window,slack")]
pub struct Campaign {
    /// How many small random systems to verify
    #[arg(long, value_name = "N", default_value_t = CampaignOptions::default().systems,
          value_parser = clap::value_parser!(u64).range(1..))]
    systems: u64,
    /// The seed of the systems
    #[arg(long, value_name = "N", default_value_t = CampaignOptions::default().seed)]
    seed: u64,
    /// Draw systems that need their modes and suit `window`, instead of pulling deadlines down to their bounds
    #[arg(long)]
    needs_modes: bool,
    /// Draw systems with sections and jitter
    #[arg(long)]
    sections: bool,
    /// Only protocols with one of these triggers or policies [default: every safe protocol]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    only: Vec<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Campaign {
    pub fn run(&self) -> Outcome {
        let mut options = CampaignOptions::default();
        (options.systems, options.seed) = (self.systems, self.seed);
        (options.needs_modes, options.only) = (self.needs_modes, self.only.clone());
        options.sections = self.sections;
        let bar = ProgressBar::new(self.systems);
        let found = campaign(&options, &|| bar.inc(1));
        bar.finish_and_clear();
        let found = found?;
        let status = match (found.findings.len(), found.undecided) {
            (0, 0) => Status::Good,
            (0, _) => Status::Undecided,
            _ => Status::Failed,
        };
        Output::standard(|output| output.report(&CampaignReport::new(&found), self.json, status))
    }
}
