//! First assignments that keep the users of a lock in one cluster, where it is local or its queue is short.

use std::cmp::Reverse;

use modeshift_trusted::model::System;

use super::layout::{Layout, Members};
use super::loads::{FULL, Load};

/// Tasks that go into one bin.
#[derive(Clone)]
struct Group {
    tasks: Vec<usize>,
    load: Load,
    /// The bins that all of them may use.
    choices: Vec<usize>,
}

/// One assignment for each of a few limits on a group's load, from an even share up to a full bin. None without locks.
pub(super) fn assignments(system: &System, layout: &Layout, loads: &[Load]) -> Vec<Members> {
    if system.locks().is_empty() {
        return Vec::new();
    }
    let full = FULL * layout.bins.iter().map(|bin| bin.count() as u64).max().unwrap_or(1);
    let even = (loads.iter().copied().sum::<Load>().peak() / layout.bins.len() as u64).min(full);
    let limits = (0..=3).map(|thirds| even + (full - even) * thirds / 3);
    let mut found: Vec<Members> =
        limits.map(|limit| spread(layout, groups(system, layout, loads, limit))).collect();
    found.dedup();
    found
}

/// The locks, the one first whose users would lose most of their time if each waited for its longest section.
fn dearest_locks(system: &System) -> Vec<usize> {
    let mut costs = vec![0.0; system.locks().len()];
    let longest: Vec<u64> =
        system.locks().iter().map(|lock| lock.longest.iter().max().map_or(0, |length| length.0)).collect();
    for (task, spec) in system.tasks().iter().enumerate() {
        for (&lock, section) in system.locks_of(task).iter().zip(&spec.sections) {
            let cost = |lock: usize| section.count as f64 * longest[lock] as f64 / spec.period.0 as f64;
            lock.into_iter().for_each(|lock| costs[lock] += cost(lock));
        }
    }
    let mut locks: Vec<usize> = (0..costs.len()).collect();
    locks.sort_by(|&one, &other| costs[other].total_cmp(&costs[one]));
    locks
}

/// Joins the users of each lock, as far as their load stays within `limit`.
fn groups(system: &System, layout: &Layout, loads: &[Load], limit: u64) -> Vec<Group> {
    let alone =
        |task: usize| Group { tasks: vec![task], load: loads[task], choices: layout.choices(task).to_vec() };
    let (mut groups, mut homes): (Vec<Group>, Vec<usize>) =
        (0..loads.len()).map(|task| (alone(task), task)).unzip();
    for users in dearest_locks(system).into_iter().map(|lock| &system.locks()[lock].users) {
        let mut open = homes[users[0]];
        for &user in &users[1..] {
            let joining = homes[user];
            let load = groups[open].load + groups[joining].load;
            let mut choices = groups[open].choices.clone();
            choices.retain(|bin| groups[joining].choices.binary_search(bin).is_ok());
            if joining == open || load.peak() > limit || choices.is_empty() {
                open = joining;
                continue;
            }
            let tasks = std::mem::take(&mut groups[joining].tasks);
            tasks.iter().for_each(|&task| homes[task] = open);
            groups[open].tasks.extend(tasks);
            (groups[open].load, groups[open].choices) = (load, choices);
        }
    }
    groups.retain(|group| !group.tasks.is_empty());
    groups
}

/// The groups with the fewest choices and then the heaviest first, each where its modes are least loaded.
fn spread(layout: &Layout, mut groups: Vec<Group>) -> Members {
    groups.sort_by_key(|group| (group.choices.len(), Reverse(group.load.peak())));
    let (mut members, mut held) =
        (vec![Vec::new(); layout.bins.len()], vec![Load::default(); layout.bins.len()]);
    for Group { tasks, load, choices } in groups {
        let bin = layout.emptiest(&held, &choices, load);
        members[bin].extend(tasks);
        held[bin] = held[bin] + load;
    }
    members.iter_mut().for_each(|tasks: &mut Vec<usize>| tasks.sort_unstable());
    members
}
