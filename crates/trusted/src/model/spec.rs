//! A system as plain data, not yet checked.

use modeshift_kernel::Ticks;

use super::{Affinity, Timebase};

/// A sporadic task with a constrained deadline.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskSpec {
    /// Unique within the system.
    pub name: String,
    /// The least time between two releases.
    pub period: Ticks,
    /// Relative to the release; at most the period.
    pub deadline: Ticks,
    /// One execution time for each level, lowest first. Their number is the task's criticality.
    pub wcet: Vec<Ticks>,
    /// 1 is the highest. Either every task has one or none has. They are compared within a cluster only.
    pub priority: Option<u64>,
    /// The first release in a generated scenario. The analysis never relies on it.
    pub offset: Ticks,
    /// Among tasks of lower criticality, the larger is kept enabled first when tuning.
    pub importance: Option<u64>,
    /// Replaces the system's overhead for this task.
    pub overhead: Option<Ticks>,
    /// The processors that it may use, unless that is all.
    pub affinity: Option<Affinity>,
}

impl TaskSpec {
    /// A task whose deadline is its period, with one execution time for each of its levels.
    #[inline]
    pub fn new(name: impl Into<String>, period: u64, wcet: &[u64]) -> TaskSpec {
        TaskSpec {
            name: name.into(),
            period: Ticks(period),
            deadline: Ticks(period),
            wcet: wcet.iter().copied().map(Ticks).collect(),
            priority: None,
            offset: Ticks::ZERO,
            importance: None,
            overhead: None,
            affinity: None,
        }
    }

    /// Sets the deadline.
    pub fn with_deadline(self, deadline: u64) -> TaskSpec {
        TaskSpec { deadline: Ticks(deadline), ..self }
    }

    /// Sets the priority.
    pub fn with_priority(self, priority: u64) -> TaskSpec {
        TaskSpec { priority: Some(priority), ..self }
    }

    /// Sets the affinity.
    pub fn with_affinity(self, affinity: Affinity) -> TaskSpec {
        TaskSpec { affinity: Some(affinity), ..self }
    }
}

/// Tasks that share identical processors.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SystemSpec {
    /// A title for reports.
    pub name: Option<String>,
    /// The number of processors.
    pub processors: usize,
    /// What a tick is.
    pub timebase: Timebase,
    /// Names of the levels, lowest first; empty if they go by number.
    pub level_names: Vec<String>,
    /// What scheduling one job costs. It is added to every budget.
    pub overhead: Ticks,
    /// The tasks. Results name them by their position here.
    pub tasks: Vec<TaskSpec>,
}

impl SystemSpec {
    /// A system in abstract ticks, without overhead.
    pub fn new(processors: usize, tasks: Vec<TaskSpec>) -> SystemSpec {
        SystemSpec {
            name: None,
            processors,
            timebase: Timebase::default(),
            level_names: Vec::new(),
            overhead: Ticks::ZERO,
            tasks,
        }
    }
}
