//! Runs several protocols on the same jobs, and picks one.

use std::iter::repeat;

use modeshift_kernel::{Named, Protocol, RemJobPolicy, RemOrder, ResumePolicy, ResumeTarget, Trigger};
use modeshift_trusted::analysis::{Analysis, AnalysisOptions};
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::interrupt::unless_interrupted;
use modeshift_trusted::model::System;
use modeshift_trusted::progress::Stage;
use modeshift_trusted::simulate::{Scenario, Statistics, simulate};
use modeshift_trusted::{Plan, Planner};

/// What to compare.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CompareOptions {
    /// How to analyse the system.
    pub analysis: AnalysisOptions,
    /// The rem-job order of every protocol.
    pub rem_order: RemOrder,
    /// The resume target of every protocol.
    pub resume_to: ResumeTarget,
    /// Run every combination of trigger, rem-job policy and resume policy, not only the telling ones.
    pub all: bool,
}

/// One protocol's run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The protocol, with the priorities that it ran under.
    pub plan: Plan,
    /// What came of it.
    pub statistics: Statistics,
}

/// The same scenario under several protocols.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// The analysis that the `budget` trigger runs under. `window` may need other priorities.
    pub analysis: Analysis,
    /// The classic baseline first: `drop` with `never`, then with `idle`.
    pub runs: Vec<Run>,
    /// Protocols that cannot run on this system, and why.
    pub left_out: Vec<(Protocol, Diagnostic)>,
}

/// The baseline, the paper's protocols, and ours.
fn is_telling(protocol: Protocol) -> bool {
    use {RemJobPolicy::*, ResumePolicy::*};
    match (protocol.trigger, protocol.rem_jobs, protocol.resume) {
        (Trigger::Budget, rem_jobs, Never) => rem_jobs == Drop,
        (Trigger::Budget, rem_jobs, Idle) => matches!(rem_jobs, Drop | Wcet),
        (Trigger::Budget, rem_jobs, Chain) => matches!(rem_jobs, Naive | Wcet | Wcrt),
        (_, _, resume) => resume == Drain,
    }
}

impl CompareOptions {
    /// The protocols to run, from the classic to the newest.
    pub fn protocols(self) -> Vec<Protocol> {
        use {RemJobPolicy::*, ResumePolicy::*};
        let mut protocols = Vec::new();
        // Scripts may know a run by its position, so a new policy comes after all that were released before it.
        let generations: [&[RemJobPolicy]; 2] = [&[Drop, Naive, Wcet, Wcrt, Slack], &[Background]];
        for (policies, &trigger) in
            generations.into_iter().flat_map(|policies| repeat(policies).zip(Trigger::ALL))
        {
            for &rem_jobs in policies {
                for resume in [Never, Idle, Chain, Drain] {
                    let mut protocol = Protocol::new(trigger, rem_jobs, resume);
                    (protocol.rem_order, protocol.resume_to) = (self.rem_order, self.resume_to);
                    protocols.push(protocol);
                }
            }
        }
        protocols.retain(|&protocol| protocol.validate().is_ok() && (self.all || is_telling(protocol)));
        protocols
    }
}

/// Runs `scenario` under each protocol, exactly as [`simulate`] would.
pub fn compare(system: &System, options: &CompareOptions, scenario: &Scenario) -> Result<Comparison> {
    let mut planner = Planner::new(system, options.analysis);
    let analysis = planner.analysis(Trigger::Budget)?;
    let (mut runs, mut left_out) = (Vec::new(), Vec::new());
    let protocols = options.protocols();
    let stage = Stage::of("comparing protocols", protocols.len());
    for protocol in protocols {
        match unless_interrupted(planner.plan(protocol))? {
            Ok(plan) => runs.push(Run { statistics: simulate(&plan, scenario, &mut ())?, plan }),
            Err(reason) => left_out.push((protocol, reason)),
        }
        stage.advance(1);
    }
    Ok(Comparison { analysis, runs, left_out })
}

impl Comparison {
    /// Whether the system is schedulable, and no safe protocol missed a guaranteed deadline.
    pub fn passes(&self) -> bool {
        self.passes_if_assumed() && self.analysis.is_settled()
    }

    /// The same, if every assumption is granted.
    pub fn passes_if_assumed(&self) -> bool {
        self.analysis.is_schedulable_if_assumed() && self.safe_misses() == 0
    }

    /// Guaranteed deadlines missed under safe protocols. It is zero if the system is schedulable.
    pub fn safe_misses(&self) -> u64 {
        let safe = self.runs.iter().filter(|run| run.plan.protocol().is_safe());
        safe.map(|run| run.statistics.jobs().misses).sum()
    }

    /// The run of `drop` with `idle`, the best of the classic approach.
    pub fn baseline(&self) -> &Run {
        &self.runs[1]
    }

    /// The safe protocol that aborts no job and loses the fewest, if the system is schedulable.
    ///
    /// Ties go to the stronger guarantee: against `background`, and then to `budget`. Next they go to `drain`, which
    /// is never later, and to the rem-job policy with the shorter mean delay.
    pub fn recommended(&self) -> Option<&Run> {
        let is_candidate = |run: &&Run| {
            let protocol = run.plan.protocol();
            // `window` can need an assumption that the verdict does without.
            let is_covered = run.plan.analysis().is_settled() || !self.analysis.is_settled();
            protocol.is_safe()
                && protocol.rem_jobs != RemJobPolicy::Drop
                && run.statistics.jobs().misses == 0
                && is_covered
        };
        let rank = |run: &&Run| {
            let (protocol, delay) = (run.plan.protocol(), &run.statistics.rem_job_delay);
            (
                run.statistics.lower_jobs().lost(),
                protocol.rem_jobs.is_asynchronous(),
                protocol.trigger != Trigger::Budget,
                protocol.resume != ResumePolicy::Drain,
                delay.sum().checked_div(delay.count().into()),
                protocol.rem_jobs != run.plan.system().default_rem_jobs(protocol.trigger),
            )
        };
        self.runs
            .iter()
            .filter(is_candidate)
            .min_by_key(rank)
            .filter(|_| self.analysis.is_schedulable_if_assumed())
    }
}
