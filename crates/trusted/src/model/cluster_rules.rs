//! The rules that depend on where a task runs, and so can be met by a placement.

use modeshift_kernel::Level;

use super::{Cluster, MAX_TICKS, System, TaskSpec};
use crate::diagnostic::{Diagnostic, Field, Result, quoted};

impl TaskSpec {
    /// Whether only the analysis of one processor with one level can take it.
    #[inline]
    pub(crate) fn needs_busy_period(&self) -> bool {
        self.deadline > self.period || self.jitter >= self.deadline
    }
}

impl Cluster {
    /// Whether it has one processor and one level, so that deadlines and jitter can be of any length.
    pub fn allows_any_deadline(&self) -> bool {
        (self.processors.count(), self.top) == (1, Level::LOWEST)
    }
}

pub(super) fn check(system: &System) -> Result<()> {
    for (index, task) in system.tasks().iter().enumerate() {
        let check = || check_deadline(system, index, task).and_then(|()| check_spin(system, index));
        if task.needs_busy_period() || system.has_sections() {
            check().map_err(|error| error.within(format_args!("task {}", quoted(&task.name))))?;
        }
    }
    Ok(())
}

fn check_deadline(system: &System, index: usize, task: &TaskSpec) -> Result<()> {
    if !task.needs_busy_period() || system.home_of(index).allows_any_deadline() {
        return Ok(());
    }
    let [deadline, period, jitter] =
        [task.deadline, task.period, task.jitter].map(|time| system.timebase().show(time));
    let (key, message, help) = if task.deadline > task.period {
        let help = format!(
            "lower the deadline to {period} or less, which `--clamp-deadlines` does and is safe; or pin the task to one \
             processor whose tasks are all of level 1, which `--placement partitioned` tries"
        );
        ("deadline", format!("the deadline {deadline} is above the period {period}"), help)
    } else {
        let help = "the deadline counts from the arrival, so the jitter must be less than it".to_owned();
        ("jitter", format!("the jitter {jitter} leaves no time before the deadline {deadline}"), help)
    };
    Err(Diagnostic::new(message).with_help(help).about(Field::of_task(index, key)))
}

fn check_spin(system: &System, task: usize) -> Result<()> {
    if (system.largest_budget(task) + system.tasks()[task].blocking).0 <= MAX_TICKS {
        return Ok(());
    }
    Err(Diagnostic::new("a budget with its spinning is more than 2^63 - 1 ticks")
        .with_help("use a coarser `tick`")
        .about(Field::of_task(task, "sections")))
}
