//! `check --json`.

use modeshift_kernel::{Level, Named, Ticks};
use modeshift_trusted::analysis::{Failure, RemJobBound};
use serde::{Serialize, Serializer};

use super::CheckReport;
use super::sections::CauseJson;
use crate::report::assumptions;
use crate::report::lazy::{List, Map, processors};

#[derive(Serialize)]
struct Check<Opening, Tasks, Closing> {
    #[serde(flatten)]
    opening: Opening,
    tasks: Tasks,
    #[serde(flatten)]
    closing: Closing,
}

#[derive(Serialize)]
struct Opening<Assumptions> {
    schedulable: bool,
    schedulable_if_assumed: bool,
    assumptions: Assumptions,
    analysis: &'static str,
    carry_in: &'static str,
    priorities: &'static str,
    processors: usize,
    tick_ps: Option<u64>,
    cut_short: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    window_usable: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    placement_passes: Option<bool>,
}

#[derive(Serialize)]
struct Closing<Modes, Failures, Clusters> {
    modes: Modes,
    failures: Failures,
    clusters: Clusters,
}

#[derive(Serialize)]
struct ClusterJson<Processors, Loads> {
    processors: Processors,
    schedulable: bool,
    carry_in: &'static str,
    priorities: &'static str,
    utilisation: Loads,
}

#[derive(Serialize)]
struct Task<'a, Response, Processors, Delays> {
    name: &'a str,
    priority: u64,
    deadline: u64,
    response: Response,
    affinity: Processors,
    spin: u64,
    blocking: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    blocked_by: Option<CauseJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    spins_behind: Option<CauseJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    response_past_deadline: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rem_job_delay: Option<Delays>,
    #[serde(skip_serializing_if = "Option::is_none")]
    window_limits: Option<Vec<Option<u64>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    slack_budgets: Option<Vec<u64>>,
}

#[derive(Serialize)]
struct Mode<Budgets> {
    level: usize,
    name: String,
    utilisation: f64,
    budgets: Budgets,
}

#[derive(Serialize)]
struct Failed<'a> {
    task: &'a str,
    level: usize,
    interferers: Vec<Interferer<'a>>,
    misses: bool,
}

#[derive(Serialize)]
struct Interferer<'a> {
    task: &'a str,
    workload: u64,
}

/// A failure lists no more interferers than this, so that the output stays linear in the system.
const INTERFERERS_LISTED: usize = 8;

impl CheckReport<'_> {
    pub(super) fn task_json(&self, task: usize, priority: u64) -> impl Serialize {
        let spec = &self.system.tasks()[task];
        let levels = self.system.criticality(task).and_below();
        let has_rem_jobs = self.rem_job_bounds.first().is_some_and(|(_, bounds)| bounds[task].is_some());
        let delays = self.rem_job_bounds.iter().flat_map(move |(names, bounds)| {
            names
                .iter()
                .map(move |name| (name, bounds[task].and_then(RemJobBound::ticks).map(|ticks| ticks.0)))
        });
        let raw = |limit: &Option<Ticks>| limit.map(|limit| limit.0);
        Task {
            name: &spec.name,
            priority,
            deadline: spec.deadline.0,
            response: List(levels.clone().map(move |level| raw(&self.bound(task, level)))),
            affinity: processors(self.system.affinity(task)),
            spin: self.system.spin(task).0,
            blocking: (self.blocking(task) + spec.blocking).0,
            blocked_by: self.blocked_by(task).map(|cause| cause.json(self.system)),
            spins_behind: self.spins_behind(task).map(|cause| cause.json(self.system)),
            response_past_deadline: raw(&self.bound_past_deadline(task)),
            rem_job_delay: has_rem_jobs.then_some(Map(delays)),
            window_limits: self.window_limits().map(|window| window.limits(task).iter().map(raw).collect()),
            slack_budgets: self
                .slack
                .as_ref()
                .map(|slack| levels.map(|level| slack.budget(task, level).0).collect()),
        }
    }

    fn mode_json(&self, level: Level) -> impl Serialize {
        let system = self.system;
        let budget =
            move |task: usize| (system.criticality(task) >= level).then(|| system.budget(task, level).0);
        Mode {
            level: level.number(),
            name: system.level_name(level),
            utilisation: system.utilisation(level),
            budgets: List((0..system.tasks().len()).map(budget)),
        }
    }

    fn cluster_json(&self, cluster: usize) -> impl Serialize {
        let (analysis, cluster) = (&self.analysis.clusters()[cluster], &self.system.clusters()[cluster]);
        let load = |mode: Level| self.system.utilisation_of(cluster.tasks.iter().copied(), mode);
        ClusterJson {
            processors: processors(cluster.processors),
            schedulable: analysis.is_schedulable() && self.analysis.is_settled(),
            carry_in: analysis.carry_in().name(),
            priorities: analysis.order_source().name(),
            utilisation: List(cluster.top.and_below().map(load)),
        }
    }

    fn failure_json(&self, failure: &Failure) -> Failed<'_> {
        let name = |task: usize| self.system.tasks()[task].name.as_str();
        let interferer =
            |&(task, workload): &(usize, Ticks)| Interferer { task: name(task), workload: workload.0 };
        Failed {
            task: name(failure.task),
            level: failure.level.number(),
            interferers: failure.interferers.iter().take(INTERFERERS_LISTED).map(interferer).collect(),
            misses: failure.misses,
        }
    }

    /// The keys before `tasks`.
    pub(super) fn opening_json(&self) -> impl Serialize {
        let (system, analysis) = (self.system, self.analysis);
        Opening {
            schedulable: analysis.is_schedulable(),
            schedulable_if_assumed: analysis.is_schedulable_if_assumed(),
            assumptions: assumptions::json(analysis.assumptions()),
            analysis: analysis.method().name(),
            carry_in: analysis.carry_in().name(),
            priorities: analysis.order_source().name(),
            processors: system.processors(),
            tick_ps: system.timebase().tick_picoseconds(),
            cut_short: analysis.was_cut_short(),
            window_usable: self.window.as_ref().map(Option::is_some),
            placement_passes: self.advice.map(|advice| advice.best_passes),
        }
    }

    /// The keys after `tasks`.
    pub(super) fn closing_json(&self) -> impl Serialize {
        Closing {
            modes: List(self.system.top_level().and_below().map(|level| self.mode_json(level))),
            failures: List(self.failures.iter().map(|failure| self.failure_json(failure))),
            clusters: List((0..self.system.clusters().len()).map(|cluster| self.cluster_json(cluster))),
        }
    }
}

impl Serialize for CheckReport<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let priorities = self.analysis.priorities(self.system);
        let tasks =
            List(priorities.iter().enumerate().map(|(task, &priority)| self.task_json(task, priority)));
        Check { opening: self.opening_json(), tasks, closing: self.closing_json() }.serialize(serializer)
    }
}
