//! Proves a system safe under a protocol by exploring all that it can do, or finds the jobs that break it.
//!
//! The property is the guarantee of `docs/model.md`: no job of an enabled task misses its deadline, and the mode
//! never rises above a level whose budgets every job has kept since the last fall.

mod ahead;
mod counterexample;
mod dominance;
mod draft;
mod expand;
mod explore;
#[cfg(test)]
mod faults;
mod frontier;
mod helpers;
mod hunt;
mod limits;
mod machine;
mod one_level;
mod one_level_hunt;
mod packing;
mod scout;
mod sections;
mod shrink;
mod sketch;
mod state;
mod store;
mod subject;

use std::num::NonZeroUsize;
use std::time::Duration;

use modeshift_kernel::{Level, Ticks};

pub use counterexample::{Counterexample, Violation};
use expand::{Wanted, Worst};
use explore::{Exploration, Stop, explore};
use limits::Watch;
pub use limits::{Limit, Progress};
use scout::Scout;
use subject::Subject;

use crate::analysis::RemJobBound;
use crate::diagnostic::{Diagnostic, Field, Result, quoted};
use crate::model::{MAX_TICKS, System};
use crate::plan::Plan;

/// What to look for, and when to give up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// Also find each task's exact worst responses and rem-job delay.
    pub responses: bool,
    /// Hunt at random instead of exploring. That works at any size, but cannot answer `safe`.
    pub search: bool,
    /// The seed of the hunt, and of the scout.
    pub seed: u64,
    /// The most scenarios that a hunt runs.
    pub max_scenarios: u64,
    /// The most states to store for one cluster.
    pub max_states: u64,
    /// The most bytes for them.
    pub max_memory: u64,
    /// The longest time to take.
    pub timeout: Duration,
    /// The most threads that explore. The result does not depend on it.
    pub threads: NonZeroUsize,
    /// Give a share of an exploration's work to a hunt, which finds most misses far sooner.
    pub scout: bool,
}

/// 50 million states, 2 GiB and five minutes; 200,000 scenarios for a hunt. One thread, and a scout.
impl Default for VerifyOptions {
    fn default() -> VerifyOptions {
        VerifyOptions {
            responses: false,
            search: false,
            seed: 1,
            max_scenarios: 200_000,
            max_states: 50_000_000,
            max_memory: 2 << 30,
            timeout: Duration::from_secs(300),
            threads: NonZeroUsize::MIN,
            scout: true,
        }
    }
}

/// The answer.
#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// No release pattern and no execution times break the guarantee.
    Safe,
    /// These do.
    Miss(Counterexample),
    /// The search ended first.
    Unknown(Limit),
}

impl Verdict {
    /// `safe`, `miss` or `unknown`.
    pub fn name(&self) -> &'static str {
        match self {
            Verdict::Safe => "safe",
            Verdict::Miss(_) => "miss",
            Verdict::Unknown(_) => "unknown",
        }
    }
}

/// The worst that can happen to one task.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExactWorst {
    /// For each mode up to its criticality, the longest response of a job that completes in it, if one can.
    pub responses: Vec<Option<Ticks>>,
    /// The longest time for which its job can be a rem-job, if it can have one and the analysis
    /// bounds that. It is followed to one tick past that bound.
    pub rem_job_delay: Option<Ticks>,
}

/// A verdict, and what it took.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verification {
    /// The answer.
    pub verdict: Verdict,
    /// How far the search got.
    pub progress: Progress,
    /// In the system's order, if responses were asked for and the exploration found no miss.
    pub tasks: Option<Vec<ExactWorst>>,
    /// For each of the system's clusters, unless the search ended before its turn. A hunt has none.
    pub clusters: Vec<Option<ClusterVerdict>>,
}

/// The answer for one cluster.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClusterVerdict {
    /// The answer.
    pub verdict: Verdict,
    /// The states that were stored for it.
    pub states: u64,
}

/// Explores every sporadic release pattern, jitter and execution time and every place and length of a section, and
/// tells `report` how far it is. A job may spin for as long as the analysis allows.
///
/// Clusters are taken one at a time. One that is too large does not keep the others from being decided.
///
/// ```
/// use modeshift_trusted::model::{System, SystemSpec, TaskSpec};
/// use modeshift_trusted::verify::{Verdict, verify};
/// use modeshift_trusted::{Plan, Protocol};
///
/// let tasks = vec![TaskSpec::new("control", 5, &[1, 3]), TaskSpec::new("log", 10, &[6])];
/// let plan = Plan::new(&System::new(SystemSpec::new(1, tasks))?, Default::default(), Protocol::default())?;
/// assert_eq!(verify(&plan, &Default::default(), &mut |_| {})?.verdict, Verdict::Safe);
/// # Ok::<(), modeshift_trusted::Diagnostic>(())
/// ```
pub fn verify(
    plan: &Plan,
    options: &VerifyOptions,
    report: &mut dyn FnMut(&Progress),
) -> Result<Verification> {
    if plan.protocol().resume_on_request {
        return Err(Diagnostic::new("a protocol that resumes on request cannot be verified")
            .with_help("verify it with automatic requests, to the `lowest` and to the `next` level"));
    }
    let mut watch = Watch::new(*options, report);
    if options.search {
        return hunt::hunt(plan, options, &mut watch);
    }
    refuse_long_deadlines(plan.system())?;
    let clusters = plan.system().clusters();
    let delay_bounds =
        options.responses.then(|| plan.analysis().rem_job_bounds(plan.system(), plan.protocol()));
    let mut found = Verification {
        verdict: Verdict::Safe,
        progress: Progress::default(),
        tasks: None,
        clusters: vec![None; clusters.len()],
    };
    let mut exact = Vec::new();
    // A miss is likeliest where the analysis fails, and a large cluster must not use up the time of the small ones.
    let mut turns: Vec<usize> = (0..clusters.len()).collect();
    turns.sort_by_key(|&at| (plan.analysis().clusters()[at].is_schedulable(), clusters[at].tasks.len()));
    for cluster in turns {
        let subject = Subject::of(plan, cluster);
        let wanted = wanted(&subject, delay_bounds.as_deref());
        let (verdict, explored) = decide(plan, &subject, &wanted, options, &mut watch)?;
        for (row, (&task, &worst)) in subject.tasks.iter().zip(&explored.worst).enumerate() {
            exact.push((
                task,
                exact_worst(worst, subject.table[row].criticality(), wanted.longest_delays[row]),
            ));
        }
        let states = explored.progress.states - found.progress.states;
        found.clusters[cluster] = Some(ClusterVerdict { verdict: verdict.clone(), states });
        // A cluster that reached a limit leaves states unexplored, whatever comes after it.
        let (waiting, bytes) = (
            found.progress.waiting + explored.progress.waiting,
            found.progress.bytes.max(explored.progress.bytes),
        );
        found.progress = Progress { waiting, bytes, ..explored.progress };
        watch.next_cluster(explored.progress);
        let is_final =
            matches!(verdict, Verdict::Miss(_) | Verdict::Unknown(Limit::Time | Limit::Interrupted));
        if is_final || found.verdict == Verdict::Safe {
            found.verdict = verdict;
        }
        if is_final {
            break;
        }
    }
    if options.responses && found.verdict == Verdict::Safe {
        exact.sort_by_key(|&(task, _)| task);
        found.tasks = Some(exact.into_iter().map(|(_, worst)| worst).collect());
    }
    let assumptions = plan.analysis().assumptions_of_schedules(plan.system());
    if found.verdict == Verdict::Safe && assumptions.iter().any(|assumed| assumed.is_undecided) {
        found.verdict = Verdict::Unknown(Limit::Assumptions);
    }
    Ok(found)
}

fn refuse_long_deadlines(system: &System) -> Result<()> {
    let Some(task) = system.tasks().iter().position(|task| task.deadline > task.period) else {
        return Ok(());
    };
    let name = quoted(&system.tasks()[task].name);
    Err(Diagnostic::new(format!(
        "task {name} has a deadline above its period, and the exploration follows only one job of a task at a time"
    ))
    .with_help("`modeshift check` is exact here without sections and ties; or use `--search`, or `--clamp-deadlines`")
    .about(Field::of_task(task, "deadline")))
}

fn decide(
    plan: &Plan,
    subject: &Subject,
    wanted: &Wanted,
    options: &VerifyOptions,
    watch: &mut Watch<'_>,
) -> Result<(Verdict, Exploration)> {
    if is_too_large(subject, options.max_states) {
        let nothing = Exploration { stop: None, progress: watch.progress(0, 0, 0), worst: Vec::new() };
        return Ok((Verdict::Unknown(Limit::TooLarge), nothing));
    }
    let mut scout = options.scout.then(|| Scout::of(plan, subject, options.seed)).flatten();
    let mut explored = explore(subject, wanted, watch, &mut |states| scout.as_mut()?.keep_up(states))?;
    let verdict = match explored.stop.take() {
        None => Verdict::Safe,
        Some(Stop::Limit(limit)) => Verdict::Unknown(limit),
        Some(Stop::Breach(breach, path)) => {
            Verdict::Miss(Counterexample::of_path(plan, subject, breach, &path)?)
        }
        Some(Stop::Scouted(jobs)) => Verdict::Miss(Counterexample::shrunk(plan, jobs)?),
        Some(Stop::Kernel(error)) => return Err(error.into()),
    };
    Ok((verdict, explored))
}

/// The states grow with the product of the budgets. Dominance saves much, but not a factor of a thousand on the
/// default limit. A lower limit is simply run into.
fn is_too_large(subject: &Subject, max_states: u64) -> bool {
    subject.table.len() > state::MOST_TASKS
        || subject.sections.most_choices() > u32::MAX.into()
        || (0..subject.table.len()).any(|row| subject.longest_wait(row) > MAX_TICKS)
        || subject.product_of_budgets() > 1000.0 * max_states.max(VerifyOptions::default().max_states) as f64
}

/// `delay_bounds` are in the system's order, and are there if responses are wanted.
fn wanted(subject: &Subject, delay_bounds: Option<&[Option<RemJobBound>]>) -> Wanted {
    let longest_delay = |&task: &usize| match delay_bounds.and_then(|bounds| bounds[task]) {
        Some(RemJobBound::Within(bound)) => bound.0.min(MAX_TICKS),
        _ => 0,
    };
    Wanted {
        responses: delay_bounds.is_some(),
        longest_delays: subject.tasks.iter().map(longest_delay).collect(),
    }
}

fn exact_worst(worst: Worst, criticality: Level, longest_delay: u64) -> ExactWorst {
    let seen = |ticks: u64| (ticks > 0).then_some(Ticks(ticks));
    ExactWorst {
        responses: worst.responses[..criticality.number()].iter().copied().map(seen).collect(),
        rem_job_delay: seen(worst.rem_job_delay).filter(|_| longest_delay > 0),
    }
}
