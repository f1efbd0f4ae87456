//! The equations of `docs/analysis.md`, word for word: every offset is tried, and the window creeps.

use modeshift_trusted::analysis::{CarryIn, Method};
use modeshift_trusted::model::System;

#[derive(Clone)]
struct Task {
    period: i128,
    deadline: i128,
    budgets: Vec<i128>,
    carry_in: Vec<i128>,
}

fn at(values: &[i128], level: usize) -> i128 {
    values[level.min(values.len() - 1)]
}

impl Task {
    fn workloads(&self, level: usize, x: i128) -> [i128; 2] {
        let (c, t, b) = (at(&self.budgets, level), self.period, at(&self.carry_in, level));
        let y = (x - c).max(0);
        [x / t * c + (x % t).min(c), x.min(y / t * c + c + (y % t - (t - b)).clamp(0, c - 1))]
    }

    /// `offset` is `None` for `rtb`.
    fn interference(&self, level: usize, x: i128, limits: &[i128], offset: Option<i128>) -> [i128; 2] {
        let own = self.budgets.len() - 1;
        if own < level {
            return self.workloads(own, x.min(limits[own]).min(offset.unwrap_or(x)));
        }
        let full = self.workloads(level, x);
        let Some(s) = offset.filter(|&s| s > 0) else { return full };
        let jobs = if x > s { (x - s + self.carry_in[level - 1] + self.period - 1) / self.period } else { 0 };
        let extra = jobs * (self.budgets[level] - self.budgets[level - 1]);
        let before = self.workloads(level - 1, x);
        [0, 1].map(|kind| full[kind].min(before[kind] + extra))
    }
}

fn window(
    task: &Task,
    above: &[Task],
    m: usize,
    level: usize,
    limits: &[i128],
    offset: Option<i128>,
) -> Option<i128> {
    let budget = task.budgets[level];
    let mut x = budget;
    while x <= task.deadline {
        let cap = x - budget + 1;
        let loads: Vec<[i128; 2]> = above
            .iter()
            .map(|other| other.interference(level, x, limits, offset).map(|load| load.min(cap)))
            .collect();
        let mut gains: Vec<i128> = loads.iter().map(|[plain, carried]| (carried - plain).max(0)).collect();
        gains.sort_unstable_by(|a, b| b.cmp(a));
        let total = loads.iter().map(|load| load[0]).sum::<i128>() + gains.iter().take(m - 1).sum::<i128>();
        if total < m as i128 * cap {
            return Some(x);
        }
        x = budget + total / m as i128;
    }
    None
}

fn task_of(system: &System, task: usize) -> Task {
    let budgets: Vec<i128> =
        system.criticality(task).and_below().map(|level| system.budget(task, level).0.into()).collect();
    let (period, deadline) = (system.tasks()[task].period.0.into(), system.tasks()[task].deadline.0.into());
    let carry_in = budgets.iter().map(|budget| deadline - (budgets[budgets.len() - 1] - budget)).collect();
    Task { period, deadline, budgets, carry_in }
}

/// Every task's bounds under `order`, or `None` if any fails.
pub fn bounds(system: &System, order: &[usize], method: Method, carry_in: CarryIn) -> Option<Vec<Vec<u64>>> {
    let (mut above, mut all) = (Vec::new(), vec![Vec::new(); order.len()]);
    for &index in order {
        let (mut task, mut found) = (task_of(system, index), Vec::<i128>::new());
        for level in 0..task.budgets.len() {
            let previous = found.last().copied().unwrap_or(0);
            let at_offset = |offset| window(&task, &above, system.processors(), level, &found, offset);
            let bound = if method == Method::Switch && level > 0 {
                (0..=previous).try_fold(0, |worst: i128, s| Some(worst.max(at_offset(Some(s))?)))?
            } else {
                at_offset(None)?
            };
            found.push(bound.max(previous));
        }
        all[index] = found.iter().map(|&bound| bound as u64).collect();
        if carry_in == CarryIn::Response {
            task.carry_in = found;
        }
        above.push(task);
    }
    Some(all)
}

/// The window limits under `order`, found by stepping down from the deadline.
pub fn window_limits(system: &System, order: &[usize]) -> Option<Vec<Vec<Option<u64>>>> {
    let (mut above, mut all) = (Vec::new(), vec![Vec::new(); order.len()]);
    for &index in order {
        let task = task_of(system, index);
        let passes = |chosen: &[i128]| {
            let mut limits: Vec<i128> = Vec::new();
            (0..task.budgets.len()).all(|level| {
                let Some(bound) = window(&task, &above, system.processors(), level, &limits, None) else {
                    return false;
                };
                let least = bound.max(limits.last().copied().unwrap_or(0));
                limits.push(chosen.get(level).copied().unwrap_or(least));
                limits[level] >= least
            })
        };
        let mut chosen = Vec::new();
        passes(&chosen).then_some(())?;
        for _ in 1..task.budgets.len() {
            chosen.push((1..=task.deadline).rev().find(|&limit| passes(&[&chosen[..], &[limit]].concat()))?);
        }
        all[index] = chosen.iter().map(|&limit| (limit < task.deadline).then_some(limit as u64)).collect();
        above.push(task);
    }
    Some(all)
}
