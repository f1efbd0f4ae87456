//! What `verify` shows: the verdict, and the exact responses or the counterexample.

mod json;

use std::fmt;

use modeshift_kernel::{Level, Ticks};
use modeshift_trusted::Plan;
use modeshift_trusted::analysis::{Assumed, RemJobBound};
use modeshift_trusted::diagnostic::Result;
use modeshift_trusted::verify::{Counterexample, ExactWorst, Limit, Verdict, Verification, Violation};

use super::assumptions;
use super::story::story;
use super::table::Table;
use super::words::{
    NOTHING, affinity_cell, affinity_heading, attempt_line, counted, grouped, instant, level_name,
    members_cell, need_cell, protocol_line, task_name, title, verdict_conditions,
};
use crate::times::Times;

/// A verification, ready to be shown.
#[derive(Clone, Debug)]
pub struct VerifyReport<'a> {
    pub(crate) plan: &'a Plan,
    verification: &'a Verification,
    pub(crate) story: Vec<String>,
    assumptions: Vec<Assumed>,
}

impl<'a> VerifyReport<'a> {
    /// The report of `verification`, which was made of `plan`.
    pub fn new(plan: &'a Plan, verification: &'a Verification) -> Result<VerifyReport<'a>> {
        let assumptions = plan.analysis().assumptions_of_schedules(plan.system());
        let mut report = VerifyReport { plan, verification, story: Vec::new(), assumptions };
        if let Some(counterexample) = report.counterexample() {
            report.story = story(plan, counterexample)?;
        }
        Ok(report)
    }

    /// The verdict and its reason.
    pub(crate) fn headline(&self) -> String {
        let system = self.plan.system();
        let reason = match &self.verification.verdict {
            Verdict::Safe if system.has_sections() => {
                "no release pattern, no execution times and no sections break the guarantee".to_owned()
            }
            Verdict::Safe => "no release pattern and no execution times break the guarantee".to_owned(),
            Verdict::Miss(Counterexample { violation: Violation::Miss(job), .. }) => {
                format!("{} can miss its deadline", task_name(system, job.task))
            }
            Verdict::Miss(Counterexample { violation: Violation::Raise { time, above }, .. }) => format!(
                "the mode rises above {} at {}, though every job has kept to that level's budget",
                level_name(system, *above),
                instant(system, *time)
            ),
            Verdict::Miss(_) => "the guarantee can be broken".to_owned(),
            Verdict::Unknown(Limit::Assumptions) => {
                return format!("safe{}", assumptions::proviso(&self.assumptions));
            }
            Verdict::Unknown(Limit::TooLarge) if !system.is_global() => {
                "a cluster has far too many states to explore".to_owned()
            }
            Verdict::Unknown(limit) => explanation(*limit).0.to_owned(),
        };
        let proviso = self.spinning_note().map_or("", |_| ", if jobs spin for as long as their bounds allow");
        format!("{}: {reason}{proviso}", self.verification.verdict.name())
    }

    /// What to say of a counterexample that rests on the spin bound.
    pub(crate) fn spinning_note(&self) -> Option<&'static str> {
        self.counterexample()?.assumes_spinning(self.plan.system()).then_some(
            "These jobs use time that their budgets allow for spinning, behind jobs that are not shown. The real \
             queues may be shorter.",
        )
    }

    fn is_safe_if_assumed(&self) -> bool {
        matches!(self.verification.verdict, Verdict::Safe | Verdict::Unknown(Limit::Assumptions))
    }

    fn counterexample(&self) -> Option<&'a Counterexample> {
        if let Verdict::Miss(counterexample) = &self.verification.verdict {
            Some(counterexample)
        } else {
            None
        }
    }

    fn rem_job_bounds(&self) -> Vec<Option<Ticks>> {
        let bounds = self.plan.analysis().rem_job_bounds(self.plan.system(), self.plan.protocol());
        bounds.into_iter().map(|bound| bound.and_then(RemJobBound::ticks)).collect()
    }

    fn clusters_table(&self) -> Table {
        let (system, mut table) = (self.plan.system(), Table::new(3, ["CPUs", "verdict", "tasks", "states"]));
        for (index, (cluster, found)) in system.clusters().iter().zip(&self.verification.clusters).enumerate()
        {
            let verdict = found.as_ref().map_or("not explored", |found| found.verdict.name());
            let states = found.as_ref().map_or(NOTHING.to_owned(), |found| grouped(found.states));
            table.row([
                cluster.processors.to_string(),
                verdict.to_owned(),
                members_cell(system, index),
                states,
            ]);
        }
        table
    }

    fn responses_table(&self, tasks: &[ExactWorst]) -> Table {
        let (system, modes) = (self.plan.system(), self.plan.system().top_level().and_below());
        let has_delays = tasks.iter().any(|task| task.rem_job_delay.is_some());
        let mut headings = vec!["task".to_owned()];
        headings.extend(affinity_heading(system));
        headings.extend(
            modes
                .clone()
                .flat_map(|mode| [format!("worst in\n{}", system.level_name(mode)), "bound".to_owned()]),
        );
        headings.push("deadline".to_owned());
        headings
            .extend(["worst rem-job\ndelay", "bound"].map(String::from).into_iter().filter(|_| has_delays));
        let (mut table, delay_bounds) = (Table::new(1, headings), self.rem_job_bounds());
        for &task in self.plan.analysis().order() {
            let (spec, exact) = (&system.tasks()[task], &tasks[task]);
            let pair = |mode: Level| {
                [exact.responses.get(mode.index()).copied().flatten(), self.plan.response_bound(task, mode)]
            };
            let delays = [exact.rem_job_delay, delay_bounds[task]].into_iter().filter(|_| has_delays);
            let responses = modes.clone().flat_map(pair);
            let times = Times::of(system).against(spec.deadline, responses.clone().flatten());
            table.row(
                [spec.name.clone()]
                    .into_iter()
                    .chain(affinity_cell(system, task))
                    .chain(responses.map(|time| need_cell(times, time)))
                    .chain([times.limit(spec.deadline)])
                    .chain(delays.map(|time| need_cell(times, time))),
            );
        }
        table
    }
}

/// What happened, and what to do about it.
#[deny(clippy::wildcard_enum_match_arm, reason = "every limit has its own advice")]
fn explanation(limit: Limit) -> (&'static str, &'static str) {
    const HUNT: &str = "`--search` hunts for a miss at any size.";
    match limit {
        Limit::TooLarge => (
            "the system has far too many states to explore",
            "They grow with the product of the budgets in ticks. A coarser `tick` gives fewer, but proves the system \
             only for releases on that tick, and its rounding can add a miss. `--search` hunts for a miss at any size.",
        ),
        Limit::States => ("the limit of `--max-states` was reached", HUNT),
        Limit::Memory => ("the limit of `--max-memory` was reached", HUNT),
        Limit::Time => ("the time of `--timeout` ran out", "No miss was found so far, which proves nothing."),
        Limit::Interrupted => ("interrupted", "No miss was found so far, which proves nothing."),
        Limit::Scenarios => (
            "the hunt found no miss",
            "That proves nothing. Try another `--seed`, or more `--max-scenarios`.",
        ),
        Limit::Assumptions => ("an assumption is open", "Until then the verdict is `unknown`."),
        _ => ("a limit was reached", HUNT),
    }
}

impl fmt::Display for VerifyReport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Verification { verdict, progress, tasks, .. } = self.verification;
        writeln!(
            f,
            "{}{}\n{}",
            title(self.plan.system()),
            self.headline(),
            protocol_line(self.plan.protocol())
        )?;
        attempt_line(self.plan.analysis()).iter().try_for_each(|line| writeln!(f, "{line}"))?;
        match verdict {
            _ if progress.scenarios > 0 => writeln!(f, "Tried {}.", counted(progress.scenarios, "scenario"))?,
            Verdict::Unknown(Limit::TooLarge) => {}
            Verdict::Unknown(_) if !self.is_safe_if_assumed() => writeln!(
                f,
                "Found {} in {:.1} s and {} MiB; {} were still to be explored.",
                counted(progress.states, "state"),
                progress.elapsed.as_secs_f64(),
                progress.bytes >> 20,
                grouped(progress.waiting)
            )?,
            _ => writeln!(f, "Explored {}.", counted(progress.states, "state"))?,
        }
        assumptions::write(f, &self.assumptions, self.is_safe_if_assumed())?;
        if self.is_safe_if_assumed() {
            verdict_conditions(self.plan.system()).try_for_each(|line| writeln!(f, "{line}"))?;
        }
        if self.is_safe_if_assumed() && self.plan.protocol().rem_jobs.is_asynchronous() {
            writeln!(
                f,
                "After a fall, the guarantee covers a task from its first release that finds no rem-job of it."
            )?;
        }
        if let Verdict::Unknown(limit) = verdict {
            writeln!(f, "{}", explanation(*limit).1)?;
        }
        if !self.plan.system().is_global() && !self.verification.clusters.is_empty() {
            write!(f, "\n{}", self.clusters_table())?;
        }
        if !self.story.is_empty() {
            writeln!(f, "\n  {}", self.story.join("\n  "))?;
        }
        self.spinning_note().iter().try_for_each(|note| writeln!(f, "\n{note}"))?;
        tasks.iter().try_for_each(|tasks| write!(f, "\n{}", self.responses_table(tasks)))
    }
}
