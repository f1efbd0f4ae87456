//! How long a rem-job can take, from the suspension of its task to its completion.
//!
//! A rem-job waits only while all `m` processors run other jobs or rem-jobs, since a stand-in never idles one.
//! A job that lingers in a section counts as one from the suspension on.
//! The mode cannot fall while it exists, so a suspended task has one job left at most. An enabled task may
//! carry a job in, which ends within its response bound or else is the task's last. The usual window argument
//! then applies, with every other task interfering. Under `background` no task ever stops releasing, and one
//! that can be suspended may carry in a rem-job of any age. `docs/protocols.md` has it in full.

use modeshift_kernel::{Level, Protocol, RemJobPolicy, Ticks, Trigger};

use super::solver::{FirstLevel, NARROW_LIMIT, Offsets, Platform, Query, Term, solver_for};
use super::task_set::{TaskSet, Timing};
use super::{Analysis, ClusterAnalysis};
use crate::model::{MAX_TICKS, System};
use crate::progress::Stage;

/// Under `background` the processors can be all but full, and the least window very far away. Beyond this many of the
/// longest period, a linear bound stands in for it.
const PERIODS_SEARCHED: u64 = 16;

/// The longest time from the suspension of a job's task to the job's completion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RemJobBound {
    /// It completes within this time.
    Within(Ticks),
    /// There is no bound, since the tasks that go on releasing may fill every processor.
    Unbounded,
}

impl RemJobBound {
    /// The time, unless there is no bound.
    pub fn ticks(self) -> Option<Ticks> {
        if let RemJobBound::Within(ticks) = self { Some(ticks) } else { None }
    }

    fn plus(self, other: RemJobBound) -> RemJobBound {
        match (self, other) {
            (RemJobBound::Within(a), RemJobBound::Within(b)) if a + b < Ticks::FOREVER => {
                RemJobBound::Within(a + b)
            }
            _ => RemJobBound::Unbounded,
        }
    }
}

impl Analysis {
    /// Each task's bound under `protocol`, in the system's order. `system` is the one that was analysed.
    ///
    /// There is none for a task of its cluster's top level, in a cluster that is not shown schedulable, under
    /// `drop`, or under `wcrt`. Under `window` it holds if that trigger accepts the system.
    pub fn rem_job_bounds(&self, system: &System, protocol: Protocol) -> Vec<Option<RemJobBound>> {
        let keeps_rem_jobs = protocol.is_safe() && protocol.rem_jobs != RemJobPolicy::Drop;
        if !keeps_rem_jobs {
            return vec![None; system.tasks().len()];
        }
        let _stage = Stage::begin("bounding rem-jobs", None);
        let by_cluster = self.parts(system).map(|(set, cluster)| bounds_in(&set, cluster, protocol));
        self.gathered(&by_cluster.collect::<Vec<_>>())
    }
}

fn bounds_in(set: &TaskSet, analysis: &ClusterAnalysis, protocol: Protocol) -> Vec<Option<RemJobBound>> {
    let (mut bounds, top) = (vec![None; set.tasks.len()], set.top);
    if top == Level::LOWEST || !analysis.schedulable {
        return bounds;
    }
    // `slack` and `window` spend the room between bounds and deadlines.
    let keeps_bounds = protocol.trigger == Trigger::Budget && protocol.rem_jobs != RemJobPolicy::Slack;
    let response = |task: usize| {
        if keeps_bounds {
            analysis.bounds[task].last() + set.tasks[task].jitter
        } else {
            set.tasks[task].deadline
        }
    };
    let responses: Vec<u64> = (0..set.tasks.len()).map(response).collect();
    if protocol.rem_jobs.is_asynchronous() {
        return background_bounds(set, responses);
    }
    for own in top.and_below().filter(|&level| level < top) {
        let tasks: Vec<usize> =
            (0..set.tasks.len()).filter(|&task| set.tasks[task].criticality == own).collect();
        let windows = |modes: (Level, Level)| windows(set, &responses, modes, &tasks, MAX_TICKS);
        let higher = own.through(top).skip(1);
        let first = higher.clone().next().unwrap_or(top);
        let mut found = windows((first, top));
        // Under `budget` a job keeps to the budget of the mode, so the modes can be bounded one by one.
        if protocol.trigger == Trigger::Budget && first < top {
            let by_mode: Vec<Vec<RemJobBound>> = higher.map(|mode| windows((mode, mode))).collect();
            for (index, bound) in found.iter_mut().enumerate() {
                let sum = by_mode.iter().map(|mode| mode[index]).reduce(RemJobBound::plus);
                *bound = sum.map_or(*bound, |sum| sum.min(*bound));
            }
        }
        tasks.iter().zip(found).for_each(|(&task, bound)| bounds[task] = Some(bound));
    }
    bounds
}

/// The mode can be any while a rem-job waits, and a release may follow the end of a rem-job at once.
fn background_bounds(set: &TaskSet, mut responses: Vec<u64>) -> Vec<Option<RemJobBound>> {
    let mut lower: Vec<usize> =
        (0..set.tasks.len()).filter(|&task| set.tasks[task].criticality < set.top).collect();
    // Such a task's releases are at least its period less its jitter apart.
    let mut crowded = set.clone();
    for &task in &lower {
        crowded.tasks[task].period -= set.tasks[task].jitter;
        responses[task] = crowded.tasks[task].period;
    }
    let mut bounds = vec![None; set.tasks.len()];
    lower.iter().for_each(|&task| bounds[task] = Some(linear_bound(set, task)));
    lower.retain(|&task| bounds[task] != Some(RemJobBound::Unbounded));
    let longest_period = set.tasks.iter().map(|task| task.period).max().unwrap_or(0);
    let reach = longest_period.saturating_mul(PERIODS_SEARCHED);
    let found = windows(&crowded, &responses, (Level::LOWEST, set.top), &lower, reach);
    lower.iter().zip(found).for_each(|(&task, bound)| bounds[task] = bounds[task].min(Some(bound)));
    bounds
}

/// The bound that follows if every other task executes two budgets more than its share of the window, which for one
/// that can be suspended is longer by its jitter.
fn linear_bound(set: &TaskSet, own: usize) -> RemJobBound {
    const FRACTION_BITS: u32 = 40;
    let processors = set.platform().processors as u128;
    let (mut room, mut work) = (processors << FRACTION_BITS, 0);
    for (index, task) in set.tasks.iter().enumerate() {
        let budget = u128::from(task.largest_budget());
        if index == own {
            work += processors * (budget - 1);
        } else {
            let jitter = if task.criticality < set.top { task.jitter } else { 0 };
            work += 2 * budget + (budget * u128::from(jitter)).div_ceil(task.period.into());
            room = room.saturating_sub((budget << FRACTION_BITS).div_ceil(task.period.into()));
        }
    }
    let window = (work << FRACTION_BITS).checked_div(room).filter(|&window| window < MAX_TICKS.into());
    window.map_or(RemJobBound::Unbounded, |window| RemJobBound::Within(Ticks(window as u64 + 1)))
}

/// For each of `tasks`, how long its rem-job can stay unfinished while the mode is within `modes`, up to `reach`.
fn windows(
    set: &TaskSet,
    responses: &[u64],
    modes: (Level, Level),
    tasks: &[usize],
    reach: u64,
) -> Vec<RemJobBound> {
    let mut found = vec![RemJobBound::Unbounded; tasks.len()];
    let platform =
        Platform { carry_ins: set.tasks.len(), top: Level::LOWEST, has_extras: false, ..set.platform() };
    // The narrow solver is the faster, and nearly every bound is within its reach.
    for longest_time in [NARROW_LIMIT - 1, MAX_TICKS] {
        if longest_time < platform.longest_time || !found.contains(&RemJobBound::Unbounded) {
            continue;
        }
        let mut solver = solver_for(Platform { longest_time, ..platform });
        let term = |task: usize| interference(&set.tasks[task], responses[task], modes, longest_time);
        (0..set.tasks.len()).for_each(|task| solver.put(task, Level::LOWEST, &|_| term(task)));
        for (&task, bound) in tasks.iter().zip(&mut found) {
            let budget = set.tasks[task].largest_budget();
            solver.put(task, Level::LOWEST, &|_| Term::SILENT);
            let query = Query {
                budget,
                from: budget,
                until: longest_time.min(reach),
                offsets: Offsets::ANY,
                first: FirstLevel::default(),
            };
            if let Some(window) = solver.least_window(query) {
                *bound = RemJobBound::Within(Ticks(window));
            }
            solver.put(task, Level::LOWEST, &|_| term(task));
        }
        if reach <= longest_time {
            break;
        }
    }
    found
}

fn interference(task: &Timing, response: u64, (lowest, highest): (Level, Level), longest_time: u64) -> Term {
    let budget = task.budget(highest);
    if task.criticality < lowest {
        Term { period: longest_time, budget, response: budget, carried: 0 }
    } else {
        Term { period: task.period, budget, response, carried: budget }
    }
}
