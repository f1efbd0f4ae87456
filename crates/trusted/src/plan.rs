//! From a system, its analysis and a protocol to the table that the kernel runs on.

use modeshift_kernel::{
    Ceiling, Level, Protocol, RemJobPolicy, ResumePolicy, TaskEntry, TaskId, Ticks, Trigger,
};

use crate::analysis::{Analysis, AnalysisOptions, EnlargedBudgets, WindowLimits, analyse_for};
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::model::{Affinity, Cluster, Lock, System};

/// What to tell anyone who chooses `wcrt`.
pub const WCRT_WARNING: &str = "the `wcrt` rem-job policy is unsafe: it can make a critical job miss its deadline in a \
    system that the analysis accepts. It is kept as published, for study; use `wcet` or `slack`";

/// Everything that a driver of the kernel needs: a system with priorities, a protocol and a table for each cluster.
#[derive(Clone, Debug)]
pub struct Plan {
    system: System,
    analysis: Analysis,
    protocol: Protocol,
    clusters: Vec<ClusterPlan>,
    rows: Vec<TaskId>,
    /// By lock.
    ceilings: Vec<Ceiling>,
    /// For each task and each of its modes.
    bounds: Vec<Vec<Option<Ticks>>>,
}

/// What the kernel of one cluster runs on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClusterPlan {
    /// The kernel's table, from the highest priority down.
    pub table: Vec<TaskEntry>,
    /// For each row, the task's position in the system.
    pub tasks: Vec<usize>,
    /// The kernel's processor 0 is the first of these, and so on.
    pub processors: Affinity,
}

/// Refuses a protocol that has no meaning, whatever the system.
pub fn validate_protocol(protocol: Protocol) -> Result<()> {
    let help = "use `--rem-jobs naive`, `--rem-jobs background` or `--rem-jobs drop`";
    protocol.validate().map_err(|error| Diagnostic::from(error).with_help(help))
}

/// The same, and a protocol that this system's sections rule out.
#[doc(hidden)]
pub fn validate_protocol_for(system: &System, protocol: Protocol) -> Result<()> {
    validate_protocol(protocol)?;
    let Some(task) = system.tasks().iter().find(|task| task.has_sections() || task.blocking > Ticks::ZERO)
    else {
        return Ok(());
    };
    protocol.validate_for_sections().map_err(|error| {
        Diagnostic::from(error).with_help(format!(
            "task {} has {}: use `--rem-jobs naive`, `background` or `drop`, and `--resume drain`, `idle` or `never`",
            quoted(&task.name),
            if task.has_sections() { "sections" } else { "a `blocking`, which stands for sections" }
        ))
    })
}

impl System {
    /// The rem-job policy that is used with `trigger` unless another is chosen.
    pub fn default_rem_jobs(&self, trigger: Trigger) -> RemJobPolicy {
        if self.has_blocking() { RemJobPolicy::Naive } else { trigger.default_rem_jobs() }
    }
}

/// That of a local lock is the first row with the priority of its highest user.
fn ceilings(system: &System, analysis: &Analysis, rows: &[TaskId]) -> Vec<Ceiling> {
    if system.locks().is_empty() {
        return Vec::new();
    }
    let (priorities, orders): (_, Vec<&[usize]>) = (analysis.priorities(system), analysis.orders().collect());
    let ceiling = |(index, lock): (usize, &Lock)| {
        let highest = lock.users.iter().copied().min_by_key(|&task| rows[task].index());
        highest.filter(|_| !system.is_shared(index)).map_or(Ceiling::HIGHEST, |highest| {
            let order = orders[system.cluster_of(highest)];
            Ceiling(TaskId::new(order.partition_point(|&task| priorities[task] < priorities[highest])))
        })
    };
    system.locks().iter().enumerate().map(ceiling).collect()
}

impl Plan {
    /// Analyses `system` and prepares it for `protocol`.
    ///
    /// A system that the analysis rejects can still be run, unless the protocol needs its bounds.
    pub fn new(system: &System, options: AnalysisOptions, protocol: Protocol) -> Result<Plan> {
        Plan::with_analysis(system, analyse_for(system, options, protocol.trigger)?, protocol)
    }

    /// The same with an analysis of `system` that is already at hand.
    pub fn with_analysis(system: &System, analysis: Analysis, protocol: Protocol) -> Result<Plan> {
        validate_protocol_for(system, protocol)?;
        if !analysis.has_clusters_of(system) {
            return Err(Diagnostic::new("the analysis is of a system with other tasks or affinities")
                .with_help("analyse the system as it is placed"));
        }
        let extras = Extras::new(system, &analysis, protocol)?;
        let cluster = |(cluster, order): (&Cluster, &[usize])| ClusterPlan {
            table: order.iter().map(|&task| extras.entry(system, &analysis, task)).collect(),
            tasks: order.to_vec(),
            processors: cluster.processors,
        };
        let clusters = system.clusters().iter().zip(analysis.orders()).map(cluster).collect();
        let mut rows = vec![TaskId::new(0); system.tasks().len()];
        for (row, &task) in analysis.orders().flat_map(|order| order.iter().enumerate()) {
            rows[task] = TaskId::new(row);
        }
        let bounds_of = |task: usize| {
            system
                .criticality(task)
                .and_below()
                .map(|mode| extras.bound(system, &analysis, task, mode))
                .collect()
        };
        let mut bounds: Vec<Vec<Option<Ticks>>> = (0..system.tasks().len()).map(bounds_of).collect();
        analysis.below_failures(system).for_each(|task| bounds[task].fill(None));
        let ceilings = ceilings(system, &analysis, &rows);
        Ok(Plan { system: system.clone(), analysis, protocol, clusters, rows, ceilings, bounds })
    }

    /// The same table under another protocol, which spares the searches for limits and enlarged budgets when
    /// only the rem-job order or the resume differs.
    pub fn with_protocol(&self, protocol: Protocol) -> Result<Plan> {
        validate_protocol_for(&self.system, protocol)?;
        if self.has_table_for(protocol) && self.analysis.is_schedulable_if_assumed() {
            return Ok(Plan { protocol, ..self.clone() });
        }
        Plan::with_analysis(&self.system, self.analysis.clone(), protocol)
    }

    /// To the kernel, every task is of level 1 and has its largest budget. The bounds no longer hold.
    pub(crate) fn without_modes(&self) -> Plan {
        let flat = |entry: &TaskEntry| {
            let flat = TaskEntry::new(entry.deadline(), &[entry.largest_budget()]);
            if entry.has_sections() { flat.with_sections() } else { flat }
        };
        let mut plan = self.clone();
        plan.clusters
            .iter_mut()
            .flat_map(|cluster| &mut cluster.table)
            .for_each(|entry| *entry = flat(entry));
        plan
    }

    /// The same plan with other [response bounds](Self::response_bound), for a driver that keeps only those.
    #[doc(hidden)]
    pub fn with_response_bounds(&self, bound: impl Fn(usize, Level) -> Option<Ticks>) -> Plan {
        let bounds = |task| self.system.criticality(task).and_below().map(|mode| bound(task, mode)).collect();
        Plan { bounds: (0..self.bounds.len()).map(bounds).collect(), ..self.clone() }
    }

    pub(crate) fn has_table_for(&self, protocol: Protocol) -> bool {
        let needs = |protocol: Protocol| (protocol.trigger, protocol.rem_jobs == RemJobPolicy::Slack);
        needs(protocol) == needs(self.protocol)
    }

    /// The system.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// Its priorities and bounds.
    pub fn analysis(&self) -> &Analysis {
        &self.analysis
    }

    /// The protocol.
    pub fn protocol(&self) -> Protocol {
        self.protocol
    }

    /// What each cluster's kernel runs on, in the order of the system's clusters.
    pub fn clusters(&self) -> &[ClusterPlan] {
        &self.clusters
    }

    /// The kernel's table, from the highest priority down, if the system [is global](System::is_global).
    ///
    /// Otherwise it is empty, so that a driver which knows no [clusters](Self::clusters) cannot run another system.
    pub fn table(&self) -> &[TaskEntry] {
        if self.system.is_global() { &self.clusters[0].table } else { &[] }
    }

    /// The name that its cluster's kernel has for the task at this position in the system.
    pub fn row(&self, task: usize) -> TaskId {
        self.rows[task]
    }

    /// What a driver tells the kernel when a job enters a section on this [lock](System::locks), or on none.
    pub fn ceiling(&self, lock: Option<usize>) -> Ceiling {
        lock.map_or(Ceiling::HIGHEST, |lock| self.ceilings[lock])
    }

    /// The ceiling, the length with spinning and the count of each section that the analysis charges to the task.
    #[doc(hidden)]
    pub fn charged_sections(&self, task: usize) -> impl Iterator<Item = (Ceiling, Ticks, u64)> {
        let stretches = self.system.stretches(task, self.system.spins()).into_iter();
        stretches.map(|stretch| (self.ceiling(stretch.local_lock), Ticks(stretch.length), stretch.count))
    }

    /// The position in the system of a task that the kernel of a global system names.
    #[inline]
    pub fn task(&self, row: TaskId) -> usize {
        self.analysis.order()[row.index()]
    }

    /// Under a safe protocol, the longest response of a job of the task that completes in `mode`, from its
    /// arrival.
    pub fn response_bound(&self, task: usize, mode: Level) -> Option<Ticks> {
        *self.bounds[task].get(mode.index())?
    }
}

/// What a protocol needs beyond the analysis.
enum Extras {
    Nothing,
    Window(WindowLimits),
    Slack(Box<EnlargedBudgets>),
}

impl Extras {
    fn new(system: &System, analysis: &Analysis, protocol: Protocol) -> Result<Extras> {
        let needs_bounds = |what: &str| {
            Diagnostic::new(format!("{what} needs response bounds, and the system is not shown schedulable"))
                .with_help(
                    "see why with `modeshift check`; `--rem-jobs wcet` with `--resume drain` needs no bounds",
                )
        };
        if protocol.trigger == Trigger::Window {
            return WindowLimits::new(system, analysis).map(Extras::Window).ok_or_else(|| {
                Diagnostic::new("the `window` trigger needs a system that passes `rtb` with `deadline` carry-in, and this one does not")
                    .with_help("see why with `modeshift check --analysis rtb --carry-in deadline`, or use `--trigger budget`")
            });
        }
        match (protocol.rem_jobs, protocol.resume) {
            (RemJobPolicy::Slack, _) => EnlargedBudgets::new(system, analysis)
                .map(|enlarged| Extras::Slack(Box::new(enlarged)))
                .ok_or_else(|| needs_bounds("the `slack` rem-job policy")),
            _ if analysis.is_schedulable_if_assumed() => Ok(Extras::Nothing),
            (RemJobPolicy::Wcrt, _) => Err(needs_bounds("the `wcrt` rem-job policy")),
            (_, ResumePolicy::Chain) => Err(needs_bounds("the `chain` resume policy")),
            _ => Ok(Extras::Nothing),
        }
    }

    fn entry(&self, system: &System, analysis: &Analysis, task: usize) -> TaskEntry {
        let per_level = |value: &dyn Fn(Level) -> Ticks| {
            system.criticality(task).and_below().map(value).collect::<Vec<Ticks>>()
        };
        // The kernel sees releases only.
        let spec = &system.tasks()[task];
        let window = |level: Level| analysis.response(task, level).unwrap_or_default() - spec.jitter;
        let entry =
            TaskEntry::new(spec.deadline - spec.jitter, &per_level(&|level| system.budget(task, level)))
                .with_response_bounds(&per_level(&window));
        let entry = if spec.has_sections() { entry.with_sections() } else { entry };
        match self {
            Extras::Nothing => entry,
            Extras::Slack(enlarged) => {
                entry.with_stand_in_budgets(&per_level(&|level| enlarged.budget(task, level)))
            }
            Extras::Window(window) => entry.with_window_limits(&per_level(&|level| {
                window.limits(task).get(level.index()).copied().flatten().unwrap_or(Ticks::FOREVER)
            })),
        }
    }

    fn bound(&self, system: &System, analysis: &Analysis, task: usize, mode: Level) -> Option<Ticks> {
        match self {
            Extras::Nothing => analysis.response(task, mode),
            Extras::Slack(enlarged) => enlarged.response(task, mode),
            // The mode says nothing of overruns here. A job that takes longer than this would have raised it.
            Extras::Window(window) => {
                let top = system.home_of(task).top;
                let in_any_mode = window.response(task, top).unwrap_or(system.tasks()[task].deadline);
                Some(
                    window
                        .limits(task)
                        .get(mode.index())
                        .copied()
                        .flatten()
                        .map_or(in_any_mode, |limit| (limit + system.tasks()[task].jitter).min(in_any_mode)),
                )
            }
        }
    }
}
