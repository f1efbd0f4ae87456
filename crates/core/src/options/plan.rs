//! From options to a plan.

use std::borrow::Cow;

use modeshift_kernel::{Named, Protocol, RemJobPolicy, RemOrder, ResumePolicy, ResumeTarget, Trigger};
use modeshift_trusted::analysis::{Analysis, AnalysisOptions, Priorities};
use modeshift_trusted::model::{System, Topic};
use modeshift_trusted::{Diagnostic, Plan, Result, analyse_for, validate_protocol};

use super::protocol_warnings;
use crate::compare::CompareOptions;
use crate::placement::{Placement, PlacementRule, Placer, Progress};

/// The choices that make up a [`Protocol`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProtocolOptions {
    /// When the mode rises.
    pub trigger: Trigger,
    /// What happens to rem-jobs. The default depends on the trigger, and on whether any task has sections.
    pub rem_jobs: Option<RemJobPolicy>,
    /// Which rem-job runs first.
    pub rem_order: RemOrder,
    /// When the mode falls.
    pub resume: ResumePolicy,
    /// How far it falls.
    pub resume_to: ResumeTarget,
}

impl ProtocolOptions {
    /// The protocol, with the defaults that suit `system`.
    pub fn for_system(self, system: &System) -> Protocol {
        ProtocolOptions { rem_jobs: self.rem_jobs.or(Some(system.default_rem_jobs(self.trigger))), ..self }
            .into()
    }
}

/// With the defaults for a system without sections.
impl From<ProtocolOptions> for Protocol {
    fn from(
        ProtocolOptions { trigger, rem_jobs, rem_order, resume, resume_to }: ProtocolOptions,
    ) -> Protocol {
        let mut protocol = Protocol::new(trigger, rem_jobs.unwrap_or(trigger.default_rem_jobs()), resume);
        (protocol.rem_order, protocol.resume_to) = (rem_order, resume_to);
        protocol
    }
}

/// The choices that make up a [`Placement`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PlacementOptions {
    /// Where tasks run.
    pub rule: Option<PlacementRule>,
    /// How many processors a cluster has.
    pub cluster_size: Option<usize>,
}

impl PlacementOptions {
    /// What the two mean together.
    pub fn chosen(self) -> Result<Placement> {
        Placement::chosen(self.rule, self.cluster_size)
    }
}

/// All that turns a system into a [`Plan`]. Commands that need no whole plan take a part of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PlanOptions {
    /// How to analyse.
    pub analysis: AnalysisOptions,
    /// Which protocol to use.
    pub protocol: ProtocolOptions,
    /// Where tasks run. [`place`](Self::place) applies it, and the other methods take the system that this gives.
    pub placement: PlacementOptions,
}

impl PlanOptions {
    /// The keys of every command that analyses.
    pub const ANALYSIS_KEYS: &[&str] = &["analysis", "carry_in", "priorities", "placement", "cluster_size"];
    /// The keys that tell protocols apart.
    pub const POLICY_KEYS: &[&str] = &["trigger", "rem_jobs", "resume"];
    /// The keys that a comparison takes once for all protocols.
    pub const VARIANT_KEYS: &[&str] = &["rem_order", "resume_to"];

    /// Every key that [`set`](Self::set) takes: the command line's options, with `_` for `-`.
    pub fn keys() -> Vec<&'static str> {
        [Self::ANALYSIS_KEYS, Self::POLICY_KEYS, Self::VARIANT_KEYS].concat()
    }

    /// Sets one option, whose value is spelt as on the command line.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let PlanOptions { analysis, protocol, placement } = self;
        match key {
            "analysis" => analysis.method = choice(key, value)?,
            "carry_in" => analysis.carry_in = choice(key, value)?,
            "priorities" => analysis.priorities = Some(choice(key, value)?),
            "placement" => placement.rule = Some(choice(key, value)?),
            "cluster_size" => {
                let refusal = |_| {
                    Diagnostic::new(format!("`{key}` cannot be `{value}`")).with_help("use a whole number")
                };
                placement.cluster_size = Some(value.parse().map_err(refusal)?);
            }
            "trigger" => protocol.trigger = choice(key, value)?,
            "rem_jobs" => protocol.rem_jobs = Some(choice(key, value)?),
            "resume" => protocol.resume = choice(key, value)?,
            "rem_order" => protocol.rem_order = choice(key, value)?,
            "resume_to" => protocol.resume_to = choice(key, value)?,
            _ => {
                return Err(
                    Diagnostic::new(format!("there is no option `{key}`")).with_help(one_of(&Self::keys()))
                );
            }
        }
        Ok(())
    }

    /// Refuses options that have no meaning together, whatever the system, and gives the warnings about the others.
    pub fn check(&self) -> Result<Vec<Diagnostic>> {
        let protocol = self.protocol.into();
        validate_protocol(protocol)?;
        self.placement.chosen()?;
        Ok(protocol_warnings([protocol]).map(Diagnostic::new).collect())
    }

    /// `system` with the affinities of the chosen placement. `report` is told how far the search is, and a search
    /// that fails adds to `warnings`.
    ///
    /// To name a placement or a search for priorities accepts that they replace those of the file.
    pub fn place<'s>(
        &self,
        system: &'s System,
        report: &dyn Fn(Progress),
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Cow<'s, System>> {
        let (placement, assumed) = (self.placement.chosen()?, &system.spec().assumptions);
        let is_narrowed = placement == Placement::Given
            && assumed.iter().any(|assumption| assumption.name == Topic::Affinity.name())
            && system.has_overlap();
        let placer = Placer::new(self.analysis).reporting(report);
        let (placed, has_failed) =
            placer.attempt(system, if is_narrowed { Placement::Best } else { placement })?;
        let replaces_priorities = self.analysis.priorities.is_some_and(|source| source != Priorities::Given);
        let is_replaced = |name: &&str| match Topic::from_name(name) {
            Some(Topic::Affinity) => placement != Placement::Given,
            Some(Topic::Scheduler | Topic::Priorities) => replaces_priorities,
            _ => false,
        };
        let replaced: Vec<&str> =
            assumed.iter().map(|assumption| &*assumption.name).filter(is_replaced).collect();
        let placed = if replaced.is_empty() { placed } else { Cow::Owned(placed.accepting(&replaced)) };
        if has_failed && !is_narrowed {
            let message =
                format!("`{placement}` found no placement that passes, so its best attempt is used");
            warnings.push(Diagnostic::new(message).with_help("`modeshift check` shows where that fails"));
        }
        Ok(placed)
    }

    /// Whether a search will place the system, so that it can be read [unplaced](crate::formats::LoadOptions::will_be_placed).
    #[doc(hidden)]
    pub fn will_place(&self) -> Result<bool> {
        Ok(self.placement.chosen()? != Placement::Given)
    }

    /// The analysis that [`plan`](Self::plan) would rest on.
    pub fn analyse(&self, system: &System) -> Result<Analysis> {
        analyse_for(system, self.analysis, self.protocol.trigger)
    }

    /// The plan for `system`.
    pub fn plan(&self, system: &System) -> Result<Plan> {
        Plan::with_analysis(system, self.analyse(system)?, self.protocol.for_system(system))
    }

    /// What these options say about a comparison of the telling protocols, or of `all`.
    pub fn for_comparison(&self, all: bool) -> CompareOptions {
        let ProtocolOptions { rem_order, resume_to, .. } = self.protocol;
        CompareOptions { analysis: self.analysis, rem_order, resume_to, all }
    }
}

/// The choice that `value` names. An error names the option `key`.
pub fn choice<T: Named>(key: &str, value: &str) -> Result<T> {
    T::from_name(value).ok_or_else(|| {
        let names: Vec<&str> = T::ALL.iter().map(|choice| choice.name()).collect();
        Diagnostic::new(format!("`{key}` cannot be `{value}`")).with_help(one_of(&names))
    })
}

fn one_of(names: &[&str]) -> String {
    format!("use one of {}", names.join(", "))
}
