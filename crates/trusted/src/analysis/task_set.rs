//! The numbers of a cluster that the analysis reads, in a form that searches can change cheaply.

use modeshift_kernel::{Level, MAX_LEVELS};

use super::solver::{PerLevel, Platform};
use crate::model::{Cluster, Spins, Stretch, System};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Timing {
    pub(crate) period: u64,
    /// From the arrival.
    pub(crate) deadline: u64,
    pub(crate) jitter: u64,
    pub(crate) criticality: Level,
    /// The given one if that is used, or 0.
    pub(crate) priority: u64,
    /// Constant from the task's criticality up.
    pub(crate) budgets: PerLevel,
    /// The stated one, where it is not part of the budgets.
    pub(crate) blocking: u64,
    pub(crate) longest_section: u64,
    /// All that one job can execute inside sections.
    pub(crate) section_work: u64,
}

impl Timing {
    #[inline]
    fn of(system: &System, task: usize, spins: &Spins, uses_priority: bool) -> Timing {
        let (spec, criticality) = (&system.tasks()[task], system.criticality(task));
        let added = system.overhead(task) + spins.total(task);
        let mut budgets = [(spec.wcet[criticality.index()] + added).0; MAX_LEVELS];
        (0..criticality.index()).for_each(|level| budgets[level] = (spec.wcet[level] + added).0);
        Timing {
            period: spec.period.0,
            deadline: spec.deadline.0,
            jitter: spec.jitter.0,
            criticality,
            priority: spec.priority.filter(|_| uses_priority).unwrap_or(0),
            budgets,
            blocking: spec.blocking.0,
            longest_section: 0,
            section_work: 0,
        }
    }

    /// A task that is never idle.
    pub(super) fn filling_a_processor(criticality: Level) -> Timing {
        Timing {
            period: 1,
            deadline: 1,
            jitter: 0,
            criticality,
            priority: 0,
            budgets: [1; MAX_LEVELS],
            blocking: 0,
            longest_section: 0,
            section_work: 0,
        }
    }

    /// Nothing is known of what blocks it, so across modes or processors the wait can delay others like its work.
    fn count_blocking_as_work(&mut self) {
        let blocking = std::mem::take(&mut self.blocking);
        self.budgets.iter_mut().for_each(|budget| *budget = budget.saturating_add(blocking));
    }

    pub(crate) fn budget(&self, level: Level) -> u64 {
        self.budgets[level.index()]
    }

    pub(crate) fn largest_budget(&self) -> u64 {
        self.budgets[MAX_LEVELS - 1]
    }

    /// The longest window from a release in which the job meets its deadline, and ends before the next arrives.
    pub(crate) fn longest_window(&self) -> u64 {
        self.deadline.min(self.period).saturating_sub(self.jitter)
    }

    /// Raises the budget of `level`, and those above it, to at least `budget`.
    pub(crate) fn raise_budget(&mut self, level: Level, budget: u64) {
        self.budgets[level.index()..].iter_mut().for_each(|above| *above = budget.max(*above));
    }
}

/// Its tasks are named by their position in it.
#[derive(Clone, Debug)]
pub(crate) struct TaskSet {
    pub(crate) processors: usize,
    pub(crate) top: Level,
    pub(crate) tasks: Vec<Timing>,
    /// Each with its task.
    pub(crate) stretches: Vec<(usize, Stretch)>,
    /// Pairs of a task and a local lock that it takes.
    pub(crate) local_locks: Vec<(usize, usize)>,
}

impl TaskSet {
    pub(crate) fn of(system: &System, cluster: &Cluster, uses_priorities: bool) -> TaskSet {
        TaskSet::new(system, &cluster.tasks, cluster.processors.count(), system.spins(), uses_priorities)
    }

    /// The cluster that these tasks would be, if `spins` are those that follow.
    pub(crate) fn new(
        system: &System,
        members: &[usize],
        processors: usize,
        spins: &Spins,
        uses_priorities: bool,
    ) -> TaskSet {
        let tasks: Vec<Timing> =
            members.iter().map(|&task| Timing::of(system, task, spins, uses_priorities)).collect();
        let top = tasks.iter().map(|task| task.criticality).max().unwrap_or(Level::LOWEST);
        let mut set = TaskSet { processors, top, tasks, stretches: Vec::new(), local_locks: Vec::new() };
        if !set.has_busy_periods() {
            set.tasks.iter_mut().filter(|task| task.blocking > 0).for_each(Timing::count_blocking_as_work);
        }
        if system.has_sections() {
            members
                .iter()
                .enumerate()
                .for_each(|(member, &task)| set.add_sections(member, system, task, spins));
        }
        set
    }

    fn add_sections(&mut self, member: usize, system: &System, task: usize, spins: &Spins) {
        let timing = &mut self.tasks[member];
        for stretch in system.stretches(task, spins) {
            timing.longest_section = timing.longest_section.max(stretch.length);
            timing.section_work =
                timing.section_work.saturating_add(stretch.length.saturating_mul(stretch.count));
            self.stretches.push((member, stretch));
        }
        let local = system.locks_of(task).iter().flatten().filter(|&&lock| !spins.is_shared(lock));
        self.local_locks.extend(local.map(|&lock| (member, lock)));
    }

    pub(super) fn has_sections(&self) -> bool {
        !self.stretches.is_empty()
    }

    /// Whether sections interfere as work, and not as blocking.
    pub(super) fn counts_section_work(&self) -> bool {
        self.has_sections() && self.processors > 1
    }

    /// Whether the busy-period analysis applies, in which no bound depends on another.
    pub(super) fn has_busy_periods(&self) -> bool {
        self.processors == 1 && self.top == Level::LOWEST
    }

    /// `order` in groups of equal priority. On several processors the order breaks ties.
    pub(super) fn groups<'o>(&self, order: &'o [usize]) -> impl Iterator<Item = &'o [usize]> {
        let (priority, keeps_ties) = (|task: usize| self.tasks[task].priority, self.processors == 1);
        order.chunk_by(move |&one, &next| keeps_ties && priority(one) != 0 && priority(one) == priority(next))
    }

    /// For each task, the number of its group.
    pub(super) fn ranks(&self, order: &[usize]) -> Vec<usize> {
        let mut ranks = vec![0; order.len()];
        for (rank, group) in self.groups(order).enumerate() {
            group.iter().for_each(|&task| ranks[task] = rank);
        }
        ranks
    }

    pub(super) fn platform(&self) -> Platform {
        let longest =
            |(period, jitter): (u64, u64), task: &Timing| (period.max(task.period), jitter.max(task.jitter));
        let (period, jitter) = self.tasks.iter().fold((0, 0), longest);
        Platform {
            processors: self.processors,
            carry_ins: self.processors - 1,
            top: self.top,
            tasks: self.tasks.len(),
            longest_time: period.max(jitter),
            has_extras: jitter > 0 || self.has_sections(),
        }
    }
}
