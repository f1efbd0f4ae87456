//! What kind of systems to draw.

use modeshift_kernel::{MAX_LEVELS, MAX_PROCESSORS, MAX_TASKS};
use modeshift_trusted::diagnostic::{Diagnostic, Field, Result};
use modeshift_trusted::model::Quantity;
use serde::{Deserialize, Serialize};

use super::{Periods, Sampler, Span, spelling};
use crate::placement::{Placement, PlacementRule};

const TASKS_PER_PROCESSOR: usize = 5;
const LOAD: f64 = 0.5;
const MOST_SECTIONS: usize = 100;
/// For the ratios that may be above 1.
const LARGEST_RATIO: f64 = 100.0;
/// With a filter and no load, every load at which a system can pass is tried.
const FILTERED_LOADS: Span<f64> = Span { low: 0.1, high: 0.9 };

/// The options of `modeshift generate`. Serde reads the keys of an experiment's `[generate]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct GenerateOptions {
    /// The number of processors; 2 by default.
    pub processors: usize,
    /// The number of tasks, instead of `tasks_per_processor`.
    pub tasks: Option<Span<usize>>,
    /// The number of tasks for each processor; 5 by default.
    pub tasks_per_processor: Option<usize>,
    /// The sum of level-1 budget over period, instead of `load`.
    pub utilisation: Option<Span<f64>>,
    /// That sum for each processor; 0.5 by default, or 0.1 to 0.9 with a filter.
    pub load: Option<Span<f64>>,
    /// The largest level-1 utilisation of one task; 1 by default.
    pub max_task_utilisation: f64,
    /// How the utilisation is split among the tasks.
    #[serde(with = "spelling::named")]
    pub sampler: Sampler,
    /// The distribution of periods.
    #[serde(with = "spelling::named")]
    pub periods: Periods,
    /// The shortest and longest period; 10 ms (1 ms if automotive) to 1 s by default. Bare numbers are ticks.
    pub period_range: Option<Span<Quantity>>,
    /// Uniform and log-uniform periods are multiples of this; by default one unit of the shortest period.
    #[serde(with = "spelling::time")]
    pub granularity: Option<Quantity>,
    /// The length of a tick; 1 ns by default if the periods have a unit.
    #[serde(with = "spelling::time")]
    pub tick: Option<Quantity>,
    /// The number of criticality levels; 2 by default.
    pub levels: usize,
    /// Each level's weight in the number of tasks, lowest first; equal if empty.
    pub level_shares: Vec<f64>,
    /// The top level's budget over that of level 1, with even steps between; 2 by default.
    pub budget_factor: Span<f64>,
    /// The deadline over the period; 1 by default, and above that only for one processor with one level.
    pub deadline_ratio: Span<f64>,
    /// The release jitter over the period, as far as the deadline leaves room; 0 by default.
    pub jitter: Span<f64>,
    /// The number of locks, of which each section takes one; 0 by default, so that sections have none.
    pub locks: usize,
    /// The number of sections of a task; by default 0 to 2 if there are locks, and else 0.
    pub sections: Option<Span<usize>>,
    /// A section's length over its task's level-1 budget; 0.01 to 0.1 by default.
    pub section_length: Span<f64>,
    /// The chance that a task is not preemptive; 0 by default.
    pub non_preemptive: f64,
    /// Gives the tasks affinities, before the filters judge the system.
    #[serde(with = "spelling::optional_named")]
    pub placement: Option<PlacementRule>,
    /// The same, in clusters of this many processors.
    pub cluster_size: Option<usize>,
    /// Keep schedulable systems only, fix their priorities, and lower each deadline to its response bound.
    pub tight_deadlines: bool,
    /// Keep only systems for which [`needs_modes`](super::needs_modes) holds.
    pub needs_modes: bool,
    /// Keep only systems that the `window` trigger can run.
    pub suits_window: bool,
}

impl Default for GenerateOptions {
    fn default() -> GenerateOptions {
        GenerateOptions {
            processors: 2,
            tasks: None,
            tasks_per_processor: None,
            utilisation: None,
            load: None,
            max_task_utilisation: 1.0,
            sampler: Sampler::default(),
            periods: Periods::default(),
            period_range: None,
            granularity: None,
            tick: None,
            levels: 2,
            level_shares: Vec::new(),
            budget_factor: 2.0.into(),
            deadline_ratio: 1.0.into(),
            jitter: 0.0.into(),
            locks: 0,
            sections: None,
            section_length: Span { low: 0.01, high: 0.1 },
            non_preemptive: 0.0,
            placement: None,
            cluster_size: None,
            tight_deadlines: false,
            needs_modes: false,
            suits_window: false,
        }
    }
}

/// An error about the option `key` unless `holds`.
pub(super) fn require(holds: bool, key: &'static str, message: String, help: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Diagnostic::new(message).with_help(help).about(Field::of_system(key))) }
}

impl GenerateOptions {
    pub(super) fn task_count(&self) -> Span<usize> {
        let each = self.tasks_per_processor.unwrap_or(TASKS_PER_PROCESSOR);
        self.tasks.unwrap_or(each.saturating_mul(self.processors).into())
    }

    pub(super) fn total_utilisation(&self) -> Span<f64> {
        let is_filtered = self.needs_modes || self.suits_window || self.tight_deadlines;
        let load = self.load.unwrap_or(if is_filtered { FILTERED_LOADS } else { LOAD.into() });
        let processors = self.processors as f64;
        self.utilisation.unwrap_or(Span { low: load.low * processors, high: load.high * processors })
    }

    pub(super) fn section_count(&self) -> Span<usize> {
        self.sections.unwrap_or(Span { low: 0, high: if self.locks > 0 { 2 } else { 0 } })
    }

    /// Whether a system can have sections.
    pub(crate) fn has_sections(&self) -> bool {
        self.section_count().high > 0 || self.non_preemptive > 0.0
    }

    pub(super) fn level_weights(&self) -> Vec<f64> {
        if self.level_shares.is_empty() { vec![1.0; self.levels] } else { self.level_shares.clone() }
    }

    pub(super) fn chosen_placement(&self) -> Result<Placement> {
        Placement::chosen(self.placement, self.cluster_size)
            .map_err(|error| error.about(Field::of_system("cluster_size")))
    }

    pub(super) fn validate(&self) -> Result<()> {
        self.chosen_placement()?;
        self.validate_sizes()?;
        self.validate_utilisation()?;
        self.validate_levels()?;
        self.validate_sharing()?;
        let ratio = self.deadline_ratio;
        let message = format!("the deadline ratio cannot be {ratio}");
        let most = if (self.processors, self.levels) == (1, 1) { LARGEST_RATIO } else { 1.0 };
        let help = format!(
            "use 0 to 1, the smaller first, as in `0.5..1`; one processor with one level allows up to {LARGEST_RATIO}"
        );
        require(ratio.is_within(0.0, most), "deadline_ratio", message, &help)
    }

    fn validate_sharing(&self) -> Result<()> {
        let GenerateOptions { jitter, locks, section_length: length, non_preemptive: chance, .. } = *self;
        let message = format!("the jitter cannot be {jitter}");
        require(jitter.is_within(0.0, 1.0), "jitter", message, "use shares of the period, as in `0..0.1`")?;
        let (message, help) =
            (format!("a system cannot have {locks} locks"), format!("use 0 to {MAX_TASKS}"));
        require(locks <= MAX_TASKS, "locks", message, &help)?;
        let count = self.section_count();
        let (message, help) = (
            format!("a task cannot have {count} sections"),
            format!("use 0 to {MOST_SECTIONS}, the smaller first"),
        );
        require(count.is_within(0, MOST_SECTIONS), "sections", message, &help)?;
        let message = format!("the section length cannot be {length}");
        let help = "use shares of the level-1 budget, the smaller first, as in `0.01..0.1`";
        require(length.is_within(0.0, LARGEST_RATIO), "section_length", message, help)?;
        let message = format!("{chance} is not a probability");
        require((0.0..=1.0).contains(&chance), "non_preemptive", message, "use 0 to 1")
    }

    fn validate_sizes(&self) -> Result<()> {
        let (processors, tasks) = (self.processors, self.task_count());
        let (message, help) =
            (format!("a system cannot have {processors} processors"), format!("use 1 to {MAX_PROCESSORS}"));
        require((1..=MAX_PROCESSORS).contains(&processors), "processors", message, &help)?;
        let message = "the number of tasks is given both in all and per processor".to_owned();
        require(
            self.tasks.is_none() || self.tasks_per_processor.is_none(),
            "tasks",
            message,
            "remove one of them",
        )?;
        let key = if self.tasks.is_some() { "tasks" } else { "tasks_per_processor" };
        let (message, help) = (
            format!("a system cannot have {tasks} tasks"),
            format!("use 1 to {MAX_TASKS}, the smaller first"),
        );
        require(tasks.is_within(1, MAX_TASKS), key, message, &help)
    }

    fn validate_utilisation(&self) -> Result<()> {
        let (total, cap, tasks) =
            (self.total_utilisation(), self.max_task_utilisation, self.task_count().low);
        let message = "both a utilisation and a load are given".to_owned();
        require(self.utilisation.is_none() || self.load.is_none(), "load", message, "remove one of them")?;
        let message = format!("a task's utilisation cannot be limited to {cap}");
        require(cap > 0.0 && cap <= 1.0, "max_task_utilisation", message, "use more than 0 and at most 1")?;
        let key = if self.utilisation.is_some() { "utilisation" } else { "load" };
        let message = format!("the {key} cannot be {}", self.load.unwrap_or(total));
        require(total.is_within(1e-9, f64::MAX), key, message, "use positive numbers, the smaller first")?;
        let message = format!("{tasks} tasks of utilisation at most {cap} cannot add up to {}", total.high);
        require(
            total.high <= tasks as f64 * cap,
            key,
            message,
            &format!("lower the {key}, or use more tasks"),
        )
    }

    fn validate_levels(&self) -> Result<()> {
        let (levels, weights, factor) = (self.levels, &self.level_shares, self.budget_factor);
        let (message, help) =
            (format!("a system cannot have {levels} levels"), format!("use 1 to {MAX_LEVELS}"));
        require((1..=MAX_LEVELS).contains(&levels), "levels", message, &help)?;
        let message = format!("there are {} level shares for {levels} levels", weights.len());
        require([0, levels].contains(&weights.len()), "level_shares", message, "give one for each level")?;
        let is_usable = weights.iter().all(|&weight| weight >= 0.0)
            && self.level_weights().iter().sum::<f64>().is_normal();
        let message = format!("{weights:?} cannot be the shares of the levels");
        require(is_usable, "level_shares", message, "use numbers that are not negative and not all 0")?;
        let message = format!("the budget factor cannot be {factor}");
        require(
            factor.is_within(1.0, f64::MAX),
            "budget_factor",
            message,
            "use 1 or more, the smaller first",
        )?;
        let can_need_modes = levels > 1 && factor.high > 1.0 && self.task_count().high > self.processors;
        let help = "use several levels, a budget factor above 1 and more tasks than processors";
        require(
            can_need_modes || !self.needs_modes,
            "needs_modes",
            "no such system needs its modes".to_owned(),
            help,
        )
    }
}
