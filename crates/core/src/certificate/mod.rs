//! A verdict as Coq source, which `coqc` confirms by the theorem in `proofs/`.
//!
//! `docs/proofs.md` says what that proves, and what must still be trusted.

mod coq;

use std::fmt;

use modeshift_kernel::{Protocol, Ticks};
use modeshift_trusted::analysis::{Analysis, Evidence};
use modeshift_trusted::diagnostic::quoted;
use modeshift_trusted::interrupt::unless_interrupted;
use modeshift_trusted::model::System;
use modeshift_trusted::{Diagnostic, Plan, Refusal, Result, validate_protocol, validate_protocol_for};

#[doc(hidden)]
pub use self::coq::task as coq_task;

const STILL_DECIDES: &str = "`modeshift check` without `--certificate` still gives the verdict";

/// A system, its bounds, and a theorem for each cluster. It displays as Coq source.
///
/// ```
/// use modeshift_core::analysis::analyse;
/// use modeshift_core::certificate::Certificate;
/// use modeshift_core::model::{System, SystemSpec, TaskSpec};
///
/// let tasks = vec![TaskSpec::new("control", 10, &[2, 4]), TaskSpec::new("log", 50, &[20])];
/// let system = System::new(SystemSpec::new(1, tasks))?;
/// let certificate = Certificate::new(&system, analyse(&system, Default::default())?, Default::default())?;
/// assert!(certificate.to_string().contains("bounds := [26]"));
/// # Ok::<(), modeshift_core::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
pub struct Certificate {
    plan: Plan,
    clusters: Vec<Evidence>,
}

impl Certificate {
    /// That of `analysis`, which is of `system`. It holds for `protocol` and for those that have the same bounds.
    pub fn new(system: &System, analysis: Analysis, protocol: Protocol) -> Result<Certificate, Refusal> {
        Certificate::refuse_uncovered(system, &analysis, protocol)?;
        Refusal::unless_schedulable(&analysis, "certified", "only a system that passes has a certificate")?;
        // A valid protocol is refused only for want of bounds.
        let plan = Plan::with_analysis(system, analysis, protocol).map_err(Refusal::Unschedulable)?;
        let clusters = unless_interrupted(plan.analysis().evidence(system, protocol))?.ok_or_else(|| {
            Diagnostic::new("no certificate was found for these bounds, whose search was not exact")
                .with_help("try `--analysis rtb`, or `--carry-in response`")
        })?;
        Ok(Certificate { plan, clusters })
    }

    /// Refuses a protocol that the proofs do not cover, whatever the system.
    pub fn refuse_uncovered_protocol(protocol: Protocol) -> Result<()> {
        validate_protocol(protocol)?;
        if !protocol.is_safe() {
            return Err(Diagnostic::new(
                "the proofs do not cover the `wcrt` rem-job policy: they show that it is unsafe",
            )
            .with_help("use `--rem-jobs wcet` or `--rem-jobs slack`"));
        }
        if protocol.resume_on_request {
            return Err(
                Diagnostic::new("the proofs do not cover a resume on request").with_help(STILL_DECIDES)
            );
        }
        Ok(())
    }

    /// The same, and a system that they do not cover. The error names each thing that is not, with a task that has it.
    pub fn refuse_uncovered(system: &System, analysis: &Analysis, protocol: Protocol) -> Result<()> {
        Certificate::refuse_uncovered_protocol(protocol)?;
        let tasks = system.tasks();
        let features = [
            ("a stated blocking", tasks.iter().find(|task| task.blocking > Ticks::ZERO)),
            ("a deadline above the period", tasks.iter().find(|task| task.deadline > task.period)),
            ("equal priorities", analysis.first_tied_task(system).map(|task| &tasks[task])),
        ];
        let uncovered: Vec<String> = features
            .into_iter()
            .filter_map(|(feature, task)| Some(format!("{feature}, as in task {}", quoted(&task?.name))))
            .collect();
        if uncovered.is_empty() {
            return validate_protocol_for(system, protocol);
        }
        Err(Diagnostic::new(format!("the proofs do not cover {}", uncovered.join("; nor ")))
            .with_help(STILL_DECIDES))
    }
}

impl fmt::Display for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        coq::write(f, &self.plan, &self.clusters)
    }
}
