//! A checked system, and its view as a set of modes.

use modeshift_kernel::{Level, Ticks};

use super::sharing::{Locks, Spins};
use super::{Affinity, Cluster, SystemSpec, TaskSpec, Timebase, cluster, cluster_rules, validate};
use crate::diagnostic::{Diagnostic, Result};

/// A system that obeys every rule of the model. Tasks are named by their position in it.
///
/// Only its affinities may still overlap, for a placement to narrow them. The analysis refuses it until then.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct System {
    spec: SystemSpec,
    top: Level,
    clusters: Vec<Cluster>,
    /// Each task's cluster.
    homes: Vec<u16>,
    pub(super) locks: Locks,
    pub(super) spins: Spins,
    /// What only a placement can mend, in a system that was made to be placed.
    misfit: Option<Diagnostic>,
}

/// One operating mode: the tasks that are enabled in it, with their budgets (the paper's section II-B).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mode {
    /// The mode's level.
    pub level: Level,
    /// The enabled tasks, in the system's order.
    pub tasks: Vec<ModeTask>,
    /// The sum of budget over period, in processors.
    pub utilisation: f64,
}

/// A task as it is in one mode. Its period and deadline are the same in all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModeTask {
    /// The task's position in the system.
    pub task: usize,
    /// Its budget in this mode.
    pub budget: Ticks,
}

impl System {
    /// Checks `spec`.
    ///
    /// ```
    /// use modeshift_trusted::model::{System, SystemSpec, TaskSpec};
    ///
    /// let tasks = vec![TaskSpec::new("control", 10, &[2, 4]), TaskSpec::new("log", 50, &[20])];
    /// let system = System::new(SystemSpec::new(2, tasks))?;
    /// let enabled: Vec<usize> = system.modes().iter().map(|mode| mode.tasks.len()).collect();
    /// assert_eq!(enabled, [2, 1]);
    /// # Ok::<(), modeshift_trusted::Diagnostic>(())
    /// ```
    pub fn new(spec: SystemSpec) -> Result<System> {
        System::unplaced(spec)?.fitting()
    }

    fn fitting(self) -> Result<System> {
        self.misfit.clone().map_or(Ok(self), Err)
    }

    /// The same, but long deadlines need not yet be on one processor. The analysis refuses it until they are.
    #[doc(hidden)]
    pub fn unplaced(spec: SystemSpec) -> Result<System> {
        validate::validate(&spec)?;
        let (clusters, homes) = cluster::clusters_of(&spec);
        let top = clusters.iter().map(|cluster| cluster.top).max().unwrap_or(Level::LOWEST);
        let locks = Locks::of(&spec.tasks);
        let mut system = System { spec, top, clusters, homes, locks, spins: Spins::default(), misfit: None };
        system.spins = system.spins_if(|task| Some((system.cluster_of(task), system.affinity(task).count())));
        system.misfit = cluster_rules::check(&system).err();
        Ok(system)
    }

    /// A copy with `change` applied, checked again.
    pub fn edited(&self, change: impl FnOnce(&mut SystemSpec)) -> Result<System> {
        self.edited_unplaced(change)?.fitting()
    }

    /// The same for a system that is [yet to be placed](Self::unplaced).
    #[doc(hidden)]
    pub fn edited_unplaced(&self, change: impl FnOnce(&mut SystemSpec)) -> Result<System> {
        let mut spec = self.spec.clone();
        change(&mut spec);
        System::unplaced(spec)
    }

    pub(crate) fn accept(&mut self, name: &str) {
        if !self.spec.accepted.iter().any(|accepted| accepted == name) {
            self.spec.accepted.push(name.to_owned());
        }
    }

    /// The data that it was made from.
    pub fn spec(&self) -> &SystemSpec {
        &self.spec
    }

    /// The tasks.
    #[inline]
    pub fn tasks(&self) -> &[TaskSpec] {
        &self.spec.tasks
    }

    #[doc(hidden)]
    pub fn into_spec(self) -> SystemSpec {
        self.spec
    }

    /// The number of processors.
    pub fn processors(&self) -> usize {
        self.spec.processors
    }

    /// The tasks grouped by affinity, in the order of their lowest processors. Without affinities there is one group.
    #[inline]
    pub fn clusters(&self) -> &[Cluster] {
        &self.clusters
    }

    /// The position of the task's cluster among [`clusters`](Self::clusters).
    #[inline]
    pub fn cluster_of(&self, task: usize) -> usize {
        self.homes[task].into()
    }

    /// The cluster that the task runs in.
    #[inline]
    pub fn home_of(&self, task: usize) -> &Cluster {
        &self.clusters[self.cluster_of(task)]
    }

    /// The processors that the task may use.
    pub fn affinity(&self, task: usize) -> Affinity {
        self.home_of(task).processors
    }

    /// Whether every task may use every processor.
    pub fn is_global(&self) -> bool {
        matches!(&self.clusters[..], [only] if only.processors.count() == self.processors())
    }

    /// Whether two affinities overlap without being equal.
    pub fn has_overlap(&self) -> bool {
        cluster::refuse_overlap(&self.spec, &self.clusters).is_err()
    }

    /// An error if the system needs a placement, as when two affinities overlap without being equal.
    pub fn refuse_unplaced(&self) -> Result<()> {
        cluster::refuse_overlap(&self.spec, &self.clusters)?;
        self.misfit.clone().map_or(Ok(()), Err)
    }

    /// What a tick is.
    pub fn timebase(&self) -> Timebase {
        self.spec.timebase
    }

    /// The highest criticality of any task.
    pub fn top_level(&self) -> Level {
        self.top
    }

    /// The level's name, or else its number.
    pub fn level_name(&self, level: Level) -> String {
        self.spec.level_names.get(level.index()).cloned().unwrap_or_else(|| level.to_string())
    }

    /// The highest mode in which the task is enabled.
    #[inline]
    pub fn criticality(&self, task: usize) -> Level {
        Level::new(self.spec.tasks[task].wcet.len()).unwrap_or(Level::LOWEST)
    }

    /// What scheduling one of the task's jobs costs.
    #[inline]
    pub fn overhead(&self, task: usize) -> Ticks {
        self.spec.tasks[task].overhead.unwrap_or(self.spec.overhead)
    }

    /// The task's execution time at `level` plus its overhead and its [spinning](Self::spin). Above its criticality it
    /// stays the same.
    #[inline]
    pub fn budget(&self, task: usize, level: Level) -> Ticks {
        self.own_budget(task, level) + self.spin(task)
    }

    /// The same without the spinning, which depends on where the tasks run.
    #[inline]
    pub fn own_budget(&self, task: usize, level: Level) -> Ticks {
        let wcet = &self.spec.tasks[task].wcet;
        wcet[level.index().min(wcet.len() - 1)] + self.overhead(task)
    }

    /// The task's budget at its own criticality.
    pub fn largest_budget(&self, task: usize) -> Ticks {
        self.budget(task, self.top)
    }

    /// The tasks from the highest given priority down, cluster by cluster, if priorities are given. Ties keep the
    /// system's order.
    pub fn given_order(&self) -> Option<Vec<usize>> {
        self.spec.tasks[0].priority?;
        let mut order: Vec<usize> = (0..self.spec.tasks.len()).collect();
        order.sort_by_key(|&task| (self.homes[task], self.spec.tasks[task].priority));
        Some(order)
    }

    /// The sum of budget over period of the tasks that are enabled in `mode`, in processors.
    pub fn utilisation(&self, mode: Level) -> f64 {
        self.utilisation_of(0..self.spec.tasks.len(), mode)
    }

    /// The same for some of the tasks, such as those of a cluster.
    pub fn utilisation_of(&self, tasks: impl IntoIterator<Item = usize>, mode: Level) -> f64 {
        let enabled = tasks.into_iter().filter(|&task| self.criticality(task) >= mode);
        enabled.map(|task| self.budget(task, mode).0 as f64 / self.spec.tasks[task].period.0 as f64).sum()
    }

    /// The operating modes, lowest first, as if all clusters were in each together.
    pub fn modes(&self) -> Vec<Mode> {
        let mode = |level: Level| {
            let enabled = (0..self.spec.tasks.len()).filter(|&task| self.criticality(task) >= level);
            let tasks: Vec<ModeTask> =
                enabled.map(|task| ModeTask { task, budget: self.budget(task, level) }).collect();
            Mode { level, utilisation: self.utilisation(level), tasks }
        };
        self.top.and_below().map(mode).collect()
    }
}
