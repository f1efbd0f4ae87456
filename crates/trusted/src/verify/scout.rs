//! A hunt that runs beside an exploration, on a share of its work. It can only end that with a miss.
//!
//! The analysis says where a miss is likely. If it errs, the exploration finds the miss as it would alone.

use super::hunt::Hunter;
use super::one_level::Lowest;
use super::one_level_hunt::OneLevelHunter;
use super::shrink::Listed;
use super::subject::Subject;
use crate::plan::Plan;

/// The hunt on one level counts its work in ticks. It gets so many for each state, which is about a tenth of its cost.
const TICKS_FOR_A_STATE: u64 = 32;
/// It starts with so many for each unit of the product of the budgets, so a small system pays little.
const HEAD_START: f64 = 8.0;
const LONGEST_HEAD_START: f64 = 2e6;
/// The general hunt simulates one job for every so many states, once there are more than a small system has.
const STATES_FOR_A_JOB: u64 = 4;
const FEW_STATES: u64 = 4096;

pub(super) enum Scout<'a> {
    OneLevel { hunter: OneLevelHunter<'a>, head_start: u64 },
    General(Hunter<'a>),
}

impl<'a> Scout<'a> {
    /// Nothing if no miss is expected.
    pub(super) fn of(plan: &'a Plan, subject: &'a Subject, seed: u64) -> Option<Scout<'a>> {
        let system = plan.system();
        let first_failure = subject
            .tasks
            .iter()
            .position(|&task| plan.response_bound(task, system.criticality(task)).is_none());
        if Lowest::of(subject).is_some()
            && let Some(hunter) = OneLevelHunter::new(subject, first_failure?, seed)
        {
            let head_start = (HEAD_START * subject.product_of_budgets()).min(LONGEST_HEAD_START) as u64;
            return Some(Scout::OneLevel { hunter, head_start });
        }
        (first_failure.is_some() || !plan.protocol().is_safe())
            .then(|| Scout::General(Hunter::new(plan, subject.tasks.clone(), seed)))
    }

    /// Hunts until it has had its share of an exploration of so many states. Returns jobs that miss a deadline.
    pub(super) fn keep_up(&mut self, states: u64) -> Option<Vec<Listed>> {
        match self {
            Scout::OneLevel { hunter, head_start } => {
                hunter.hunt_until(*head_start + states * TICKS_FOR_A_STATE)
            }
            Scout::General(hunter) => {
                while hunter.work < states.saturating_sub(FEW_STATES) / STATES_FOR_A_JOB {
                    // An interrupt is for the exploration to report.
                    if let Some(jobs) = hunter.try_next().ok()? {
                        return Some(jobs);
                    }
                }
                None
            }
        }
    }
}
