//! What `check` shows: the verdict, the bounds and the modes.

mod failures;
mod fast_json;
mod json;
mod sections;
mod text;

use modeshift_kernel::{Level, Protocol, RemJobPolicy, ResumePolicy, Ticks, Trigger};
use modeshift_trusted::Result;
use modeshift_trusted::analysis::{Analysis, Blocking, EnlargedBudgets, Failure, RemJobBound, WindowLimits};
use modeshift_trusted::model::System;

use super::words::verdict_conditions;
use crate::options::PlanOptions;
use crate::placement::{Placement, Placer, Progress};

/// An analysis, ready to be shown.
#[derive(Clone, Debug)]
pub struct CheckReport<'a> {
    pub(crate) system: &'a System,
    pub(crate) analysis: &'a Analysis,
    trigger: Trigger,
    failures: Vec<Failure>,
    /// By task. Empty without sections.
    blocking: Vec<Option<Blocking>>,
    /// With the JSON keys of the protocols that they hold for. Empty if there are no rem-jobs to bound.
    rem_job_bounds: Vec<(&'static [&'static str], Vec<Option<RemJobBound>>)>,
    /// If it was asked for: the limits, or `None` if the trigger cannot be used.
    window: Option<Option<WindowLimits>>,
    slack: Option<EnlargedBudgets>,
    advice: Option<PlacementAdvice>,
}

/// What is known of placements, for a system that fails.
#[derive(Clone, Copy, Debug)]
struct PlacementAdvice {
    /// The one that the report is of.
    tried: Placement,
    best_passes: bool,
}

impl<'a> CheckReport<'a> {
    /// The report of `analysis`, which was made of `system`.
    pub fn new(system: &'a System, analysis: &'a Analysis) -> CheckReport<'a> {
        let mut report = CheckReport::bounds_only(system, analysis);
        if system.has_blocking() {
            report.add_rem_job_bounds(&["naive"], Trigger::Budget, RemJobPolicy::Naive);
        } else {
            report.add_rem_job_bounds(&["naive", "wcet"], Trigger::Budget, RemJobPolicy::Wcet);
            report.add_rem_job_bounds(&["slack"], Trigger::Budget, RemJobPolicy::Slack);
        }
        report.add_rem_job_bounds(&["background"], Trigger::Budget, RemJobPolicy::Background);
        report
    }

    pub(crate) fn bounds_only(system: &'a System, analysis: &'a Analysis) -> CheckReport<'a> {
        let (trigger, failures) = (Trigger::default(), analysis.failures(system));
        CheckReport {
            system,
            analysis,
            trigger,
            failures,
            blocking: if system.has_sections() { analysis.blocking(system) } else { Vec::new() },
            rem_job_bounds: Vec::new(),
            window: None,
            slack: None,
            advice: None,
        }
    }

    /// Adds what `trigger` needs: for `window` its limits and its own response bounds, or that it cannot be used with
    /// these priorities.
    pub fn for_trigger(self, trigger: Trigger) -> CheckReport<'a> {
        let report = CheckReport { trigger, ..self };
        if trigger == Trigger::Window { report.with_window_limits() } else { report }
    }

    /// For a system that [was tightened](modeshift_formats::Loaded::is_tightened): no task is said to miss, since that of
    /// the file may not.
    pub fn of_tightened_system(mut self) -> CheckReport<'a> {
        self.failures.iter_mut().for_each(|failure| failure.misses = false);
        self
    }

    /// Adds the limits of the `window` trigger and the enlarged budgets of `slack`.
    pub fn with_details(self) -> CheckReport<'a> {
        CheckReport { slack: EnlargedBudgets::new(self.system, self.analysis), ..self.with_window_limits() }
    }

    /// If the system fails, adds whether a placement passes, which takes a search. `given` is the system before
    /// `options` placed it.
    pub fn with_placement_advice(
        self,
        given: &System,
        options: &PlanOptions,
        report: &dyn Fn(Progress),
    ) -> Result<CheckReport<'a>> {
        if self.passes_if_assumed() {
            return Ok(self);
        }
        let (tried, placer) =
            (options.placement.chosen()?, Placer::new(options.analysis).brief().reporting(report));
        let has_choice = given.clusters().iter().any(|cluster| cluster.processors.count() > 1);
        let best_passes = tried != Placement::Best
            && has_choice
            && placer.can_place(given, Placement::Best, self.trigger)?;
        Ok(CheckReport { advice: Some(PlacementAdvice { tried, best_passes }), ..self })
    }

    /// That advice in a sentence, if there is any to give.
    pub(crate) fn placement_line(&self) -> Option<String> {
        let PlacementAdvice { tried, best_passes } = self.advice?;
        if tried == Placement::Given {
            let line = "It passes with another placement: `--placement best` finds the affinities.";
            return best_passes.then(|| line.to_owned());
        }
        let failed =
            if self.analysis.is_schedulable_if_assumed() { "that `window` can use" } else { "that passes" };
        let advice = if best_passes { " In its place, `--placement best` alone finds one." } else { "" };
        Some(format!("`{tried}` found no placement {failed}, and this is its best attempt.{advice}"))
    }

    /// Whether the system is schedulable, and the trigger can be used on it.
    pub fn passes(&self) -> bool {
        self.passes_if_assumed() && self.analysis.is_settled()
    }

    /// The same, if every assumption is granted.
    pub fn passes_if_assumed(&self) -> bool {
        self.analysis.is_schedulable_if_assumed()
            && (self.trigger != Trigger::Window || self.window_limits().is_some())
    }

    /// The trigger whose bounds are shown.
    pub(crate) fn bounded_trigger(&self) -> Trigger {
        if self.window_limits().is_some() { self.trigger } else { Trigger::Budget }
    }

    /// The task's response bound under that trigger.
    #[inline]
    pub(crate) fn bound(&self, task: usize, level: Level) -> Option<Ticks> {
        match self.window_limits().filter(|_| self.trigger == Trigger::Window) {
            Some(window) => window.response(task, level),
            None => self.analysis.response(task, level),
        }
    }

    /// The task's bound where that is above its deadline, which only one processor with one level gives.
    pub(crate) fn bound_past_deadline(&self, task: usize) -> Option<Ticks> {
        self.failure_of(task)?.response
    }

    fn failure_of(&self, task: usize) -> Option<&Failure> {
        self.failures.iter().find(|failure| failure.task == task)
    }

    /// Sentences that say when the bounds of a schedulable system hold.
    pub(crate) fn conditions(&self) -> Vec<String> {
        self.reach_of_bounds().into_iter().chain(self.verdict_conditions()).collect()
    }

    /// Those of them that concern the verdict too.
    pub(crate) fn verdict_conditions(&self) -> impl Iterator<Item = String> {
        verdict_conditions(self.system).filter(|_| self.analysis.is_schedulable_if_assumed())
    }

    /// The other, which says under which protocols they hold.
    pub(crate) fn reach_of_bounds(&self) -> Option<String> {
        let protocols = match self.bounded_trigger() {
            Trigger::Window => {
                "The bounds are those of `window`: each holds while no job exceeds its budget of that level."
            }
            _ if self.system.has_blocking() => {
                "Under `window`, responses can be above these bounds, up to the deadlines."
            }
            _ => "Under `slack` or `window`, responses can be above these bounds, up to the deadlines.",
        };
        let applies = self.system.top_level() > Level::LOWEST && self.analysis.is_schedulable_if_assumed();
        applies.then(|| protocols.to_owned())
    }

    fn with_window_limits(mut self) -> CheckReport<'a> {
        if self.window.is_none() {
            self.window = Some(WindowLimits::new(self.system, self.analysis));
            if self.window_limits().is_some() {
                self.add_rem_job_bounds(&["window"], Trigger::Window, RemJobPolicy::Naive);
                self.add_rem_job_bounds(&["window_background"], Trigger::Window, RemJobPolicy::Background);
            }
        }
        self
    }

    fn window_limits(&self) -> Option<&WindowLimits> {
        self.window.as_ref()?.as_ref()
    }

    fn add_rem_job_bounds(&mut self, names: &'static [&'static str], trigger: Trigger, policy: RemJobPolicy) {
        let system = self.system;
        let can_be_suspended = |task: usize| system.criticality(task) < system.home_of(task).top;
        let has_bounds = system.top_level() > Level::LOWEST && self.analysis.is_schedulable_if_assumed();
        if has_bounds && (0..system.tasks().len()).any(can_be_suspended) {
            let protocol = Protocol::new(trigger, policy, ResumePolicy::default());
            self.rem_job_bounds.push((names, self.analysis.rem_job_bounds(self.system, protocol)));
        }
    }
}
