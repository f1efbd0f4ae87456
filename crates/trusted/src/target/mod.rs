//! A plan for the machine that will run it: in the ticks of its timer, and with the time of its driver.
//!
//! Both change the numbers, so the system is analysed again, with the priorities that it has.

mod calls;
mod timer;

use modeshift_kernel::{Ticks, Trigger};

use self::calls::Calls;
pub use self::timer::Frequency;
use crate::analysis::{AnalysisOptions, CarryIn, Method, analyse_for};
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::model::{Loss, Quantity, Rounding, System};
use crate::plan::Plan;
use crate::refusal::Refusal;

/// After so many analyses, deadlines stand for the bounds.
const PATIENCE: usize = 24;

/// What firmware runs on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Target {
    /// The rate of the timer. Without one, the system's ticks are the timer's.
    pub timer: Option<Frequency>,
    /// The longest that one call of the driver keeps the jobs from a processor. Without one, nothing is counted.
    pub call_time: Option<Quantity>,
}

/// A plan whose ticks are those of a [`Target`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fitted {
    /// Its execution times include the driver's.
    pub plan: Plan,
    /// The rate of its ticks, if that is known and whole.
    pub timer: Option<Frequency>,
    /// What it allows for each call of the driver.
    pub call: Ticks,
    /// For each task, what that has added to its budgets.
    pub losses: Vec<Ticks>,
    /// What was rounded.
    pub warnings: Vec<Diagnostic>,
    /// Why it is not shown schedulable, if only the target is to blame.
    pub failure: Option<Diagnostic>,
}

impl Target {
    /// Fits `plan` to this target. That is refused if the protocol needs bounds which the system then lacks.
    pub fn fit(&self, plan: &Plan) -> Result<Fitted, Refusal> {
        let (timebase, losses) = (plan.system().timebase(), vec![Ticks::ZERO; plan.system().tasks().len()]);
        let (timer, call) = (self.timer.or(Frequency::of(timebase)), Ticks::ZERO);
        let mut fitted =
            Fitted { plan: plan.clone(), timer, call, losses, warnings: Vec::new(), failure: None };
        let mut system = plan.analysis().prioritised(plan.system())?;
        if let Some(timer) = self.timer.filter(|&timer| Some(timer) != Frequency::of(timebase)) {
            let (retimed, warning) = timer.retime(&system)?;
            system = retimed;
            fitted.warnings.extend(warning);
            fitted.adopt(&system, |task| {
                let name = quoted(&system.tasks()[task].name);
                Diagnostic::new(format!(
                    "in ticks of a {timer} timer the system is not shown schedulable: {name} fails"
                ))
            })?;
        }
        if let Some(time) = self.call_time {
            let call = match self.timer {
                Some(timer) => timer.ticks_of(time, timebase.unit()),
                None => timebase.rounded(time, Rounding::Up).map(|(ticks, _)| ticks),
            };
            // A call also waits for the next tick.
            fitted.call = call.map_err(|error| error.within("the time of a call"))? + Ticks(1);
            fitted.count_calls(&system)?;
        }
        Ok(fitted)
    }
}

impl Fitted {
    /// Plans `system` as the plan was planned. If that turns the verdict, `blame` gives the reason for a task that fails.
    fn adopt(&mut self, system: &System, blame: impl Fn(usize) -> Diagnostic) -> Result<(), Refusal> {
        let (before, protocol) = (self.plan.analysis(), self.plan.protocol());
        let analysis =
            analyse_for(system, AnalysisOptions::new(before.method(), before.carry_in()), protocol.trigger)?;
        let failure = || {
            let deciding = match protocol.trigger {
                Trigger::Window => &analysis.repeated_with(system, Method::Rtb, CarryIn::Deadline),
                _ => &analysis,
            };
            let fails = |task: &usize| deciding.response(*task, system.criticality(*task)).is_none();
            blame(deciding.order().iter().copied().find(fails).unwrap_or(0)).with_help(
                "`--allow-unsafe --to toml`, without the protocol's options, writes that system for `modeshift check` and \
                 `modeshift tune`",
            )
        };
        if before.is_schedulable_if_assumed() && !analysis.is_schedulable_if_assumed() {
            self.failure = Some(failure());
        }
        let plan = Plan::with_analysis(system, analysis.clone(), protocol);
        self.plan = plan.map_err(|_| Refusal::Unschedulable(failure()))?;
        Ok(())
    }

    /// A job's loss depends on its bound, and that on the others' losses, so the two are raised in turn.
    fn count_calls(&mut self, free: &System) -> Result<(), Refusal> {
        let (mut known, call) = (free.no_losses(), self.call.0);
        for round in 0.. {
            let calls = Calls { plan: &self.plan, known: &known, call, uses_deadlines: round >= PATIENCE };
            let losses: Vec<Loss> = (0..known.len()).map(|task| calls.loss(task)).collect();
            if losses == known {
                break;
            }
            known = losses;
            let loaded = free.with_losses(&known).map_err(|error| error.within("with the driver's time"))?;
            self.adopt(&loaded, |task| {
                let (name, count) = (quoted(&free.tasks()[task].name), known[task].job / call);
                Diagnostic::new(format!(
                    "with the driver's time the system is not shown schedulable: {name} fails, and {count} calls can fall \
                     in one of its jobs"
                ))
            })?;
            if !self.plan.analysis().is_schedulable_if_assumed() {
                break;
            }
        }
        self.losses = known.iter().map(|loss| Ticks(loss.job)).collect();
        Ok(())
    }
}
