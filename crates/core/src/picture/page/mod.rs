//! One self-contained page: the verdict, the bounds against the deadlines, and a Gantt chart to explore.

mod data;
mod render;
mod tables;

use std::fmt::Display;

use modeshift_kernel::{Ticks, Time};
use modeshift_trusted::Plan;
use modeshift_trusted::analysis::Analysis;
use modeshift_trusted::diagnostic::{Diagnostic, Result, printable};
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::{Scenario, Seeded, Statistics};

use super::{Span, Timeline, TimelineRecorder};
use crate::compare::Comparison;
use crate::options::{ProtocolOptions, protocol_warnings};
use crate::report::words::{
    instant, level_name, protocol_line, protocol_name, scenario_line, task_name, title,
};
use crate::report::{CheckReport, CompareReport, RunReport};

/// The protocols of a comparison share this many jobs.
const MOST_JOBS_COMPARED: usize = 240_000;
/// The example run of an analysis lasts this many of the longest periods, or that part of a default run.
const EXAMPLE_PERIODS: u64 = 10;
const EXAMPLE_FRACTION: u64 = 20;

/// Which way a page's headline points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// Schedulable, no miss, or safe.
    Good,
    /// Not shown schedulable, or a guaranteed deadline missed.
    Failed,
    /// Neither is known.
    Undecided,
}

impl Verdict {
    fn of(analysis: &Analysis) -> Verdict {
        match (analysis.is_schedulable_if_assumed(), analysis.is_settled()) {
            (true, true) => Verdict::Good,
            (true, false) => Verdict::Undecided,
            (false, _) => Verdict::Failed,
        }
    }
}

/// A page for the browser. Whatever text it is given stays text.
///
/// ```
/// use modeshift_core::model::{Job, JobList, System, SystemSpec, TaskSpec};
/// use modeshift_core::picture::{Page, Span, Verdict};
/// use modeshift_core::simulate::Scenario;
/// use modeshift_core::{Plan, Protocol, Ticks, Time};
///
/// let tasks = vec![TaskSpec::new("a", 4, &[3]), TaskSpec::new("b", 4, &[3])];
/// let system = System::new(SystemSpec::new(1, tasks))?;
/// let plan = Plan::new(&system, Default::default(), Protocol::default())?;
/// let jobs = [0, 1].map(|task| Job { task, release: Time(0), execution: Ticks(3) });
/// let scenario = Scenario::listed(JobList::new(&system, jobs.to_vec())?, None)?;
/// let page = Page::simulate(&plan, &scenario, Span::default())?
///     .with_verdict(Verdict::Failed, "a counterexample")
///     .with_paragraph("Two jobs are enough.");
/// assert!(page.html().contains("Two jobs are enough."));
/// assert!(page.inline_html(600).starts_with("<iframe"));
/// # Ok::<(), modeshift_core::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
pub struct Page {
    verdict: Verdict,
    /// What goes before the headline: the system's name.
    title: String,
    headline: String,
    /// If so, backticks in sentences cannot be taken to mark code.
    names_have_backticks: bool,
    paragraphs: Vec<String>,
    warnings: Vec<String>,
    /// The lines that say what was analysed or run.
    facts: Vec<String>,
    protocols: Vec<tables::ProtocolRow>,
    /// Those about the protocols of that table.
    protocol_warnings: Vec<&'static str>,
    bounds: Vec<tables::TaskBounds>,
    /// Under which protocols they hold.
    reach_of_bounds: Option<String>,
    shows_worst: bool,
    timelines: Vec<Timeline>,
    chart_caption: Option<String>,
    /// The deadline of the first miss.
    first_miss: Option<Time>,
    report: String,
}

impl Page {
    /// The page of an analysis, with a short example run under the default protocol for its trigger.
    pub fn check(report: &CheckReport<'_>) -> Result<Page> {
        let (system, analysis, trigger) = (report.system, report.analysis, report.bounded_trigger());
        let protocol = ProtocolOptions { trigger, ..Default::default() }.for_system(system);
        let plan = Plan::with_analysis(system, analysis.clone(), protocol)?;
        let scenario = example(system)?;
        let caption = format!(
            "An example run, which need not be the worst case. {}. {}.",
            protocol_line(plan.protocol()),
            scenario_line(system, &scenario)
        );
        let page = Page {
            timelines: vec![Timeline::simulate(&plan, &scenario, Span::default())?],
            chart_caption: Some(caption),
            paragraphs: first_failure(system, analysis).into_iter().chain(report.placement_line()).collect(),
            ..Page::of_report(system, Verdict::of(analysis), report).with_bounds(report)
        };
        if report.passes_if_assumed() == analysis.is_schedulable_if_assumed() {
            return Ok(page);
        }
        Ok(page.with_verdict(Verdict::Failed, "schedulable, but the `window` trigger cannot be used"))
    }

    /// Simulates `scenario` under `plan`, and gives the page of that run with `span` of it in the chart.
    pub fn simulate(plan: &Plan, scenario: &Scenario, span: Span) -> Result<Page> {
        let (timeline, statistics) = TimelineRecorder::new(plan, span).simulate(scenario)?;
        Ok(Page::run(timeline, scenario, &statistics))
    }

    /// The page of a run of `scenario` that has been made, by the simulator or by real threads.
    pub fn run(timeline: Timeline, scenario: &Scenario, statistics: &Statistics) -> Page {
        let plan = &timeline.plan;
        let report = RunReport::new(plan, scenario, statistics);
        let is_open =
            plan.analysis().assumptions_of_schedules(plan.system()).iter().any(|it| it.is_undecided);
        let verdict = match (report.passes(), is_open) {
            (true, false) => Verdict::Good,
            (true, true) => Verdict::Undecided,
            (false, _) => Verdict::Failed,
        };
        let page = Page::of_report(plan.system(), verdict, &report);
        Page {
            warnings: protocol_warnings([plan.protocol()]).map(String::from).collect(),
            bounds: tables::observed(plan, statistics),
            shows_worst: true,
            first_miss: statistics.first_miss.map(|miss| miss.deadline),
            timelines: vec![timeline],
            ..page
        }
    }

    /// The page of `comparison`, which ran `scenario`. It simulates each protocol again, to draw `span` of it.
    pub fn compare(comparison: &Comparison, scenario: &Scenario, span: Span) -> Result<Page> {
        let (system, analysis) = (comparison.baseline().plan.system(), &comparison.analysis);
        let (report, check) = (
            CompareReport::new(comparison, scenario).with_every_protocol(),
            CheckReport::bounds_only(system, analysis),
        );
        let mut page = Page {
            facts: report.subject().lines().map(str::to_owned).collect(),
            ..Page::of_report(system, Verdict::of(analysis), &report).with_bounds(&check)
        };
        for run in &comparison.runs {
            let recorder =
                TimelineRecorder::new(&run.plan, span).keeping(MOST_JOBS_COMPARED / comparison.runs.len());
            page.timelines.push(recorder.simulate(scenario)?.0);
        }
        if comparison.safe_misses() > 0 {
            page.verdict = Verdict::Failed;
        } else if let Some(best) = comparison.recommended() {
            page.headline += &format!("; use {}", protocol_name(best.plan.protocol()));
        }
        let compared = comparison.runs.iter().map(|run| run.plan.protocol());
        page.protocol_warnings = protocol_warnings(compared).collect();
        page.protocols = tables::protocols(comparison);
        page.first_miss =
            comparison.runs.iter().filter_map(|run| Some(run.statistics.first_miss?.deadline)).min();
        Ok(page.with_paragraph(&report.recommendation()))
    }

    /// Replaces the verdict and the headline, which follows the system's name.
    pub fn with_verdict(self, verdict: Verdict, headline: &str) -> Page {
        Page { verdict, headline: printable(headline), ..self }
    }

    /// Adds a paragraph under the headline.
    pub fn with_paragraph(mut self, text: &str) -> Page {
        self.paragraphs.push(printable(text));
        self
    }

    /// Adds what was assumed in reading the system, since the verdict holds only under that.
    pub fn with_warnings(mut self, warnings: &[Diagnostic]) -> Page {
        for warning in warnings {
            let text =
                [warning.message()].into_iter().chain(warning.help()).collect::<Vec<&str>>().join("; ");
            self.warnings.push(printable(&text));
        }
        self
    }

    /// Replaces the text report at the foot of the page.
    pub fn with_report(self, report: &impl Display) -> Page {
        Page { report: report.to_string(), ..self }
    }

    /// A report begins with its verdict, and then says what was done until the first empty line.
    fn of_report(system: &System, verdict: Verdict, report: &impl Display) -> Page {
        let (title, report) = (title(system), report.to_string());
        let mut opening =
            report.strip_prefix(&title).unwrap_or(&report).lines().take_while(|line| !line.is_empty());
        Page {
            verdict,
            headline: opening.next().unwrap_or_default().to_owned(),
            facts: opening.map(str::to_owned).collect(),
            title,
            names_have_backticks: system
                .tasks()
                .iter()
                .map(|task| &task.name)
                .chain(&system.spec().level_names)
                .chain(system.locks().iter().map(|lock| &lock.name))
                .chain(system.spec().assumptions.iter().map(|assumption| &assumption.name))
                .any(|name| name.contains('`')),
            paragraphs: Vec::new(),
            warnings: Vec::new(),
            protocols: Vec::new(),
            protocol_warnings: Vec::new(),
            bounds: Vec::new(),
            reach_of_bounds: None,
            shows_worst: false,
            timelines: Vec::new(),
            chart_caption: None,
            first_miss: None,
            report,
        }
    }

    fn with_bounds(mut self, report: &CheckReport<'_>) -> Page {
        self.facts.extend(report.verdict_conditions());
        Page { bounds: tables::analysed(report), reach_of_bounds: report.reach_of_bounds(), ..self }
    }

    /// The time of the first miss, if the chart does not reach it.
    fn unseen_miss(&self, axis: &Timeline) -> Option<String> {
        let unseen = self.first_miss.filter(|miss| !(axis.from..=axis.to).contains(miss));
        unseen.map(|miss| instant(axis.system(), miss))
    }
}

fn first_failure(system: &System, analysis: &Analysis) -> Option<String> {
    let failure = analysis.failures(system).into_iter().next().filter(|failure| !failure.misses)?;
    Some(format!(
        "The first task without a bound within its deadline is {}, at level {}; the full report says why, and whether the \
         system may still meet its deadlines.",
        task_name(system, failure.task),
        level_name(system, failure.level)
    ))
}

fn example(system: &System) -> Result<Scenario> {
    let default_end = Scenario::seeded(system, Seeded::default(), None)?.until().unwrap_or_default();
    let first_release = Time::ZERO + system.tasks().iter().map(|task| task.offset).min().unwrap_or_default();
    let longest = system
        .tasks()
        .iter()
        .map(|task| task.offset + Ticks(task.period.0.saturating_mul(EXAMPLE_PERIODS)))
        .max();
    let short = first_release + Ticks(default_end.since(first_release).0.div_ceil(EXAMPLE_FRACTION));
    Scenario::seeded(system, Seeded::default(), Some(short.min(Time::ZERO + longest.unwrap_or_default())))
}
