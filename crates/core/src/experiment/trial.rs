//! Measures one system. These types are the stored format, and hold only integers so that it is exact.

use std::time::Duration;

use modeshift_kernel::Level;
use modeshift_trusted::analysis::AnalysisOptions;
use modeshift_trusted::diagnostic::Result;
use modeshift_trusted::interrupt::unless_interrupted;
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::{Scenario, Statistics, simulate, simulate_unprotected};
use modeshift_trusted::verify::{self, VerifyOptions, verify};
use modeshift_trusted::{Plan, Planner};
use serde::{Deserialize, Serialize};

use super::Design;
use super::subjects::Scheduling;
use crate::options::ProtocolOptions;
use crate::placement::Placer;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct TrialId {
    /// From 1.
    pub(super) system: u64,
    /// From 0.
    pub(super) point: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Trial {
    pub(super) trial: TrialId,
    /// Absent if no system passed the generator's filters.
    pub(super) measured: Option<Measured>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Measured {
    /// The level-1 utilisation, in millionths of a processor.
    pub(super) utilisation_ppm: u64,
    /// By analysis.
    pub(super) accepted: Vec<bool>,
    /// By scenario and protocol. Empty unless the system is schedulable and every protocol can run it.
    pub(super) runs: Vec<Vec<Run>>,
    /// By protocol.
    pub(super) verdicts: Vec<Verdict>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Verdict {
    Safe,
    Miss,
    Unknown,
}

/// The first three count jobs below the top level. Times are ticks.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Run {
    pub(super) on_time: u64,
    pub(super) late: u64,
    pub(super) not_executed: u64,
    pub(super) misses: u64,
    pub(super) raises: u64,
    pub(super) end: u64,
    pub(super) raised_time: u64,
    pub(super) rem_jobs: u64,
    pub(super) delay_sum: u128,
    pub(super) delay_worst: u64,
    /// Only without protection, where `misses` leaves out the jobs below the top level: those of the top level.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) critical_jobs: Option<u64>,
}

impl From<Statistics> for Run {
    fn from(statistics: Statistics) -> Run {
        let (lower, delay) = (statistics.lower_jobs(), &statistics.rem_job_delay);
        Run {
            on_time: lower.on_time,
            late: lower.late,
            not_executed: lower.dropped + lower.skipped,
            misses: statistics.jobs().misses,
            raises: statistics.raises(),
            end: statistics.end.0,
            raised_time: statistics.end.0 - statistics.levels[0].time_in_mode.0,
            rem_jobs: delay.count(),
            delay_sum: delay.sum(),
            delay_worst: delay.worst().unwrap_or_default().0,
            critical_jobs: None,
        }
    }
}

impl Run {
    fn of(scheduling: Scheduling, plan: &Plan, scenario: &Scenario) -> Result<Run> {
        if scheduling != Scheduling::Unprotected {
            return simulate(plan, scenario, &mut ()).map(Run::from);
        }
        let statistics = simulate_unprotected(plan, scenario)?;
        let critical = statistics.levels[plan.system().top_level().index()].jobs;
        Ok(Run {
            misses: critical.misses,
            critical_jobs: Some(critical.on_time + critical.late),
            ..statistics.into()
        })
    }
}

impl Design {
    pub(super) fn run(&self, trial: TrialId) -> Result<Trial> {
        let system = self.generators[trial.point].search(self.seed, trial.system)?;
        let measured = system.map(|system| self.measure(&system, trial.system)).transpose()?;
        // An interrupted search gives a weaker answer, which must not be stored.
        unless_interrupted(Trial { trial, measured })
    }

    fn measure(&self, system: &System, number: u64) -> Result<Measured> {
        let accepted = self.analyses.iter().map(|test| test.accepts(system)).collect::<Result<_>>()?;
        let plans = self.plans(system).unwrap_or_default();
        let mut runs = Vec::new();
        for jobs in self.scenarios.iter().filter(|_| !plans.is_empty()) {
            let scenario = jobs.scenario(system, self.seed.wrapping_add(number))?;
            let run = |(&scheduling, plan)| Run::of(scheduling, plan, &scenario);
            runs.push(self.protocols.iter().zip(&plans).map(run).collect::<Result<_>>()?);
        }
        let verdicts =
            plans.iter().filter_map(|plan| Some(verdict(plan, self.max_states?))).collect::<Result<_>>()?;
        let utilisation_ppm = (system.utilisation(Level::LOWEST) * 1e6).round() as u64;
        Ok(Measured { utilisation_ppm, accepted, runs, verdicts })
    }

    /// A plan for every protocol or for none, so that all are compared on the same systems.
    fn plans(&self, system: &System) -> Option<Vec<Plan>> {
        let plain = ProtocolOptions::default().for_system(system);
        let protocol = |index: usize| self.protocols[index].protocol().unwrap_or(plain);
        let mut plans: Vec<Option<Plan>> = vec![None; self.protocols.len()];
        while let Some(first) = plans.iter().position(Option::is_none) {
            let placement = self.placements[first];
            let group = (first..self.placements.len()).filter(|&index| self.placements[index] == placement);
            let placed = Placer::new(AnalysisOptions::default()).place(system, placement).ok()?;
            let mut planner = Planner::new(&placed, AnalysisOptions::default());
            for index in group {
                plans[index] =
                    Some(planner.plan(protocol(index)).ok().filter(|plan| plan.analysis().is_schedulable())?);
            }
        }
        plans.into_iter().collect()
    }

    /// Whether stored results have the shape that this design gives.
    pub(super) fn fits(&self, Measured { accepted, runs, verdicts, .. }: &Measured) -> bool {
        let ran = usize::from(!runs.is_empty());
        accepted.len() == self.analyses.len()
            && runs.len() == ran * self.scenarios.len()
            && runs.iter().all(|runs| runs.len() == self.protocols.len() && !runs.is_empty())
            && verdicts.len() == ran * self.max_states.map_or(0, |_| self.protocols.len())
    }
}

/// Only states are limited: a limit on time would make the verdict depend on the machine.
fn verdict(plan: &Plan, max_states: u64) -> Result<Verdict> {
    let mut options = VerifyOptions::default();
    (options.max_states, options.max_memory, options.timeout) = (max_states, u64::MAX, Duration::MAX);
    Ok(match verify(plan, &options, &mut |_| {})?.verdict {
        verify::Verdict::Safe => Verdict::Safe,
        verify::Verdict::Miss(_) => Verdict::Miss,
        verify::Verdict::Unknown(_) => Verdict::Unknown,
    })
}
