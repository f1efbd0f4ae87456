//! `simulate --json`.

use modeshift_kernel::Level;
use modeshift_trusted::simulate::{Delays, JobCounts, JobRecord};
use serde::{Serialize, Serializer};

use super::RunReport;
use crate::report::assumptions;
use crate::report::lazy::{List, processors};
use crate::report::words::ProtocolJson;

#[derive(Serialize)]
struct Run<Assumptions, Levels, Tasks, Clusters, Jobs, Job> {
    released: u64,
    misses: u64,
    schedulable: bool,
    schedulable_if_assumed: bool,
    assumptions: Assumptions,
    protocol: ProtocolJson,
    priorities: &'static str,
    seed: Option<u64>,
    end: u64,
    tick_ps: Option<u64>,
    raises: u64,
    lost_share: Option<f64>,
    rem_job_delay: DelaySummary,
    first_miss: Option<Job>,
    levels: Levels,
    tasks: Tasks,
    clusters: Clusters,
    #[serde(skip_serializing_if = "Option::is_none")]
    jobs: Option<Jobs>,
}

#[derive(Serialize)]
struct DelaySummary {
    count: u64,
    mean: Option<f64>,
    p99: Option<u64>,
    worst: Option<u64>,
}

impl From<&Delays> for DelaySummary {
    fn from(delays: &Delays) -> DelaySummary {
        DelaySummary {
            count: delays.count(),
            mean: delays.mean(),
            p99: delays.quantile(0.99).map(|ticks| ticks.0),
            worst: delays.worst().map(|ticks| ticks.0),
        }
    }
}

#[derive(Serialize)]
struct LevelSummary {
    level: usize,
    name: String,
    #[serde(flatten)]
    jobs: JobCounts,
    raises: u64,
    time_in_mode: u64,
    rem_job_delay: DelaySummary,
    suspension_delay: DelaySummary,
}

#[derive(Serialize)]
struct ClusterSummary<'a, Processors> {
    processors: Processors,
    raises: &'a [u64],
    time_in_mode: Vec<u64>,
}

#[derive(Serialize)]
struct Task<'a> {
    name: &'a str,
    priority: u64,
    #[serde(flatten)]
    jobs: JobCounts,
    worst_response: Vec<Option<u64>>,
    bound: Vec<Option<u64>>,
    cluster: usize,
    worst_spin: u64,
    spin_bound: u64,
}

#[derive(Serialize)]
struct Job<'a> {
    task: &'a str,
    release: u64,
    finish: Option<u64>,
    outcome: &'static str,
    execution: u64,
    deadline: u64,
    suspended: Option<u64>,
    missed: bool,
    arrival: u64,
}

impl RunReport<'_> {
    fn level_json(&self, level: Level) -> LevelSummary {
        let statistics = &self.statistics.levels[level.index()];
        LevelSummary {
            level: level.number(),
            name: self.plan.system().level_name(level),
            jobs: statistics.jobs,
            raises: statistics.raises,
            time_in_mode: statistics.time_in_mode.0,
            rem_job_delay: (&statistics.rem_job_delay).into(),
            suspension_delay: (&statistics.suspension_delay).into(),
        }
    }

    fn task_json(&self, task: usize, priority: u64) -> Task<'_> {
        let (system, statistics) = (self.plan.system(), &self.statistics.tasks[task]);
        let modes = system.criticality(task).and_below();
        Task {
            name: &system.tasks()[task].name,
            priority,
            jobs: statistics.jobs(),
            worst_response: modes.clone().map(|mode| Some(statistics.worst_response(mode)?.0)).collect(),
            bound: modes.map(|mode| Some(self.plan.response_bound(task, mode)?.0)).collect(),
            cluster: system.cluster_of(task),
            worst_spin: statistics.worst_spin().0,
            spin_bound: system.spin(task).0,
        }
    }

    fn job_json(&self, job: &JobRecord) -> Job<'_> {
        Job {
            task: &self.plan.system().tasks()[job.task].name,
            release: job.release.0,
            finish: job.finish().map(|time| time.0),
            outcome: job.outcome.name(),
            execution: job.execution.0,
            deadline: job.deadline.0,
            suspended: job.suspended.map(|time| time.0),
            missed: job.is_miss(),
            arrival: job.arrival(self.plan.system()).0,
        }
    }
}

impl Serialize for RunReport<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (system, statistics) = (self.plan.system(), self.statistics);
        let priorities = self.plan.analysis().priorities(system);
        let assumed = self.plan.analysis().assumptions_of_schedules(system);
        Run {
            released: statistics.jobs().released(),
            misses: statistics.jobs().misses,
            schedulable: self.plan.analysis().is_schedulable(),
            schedulable_if_assumed: self.plan.analysis().is_schedulable_if_assumed(),
            assumptions: assumptions::json(&assumed),
            protocol: self.plan.protocol().into(),
            priorities: self.plan.analysis().order_source().name(),
            seed: self.scenario.seeding().map(|seeded| seeded.seed),
            end: statistics.end.0,
            tick_ps: system.timebase().tick_picoseconds(),
            raises: statistics.raises(),
            lost_share: statistics.lower_jobs().lost_share(),
            rem_job_delay: (&statistics.rem_job_delay).into(),
            first_miss: statistics.first_miss.map(|job| self.job_json(&job)),
            levels: List(system.top_level().and_below().map(|level| self.level_json(level))),
            tasks: List(
                priorities.iter().enumerate().map(|(task, &priority)| self.task_json(task, priority)),
            ),
            clusters: List(system.clusters().iter().zip(&statistics.clusters).map(|(cluster, modes)| {
                ClusterSummary {
                    processors: processors(cluster.processors),
                    raises: &modes.raises,
                    time_in_mode: modes.time_in_mode.iter().map(|time| time.0).collect(),
                }
            })),
            jobs: self.jobs.map(|jobs| List(jobs.iter().map(|job| self.job_json(job)))),
        }
        .serialize(serializer)
    }
}
