//! The tables of a page, with every number already put into words.

use modeshift_kernel::{Level, Ticks};
use modeshift_trusted::Plan;
use modeshift_trusted::analysis::Analysis;
use modeshift_trusted::diagnostic::printable;
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::Statistics;
use serde::Serialize;

use crate::compare::{Comparison, Run};
use crate::report::CheckReport;
use crate::report::words::{
    affinity_cell, delay_cells, grouped, level_name, or_nothing, percent, protocol_name,
};
use crate::times::Times;

/// One task's bounds against its deadline.
#[derive(Clone, Debug, Serialize)]
pub(super) struct TaskBounds {
    name: String,
    affinity: Option<String>,
    priority: String,
    period: String,
    deadline: String,
    /// Headings and cells for jitter, blocking and spinning, as far as the system has them.
    more: Vec<(&'static str, String)>,
    levels: Vec<LevelBound>,
}

#[derive(Clone, Debug, Serialize)]
struct LevelBound {
    name: String,
    budget: String,
    bound: Option<Length>,
    worst: Option<Length>,
    is_late: bool,
    is_past_deadline: bool,
}

#[derive(Clone, Debug, Serialize)]
struct Length {
    text: String,
    of_deadline: String,
    /// The same in percent, up to 100.
    width: String,
}

fn width(share: f64) -> String {
    format!("{:.2}", 100.0 * share.min(1.0))
}

/// The bounds of the analysis.
pub(super) fn analysed(report: &CheckReport<'_>) -> Vec<TaskBounds> {
    bounds(report.system, report.analysis, |task, level| {
        [report.bound(task, level).or_else(|| report.bound_past_deadline(task)), None]
    })
}

/// The bounds of a protocol, beside the worst responses of a run.
pub(super) fn observed(plan: &Plan, statistics: &Statistics) -> Vec<TaskBounds> {
    let times = |task, mode| [plan.response_bound(task, mode), statistics.tasks[task].worst_response(mode)];
    bounds(plan.system(), plan.analysis(), times)
}

fn bounds(
    system: &System,
    analysis: &Analysis,
    times: impl Fn(usize, Level) -> [Option<Ticks>; 2],
) -> Vec<TaskBounds> {
    let priorities = analysis.priorities(system);
    let (has_jitter, blocking) = (system.has_jitter(), analysis.blocking(system));
    let has_spins = system.has_spins();
    let is_blocked = system.has_blocking();
    let more = |task: usize| {
        let columns = [
            ("jitter", has_jitter.then_some(system.tasks()[task].jitter)),
            (
                "blocking",
                is_blocked.then(|| {
                    blocking[task].map_or(Ticks::ZERO, |it| it.length) + system.tasks()[task].blocking
                }),
            ),
            ("spinning", has_spins.then(|| system.spin(task))),
        ];
        columns
            .into_iter()
            .filter_map(|(heading, time)| Some((heading, Times::of(system).need(time?))))
            .collect()
    };
    let row = |&task: &usize| {
        let spec = &system.tasks()[task];
        let needs =
            |level: Level| times(task, level).into_iter().flatten().chain([system.budget(task, level)]);
        let shown =
            Times::of(system).against(spec.deadline, system.criticality(task).and_below().flat_map(needs));
        let length = |ticks: Ticks| {
            let share = ticks.0 as f64 / spec.deadline.0 as f64;
            Length { text: shown.need(ticks), of_deadline: percent(share), width: width(share) }
        };
        let level = |level: Level| {
            let [bound, worst] = times(task, level);
            LevelBound {
                name: level_name(system, level),
                budget: shown.need(system.budget(task, level)),
                bound: bound.map(length),
                worst: worst.map(length),
                is_late: worst.is_some_and(|worst| worst > spec.deadline),
                is_past_deadline: bound.is_some_and(|bound| bound > spec.deadline),
            }
        };
        TaskBounds {
            name: printable(&spec.name),
            affinity: affinity_cell(system, task),
            priority: priorities[task].to_string(),
            period: shown.limit(spec.period),
            deadline: shown.limit(spec.deadline),
            more: more(task),
            levels: system.criticality(task).and_below().map(level).collect(),
        }
    };
    analysis.order().iter().map(row).collect()
}

/// One protocol of a comparison.
#[derive(Clone, Debug, Serialize)]
pub(super) struct ProtocolRow {
    name: String,
    is_recommended: bool,
    /// Whether its lanes are in the chart from the start.
    pub(super) is_open: bool,
    has_misses: bool,
    misses: String,
    lost: String,
    lost_width: String,
    cells: Vec<String>,
}

pub(super) fn protocols(comparison: &Comparison) -> Vec<ProtocolRow> {
    let lost = |run: &Run| run.statistics.lower_jobs().lost_share();
    let most_lost = comparison.runs.iter().filter_map(lost).fold(f64::MIN_POSITIVE, f64::max);
    let recommended = comparison.recommended();
    let row = |run: &Run| {
        let (statistics, jobs) = (&run.statistics, run.statistics.lower_jobs());
        let is_recommended = recommended.is_some_and(|best| std::ptr::eq(best, run));
        let [delay, ..] = delay_cells(run.plan.system(), &statistics.rem_job_delay);
        let counts = [jobs.late, jobs.dropped, jobs.skipped, statistics.raises()].map(grouped);
        ProtocolRow {
            name: protocol_name(run.plan.protocol()),
            is_recommended,
            is_open: is_recommended || std::ptr::eq(comparison.baseline(), run),
            has_misses: statistics.jobs().misses > 0,
            misses: grouped(statistics.jobs().misses),
            lost: or_nothing(lost(run).map(percent)),
            lost_width: width(lost(run).unwrap_or(0.0) / most_lost),
            cells: counts.into_iter().chain([percent(statistics.share_in_higher_modes()), delay]).collect(),
        }
    };
    comparison.runs.iter().map(row).collect()
}
