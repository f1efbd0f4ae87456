//! Runs analyses and protocols on random systems, over a grid of parameters.
//!
//! A *trial* is one system at one point of the grid. It depends on the experiment alone, so [`sweep`] may run trials
//! in any order, on any machine, and stores each as it ends. [`merge`] adds them up in a fixed order.
//! `docs/experiments.md` describes the files.
//!
//! ```
//! use modeshift_core::experiment::{Experiment, merge, sweep};
//!
//! let file = "systems = 20\n[grid]\nload = [0.1, 1.1]\n[[analysis]]\nanalysis = \"rtb\"";
//! let experiment = Experiment::parse("loads.toml", file.as_bytes(), &mut Vec::new())?;
//! let folder = tempfile::tempdir()?;
//! sweep(&experiment, folder.path(), &Default::default(), &mut |_| {})?;
//! let rows = merge(&experiment, folder.path())?.rows();
//! assert_eq!((rows[0].metric, rows[0].value, rows[1].value), ("acceptance", 1.0, 0.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod baselines;
mod file;
mod grid;
mod jobs;
mod shard;
mod store;
mod subjects;
mod summary;
mod sweep;
mod trial;

use std::path::Path;

use modeshift_formats::text::source::{Source, open, read_limited};
use modeshift_trusted::diagnostic::{Diagnostic, Result};

pub use shard::Shard;
pub use summary::{Row, Summary, merge};
pub use sweep::{Progress, SweepOptions, check_folder, sweep};

use crate::generate::Generator;
use crate::placement::Placement;

/// A checked experiment file.
#[derive(Clone, Debug)]
pub struct Experiment {
    text: String,
    name: Option<String>,
    grid: grid::Grid,
    analysis_labels: Vec<String>,
    protocol_labels: Vec<String>,
    design: Design,
}

/// All that decides the trials. Two files with equal designs may share results.
#[derive(Clone, Debug, PartialEq)]
struct Design {
    seed: u64,
    systems: u64,
    /// One for each point: each combination of the generator's axes.
    generators: Vec<Generator>,
    /// One for each combination of the other axes. A trial runs them all.
    scenarios: Vec<jobs::Jobs>,
    analyses: Vec<subjects::Test>,
    protocols: Vec<subjects::Scheduling>,
    /// One for each protocol.
    placements: Vec<Placement>,
    /// The verifier's limit, if it is used.
    max_states: Option<u64>,
}

impl Experiment {
    /// Reads an experiment file.
    pub fn load(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Experiment> {
        let (reader, name) = open(path)?;
        Experiment::parse(&name, &read_limited(reader, &name)?, warnings)
    }

    /// Reads TOML, or JSON with the same keys. Messages call it `name`.
    pub fn parse(name: &str, bytes: &[u8], warnings: &mut Vec<Diagnostic>) -> Result<Experiment> {
        file::read(&Source::decode(name, bytes, warnings)?, warnings)
    }

    /// The file as it was read.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The number of trials: the systems at each point times the points.
    pub fn trials(&self) -> u64 {
        self.design.trials()
    }

    /// An error names the trial.
    fn run(&self, index: u64) -> Result<trial::Trial> {
        let id = self.design.trial_at(index);
        self.design.run(id).map_err(|error| error.within(self.name_of(id)))
    }

    fn name_of(&self, trial::TrialId { system, point }: trial::TrialId) -> String {
        let steps = self.grid.combinations(grid::Scope::Systems).nth(point).unwrap_or_default();
        let point = grid::described(&self.grid.settings(grid::Scope::Systems, &steps));
        format!("system {system}{}{point}", if point.is_empty() { "" } else { " at " })
    }
}

impl Design {
    fn trials(&self) -> u64 {
        self.systems.saturating_mul(self.generators.len() as u64)
    }

    /// Trials go through every point for system 1, then for system 2, so that they take as long early as late.
    fn trial_at(&self, index: u64) -> trial::TrialId {
        let points = self.generators.len() as u64;
        trial::TrialId { system: index / points + 1, point: (index % points) as usize }
    }

    fn index_of(&self, id: trial::TrialId) -> Option<u64> {
        let points = self.generators.len();
        ((1..=self.systems).contains(&id.system) && id.point < points)
            .then(|| (id.system - 1) * points as u64 + id.point as u64)
    }

    /// The first thing in which `other` differs, in words.
    fn difference(&self, other: &Design) -> Option<&'static str> {
        let parts = [
            (self.seed != other.seed, "seed"),
            (self.systems != other.systems, "number of systems"),
            (self.generators != other.generators, "`[generate]` or `[grid]`"),
            (self.scenarios != other.scenarios, "`[simulate]` or `[grid]`"),
            (self.analyses != other.analyses, "list of analyses"),
            (self.protocols != other.protocols || self.placements != other.placements, "list of protocols"),
            (self != other, "`[verify]`"),
        ];
        parts.into_iter().find_map(|(differs, part)| differs.then_some(part))
    }
}
