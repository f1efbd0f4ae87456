//! A system as plain data, not yet checked.

use modeshift_kernel::Ticks;

use super::{Affinity, Assumption, Timebase};

/// Critical sections of one length, which lie anywhere in a job and do not nest. A job may have fewer or shorter ones.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Section {
    /// The lock that they hold. Without one they are simply not preempted.
    pub lock: Option<String>,
    /// The longest that one takes, at any level, without waiting for the lock. It is part of the task's `wcet`.
    pub length: Ticks,
    /// How many a job can have.
    pub count: u64,
}

impl Section {
    /// One section on `lock`.
    pub fn locking(lock: impl Into<String>, length: u64) -> Section {
        Section { lock: Some(lock.into()), ..Section::non_preemptive(length) }
    }

    /// One section without a lock.
    pub fn non_preemptive(length: u64) -> Section {
        Section { lock: None, length: Ticks(length), count: 1 }
    }

    /// Sets the count.
    pub fn times(self, count: u64) -> Section {
        Section { count, ..self }
    }
}

/// A sporadic task.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskSpec {
    /// Unique within the system.
    pub name: String,
    /// The least time between two arrivals.
    pub period: Ticks,
    /// Relative to the arrival. It can be above the period only on one processor with one level.
    pub deadline: Ticks,
    /// One execution time for each level, lowest first. Their number is the task's criticality.
    pub wcet: Vec<Ticks>,
    /// 1 is the highest. Either every task has one or none has. They are compared within a cluster only. On
    /// several processors a tie is an assumption.
    pub priority: Option<u64>,
    /// The first release in a generated scenario. The analysis never relies on it.
    pub offset: Ticks,
    /// Among tasks of lower criticality, the larger is kept enabled first when tuning.
    pub importance: Option<u64>,
    /// Replaces the system's overhead for this task.
    pub overhead: Option<Ticks>,
    /// The processors that it may use, unless that is all.
    pub affinity: Option<Affinity>,
    /// The longest time from a job's arrival to its release.
    pub jitter: Ticks,
    /// Its critical sections.
    pub sections: Vec<Section>,
    /// If not, each job is one section without a lock, and takes the locks of `sections` inside that.
    pub preemptive: bool,
    /// The longest that a job can be blocked by something that `sections` do not state. Only the analysis counts it.
    pub blocking: Ticks,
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
            jitter: Ticks::ZERO,
            sections: Vec::new(),
            preemptive: true,
            blocking: Ticks::ZERO,
        }
    }

    /// Forgets everything, but keeps the memory of its name and budgets.
    #[doc(hidden)]
    #[inline]
    pub fn clear(&mut self) {
        let (mut name, mut wcet) = (std::mem::take(&mut self.name), std::mem::take(&mut self.wcet));
        name.clear();
        wcet.clear();
        *self = TaskSpec { name, wcet, ..TaskSpec::new(String::new(), 0, &[]) };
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

    /// Sets the release jitter.
    pub fn with_jitter(self, jitter: u64) -> TaskSpec {
        TaskSpec { jitter: Ticks(jitter), ..self }
    }

    /// Adds a critical section.
    pub fn with_section(mut self, section: Section) -> TaskSpec {
        self.sections.push(section);
        self
    }

    /// Whether it has a section, or is not preemptive.
    #[inline]
    pub fn has_sections(&self) -> bool {
        !self.sections.is_empty() || !self.preemptive
    }

    /// The sum of count times length over its sections.
    pub fn time_in_sections(&self) -> Ticks {
        let each = self.sections.iter().map(|section| Ticks(section.length.0.saturating_mul(section.count)));
        each.fold(Ticks::ZERO, |sum, time| sum + time)
    }

    /// What its sections leave of its largest budget.
    pub fn time_outside_sections(&self) -> Ticks {
        self.wcet.last().copied().unwrap_or_default() - self.time_in_sections()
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
    /// Where this system differs from the one that its source describes.
    pub assumptions: Vec<Assumption>,
    /// The names of the assumptions that its user accepts.
    pub accepted: Vec<String>,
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
            assumptions: Vec::new(),
            accepted: Vec::new(),
        }
    }
}
