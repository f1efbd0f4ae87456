//! A plan for the machine that will run it: in the ticks of its timer, and with the time of its driver.
//!
//! Both change the numbers, so the system is analysed again, with the priorities that it has.

mod calls;
mod timer;

use modeshift_kernel::Ticks;

use self::calls::Calls;
pub use self::timer::Frequency;
use crate::analysis::AnalysisOptions;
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
            let failure =
                Diagnostic::new(format!("in ticks of a {timer} timer the system is not shown schedulable"));
            fitted.adopt(&system, failure.with_help(
                "a coarse timer rounds each time the safe way, and a fine one lets jobs complete between the system's \
                 ticks; `--allow-unsafe --to toml` writes that system, for `modeshift check`",
            ))?;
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
    /// Plans `system` as the plan was planned. `failure` is the reason if that turns the verdict.
    fn adopt(&mut self, system: &System, failure: Diagnostic) -> Result<(), Refusal> {
        let before = self.plan.analysis();
        let (options, passed) =
            (AnalysisOptions::new(before.method(), before.carry_in()), before.is_schedulable_if_assumed());
        let plan = Plan::new(system, options, self.plan.protocol());
        self.plan = plan.map_err(|_| Refusal::Unschedulable(failure.clone()))?;
        if passed && !self.plan.analysis().is_schedulable_if_assumed() {
            self.failure = Some(failure);
        }
        Ok(())
    }

    /// A job's loss depends on its bound, and that on the others' losses, so the two are raised in turn.
    fn count_calls(&mut self, free: &System) -> Result<(), Refusal> {
        let mut known = free.no_losses();
        for round in 0.. {
            let calls = Calls {
                plan: &self.plan,
                known: &known,
                call: self.call.0,
                uses_deadlines: round >= PATIENCE,
            };
            let losses: Vec<Loss> = (0..known.len()).map(|task| calls.loss(task)).collect();
            if losses == known {
                break;
            }
            let failure = too_slow(&calls, &losses);
            let loaded = free.with_losses(&losses).map_err(|_| Refusal::Unschedulable(failure.clone()))?;
            self.adopt(&loaded, failure)?;
            known = losses;
            if !self.plan.analysis().is_schedulable_if_assumed() {
                break;
            }
        }
        self.losses = known.iter().map(|loss| Ticks(loss.job)).collect();
        Ok(())
    }
}

/// Names the task that the new losses leave the least room.
fn too_slow(calls: &Calls<'_>, losses: &[Loss]) -> Diagnostic {
    let tasks = calls.plan.system().tasks();
    let room = |&task: &usize| {
        let growth = losses[task].job - calls.known[task].job;
        i128::from(tasks[task].deadline.0) - i128::from(calls.response(task)) - i128::from(growth)
    };
    let task = (0..tasks.len()).min_by_key(room).unwrap_or(0);
    let (name, count) = (quoted(&tasks[task].name), losses[task].job / calls.call);
    Diagnostic::new(format!(
        "with the driver's time the system is not shown schedulable: {count} calls can fall in one job of {name}"
    ))
    .with_help("`modeshift tune` shows how much room each budget has")
}
