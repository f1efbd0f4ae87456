//! Jitter and sections for a drawn system. They are drawn last, and only if they are asked for.

use modeshift_kernel::Ticks;
use modeshift_trusted::model::{Section, TaskSpec};
use modeshift_trusted::random::{Chance, Random};

use super::GenerateOptions;

pub(super) fn add(options: &GenerateOptions, random: &mut Random, tasks: &mut [TaskSpec]) {
    for task in tasks.iter_mut() {
        if options.jitter.high > 0.0 {
            let room = task.deadline - task.wcet[task.wcet.len() - 1];
            task.jitter = Ticks(Chance::new(options.jitter.draw(random)).of(task.period.0)).min(room);
        }
        for _ in 0..options.section_count().draw(random) {
            add_section(options, random, task);
        }
        task.preemptive = !random.happens(Chance::new(options.non_preemptive));
    }
    drop_lonely_locks(tasks);
}

/// As far as the largest budget has room for it.
fn add_section(options: &GenerateOptions, random: &mut Random, task: &mut TaskSpec) {
    let room = task.time_outside_sections();
    let length = Chance::new(options.section_length.draw(random)).of(task.wcet[0].0).max(1).min(room.0);
    let mut section = Section::non_preemptive(length);
    section.lock = (options.locks > 0).then(|| format!("L{}", random.between(1, options.locks as u64)));
    match task
        .sections
        .iter_mut()
        .find(|other| (&other.lock, other.length) == (&section.lock, section.length))
    {
        Some(same) => same.count += 1,
        None => task.sections.extend((length > 0).then_some(section)),
    }
}

/// A lock with one user would be warned of.
fn drop_lonely_locks(tasks: &mut [TaskSpec]) {
    let mut uses: Vec<(String, usize)> = Vec::new();
    for (user, task) in tasks.iter().enumerate() {
        uses.extend(task.sections.iter().filter_map(|section| Some((section.lock.clone()?, user))));
    }
    uses.sort_unstable();
    uses.dedup();
    for users in uses.chunk_by(|one, other| one.0 == other.0) {
        if let [(lock, user)] = users {
            tasks[*user].sections.retain(|section| section.lock.as_ref() != Some(lock));
        }
    }
}
