//! `modeshift generate`.

use clap::Args;
use modeshift_core::formats::to_json;
use modeshift_core::generate::{GenerateOptions, Generator, Periods, Sampler, Span};
use modeshift_core::model::Quantity;
use modeshift_core::progress::Stage;
use rayon::prelude::*;

use crate::arguments::{PlacementArguments, named, parsed};
use crate::outcome::{Outcome, Status};
use crate::output::Output;

/// Systems are drawn on every core, this many at a time, and written in order.
const CHUNK: u64 = 256;

const SHARING: &str = "Jitter and sections";

const AFTER_HELP: &str = "\
A RANGE is one value, or `LOW..HIGH`, from which one is drawn uniformly.

Example:
  modeshift generate --seed 7 --count 1000 --processors 4 --load 0.6 > systems.jsonl
  modeshift generate --tasks 3..5 --period-range 2..12 --needs-modes";

#[derive(Debug, Args)]
#[command(after_help = AFTER_HELP, allow_negative_numbers = true)]
pub struct Generate {
    /// The same seed and options give the same systems
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// How many systems to write
    #[arg(long, value_name = "N", default_value_t = 100)]
    count: u64,
    /// The number of the first system
    #[arg(long, value_name = "N", default_value_t = 1)]
    first: u64,
    /// The number of processors
    #[arg(long, value_name = "N", default_value_t = GenerateOptions::default().processors)]
    processors: usize,
    /// The number of tasks
    #[arg(long, value_name = "RANGE", value_parser = parsed::<Span<usize>>)]
    tasks: Option<Span<usize>>,
    /// The number of tasks for each processor [default: 5]
    #[arg(long, value_name = "N")]
    tasks_per_processor: Option<usize>,
    /// The sum of level-1 budget over period
    #[arg(long, alias = "utilization", value_name = "RANGE", value_parser = parsed::<Span<f64>>)]
    utilisation: Option<Span<f64>>,
    /// That sum for each processor [default: 0.5, or 0.1..0.9 with a filter]
    #[arg(long, value_name = "RANGE", value_parser = parsed::<Span<f64>>)]
    load: Option<Span<f64>>,
    /// The largest level-1 utilisation of one task
    #[arg(long, value_name = "U", default_value_t = GenerateOptions::default().max_task_utilisation)]
    max_task_utilisation: f64,
    /// How the utilisation is split among the tasks; both are unbiased
    #[arg(long, value_parser = named::<Sampler>(), default_value_t)]
    sampler: Sampler,
    /// The distribution of periods
    #[arg(long, value_parser = named::<Periods>(), default_value_t)]
    periods: Periods,
    /// The shortest and longest period; bare numbers are ticks [default: 10ms..1s, or 1ms..1s if automotive]
    #[arg(long, value_name = "LOW..HIGH", value_parser = parsed::<Span<Quantity>>)]
    period_range: Option<Span<Quantity>>,
    /// Uniform and log-uniform periods are multiples of this [default: one unit of the shortest period]
    #[arg(long, value_name = "TIME", value_parser = parsed::<Quantity>)]
    granularity: Option<Quantity>,
    /// The length of a tick [default: 1ns if the periods have a unit]
    #[arg(long, value_name = "TIME", value_parser = parsed::<Quantity>)]
    tick: Option<Quantity>,
    /// The number of criticality levels
    #[arg(long, value_name = "N", default_value_t = GenerateOptions::default().levels)]
    levels: usize,
    /// Each level's weight in the number of tasks, lowest first, as in `3,1` [default: equal]
    #[arg(long, value_name = "WEIGHTS", value_delimiter = ',')]
    level_shares: Vec<f64>,
    /// The top level's budget over that of level 1, with even steps between
    #[arg(long, value_name = "RANGE", value_parser = parsed::<Span<f64>>)]
    #[arg(default_value_t = GenerateOptions::default().budget_factor)]
    budget_factor: Span<f64>,
    /// The deadline over the period
    #[arg(long, value_name = "RANGE", value_parser = parsed::<Span<f64>>)]
    #[arg(default_value_t = GenerateOptions::default().deadline_ratio)]
    deadline_ratio: Span<f64>,
    /// The release jitter over the period, as far as the deadline leaves room
    #[arg(long, value_name = "RANGE", value_parser = parsed::<Span<f64>>, help_heading = SHARING)]
    #[arg(default_value_t = GenerateOptions::default().jitter)]
    jitter: Span<f64>,
    /// The number of locks, of which each section takes one; with 0 it takes none
    #[arg(long, value_name = "N", default_value_t = GenerateOptions::default().locks, help_heading = SHARING)]
    locks: usize,
    /// The number of sections of a task [default: 0..2 if there are locks, else 0]
    #[arg(long, value_name = "RANGE", value_parser = parsed::<Span<usize>>, help_heading = SHARING)]
    sections: Option<Span<usize>>,
    /// A section's length over its task's level-1 budget
    #[arg(long, value_name = "RANGE", value_parser = parsed::<Span<f64>>, help_heading = SHARING)]
    #[arg(default_value_t = GenerateOptions::default().section_length)]
    section_length: Span<f64>,
    /// The chance that a task is not preemptive
    #[arg(long, value_name = "P", default_value_t = GenerateOptions::default().non_preemptive, help_heading = SHARING)]
    non_preemptive: f64,
    #[command(flatten)]
    placement: PlacementArguments,
    /// Keep only systems that pass with their modes, and fail if every task always has its largest budget
    #[arg(long, help_heading = "Filters")]
    needs_modes: bool,
    /// Keep only systems that the `window` trigger can run
    #[arg(long, help_heading = "Filters")]
    suits_window: bool,
    /// Keep only schedulable systems, fix their priorities, and lower each deadline to its response bound
    #[arg(long, help_heading = "Filters")]
    tight_deadlines: bool,
}

impl Generate {
    pub fn run(&self) -> Outcome {
        let generator = Generator::new(&self.options())?;
        let line = |index: u64| {
            generator.system(self.seed, self.first.wrapping_add(index)).map(|system| to_json(&system))
        };
        Output::standard(|output| {
            let (mut done, stage) = (0, Stage::begin("drawing systems", Some(self.count)));
            while done < self.count {
                // Chunks start small, so that filters which nothing passes are reported soon.
                let end = done + done.clamp(1, CHUNK).min(self.count - done);
                for line in
                    (done..end).into_par_iter().map(line).inspect(|_| stage.advance(1)).collect::<Vec<_>>()
                {
                    writeln!(output.writer, "{}", line?)?;
                }
                done = end;
            }
            Ok(Status::Good)
        })
    }

    fn options(&self) -> GenerateOptions {
        let mut options = GenerateOptions::default();
        (options.processors, options.tasks) = (self.processors, self.tasks);
        (options.tasks_per_processor, options.sampler) = (self.tasks_per_processor, self.sampler);
        (options.utilisation, options.load) = (self.utilisation, self.load);
        options.max_task_utilisation = self.max_task_utilisation;
        (options.periods, options.period_range) = (self.periods, self.period_range);
        (options.granularity, options.tick) = (self.granularity, self.tick);
        (options.levels, options.level_shares) = (self.levels, self.level_shares.clone());
        (options.budget_factor, options.deadline_ratio) = (self.budget_factor, self.deadline_ratio);
        (options.needs_modes, options.suits_window) = (self.needs_modes, self.suits_window);
        (options.placement, options.cluster_size) = (self.placement.placement, self.placement.cluster_size);
        (options.jitter, options.locks, options.sections) = (self.jitter, self.locks, self.sections);
        (options.section_length, options.non_preemptive) = (self.section_length, self.non_preemptive);
        options.tight_deadlines = self.tight_deadlines;
        options
    }
}
