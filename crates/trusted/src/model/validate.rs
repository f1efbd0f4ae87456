//! The rules that a system must obey, and what to tell a user who broke one.

use modeshift_kernel::{MAX_LEVELS, MAX_PROCESSORS, MAX_TASKS, Ticks};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Affinity, MAX_TICKS, SystemSpec, TaskSpec};
use crate::diagnostic::{Diagnostic, Field, Result, quoted};

fn refuse(field: Field, message: impl Into<String>, help: impl Into<String>) -> Result<()> {
    Err(Diagnostic::new(message).with_help(help).about(field))
}

pub(super) fn validate(spec: &SystemSpec) -> Result<()> {
    validate_sizes(spec)?;
    for (index, task) in spec.tasks.iter().enumerate() {
        validate_times(index, task)
            .and_then(|()| validate_budgets(spec, index, task))
            .and_then(|()| validate_sections(spec, index, task))
            .and_then(|()| validate_affinity(spec, index, task))
            .map_err(|error| error.within(format_args!("task {}", quoted(&task.name))))?;
    }
    validate_names(spec)?;
    validate_priorities(&spec.tasks)
}

fn validate_sizes(spec: &SystemSpec) -> Result<()> {
    if !(1..=MAX_PROCESSORS).contains(&spec.processors) {
        let message = format!("a system cannot have {} processors", spec.processors);
        return refuse(Field::of_system("processors"), message, format!("use 1 to {MAX_PROCESSORS}"));
    }
    if spec.tasks.is_empty() {
        let help = "add a `[[task]]` with a `name`, a `period` and a `wcet`";
        return refuse(Field::of_system("task"), "the system has no task", help);
    }
    if spec.tasks.len() > MAX_TASKS {
        let message = format!("the system has {} tasks, and the limit is {MAX_TASKS}", spec.tasks.len());
        return refuse(
            Field::of_task(MAX_TASKS, "name"),
            message,
            "merge tasks that share a period, or split the system",
        );
    }
    if spec.level_names.len() > MAX_LEVELS {
        let message =
            format!("the system has {} levels, and the limit is {MAX_LEVELS}", spec.level_names.len());
        return refuse(Field::of_system("levels").item(MAX_LEVELS), message, "merge neighbouring levels");
    }
    Ok(())
}

fn validate_times(index: usize, task: &TaskSpec) -> Result<()> {
    let field = |key: &'static str| Field::of_task(index, key);
    for (key, time) in [("period", task.period), ("deadline", task.deadline)] {
        if time == Ticks::ZERO {
            return refuse(field(key), format!("the {key} is zero"), "use a time of at least one tick");
        }
    }
    for (key, time) in [
        ("period", task.period),
        ("deadline", task.deadline),
        ("offset", task.offset),
        ("jitter", task.jitter),
        ("blocking", task.blocking),
    ] {
        if time.0 > MAX_TICKS {
            return refuse(
                field(key),
                format!("the {key} is more than 2^63 - 1 ticks"),
                "use a coarser `tick`",
            );
        }
    }
    Ok(())
}

fn validate_budgets(spec: &SystemSpec, index: usize, task: &TaskSpec) -> Result<()> {
    let field = Field::of_task(index, "wcet");
    let levels = task.wcet.len();
    if !(1..=MAX_LEVELS).contains(&levels) {
        let help = format!("give one for each of the task's levels, 1 to {MAX_LEVELS}");
        return refuse(field, format!("`wcet` has {levels} budgets"), help);
    }
    if !spec.level_names.is_empty() && levels > spec.level_names.len() {
        let message = format!("it has {levels} levels, but `levels` names only {}", spec.level_names.len());
        return refuse(field, message, "name every level in `levels`, or remove a budget");
    }
    if task.wcet[0] == Ticks::ZERO {
        return refuse(field.item(0), "a budget is zero", "use a time of at least one tick");
    }
    if let Some(lower) = task.wcet.windows(2).position(|pair| pair[1] < pair[0]) {
        let [before, after] = [lower, lower + 1].map(|level| spec.timebase.show(task.wcet[level]));
        let message = format!(
            "the budget falls from {before} at level {} to {after} at level {}",
            lower + 1,
            lower + 2
        );
        return refuse(
            field.item(lower + 1),
            message,
            "list budgets from the lowest level up; none may be below the one before",
        );
    }
    if (task.wcet[levels - 1] + task.overhead.unwrap_or(spec.overhead) + task.blocking).0 > MAX_TICKS {
        return refuse(
            field,
            "a budget with its overhead and blocking is more than 2^63 - 1 ticks",
            "use a coarser `tick`",
        );
    }
    Ok(())
}

fn validate_sections(spec: &SystemSpec, index: usize, task: &TaskSpec) -> Result<()> {
    let (budget, mut total) = (task.wcet[task.wcet.len() - 1], Ticks::ZERO);
    for (item, section) in task.sections.iter().enumerate() {
        let field = Field::of_task(index, "sections").item(item);
        if section.length == Ticks::ZERO {
            return refuse(
                field.part("length"),
                "a section's length is zero",
                "use a time of at least one tick",
            );
        }
        if section.count == 0 {
            return refuse(
                field.part("count"),
                "a section's count is zero",
                "use 1 or more, or remove the section",
            );
        }
        if section.lock.as_ref().is_some_and(|lock| lock.trim().is_empty()) {
            let help = "name the lock, or leave the key out for a section that is only not preempted";
            return refuse(field.part("lock"), "a lock has an empty name", help);
        }
        total += Ticks(section.length.0.saturating_mul(section.count));
        if total > budget {
            let [all, budget] = [task.time_in_sections(), budget].map(|time| spec.timebase.show(time));
            let message = format!("its sections take {all} together, and its largest budget is {budget}");
            return refuse(field, message, "sections are part of `wcet`: shorten them, or raise that");
        }
    }
    Ok(())
}

fn validate_affinity(spec: &SystemSpec, index: usize, task: &TaskSpec) -> Result<()> {
    match task.affinity.map(Affinity::last) {
        Some(last) if last >= spec.processors => refuse(
            Field::of_task(index, "affinity"),
            format!("its affinity has processor {last}, and the system's last is {}", spec.processors - 1),
            "processors count from 0; correct the affinity, or give the system more `processors`",
        ),
        _ => Ok(()),
    }
}

/// `str::trim`, which is slow to find that there is nothing to do.
fn trimmed(name: &str) -> &str {
    let is_visible = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    if is_visible(name.as_bytes().first()) && is_visible(name.as_bytes().last()) { name } else { name.trim() }
}

fn validate_names(spec: &SystemSpec) -> Result<()> {
    let mut seen = FxHashSet::with_capacity_and_hasher(spec.tasks.len(), FxBuildHasher);
    for (index, task) in spec.tasks.iter().enumerate() {
        let field = Field::of_task(index, "name");
        // Scenario files ignore spaces around a name, so those cannot tell two tasks apart.
        let name = trimmed(&task.name);
        if name.is_empty() {
            return refuse(field, format!("task number {} has an empty name", index + 1), "give it a name");
        }
        if !seen.insert(name) {
            return refuse(
                field,
                format!("two tasks are named {}", quoted(name)),
                "give each task a name of its own",
            );
        }
    }
    for (index, name) in spec.level_names.iter().enumerate() {
        let earlier = &spec.level_names[..index];
        if name.trim().is_empty() || earlier.iter().any(|other| other.eq_ignore_ascii_case(name)) {
            let message = format!("the level name {} is empty or used twice", quoted(name));
            return refuse(
                Field::of_system("levels").item(index),
                message,
                "give each level a name of its own",
            );
        }
    }
    Ok(())
}

fn validate_priorities(tasks: &[TaskSpec]) -> Result<()> {
    let Some(with) = tasks.iter().find(|task| task.priority.is_some()) else { return Ok(()) };
    for (index, task) in tasks.iter().enumerate() {
        let (field, name) = (Field::of_task(index, "priority"), || quoted(&task.name));
        match task.priority {
            None => {
                let message = format!("task {} has no priority, but {} has one", name(), quoted(&with.name));
                return refuse(
                    field,
                    message,
                    "give a priority to every task, or to none and have them assigned",
                );
            }
            Some(0) => {
                return refuse(
                    field,
                    format!("task {} has priority 0", name()),
                    "priorities start at 1, the highest",
                );
            }
            Some(_) => {}
        }
    }
    Ok(())
}
