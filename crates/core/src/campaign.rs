//! Verifies many small random systems under every safe protocol: the check on the analysis and the protocols.

use modeshift_kernel::{Level, Named, Protocol, RemJobPolicy, RemOrder, ResumePolicy, ResumeTarget};
use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted, suggestion};
use modeshift_trusted::interrupt::{Interrupt, unless_interrupted};
use modeshift_trusted::model::System;
use modeshift_trusted::verify::{ExactWorst, Verdict, VerifyOptions, verify};
use modeshift_trusted::{Plan, Planner};
use rayon::prelude::*;

use crate::compare::CompareOptions;
use crate::generate::{GenerateOptions, Generator, Periods, Span};
use crate::placement::PlacementRule;

/// Which systems and protocols to verify.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CampaignOptions {
    /// How many systems. They have 3 to 5 tasks, 1 to 3 processors, 2 or 3 levels and periods up to 10.
    pub systems: u64,
    /// The seed of the systems.
    pub seed: u64,
    /// Draw systems that need their modes and suit `window`, instead of pulling deadlines down to their bounds.
    pub needs_modes: bool,
    /// Draw systems with sections and jitter: 3 or 4 tasks, 1 to 3 levels and periods up to 16, some of them partitioned.
    pub sections: bool,
    /// Only protocols with one of these triggers or policies. Without any, every safe protocol.
    pub only: Vec<String>,
}

/// 1,000 systems of seed 1 with tight deadlines, under every safe protocol.
impl Default for CampaignOptions {
    fn default() -> CampaignOptions {
        CampaignOptions { systems: 1000, seed: 1, needs_modes: false, sections: false, only: Vec::new() }
    }
}

/// A system that the analysis accepts, and a protocol under which it breaks a promise.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The system.
    pub system: System,
    /// The protocol.
    pub protocol: Protocol,
    /// What is broken.
    pub fault: &'static str,
}

/// What a campaign found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Campaign {
    /// Systems that were verified.
    pub systems: u64,
    /// Pairs of a system and a protocol that were verified.
    pub verifications: u64,
    /// Their states, in all.
    pub states: u64,
    /// Those that reached a limit.
    pub undecided: u64,
    /// The first finding of each system that has one.
    pub findings: Vec<Finding>,
}

impl Campaign {
    fn merged(mut self, other: Campaign) -> Campaign {
        self.systems += other.systems;
        self.verifications += other.verifications;
        self.states += other.states;
        self.undecided += other.undecided;
        self.findings.extend(other.findings);
        self
    }
}

/// Runs the campaign on every core, and calls `report` after each system.
///
/// Beside the guarantee it checks every exact response and rem-job delay against its bound.
pub fn campaign(options: &CampaignOptions, report: &(dyn Fn() + Sync)) -> Result<Campaign> {
    let (protocols, generators) = (protocols(&options.only)?, generators(options)?);
    let interrupt = Interrupt::current();
    let one = |number: u64| {
        let system = generators[(number % generators.len() as u64) as usize].system(options.seed, number)?;
        verify_system(&system, &protocols).inspect(|_| report())
    };
    (0..options.systems)
        .into_par_iter()
        .map(|number| interrupt.watch(|| one(number)))
        .try_reduce(Campaign::default, |a, b| Ok(a.merged(b)))
}

fn generators(&CampaignOptions { needs_modes, sections, .. }: &CampaignOptions) -> Result<Vec<Generator>> {
    let plain = |(processors, levels): (usize, usize)| GenerateOptions {
        processors,
        levels,
        tasks: Some(Span { low: (processors + 1).max(3), high: 5 }),
        periods: Periods::Uniform,
        period_range: Some(Span { low: 2.into(), high: 10.into() }),
        budget_factor: Span { low: 1.0, high: 3.0 },
        tight_deadlines: !needs_modes,
        needs_modes,
        suits_window: needs_modes,
        ..GenerateOptions::default()
    };
    if !sections {
        let sizes = [(1, 2), (2, 2), (2, 3), (3, 2), (1, 3), (2, 2), (2, 3), (3, 3)];
        return sizes.into_iter().map(|size| Generator::new(&plain(size))).collect();
    }
    let sharing =
        |(size, locks, is_partitioned): ((usize, usize), usize, bool), suits_window: bool| GenerateOptions {
            tasks: Some(Span { low: (size.0 + 1).max(3), high: 4 }),
            load: Some(Span { low: 0.25, high: 0.8 }),
            period_range: Some(Span { low: 5.into(), high: 16.into() }),
            jitter: Span { low: 0.0, high: 0.2 },
            locks,
            sections: Some(Span { low: usize::from(locks > 0), high: 2 }),
            section_length: Span { low: 0.5, high: 2.0 },
            non_preemptive: 0.05,
            placement: is_partitioned.then_some(PlacementRule::Partitioned),
            suits_window: suits_window || needs_modes,
            ..plain(size)
        };
    let local = [((1, 2), 2, false), ((1, 3), 2, false), ((1, 2), 0, false), ((1, 1), 2, false)];
    let wide =
        [((2, 2), 2, false), ((2, 2), 0, false), ((2, 3), 0, false), ((3, 2), 0, false), ((2, 2), 2, true)];
    let kinds = local.into_iter().chain(wide).filter(|&((_, levels), ..)| levels > 1 || !needs_modes);
    kinds
        .flat_map(|kind| [false, true].map(|suits_window| Generator::new(&sharing(kind, suits_window))))
        .collect()
}

fn protocols(only: &[String]) -> Result<Vec<Protocol>> {
    let names =
        |protocol: &Protocol| [protocol.trigger.name(), protocol.rem_jobs.name(), protocol.resume.name()];
    let variants = RemOrder::ALL.iter().flat_map(|&rem_order| {
        ResumeTarget::ALL.iter().map(move |&resume_to| CompareOptions {
            rem_order,
            resume_to,
            all: true,
            ..Default::default()
        })
    });
    let mut protocols: Vec<Protocol> = variants.flat_map(CompareOptions::protocols).collect();
    let mut known: Vec<&str> = protocols.iter().flat_map(names).collect();
    known.sort_unstable();
    known.dedup();
    if let Some(unknown) = only.iter().find(|name| !known.contains(&name.as_str())) {
        return Err(Diagnostic::new(format!("no trigger or policy is named {}", quoted(unknown)))
            .with_help(suggestion(unknown, known)));
    }
    let is_named = |name: &str| only.iter().any(|wanted| wanted == name);
    protocols.retain(|protocol| {
        (protocol.is_safe() || is_named(protocol.rem_jobs.name()))
            && (only.is_empty() || names(protocol).into_iter().any(is_named))
    });
    // This order decides which of a system's findings is the first.
    protocols.sort_by_key(|protocol| (protocol.trigger.name(), protocol.rem_jobs.name()));
    Ok(protocols)
}

/// Whether the protocol does on this system exactly what one with the default order or target does.
fn is_repeat(system: &System, protocol: Protocol) -> bool {
    let lower_tasks =
        (0..system.tasks().len()).filter(|&task| system.criticality(task) < system.top_level()).count();
    let has_two_levels = system.top_level().number() <= 2;
    let order_repeats = match protocol.rem_order {
        RemOrder::Deadline => false,
        order => {
            lower_tasks < 2
                || protocol.rem_jobs == RemJobPolicy::Drop
                || (order == RemOrder::Criticality && has_two_levels)
        }
    };
    order_repeats
        || (protocol.resume_to == ResumeTarget::Next
            && (has_two_levels || protocol.resume == ResumePolicy::Never))
}

fn verify_system(system: &System, protocols: &[Protocol]) -> Result<Campaign> {
    let mut options = VerifyOptions::default();
    options.responses = true;
    let mut found = Campaign { systems: 1, ..Campaign::default() };
    let mut planner = Planner::new(system, Default::default());
    for &protocol in protocols.iter().filter(|&&protocol| !is_repeat(system, protocol)) {
        // Only `window`, and what sections rule out, can refuse an accepted system.
        let Ok(plan) = unless_interrupted(planner.plan(protocol))? else { continue };
        let verification = unless_interrupted(verify(&plan, &options, &mut |_| {})?)?;
        found.verifications += 1;
        found.states += verification.progress.states;
        found.undecided += u64::from(matches!(verification.verdict, Verdict::Unknown(_)));
        let fault = match (&verification.verdict, &verification.tasks) {
            (Verdict::Miss(_), _) => Some("the guarantee is broken"),
            (_, Some(tasks)) if protocol.is_safe() => exceeded_bound(&plan, tasks),
            _ => None,
        };
        if let Some(fault) = fault {
            found.findings.push(Finding { system: system.clone(), protocol, fault });
            break;
        }
    }
    Ok(found)
}

fn exceeded_bound(plan: &Plan, tasks: &[ExactWorst]) -> Option<&'static str> {
    let delay_bounds = plan.analysis().rem_job_bounds(plan.system(), plan.protocol());
    tasks.iter().enumerate().find_map(|(task, exact)| {
        let is_above = |mode: Level| exact.responses[mode.index()] > plan.response_bound(task, mode);
        if plan.system().criticality(task).and_below().any(is_above) {
            return Some("a response is above its bound");
        }
        (exact.rem_job_delay > delay_bounds[task]?.ticks()).then_some("a rem-job's delay is above its bound")
    })
}
