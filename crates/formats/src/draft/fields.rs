//! A system as a file states it, before units, defaults and rules are applied. Every reader produces one.

#[cfg(feature = "full")]
use {
    super::schema_types::{AssumptionSchema, TimeSchema, UnitSchema},
    modeshift_kernel::{MAX_LEVELS, MAX_PROCESSORS, MAX_TASKS},
    schemars::JsonSchema,
};

use modeshift_trusted::model::{Assumption, Quantity, Unit};

/// The newest version of the system file that this release reads.
pub(crate) const FORMAT_VERSION: u64 = 1;

/// Tasks of different criticality that share identical processors.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "full", derive(JsonSchema))]
#[cfg_attr(feature = "full", schemars(deny_unknown_fields))]
#[cfg_attr(feature = "full", schemars(title = "modeshift system"))]
pub(crate) struct SystemDraft {
    /// The version of this file format. The default is 1.
    #[cfg_attr(feature = "full", schemars(range(min = 1, max = FORMAT_VERSION)))]
    pub(crate) version: Option<u64>,
    /// A title for reports.
    pub(crate) name: Option<String>,
    /// The number of identical processors.
    #[cfg_attr(feature = "full", schemars(range(min = 1, max = MAX_PROCESSORS)))]
    pub(crate) processors: Option<u64>,
    /// The unit of bare numbers. Without any unit they are ticks.
    #[cfg_attr(feature = "full", schemars(with = "Option<UnitSchema>"))]
    pub(crate) unit: Option<Unit>,
    /// The grain of time. It is 1 ns by default once a unit is in use.
    #[cfg_attr(feature = "full", schemars(with = "Option<TimeSchema>"))]
    pub(crate) tick: Option<Quantity>,
    /// Names of the criticality levels, lowest first.
    #[cfg_attr(feature = "full", schemars(default))]
    #[cfg_attr(feature = "full", schemars(length(max = MAX_LEVELS)))]
    pub(crate) levels: Vec<String>,
    /// What scheduling one job costs. It is added to every budget.
    #[cfg_attr(feature = "full", schemars(with = "Option<TimeSchema>"))]
    pub(crate) overhead: Option<Quantity>,
    /// Where this system differs from the one that it stands for.
    #[cfg_attr(feature = "full", schemars(rename = "assumption", default, with = "Vec<AssumptionSchema>"))]
    pub(crate) assumptions: Vec<Assumption>,
    /// The names of the assumptions that are accepted.
    #[cfg_attr(feature = "full", schemars(default))]
    pub(crate) assume: Vec<String>,
    /// The tasks.
    #[cfg_attr(feature = "full", schemars(rename = "task"))]
    #[cfg_attr(feature = "full", schemars(length(min = 1, max = MAX_TASKS)))]
    pub(crate) tasks: Vec<TaskDraft>,
}

/// A sporadic task.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "full", derive(JsonSchema))]
#[cfg_attr(feature = "full", schemars(deny_unknown_fields))]
#[cfg_attr(feature = "full", schemars(rename = "Task"))]
pub(crate) struct TaskDraft {
    /// Unique within the system. The default is `t` and the task's position.
    pub(crate) name: Option<String>,
    /// The least time between two arrivals.
    #[cfg_attr(feature = "full", schemars(with = "TimeSchema"))]
    pub(crate) period: Quantity,
    /// Relative to the arrival. The default is the period, and only one processor with one level allows more.
    #[cfg_attr(feature = "full", schemars(with = "Option<TimeSchema>"))]
    pub(crate) deadline: Option<Quantity>,
    /// One budget for each level, lowest first, or a single number.
    pub(crate) wcet: Budgets,
    /// A level's name or number. The default is the length of `wcet`.
    pub(crate) criticality: Option<Criticality>,
    /// 1 is the highest. Give it for every task or for none. On several processors a tie is an assumption.
    #[cfg_attr(feature = "full", schemars(range(min = 1)))]
    pub(crate) priority: Option<u64>,
    /// The first release in a simulation.
    #[cfg_attr(feature = "full", schemars(with = "Option<TimeSchema>"))]
    pub(crate) offset: Option<Quantity>,
    /// `tune` keeps the more important tasks enabled first.
    pub(crate) importance: Option<u64>,
    /// Replaces the system's overhead for this task.
    #[cfg_attr(feature = "full", schemars(with = "Option<TimeSchema>"))]
    pub(crate) overhead: Option<Quantity>,
    /// The processor or processors that it may use, counted from 0. The default is all.
    pub(crate) affinity: Option<Processors>,
    /// The longest time from a job's arrival to its release.
    #[cfg_attr(feature = "full", schemars(with = "Option<TimeSchema>"))]
    pub(crate) jitter: Option<Quantity>,
    /// Its critical sections, which are part of `wcet` and do not nest.
    #[cfg_attr(feature = "full", schemars(default))]
    pub(crate) sections: Vec<SectionDraft>,
    /// If false, each job runs to its end once it has started. The default is true.
    pub(crate) preemptive: Option<bool>,
    /// The longest that a job can be blocked by something that `sections` do not state.
    #[cfg_attr(feature = "full", schemars(with = "Option<TimeSchema>"))]
    pub(crate) blocking: Option<Quantity>,
    /// Then `wcet` only holds the place of budgets that are yet to be measured.
    #[cfg_attr(feature = "full", schemars(skip))]
    pub(crate) lacks_budgets: bool,
}

/// Critical sections of one length.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "full", derive(JsonSchema))]
#[cfg_attr(feature = "full", schemars(deny_unknown_fields))]
#[cfg_attr(feature = "full", schemars(rename = "Section"))]
pub(crate) struct SectionDraft {
    /// The name of the lock that they hold. Without one they are simply not preempted.
    pub(crate) lock: Option<String>,
    /// The longest that one takes, at any level, without waiting for the lock.
    #[cfg_attr(feature = "full", schemars(with = "TimeSchema"))]
    pub(crate) length: Quantity,
    /// How many a job can have. The default is 1.
    #[cfg_attr(feature = "full", schemars(range(min = 1)))]
    pub(crate) count: Option<u64>,
    /// Its length is the task's largest budget, which the options may still raise.
    #[cfg_attr(feature = "full", schemars(skip))]
    pub(crate) lasts_whole_job: bool,
}

impl SectionDraft {
    pub(crate) fn new(lock: Option<String>, length: Quantity, count: Option<u64>) -> SectionDraft {
        SectionDraft { lock, length, count, lasts_whole_job: false }
    }
}

impl SystemDraft {
    /// Every time but the tick.
    pub(crate) fn times_mut(&mut self) -> impl Iterator<Item = &mut Quantity> {
        self.overhead.iter_mut().chain(self.tasks.iter_mut().flat_map(|task| {
            let optional = [
                &mut task.deadline,
                &mut task.offset,
                &mut task.overhead,
                &mut task.jitter,
                &mut task.blocking,
            ];
            let lengths = task.sections.iter_mut().map(|section| &mut section.length);
            std::iter::once(&mut task.period)
                .chain(&mut task.wcet.0)
                .chain(optional.into_iter().flatten())
                .chain(lengths)
        }))
    }
}

impl TaskDraft {
    /// The name of the task at position `index`, which may be the default.
    pub(crate) fn name_at(&self, index: usize) -> String {
        self.name.clone().unwrap_or_else(|| format!("t{}", index + 1))
    }

    pub(crate) fn new(period: Quantity, wcet: Vec<Quantity>) -> TaskDraft {
        TaskDraft {
            name: None,
            period,
            deadline: None,
            wcet: Budgets(wcet),
            criticality: None,
            priority: None,
            offset: None,
            importance: None,
            overhead: None,
            affinity: None,
            jitter: None,
            sections: Vec::new(),
            preemptive: None,
            blocking: None,
            lacks_budgets: false,
        }
    }

    /// Without budgets it gets its period for one, in which any sections fit.
    pub(crate) fn measured_later(period: Quantity, wcet: Option<Vec<Quantity>>) -> TaskDraft {
        TaskDraft {
            lacks_budgets: wcet.is_none(),
            ..TaskDraft::new(period, wcet.unwrap_or_else(|| vec![period]))
        }
    }
}

/// Budgets, lowest level first.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Budgets(pub(crate) Vec<Quantity>);

/// Processors, counted from 0.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Processors(pub(crate) Vec<u64>);

/// A criticality level.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "full", derive(JsonSchema))]
#[cfg_attr(feature = "full", schemars(untagged))]
pub(crate) enum Criticality {
    Number(#[cfg_attr(feature = "full", schemars(range(min = 1, max = MAX_LEVELS)))] u64),
    Name(String),
}
