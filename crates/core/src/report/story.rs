//! A counterexample in words.

use modeshift_kernel::{RaiseCause, Time};
use modeshift_trusted::Plan;
use modeshift_trusted::diagnostic::Result;
use modeshift_trusted::model::{JobList, System};
use modeshift_trusted::simulate::{Event, Outcome, simulate};
use modeshift_trusted::verify::{Counterexample, Violation};

use super::words::{instant, level_name, lock_name, mode_name, task_name};

/// Only the end of a longer story is told.
const MOST_LINES: usize = 60;

/// A line for each instant up to the violation, and for a miss one more.
pub(super) fn story(plan: &Plan, counterexample: &Counterexample) -> Result<Vec<String>> {
    let system = plan.system();
    let end = counterexample.violation.time();
    let mut clauses: Vec<(Time, String)> = Vec::new();
    let (list, mut cluster) = (counterexample.job_list(system)?, 0);
    let mut note = |time: Time, event: &Event| {
        if let Event::InCluster { cluster: announced } = *event {
            cluster = announced;
        }
        clauses.extend((time <= end).then(|| Some((time, clause(system, &list, cluster, event)?))).flatten());
    };
    simulate(plan, &counterexample.scenario(plan)?, &mut note)?;
    let line = |group: &[(Time, String)]| {
        let clauses: Vec<&str> = group.iter().map(|(_, clause)| clause.as_str()).collect();
        format!("At {}, {}.", instant(system, group[0].0), clauses.join("; "))
    };
    let mut lines: Vec<String> = clauses.chunk_by(|a, b| a.0 == b.0).map(line).collect();
    if let Some(earlier @ 2..) = lines.len().checked_sub(MOST_LINES) {
        lines.splice(
            ..earlier,
            [format!("({earlier} earlier instants are left out; the scenario has them all.)")],
        );
    }
    if let Violation::Miss(job) = counterexample.violation {
        let [deadline, release, end] = [job.deadline, job.release, job.end].map(|time| instant(system, time));
        let name = task_name(system, job.task);
        lines.push(format!("At {deadline}, the job that {name} released at {release} MISSES its deadline; it is {} at {end}.", job.outcome.name()));
    }
    Ok(lines)
}

fn clause(system: &System, list: &JobList, cluster: usize, event: &Event) -> Option<String> {
    let name = |task: usize| task_name(system, task);
    let mode = || format!("the {}", mode_name(system, cluster));
    Some(match *event {
        Event::Released { task, execution, number } => {
            let position = list.position(task, number)?;
            let (job, details) = (&list.jobs()[position], list.details(position));
            let arrival = Some(details.arrival(job)).filter(|&arrival| arrival < job.release);
            let arrived = arrival
                .map_or_else(String::new, |arrival| format!("arrived at {} and ", instant(system, arrival)));
            format!("{} releases a job that {arrived}needs {}", name(task), system.timebase().show(execution))
        }
        Event::Spinning { task, lock } => format!("{} spins for {}", name(task), lock_name(system, lock)),
        Event::Entered { task, lock: Some(lock) } => {
            format!("{} takes {}", name(task), lock_name(system, lock))
        }
        Event::Left { task, lock: Some(lock) } => {
            format!("{} leaves {}", name(task), lock_name(system, lock))
        }
        Event::Entered { task, lock: None } => format!("{} enters a section without a lock", name(task)),
        Event::Left { task, lock: None } => format!("{} leaves its section", name(task)),
        Event::Lingering { task } => {
            format!("{} is suspended, but goes on to the end of its section", name(task))
        }
        Event::Preempted { task, .. } => format!("{} is preempted", name(task)),
        Event::BecameRemJob { task } => format!("the job of {} becomes a rem-job", name(task)),
        Event::Ended(job) if job.outcome == Outcome::Completed => format!("{} completes", name(job.task)),
        Event::Ended(job) => format!("a job of {} is {}", name(job.task), job.outcome.name()),
        Event::Raised { level, task, cause } => {
            let cause = match cause {
                RaiseCause::Window => "reaches its window limit",
                RaiseCause::Deadline => "is unfinished at its deadline",
                _ => "overruns",
            };
            format!("{} {cause} and {} rises to {}", name(task), mode(), level_name(system, level))
        }
        Event::Fell { level } => format!("{} falls to {}", mode(), level_name(system, level)),
        Event::Lending { task } => format!("the stand-in of {} runs a rem-job", name(task)),
        _ => return None,
    })
}
