//! The equations of `docs/analysis.md` and `docs/sharing.md`, word for word: every offset is tried, and the window creeps.

use modeshift_trusted::analysis::{CarryIn, Method};
use modeshift_trusted::model::System;

use super::plain_sections;

#[derive(Clone)]
struct Task {
    period: i128,
    deadline: i128,
    jitter: i128,
    blocking: i128,
    priority: u64,
    budgets: Vec<i128>,
    carry_in: Vec<i128>,
    /// Ceiling, length and count.
    sections: Vec<(u64, i128, i128)>,
}

fn at(values: &[i128], level: usize) -> i128 {
    values[level.min(values.len() - 1)]
}

impl Task {
    fn without_carry_in(&self, c: i128, x: i128) -> i128 {
        let later = (x - (self.period - self.jitter)).max(0);
        x.min(c) + later / self.period * c + (later % self.period).min(c)
    }

    fn workloads(&self, level: usize, x: i128) -> [i128; 2] {
        let (c, t, b) = (at(&self.budgets, level), self.period, at(&self.carry_in, level));
        let y = (x - c).max(0);
        [self.without_carry_in(c, x), x.min(y / t * c + c + (y % t - (t - b)).clamp(0, c - 1))]
    }

    /// `offset` is `None` for `rtb`.
    fn interference(
        &self,
        m: usize,
        level: usize,
        x: i128,
        limits: &[i128],
        offset: Option<i128>,
    ) -> [i128; 2] {
        let own = self.budgets.len() - 1;
        if own < level {
            let longest = self.sections.iter().map(|section| section.1).max().filter(|_| m == 1).unwrap_or(0);
            return self.workloads(own, x.min(limits[own].min(offset.unwrap_or(x)) + longest));
        }
        let full = self.workloads(level, x);
        let Some(s) = offset.filter(|&s| s > 0) else { return full };
        let jobs = if x > s { (x - s + self.carry_in[level - 1] + self.period - 1) / self.period } else { 0 };
        let extra = jobs * (self.budgets[level] - self.budgets[level - 1]);
        let before = self.workloads(level - 1, x);
        [0, 1].map(|kind| full[kind].min(before[kind] + extra))
    }
}

/// One task of a cluster among the others.
struct Setting<'t> {
    tasks: &'t [Task],
    own: usize,
    m: usize,
}

impl Setting<'_> {
    fn is_above(&self, other: usize) -> bool {
        other != self.own && self.tasks[other].priority <= self.tasks[self.own].priority
    }

    fn is_blocker(&self, other: usize) -> bool {
        self.tasks[other].priority > self.tasks[self.own].priority
            || self.tasks.iter().any(|task| task.budgets.len() > self.tasks[other].budgets.len())
    }

    fn blocking(&self) -> i128 {
        let blockers = (0..self.tasks.len()).filter(|&other| self.m == 1 && self.is_blocker(other));
        let sections = blockers.flat_map(|other| &self.tasks[other].sections);
        sections
            .filter(|section| section.0 <= self.tasks[self.own].priority)
            .map(|section| section.1)
            .max()
            .unwrap_or(0)
    }

    fn section_work(&self, other: usize, x: i128) -> i128 {
        let work: i128 = self.tasks[other].sections.iter().map(|&(_, length, count)| length * count).sum();
        match () {
            () if self.m == 1 => 0,
            () if self.is_blocker(other) => work + self.tasks[other].without_carry_in(work, x),
            () => work * i128::from(other == self.own),
        }
    }

    fn window(&self, level: usize, limits: &[i128], offset: Option<i128>) -> Option<i128> {
        let (task, m) = (&self.tasks[self.own], self.m);
        let budget = task.budgets[level] + self.blocking() + task.blocking;
        let mut x = budget;
        while x + task.jitter <= task.deadline {
            let cap = x - budget + 1;
            let load = |other: usize| {
                let jobs =
                    self.is_above(other).then(|| self.tasks[other].interference(m, level, x, limits, offset));
                jobs.unwrap_or([0; 2]).map(|load| (load + self.section_work(other, x)).min(cap))
            };
            let loads: Vec<[i128; 2]> = (0..self.tasks.len()).map(load).collect();
            let mut gains: Vec<i128> =
                loads.iter().map(|[plain, carried]| (carried - plain).max(0)).collect();
            gains.sort_unstable_by(|a, b| b.cmp(a));
            let total =
                loads.iter().map(|load| load[0]).sum::<i128>() + gains.iter().take(m - 1).sum::<i128>();
            if total < m as i128 * cap {
                return Some(x);
            }
            x = budget + total / m as i128;
        }
        None
    }
}

fn task_of(system: &System, priorities: &[u64], task: usize) -> Task {
    let spec = &system.tasks()[task];
    let (mut sections, mut spin) = (Vec::new(), 0);
    for section in &spec.sections {
        let (lock, count) = (section.lock.as_deref(), i128::from(section.count));
        let once = i128::from(plain_sections::spin(system, task, lock));
        sections.push((
            plain_sections::ceiling(system, priorities, lock),
            i128::from(section.length.0) + once,
            count,
        ));
        spin += count * once;
    }
    let home = system.home_of(task);
    let is_plain = home.processors.count() == 1 && home.top.index() == 0;
    let [blocking, as_work] =
        [is_plain, !is_plain].map(|counts| i128::from(spec.blocking.0) * i128::from(counts));
    let budgets: Vec<i128> =
        spec.wcet.iter().map(|&wcet| i128::from((wcet + system.overhead(task)).0) + spin + as_work).collect();
    let (deadline, largest) = (spec.deadline.0.into(), budgets[budgets.len() - 1]);
    Task {
        period: spec.period.0.into(),
        deadline,
        jitter: spec.jitter.0.into(),
        blocking,
        priority: priorities[task],
        carry_in: budgets.iter().map(|budget| deadline - (largest - budget)).collect(),
        budgets,
        sections: if spec.preemptive { sections } else { vec![(0, largest - as_work, 1)] },
    }
}

/// Priorities without ties.
pub fn ranks(order: &[usize]) -> Vec<u64> {
    (0..order.len()).map(|task| 1 + order.iter().position(|&other| other == task).unwrap() as u64).collect()
}

/// What `of_task` gives for every task, from the top of each cluster. It also gives the task's carry-in from then on.
fn for_each<T: Clone + Default>(
    system: &System,
    priorities: &[u64],
    of_task: impl Fn(&Setting<'_>) -> Option<(T, Vec<i128>)>,
) -> Option<Vec<T>> {
    let mut all = vec![T::default(); priorities.len()];
    for cluster in system.clusters() {
        let mut tasks: Vec<Task> =
            cluster.tasks.iter().map(|&task| task_of(system, priorities, task)).collect();
        let mut order: Vec<usize> = (0..tasks.len()).collect();
        order.sort_by_key(|&own| tasks[own].priority);
        for tied in order.chunk_by(|&a, &b| priorities[cluster.tasks[a]] == priorities[cluster.tasks[b]]) {
            let before = tasks.clone();
            for &own in tied {
                let setting = Setting { tasks: &before, own, m: cluster.processors.count() };
                (all[cluster.tasks[own]], tasks[own].carry_in) = of_task(&setting)?;
            }
        }
    }
    Some(all)
}

/// Every task's bounds, or `None` if any fails. No deadline is above its period.
pub fn bounds(
    system: &System,
    priorities: &[u64],
    method: Method,
    carry_in: CarryIn,
) -> Option<Vec<Vec<u64>>> {
    for_each(system, priorities, |setting| {
        let (task, mut windows) = (&setting.tasks[setting.own], Vec::<i128>::new());
        for level in 0..task.budgets.len() {
            let previous = windows.last().copied().unwrap_or(0);
            let at_offset = |offset| setting.window(level, &windows, offset);
            let window = if method == Method::Switch && level > 0 {
                (0..=previous).try_fold(0, |worst: i128, s| Some(worst.max(at_offset(Some(s))?)))?
            } else {
                at_offset(None)?
            };
            windows.push(window.max(previous));
        }
        let found: Vec<i128> = windows.iter().map(|window| window + task.jitter).collect();
        let bounds = found.iter().map(|&bound| bound as u64).collect();
        Some((bounds, if carry_in == CarryIn::Response { found } else { task.carry_in.clone() }))
    })
}

/// The window limits, found by stepping down from the deadline.
pub fn window_limits(system: &System, priorities: &[u64]) -> Option<Vec<Vec<Option<u64>>>> {
    for_each(system, priorities, |setting| {
        let task = &setting.tasks[setting.own];
        let passes = |chosen: &[i128]| {
            let mut limits: Vec<i128> = Vec::new();
            (0..task.budgets.len()).all(|level| {
                let Some(bound) = setting.window(level, &limits, None) else { return false };
                let least = bound.max(limits.last().copied().unwrap_or(0));
                limits.push(chosen.get(level).copied().unwrap_or(least));
                limits[level] >= least
            })
        };
        let (mut chosen, longest) = (Vec::new(), task.deadline - task.jitter);
        passes(&chosen).then_some(())?;
        for _ in 1..task.budgets.len() {
            chosen.push((1..=longest).rev().find(|&limit| passes(&[&chosen[..], &[limit]].concat()))?);
        }
        Some((
            chosen.iter().map(|&limit| (limit < longest).then_some(limit as u64)).collect(),
            task.carry_in.clone(),
        ))
    })
}
