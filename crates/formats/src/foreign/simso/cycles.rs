//! SimSo counts in whole cycles, and states its overheads in them.

use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::{Effect, Quantity, Topic};

use crate::foreign::import::Import;
use crate::text::xml::{Element, Xml, children, members};

const DEFAULT_CYCLES_PER_MS: u64 = 1_000_000;

/// A number that Python wrote from a float.
pub(super) struct Float(pub(super) Quantity);

impl std::str::FromStr for Float {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Float> {
        let exact: Quantity = text.parse()?;
        let float = text.trim().parse::<f64>().ok().filter(|&float| float > 0.0);
        Ok(Float(float.and_then(Quantity::from_float).unwrap_or(exact)))
    }
}

/// So many cycles a millisecond.
#[derive(Clone, Copy)]
pub(super) struct Clock(Quantity);

fn too_long() -> Diagnostic {
    Diagnostic::new("a time is not between one cycle and 2^64").with_help("check it, and `cycles_per_ms`")
}

impl Clock {
    pub(super) fn of(xml: &Xml<'_>, root: Element<'_>) -> Result<Clock> {
        Ok(Clock(xml.optional(root, "cycles_per_ms")?.unwrap_or(DEFAULT_CYCLES_PER_MS.into())))
    }

    /// Rounded down, and whether that was exact.
    fn cycles(self, milliseconds: Quantity) -> Result<(u64, bool)> {
        let (cycles, is_exact) =
            milliseconds.times(self.0).and_then(|cycles| cycles.scaled(0)).ok_or_else(too_long)?;
        Ok((u64::try_from(cycles).map_err(|_| too_long())?, is_exact))
    }

    fn milliseconds(self, cycles: u64) -> Result<Quantity> {
        Quantity::from(cycles).over(self.0).ok_or_else(too_long)
    }

    /// What SimSo makes of a time: it drops the part of a cycle.
    pub(super) fn cut(self, milliseconds: Quantity) -> Result<Quantity> {
        match self.cycles(milliseconds)? {
            (_, true) => Ok(milliseconds),
            (cycles, false) => self.milliseconds(cycles),
        }
    }

    /// A slow processor also works in whole cycles.
    pub(super) fn filled(self, milliseconds: Quantity) -> Result<Quantity> {
        let (cycles, is_exact) = self.cycles(milliseconds)?;
        self.milliseconds(cycles.saturating_add(u64::from(!is_exact)))
    }

    /// An arrival or a completion of any task stops the job on its processor, whatever their priorities, and the
    /// scheduler's lock passes the delay on to other processors. So each job is charged all that can fall in its life.
    pub(super) fn charge_overheads(
        self,
        xml: &Xml<'_>,
        root: Element<'_>,
        import: &mut Import,
    ) -> Result<()> {
        let most = |elements: &mut dyn Iterator<Item = Element<'_>>, key: &str| {
            let cost = |element| {
                Ok(xml.optional(element, key)?.and_then(|Float(cost)| cost.scaled(0)).map_or(0, |it| it.0))
            };
            elements.map(cost).try_fold(0_u128, |most, cost: Result<u128>| {
                Ok::<_, Diagnostic>(most.max(cost?.min(u64::MAX.into())))
            })
        };
        let of_scheduler = |key: &str| most(&mut children(root, "sched"), key);
        let of_processors = |key: &str| most(&mut members(root, "processors", "processor"), key);
        // On several processors an event also switches the one that it preempts.
        let switches = if import.system.processors > Some(1) { 2 } else { 1 };
        let event = of_scheduler("overhead")?
            + switches * (of_processors("cs_overhead")? + of_processors("cl_overhead")?);
        let per_job = 2 * event + of_scheduler("overhead_activate")? + of_scheduler("overhead_terminate")?;
        if per_job == 0 {
            return Ok(());
        }
        let times = import.tasks.iter().map(|task| {
            let (period, deadline) = (task.draft.period, task.draft.deadline.unwrap_or(task.draft.period));
            Ok([self.cycles(period)?.0.max(1), self.cycles(deadline)?.0].map(u128::from))
        });
        let times: Vec<[u128; 2]> = times.collect::<Result<_>>()?;
        for (task, [_, own]) in import.tasks.iter_mut().zip(&times) {
            let jobs: u128 = times.iter().map(|&[period, deadline]| (own + deadline).div_ceil(period)).sum();
            let cycles = u64::try_from(jobs.saturating_mul(per_job)).map_err(|_| too_long())?;
            task.draft.overhead = Some(self.milliseconds(cycles)?);
        }
        let text = "each job's `overhead` is the cost of every arrival and completion that can fall before its deadline";
        import.assume(Topic::Overhead, Effect::Harmless, text);
        Ok(())
    }
}
