//! `verify --json`.

use modeshift_kernel::Ticks;
use modeshift_trusted::model::{Cluster, JobSection};
use modeshift_trusted::verify::{
    ClusterVerdict, Counterexample, ExactWorst, Verdict, Verification, Violation,
};
use serde::{Serialize, Serializer};

use super::VerifyReport;
use crate::report::assumptions;
use crate::report::words::ProtocolJson;

#[derive(Serialize)]
struct Json<'a, Assumptions> {
    verdict: &'static str,
    states: u64,
    scenarios: u64,
    limit: Option<&'static str>,
    schedulable: bool,
    protocol: ProtocolJson,
    tick_ps: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tasks: Option<Vec<TaskJson<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counterexample: Option<CounterexampleJson<'a>>,
    clusters: Vec<ClusterJson<'a>>,
    safe_if_assumed: bool,
    schedulable_if_assumed: bool,
    assumptions: Assumptions,
}

#[derive(Serialize)]
struct ClusterJson<'a> {
    processors: Vec<usize>,
    tasks: Vec<&'a str>,
    /// None if the search ended before its turn, or was a hunt.
    verdict: Option<&'static str>,
    states: u64,
    limit: Option<&'static str>,
}

fn limit_of(verdict: &Verdict) -> Option<&'static str> {
    if let Verdict::Unknown(limit) = verdict { Some(limit.name()) } else { None }
}

#[derive(Serialize)]
struct TaskJson<'a> {
    name: &'a str,
    response: Vec<Option<u64>>,
    bound: Vec<Option<u64>>,
    rem_job_delay: Option<u64>,
    rem_job_bound: Option<u64>,
}

#[derive(Serialize)]
struct CounterexampleJson<'a> {
    /// The task that misses; none if it is the mode that rises too far.
    task: Option<&'a str>,
    time: u64,
    story: &'a [String],
    jobs: Vec<JobJson<'a>>,
    assumes_spinning: bool,
}

#[derive(Serialize)]
struct JobJson<'a> {
    task: &'a str,
    release: u64,
    execution: u64,
    arrival: u64,
    sections: Vec<SectionJson<'a>>,
}

#[derive(Serialize)]
struct SectionJson<'a> {
    lock: Option<&'a str>,
    start: u64,
    length: u64,
    spin: Option<u64>,
}

impl VerifyReport<'_> {
    fn name(&self, task: usize) -> &str {
        &self.plan.system().tasks()[task].name
    }

    fn tasks_json(&self, tasks: &[ExactWorst]) -> Vec<TaskJson<'_>> {
        let raw = |ticks: Option<Ticks>| ticks.map(|ticks| ticks.0);
        let json = |(task, (exact, bound)): (usize, (&ExactWorst, Option<Ticks>))| TaskJson {
            name: self.name(task),
            response: exact.responses.iter().copied().map(raw).collect(),
            bound: self
                .plan
                .system()
                .criticality(task)
                .and_below()
                .map(|mode| raw(self.plan.response_bound(task, mode)))
                .collect(),
            rem_job_delay: raw(exact.rem_job_delay),
            rem_job_bound: raw(bound),
        };
        tasks.iter().zip(self.rem_job_bounds()).enumerate().map(json).collect()
    }

    fn cluster_json(&self, (index, cluster): (usize, &Cluster)) -> ClusterJson<'_> {
        let found: Option<&ClusterVerdict> = self.verification.clusters.get(index).and_then(Option::as_ref);
        ClusterJson {
            processors: cluster.processors.iter().collect(),
            tasks: cluster.tasks.iter().map(|&task| self.name(task)).collect(),
            verdict: found.map(|found| found.verdict.name()),
            states: found.map_or(0, |found| found.states),
            limit: found.and_then(|found| limit_of(&found.verdict)),
        }
    }

    fn counterexample_json(&self, counterexample: &Counterexample) -> CounterexampleJson<'_> {
        let (violation, time) = (counterexample.violation, counterexample.violation.time().0);
        let task = if let Violation::Miss(job) = violation { Some(self.name(job.task)) } else { None };
        let system = self.plan.system();
        let section = |section: &JobSection| SectionJson {
            lock: section.lock.map(|lock| system.locks()[lock].name.as_str()),
            start: section.start.0,
            length: section.length.0,
            spin: section.spin.map(|spin| spin.0),
        };
        let jobs = counterexample.jobs.iter().zip(&counterexample.details).map(|(job, details)| JobJson {
            task: self.name(job.task),
            release: job.release.0,
            execution: job.execution.0,
            arrival: details.arrival(job).0,
            sections: details.sections.iter().map(section).collect(),
        });
        let assumes_spinning = counterexample.assumes_spinning(system);
        CounterexampleJson { task, time, story: &self.story, jobs: jobs.collect(), assumes_spinning }
    }
}

impl Serialize for VerifyReport<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Verification { verdict, progress, tasks, .. } = self.verification;
        Json {
            verdict: verdict.name(),
            states: progress.states,
            scenarios: progress.scenarios,
            limit: limit_of(verdict),
            schedulable: self.plan.analysis().is_schedulable(),
            protocol: self.plan.protocol().into(),
            tick_ps: self.plan.system().timebase().tick_picoseconds(),
            tasks: tasks.as_deref().map(|tasks| self.tasks_json(tasks)),
            counterexample: self
                .counterexample()
                .map(|counterexample| self.counterexample_json(counterexample)),
            clusters: self
                .plan
                .system()
                .clusters()
                .iter()
                .enumerate()
                .map(|it| self.cluster_json(it))
                .collect(),
            safe_if_assumed: self.is_safe_if_assumed(),
            schedulable_if_assumed: self.plan.analysis().is_schedulable_if_assumed(),
            assumptions: assumptions::json(&self.assumptions),
        }
        .serialize(serializer)
    }
}
