//! Writes an rt-app workload.

use modeshift_kernel::Ticks;
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::System;

use super::ASSUMPTIONS;
use crate::foreign::export::{Export, ExportedTask};
use crate::text::names::{in_task, tasks_named};

const MICROSECOND_IN_PICOSECONDS: u128 = 1_000_000;
/// SCHED_FIFO's priorities are 1 to this.
const MOST_PRIORITIES: usize = 99;
const DURATION_IN_SECONDS: u32 = 10;

/// The system's lowest mode as an rt-app workload of SCHED_FIFO threads. The system must have priorities. What
/// rt-app cannot express is added to `warnings`.
///
/// ```
/// use modeshift_formats::to_rt_app;
/// use modeshift_trusted::model::{System, SystemSpec, TaskSpec};
///
/// let system = System::new(SystemSpec::new(2, vec![TaskSpec::new("control", 10, &[2]).with_priority(1)]))?;
/// assert!(to_rt_app(&system, &mut Vec::new())?.contains(r#""run": 2000"#));
/// # Ok::<(), modeshift_trusted::Diagnostic>(())
/// ```
pub fn to_rt_app(system: &System, warnings: &mut Vec<Diagnostic>) -> Result<String> {
    let count = system.clusters().iter().map(|cluster| cluster.tasks.len()).max().unwrap_or(0);
    if count > MOST_PRIORITIES {
        let owner = if system.is_global() { "the system" } else { "a cluster" };
        return Err(Diagnostic::new(format!(
            "{owner} has {count} tasks, and SCHED_FIFO has {MOST_PRIORITIES} priorities"
        ))
        .with_help("merge tasks that share a period"));
    }
    let export = Export::new(system, "rt-app", true, warnings)?;
    let written = |task: &ExportedTask| thread(task, export.tick_picoseconds).map_err(in_task(&task.name));
    let threads = export.tasks.iter().map(written).collect::<Result<Vec<String>>>()?.join(",\n");
    let is_whole = |time: &Ticks| {
        (u128::from(time.0) * export.tick_picoseconds).is_multiple_of(MICROSECOND_IN_PICOSECONDS)
    };
    let is_rounded =
        |task: &&ExportedTask| ![task.period, task.deadline, task.budget, task.offset].iter().all(is_whole);
    let rounded: Vec<&String> = export.tasks.iter().filter(is_rounded).map(|task| &task.name).collect();
    if !rounded.is_empty() {
        let message =
            format!("{}: times were rounded the safe way to rt-app's microseconds", tasks_named(&rounded));
        warnings.push(Diagnostic::new(message));
    }
    let has_locks = export.tasks.iter().any(|task| !task.locks.is_empty());
    let inheritance = if has_locks { "\n    \"pi_enabled\": true," } else { "" };
    warnings.extend(has_locks.then(|| {
        Diagnostic::new("the locks were written as mutexes with priority inheritance, numbered from `lock0`")
            .with_help("rt-app has no ceilings and no spinning, so its jobs are blocked in other ways")
    }));
    let assumptions: String =
        export.assumptions.iter().map(|json| format!("\n  \"{ASSUMPTIONS}\": {json},")).collect();
    Ok(format!(
        r#"{{{assumptions}
  "global": {{
    "duration": {DURATION_IN_SECONDS},
    "calibration": "CPU0",
    "default_policy": "SCHED_FIFO",{inheritance}
    "logdir": "./",
    "log_basename": "modeshift"
  }},
  "tasks": {{
{threads}
  }}
}}
"#
    ))
}

fn thread(task: &ExportedTask, tick_picoseconds: u128) -> Result<String> {
    let picoseconds = |time: Ticks| u128::from(time.0) * tick_picoseconds;
    let [run, delay] =
        [task.budget, task.offset].map(|time| picoseconds(time).div_ceil(MICROSECOND_IN_PICOSECONDS));
    let [period, deadline] =
        [task.period, task.deadline].map(|time| picoseconds(time) / MICROSECOND_IN_PICOSECONDS);
    if deadline == 0 || run.max(delay).max(period) > i32::MAX as u128 {
        return Err(Diagnostic::new("a time is outside what rt-app can hold, 1us to 2147s")
            .with_help("scale the times, or check their unit"));
    }
    let (ExportedTask { name, priority, .. }, cpus) = (task, task.processors(", "));
    // rt-app ignores `dl-deadline` under SCHED_FIFO. It is there so that the file reads back the same.
    let deadline =
        if deadline < period { format!("\n      \"dl-deadline\": {deadline},") } else { String::new() };
    let (mut events, mut rest) = (String::new(), run);
    // Sections may take more than the lowest budget, and a job then has fewer or shorter ones.
    for (number, &(lock, length)) in task.locks.iter().enumerate() {
        let length = picoseconds(length).div_ceil(MICROSECOND_IN_PICOSECONDS).min(rest);
        if length > 0 {
            events += &format!(
                "\n      \"lock{number}\": \"lock{lock}\", \"run{number}\": {length}, \"unlock{number}\": \"lock{lock}\","
            );
        }
        rest -= length;
    }
    if rest > 0 {
        events += &format!("\n      \"run\": {rest},");
    }
    Ok(format!(
        r#"    "{name}": {{
      "priority": {priority},
      "cpus": [{cpus}],
      "delay": {delay},{deadline}{events}
      "timer": {{"ref": "unique", "period": {period}, "mode": "absolute"}}
    }}"#
    ))
}
