//! A plan for the machine that will run it: in the ticks of its timer, and with the time of its driver.
//!
//! Both change the numbers, so the system is analysed again. It keeps its priorities if they still pass.

mod calls;
mod timer;

use modeshift_kernel::{Ticks, Trigger};

use self::calls::Calls;
pub use self::timer::Frequency;
use crate::analysis::{Analysis, AnalysisOptions, CarryIn, Method, OrderSource, Priorities, analyse_for};
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::model::{Loss, Quantity, Rounding, System};
use crate::plan::Plan;
use crate::progress::Stage;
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
    /// After how many bits the timer's counter wraps; 32 unless it is given. That takes two calls in each round.
    pub counter_bits: Option<u8>,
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
    /// The narrowest counter that it allows for.
    pub counter_bits: u8,
    /// For each task, what that has added to its budgets.
    pub losses: Vec<Ticks>,
    /// What was rounded.
    pub warnings: Vec<Diagnostic>,
    /// Why it is not shown schedulable, if only the target is to blame.
    pub failure: Option<Diagnostic>,
    /// The priorities were not given, so others may be sought where they fail.
    may_reorder: bool,
}

impl Target {
    /// Fits `plan` to this target. That is refused if the protocol needs bounds which the system then lacks.
    pub fn fit(&self, plan: &Plan) -> Result<Fitted, Refusal> {
        let timebase = plan.system().timebase();
        let mut fitted = Fitted {
            plan: plan.clone(),
            timer: self.timer.or(Frequency::of(timebase)),
            call: Ticks::ZERO,
            counter_bits: self.counter_bits.unwrap_or(32),
            losses: vec![Ticks::ZERO; plan.system().tasks().len()],
            warnings: Vec::new(),
            failure: None,
            may_reorder: plan.analysis().order_source() != OrderSource::Given,
        };
        let mut system = plan.analysis().prioritised(plan.system())?;
        if let Some(timer) = self.timer.filter(|&timer| Some(timer) != Frequency::of(timebase)) {
            let (retimed, warning) = timer.retime(&system)?;
            system = retimed;
            fitted.warnings.extend(warning);
            fitted.adopt(&system, &format!("in ticks of a {timer} timer"), |_| String::new())?;
        }
        if let Some(time) = self.call_time.map(|time| time.or_unit(timebase.unit())) {
            let call = match self.timer {
                Some(timer) => timer.ticks_of(time),
                None => timebase.rounded(time, Rounding::Up).map(|(ticks, _)| ticks),
            };
            // A call also waits for the next tick.
            fitted.call = call.map_err(|error| error.within("the time of a call"))? + Ticks(1);
            fitted.count_calls(&system, time)?;
        }
        if fitted.plan.analysis().order() != plan.analysis().order() {
            let warning =
                Diagnostic::new("on the target, the system needs other priorities than `check` gives");
            fitted.warnings.push(warning.with_help("`--to toml` writes it with those of the tables"));
        }
        Ok(fitted)
    }
}

impl Fitted {
    /// Plans `system`, which has priorities, as the plan was planned. The rest is for the reason, if that turns the verdict.
    fn adopt(&mut self, system: &System, how: &str, detail: impl Fn(usize) -> String) -> Result<(), Refusal> {
        let (before, protocol) = (self.plan.analysis(), self.plan.protocol());
        let options = AnalysisOptions::new(before.method(), before.carry_in());
        let first_failure = |analysis: &Analysis| {
            let deciding = match protocol.trigger {
                Trigger::Window => &analysis.repeated_with(system, Method::Rtb, CarryIn::Deadline),
                _ => analysis,
            };
            let fails = |task: &usize| deciding.response(*task, system.criticality(*task)).is_none();
            deciding.order().iter().copied().find(fails)
        };
        let mut analysis = analyse_for(system, options, protocol.trigger)?;
        let mut failing = first_failure(&analysis);
        if self.may_reorder && failing.is_some() {
            let reordered = analyse_for(system, options.with_priorities(Priorities::Best), protocol.trigger)?;
            if first_failure(&reordered).is_none() {
                (analysis, failing) = (reordered, None);
            }
        }
        let failure = failing.map(|task| {
            let (name, detail) = (quoted(&system.tasks()[task].name), detail(task));
            Diagnostic::new(format!("{how} the system is not shown schedulable: {name} fails{detail}")).with_help(
                "to see why, give `modeshift check` what `--allow-unsafe --to toml` writes under the default protocol",
            )
        });
        if before.is_schedulable_if_assumed() {
            self.failure.clone_from(&failure);
        }
        let plan = Plan::with_analysis(system, analysis, protocol);
        self.plan = plan.map_err(|error| Refusal::Unschedulable(failure.unwrap_or(error)))?;
        Ok(())
    }

    /// A job's loss depends on its bound, and that on the others' losses, so the two are raised in turn.
    fn count_calls(&mut self, free: &System, time: Quantity) -> Result<(), Refusal> {
        let (mut known, call, half_round) = (free.no_losses(), self.call.0, self.half_round()?);
        let stage = Stage::begin("counting the driver's calls, round", None);
        for round in 0.. {
            stage.advance(1);
            let calls = Calls {
                plan: &self.plan,
                known: &known,
                call,
                half_round,
                uses_deadlines: round >= PATIENCE,
            };
            let losses: Vec<Loss> = (0..known.len()).map(|task| calls.loss(task)).collect();
            if losses == known {
                break;
            }
            known = losses;
            let loaded = free.with_losses(&known).map_err(|error| error.within("with the driver's time"))?;
            let detail = |task: usize| {
                format!(", and {} calls of {time} can fall in one of its jobs", known[task].job / call)
            };
            self.adopt(&loaded, "with the driver's time", detail)?;
            if !self.plan.analysis().is_schedulable_if_assumed() {
                break;
            }
        }
        self.losses = known.iter().map(|loss| Ticks(loss.job)).collect();
        Ok(())
    }

    fn half_round(&self) -> Result<u64> {
        let bits = self.counter_bits;
        let half_round = (2..=64).contains(&bits).then(|| u64::MAX >> (65 - bits));
        half_round.filter(|&half_round| half_round / 2 > self.call.0).ok_or_else(|| {
            Diagnostic::new(format!(
                "a counter of {bits} bits cannot serve a driver whose call takes {} ticks",
                self.call.0
            ))
            .with_help("it needs at most 64 bits, and a round of more than four calls")
        })
    }
}
