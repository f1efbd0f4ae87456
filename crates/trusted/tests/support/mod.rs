//! What several test programs share. Each uses a part of it.
#![allow(dead_code)]

pub mod plain_analysis;
pub mod plain_scheduler;
pub mod plain_sections;
pub mod strategies;

use modeshift_formats::{LoadOptions, parse};
use modeshift_trusted::analysis::Analysis;
use modeshift_trusted::model::{Job, JobList, System};
use modeshift_trusted::simulate::{JobLog, JobRecord, Scenario, Statistics, simulate};
use modeshift_trusted::{Named, Plan, Protocol, Ticks, Time};
use serde_json::Value;

/// The lines of a reference file, each with its system.
pub fn reference(name: &str) -> Vec<(System, Value)> {
    let path = format!("{}/../trusted/tests/reference/{name}.jsonl", env!("CARGO_MANIFEST_DIR"));
    let read = |line: &str| {
        let case: Value = serde_json::from_str(line).unwrap();
        (system_of_json(&case["system"].to_string()), case)
    };
    std::fs::read_to_string(path).unwrap().lines().map(read).collect()
}

pub fn trap(name: &str) -> (System, Value) {
    reference("traps").into_iter().find(|(_, case)| case["name"] == name).unwrap()
}

pub fn system_of_json(text: &str) -> System {
    parse("system.json", text.as_bytes(), &LoadOptions::default()).unwrap().system
}

pub fn protocol_of(case: &Value) -> Protocol {
    fn choice<T: Named + Default>(value: &Value) -> T {
        value.as_str().map_or_else(T::default, |name| T::from_name(name).unwrap())
    }
    let mut protocol =
        Protocol::new(choice(&case["trigger"]), choice(&case["rem_jobs"]), choice(&case["resume"]));
    protocol.resume_to = choice(&case["resume_to"]);
    protocol
}

pub fn jobs_of(system: &System, rows: &Value) -> Vec<Job> {
    let job = |row: &Value| Job {
        task: system.tasks().iter().position(|task| row[0] == task.name).unwrap(),
        release: Time(row[1].as_u64().unwrap()),
        execution: Ticks(row[2].as_u64().unwrap()),
    };
    rows.as_array().unwrap().iter().map(job).collect()
}

pub fn listed(system: &System, jobs: &[Job]) -> Scenario {
    Scenario::listed(JobList::new(system, jobs.to_vec()).unwrap(), None).unwrap()
}

pub fn run(plan: &Plan, scenario: &Scenario) -> (Statistics, Vec<JobRecord>) {
    let mut log = JobLog::default();
    let statistics = simulate(plan, scenario, &mut log).unwrap();
    (statistics, log.into_records(plan.system(), scenario))
}

/// Every task's bounds, as far as there are any.
pub fn bounds(system: &System, analysis: &Analysis) -> Vec<Vec<u64>> {
    let of_task = |task| {
        system
            .criticality(task)
            .and_below()
            .map_while(|level| Some(analysis.response(task, level)?.0))
            .collect()
    };
    (0..system.tasks().len()).map(of_task).collect()
}

/// The tasks of one cluster as a system without affinities.
pub fn alone(system: &System, cluster: usize) -> System {
    let cluster = &system.clusters()[cluster];
    let only_it = |spec: &mut modeshift_trusted::model::SystemSpec| {
        spec.processors = cluster.processors.count();
        spec.tasks = cluster.tasks.iter().map(|&task| system.tasks()[task].clone()).collect();
        spec.tasks.iter_mut().for_each(|task| task.affinity = None);
    };
    system.edited(only_it).unwrap()
}

/// The same system with every time multiplied.
pub fn scaled(system: &System, factor: u64) -> System {
    let scale = |spec: &mut modeshift_trusted::model::SystemSpec| {
        for task in &mut spec.tasks {
            let times = [&mut task.period, &mut task.deadline, &mut task.offset, &mut task.jitter];
            for time in
                task.wcet.iter_mut().chain(times).chain(task.sections.iter_mut().map(|it| &mut it.length))
            {
                time.0 *= factor;
            }
        }
    };
    system.edited(scale).unwrap()
}
