//! Writes a SimSo configuration.

use modeshift_kernel::Ticks;
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::System;

use super::ASSUMPTIONS;
use crate::foreign::export::{Export, ExportedTask, MILLISECOND_IN_PICOSECONDS};
use crate::text::names::in_task;

/// The simulation lasts this many of the longest period.
const PERIODS_SIMULATED: u128 = 10;

/// The system's lowest mode as a SimSo configuration under fixed priorities, which the system must have.
/// What SimSo cannot express is added to `warnings`.
///
/// None of SimSo's schedulers has fixed priorities on given processors, so a system with clusters names one of ours.
///
/// ```
/// use modeshift_formats::to_simso;
/// use modeshift_trusted::model::{System, SystemSpec, TaskSpec};
///
/// let system = System::new(SystemSpec::new(2, vec![TaskSpec::new("control", 10, &[2]).with_priority(1)]))?;
/// assert!(to_simso(&system, &mut Vec::new())?.contains(r#"period="10" deadline="10" WCET="2""#));
/// # Ok::<(), modeshift_trusted::Diagnostic>(())
/// ```
pub fn to_simso(system: &System, warnings: &mut Vec<Diagnostic>) -> Result<String> {
    let export = Export::new(system, "SimSo", false, warnings)?;
    let clock = Clock::for_tick(export.tick_picoseconds);
    let is_pinned = !system.is_global();
    let (scheduler, field) = if is_pinned {
        let help = "write it with `modeshift example simso-scheduler > ClusteredFP.py`";
        let message = "to run clusters, SimSo needs the scheduler `ClusteredFP.py` beside this file";
        warnings.push(Diagnostic::new(message).with_help(help));
        (r#"className="ClusteredFP.py""#, "    <field name=\"affinity\" type=\"str\"/>\n")
    } else {
        (r#"class="simso.schedulers.FP""#, "")
    };
    let tasks = export
        .tasks
        .iter()
        .enumerate()
        .map(|(index, task)| clock.task(index + 1, task, is_pinned).map_err(in_task(&task.name)));
    let tasks: String = tasks.collect::<Result<_>>()?;
    let end = |task: &ExportedTask| clock.cycles(task.offset) + PERIODS_SIMULATED * clock.cycles(task.period);
    let (duration, per_millisecond) =
        (export.tasks.iter().map(end).max().unwrap_or(0), clock.per_millisecond);
    let processor = |id: usize| {
        format!(
            "    <processor id=\"{id}\" name=\"CPU {id}\" speed=\"1.0\" cl_overhead=\"0\" cs_overhead=\"0\"/>\n"
        )
    };
    let processors: String = (1..=system.processors()).map(processor).collect();
    let escaped = |json: &String| json.replace('&', "&amp;").replace('<', "&lt;").replace('\'', "&apos;");
    let assumptions: String =
        export.assumptions.iter().map(|json| format!(" {ASSUMPTIONS}='{}'", escaped(json))).collect();
    Ok(format!(
        r#"<?xml version="1.0" ?>
<simulation cycles_per_ms="{per_millisecond}" duration="{duration}" etm="wcet"{assumptions}>
  <sched {scheduler} overhead="0" overhead_activate="0" overhead_terminate="0"/>
  <caches memory_access_time="100"/>
  <processors>
{processors}  </processors>
  <tasks>
    <field name="priority" type="int"/>
{field}{tasks}  </tasks>
</simulation>
"#
    ))
}

/// SimSo's cycle, as the largest power of ten that divides both a tick and a millisecond.
struct Clock {
    per_tick: u128,
    per_millisecond: u128,
}

impl Clock {
    fn for_tick(picoseconds: u128) -> Clock {
        let powers = (0..=MILLISECOND_IN_PICOSECONDS.ilog10()).map(|exponent| 10_u128.pow(exponent));
        let cycle = powers.filter(|&cycle| picoseconds.is_multiple_of(cycle)).max().unwrap_or(1);
        Clock { per_tick: picoseconds / cycle, per_millisecond: MILLISECOND_IN_PICOSECONDS / cycle }
    }

    fn cycles(&self, time: Ticks) -> u128 {
        u128::from(time.0) * self.per_tick
    }

    /// SimSo multiplies this float by its clock and drops the fraction, so `0.29` at 100 would be 28 cycles.
    fn milliseconds(&self, time: Ticks) -> Result<f64> {
        if self.cycles(time) >= 10_u128.pow(14) {
            return Err(Diagnostic::new("a time has too many digits for SimSo's floating-point numbers")
                .with_help("pass a coarser `--tick`"));
        }
        let (cycles, clock) = (self.cycles(time) as f64, self.per_millisecond as f64);
        let nearest = cycles / clock;
        Ok(if nearest * clock < cycles { nearest.next_up() } else { nearest })
    }

    fn task(&self, id: usize, task: &ExportedTask, is_pinned: bool) -> Result<String> {
        let affinity =
            if is_pinned { format!(r#" affinity="{}""#, task.processors(" ")) } else { String::new() };
        let ExportedTask { name, priority, .. } = task;
        let (period, deadline) = (self.milliseconds(task.period)?, self.milliseconds(task.deadline)?);
        let (budget, offset) = (self.milliseconds(task.budget)?, self.milliseconds(task.offset)?);
        Ok(format!(
            "    <task id=\"{id}\" name=\"{name}\" period=\"{period}\" deadline=\"{deadline}\" WCET=\"{budget}\" \
             activationDate=\"{offset}\" priority=\"{priority}\"{affinity} task_type=\"Periodic\" abort_on_miss=\"no\" \
             instructions=\"0\" mix=\"0.5\" base_cpi=\"1.0\"/>\n"
        ))
    }
}
