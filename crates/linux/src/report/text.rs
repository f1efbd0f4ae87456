//! What `run` prints below the tables of `simulate`.

use std::fmt;

use modeshift_kernel::{Ticks, Time};
use modeshift_trusted::printable;

use super::{Ending, Fault, FaultKind, Report};
use crate::preflight::cpus::listed;

const FAULTS_SHOWN: usize = 10;

impl Report {
    fn show(&self, time: Time) -> String {
        self.system.timebase().show(time.since(Time::ZERO))
    }

    fn write_conditions(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheduling = self.priority.map_or_else(
            || "BEST EFFORT under ordinary scheduling".to_owned(),
            |priority| format!("SCHED_FIFO at priority {priority}"),
        );
        let memory = if self.is_memory_locked { "locked" } else { "NOT locked" };
        writeln!(f, "Linux: {scheduling}; CPUs {}; memory {memory}", listed(&self.cpus))?;
        let ending = match self.ending {
            Ending::Starved => "BROKEN OFF, because it left ordinary threads no CPU,".to_owned(),
            Ending::Failed => "BROKEN OFF, because the scheduler could not go on,".to_owned(),
            ending => ending.to_string(),
        };
        let (end, jobs) = (self.show(self.statistics.end), self.statistics.jobs());
        let (released, misses, faults) = (jobs.released(), jobs.misses, self.fault_count);
        writeln!(f, "Run: {ending} at {end}; jobs {released}, misses {misses}, faults {faults}")?;
        if self.lost_events > 0 {
            writeln!(f, "INCOMPLETE: the observer fell behind, and {} events were lost", self.lost_events)?;
        }
        Ok(())
    }

    fn write_fault(&self, f: &mut fmt::Formatter<'_>, fault: &Fault) -> fmt::Result {
        let what = match fault.kind {
            FaultKind::Overran => "ran past its highest budget",
            FaultKind::Blocked => "was blocked past its highest budget",
            FaultKind::Panicked => "panicked",
            FaultKind::Busy => "was not run, because earlier jobs still held the thread",
            FaultKind::Stuck => "never returned, and its thread was ended by force",
        };
        let name = printable(&self.system.tasks()[fault.task].name);
        writeln!(f, "FAULT at {}: job {} of `{name}` {what}", self.show(fault.time), fault.job)
    }

    fn write_measurements(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cell =
            |delay: Option<Ticks>| delay.map_or("-".into(), |delay| format!("{:.1}us", delay.0 as f64 / 1e3));
        writeln!(f, "\n  {:<17}{:>10}{:>12}{:>12}{:>12}", "measured", "samples", "median", "p99", "worst")?;
        for (name, delays) in [
            ("release latency", &self.release_latency),
            ("overrun detection", &self.overrun_latency),
            ("scheduler cost", &self.scheduler_cost),
        ] {
            let [median, p99, worst] = [0.5, 0.99, 1.0].map(|share| cell(delays.quantile(share)));
            writeln!(f, "  {name:<17}{:>10}{median:>12}{p99:>12}{worst:>12}", delays.count())?;
        }
        let overheads =
            [0.99, 1.0].map(|share| self.overhead(share).map(|time| time.as_nanos().div_ceil(1000)));
        let [Some(p99), Some(worst)] = overheads else { return Ok(()) };
        writeln!(
            f,
            "\nFor the system file: overhead = \"{worst}us\" by the worst of these, or \"{p99}us\" by p99"
        )
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_conditions(f)?;
        let is_shown =
            |&(index, fault): &(usize, &Fault)| index < FAULTS_SHOWN || fault.kind == FaultKind::Stuck;
        self.faults
            .iter()
            .enumerate()
            .filter(is_shown)
            .try_for_each(|(_, fault)| self.write_fault(f, fault))?;
        self.write_measurements(f)
    }
}
