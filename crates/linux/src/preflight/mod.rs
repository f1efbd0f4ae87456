//! The checks before a run: is the plan safe, and does the machine allow it?

pub(crate) mod cpus;
mod host;
mod limits;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::time::Duration;

use modeshift_kernel::TaskEntry;
use modeshift_trusted::diagnostic::quoted;
use modeshift_trusted::model::TaskSpec;
use modeshift_trusted::{Diagnostic, Plan, Result, WCRT_WARNING};

use self::host::Host;
use self::limits::Needs;
use crate::refusal::Refusal;
use crate::scale::Scale;
use crate::settings::Settings;
use crate::sys::clock::SECOND;
use crate::sys::memory::MemoryLock;
use crate::sys::signals;
use crate::sys::thread::{CpuSet, Thread};
use crate::table;

/// Beyond this the scheduler alone would fill a CPU.
const MOST_RELEASES_A_SECOND: f64 = 50_000.0;

/// What a run may use.
pub(crate) struct Clearance {
    pub(crate) scale: Scale,
    pub(crate) table: Vec<TaskEntry>,
    /// By processor, if there is a priority.
    pub(crate) cpus: Vec<usize>,
    pub(crate) cpu_set: CpuSet,
    /// The scheduler's, or `None` for ordinary scheduling.
    pub(crate) priority: Option<u8>,
    may_lock_memory: bool,
    pub(crate) warnings: Vec<Diagnostic>,
}

fn this_host() -> Host<'static> {
    Host(Path::new("/"))
}

impl Clearance {
    pub(crate) fn priority_below(&self, steps: u8) -> Option<u8> {
        self.priority.map(|priority| priority - steps)
    }

    /// To be called once all threads exist.
    pub(crate) fn lock_memory(
        &self,
        settings: &Settings,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<MemoryLock>> {
        let host = this_host();
        // Under a limit, locking future memory too would make an allocation fail in the middle of the run.
        let lock = || MemoryLock::new(host.lock_limit().is_none(), host.memory("VmLck") > 0);
        match self.may_lock_memory.then(lock).transpose().map_err(limits::cannot_lock) {
            Err(refusal) if settings.best_effort => {
                warnings.push(refusal.within("best effort"));
                Ok(None)
            }
            result => result,
        }
    }
}

pub(crate) fn check(settings: &Settings) -> Result<Clearance, Refusal> {
    check_safety(settings)?;
    let scale = Scale::of(settings.plan.system())?;
    check_settings(settings, scale)?;
    let table = table::in_nanoseconds(&settings.plan, scale, settings.allow_unsafe)?;
    let (host, needs) = (this_host(), needs(settings, scale));
    check_process(&host, needs)?;
    let cpus = match &settings.cpus {
        Some(cpus) => cpus::check_chosen(cpus, needs.processors).map(|()| cpus.clone())?,
        None => cpus::default(needs.processors)?,
    };
    let too_few = (cpus.len() < needs.processors).then(|| cpus::too_few(&cpus, needs.processors));
    let try_priority =
        |probe: Thread| probe.set_priority(Some(settings.priority)).and(probe.set_priority(None));
    let refused = cpus::on_probe(try_priority)?.err();
    let refused = refused.map(|error| limits::refusal(&host, settings.priority, &error));
    let timeout = limits::timeout(&host, needs);
    let priority = (too_few.is_none() && refused.is_none() && timeout.is_none()).then_some(settings.priority);
    let throttling = if priority.is_some() { limits::throttling(&host, needs) } else { Ok(None) };
    let memory = limits::memory(&host, needs);
    let may_lock_memory = memory.is_none();
    let lacks = [too_few, refused, timeout, throttling.clone().err(), memory];
    let mut warnings = tolerate(lacks.into_iter().flatten().collect(), settings.best_effort)?;
    warnings.extend(throttling.unwrap_or_default());
    if priority.is_none() {
        warnings.extend(limits::quota(&host, needs));
        warnings
            .push(Diagnostic::new("the jobs run under ordinary scheduling, so no deadline is guaranteed"));
    }
    Ok(Clearance { scale, table, cpu_set: CpuSet::of(&cpus), cpus, priority, may_lock_memory, warnings })
}

fn check_safety(settings: &Settings) -> Result<(), Refusal> {
    let anyway = "`--allow-unsafe` (`allow_unsafe` in the library) runs it anyway";
    let analysis = settings.plan.analysis();
    if let Some(open) = analysis.assumptions().iter().find(|assumed| assumed.is_undecided)
        && analysis.is_schedulable_if_assumed()
        && !settings.allow_unsafe
    {
        let (name, text) = (quoted(&open.assumption.name), &open.assumption.text);
        let message = format!(
            "the system is schedulable only if the assumption {name} holds, so it was not run: {text}"
        );
        let help = format!("`modeshift check` lists all, and `--assume NAME` accepts one; {anyway}");
        return Err(Refusal::Undecided(Diagnostic::new(message).with_help(help)));
    }
    match (settings.allow_unsafe, analysis.is_schedulable(), settings.plan.protocol().is_safe()) {
        (false, false, _) => Err(Refusal::Unschedulable(
            Diagnostic::new("the system is not shown schedulable, so it was not run")
                .with_help(format!("see why with `modeshift check`; {anyway}")),
        )),
        (false, _, false) => Err(Diagnostic::new(WCRT_WARNING).with_help(anyway).into()),
        _ => Ok(()),
    }
}

fn check_settings(settings: &Settings, scale: Scale) -> Result<()> {
    if !(3..=99).contains(&settings.priority) {
        return Err(Diagnostic::new(format!("{} cannot be the scheduler's priority", settings.priority))
            .with_help("use 3 to 99; the tasks take the two priorities below it"));
    }
    let periods = settings.plan.system().tasks().iter().map(|task| scale.nanoseconds(task.period));
    let rate: f64 = periods.map(|period| SECOND as f64 / period as f64).sum();
    if rate > MOST_RELEASES_A_SECOND {
        let message = format!(
            "the tasks can release {rate:.0} jobs a second, and the limit is {MOST_RELEASES_A_SECOND}"
        );
        return Err(Diagnostic::new(message).with_help("check the system's `unit`, or lengthen the periods"));
    }
    Ok(())
}

/// What not even a best effort can do without.
fn check_process(host: &Host<'_>, needs: Needs) -> Result<()> {
    if signals::is_preemption_taken() {
        return Err(Diagnostic::new("the program has a handler for SIGURG, with which jobs are preempted")
            .with_help("remove that handler, or run the tasks in a process of their own"));
    }
    if !host.shows_sleeps() {
        return Err(Diagnostic::new("/proc/self/status does not show whether a job has blocked")
            .with_help("mount Linux's own /proc with `mount -t proc proc /proc`"));
    }
    limits::threads(host, needs).map_or(Ok(()), Err)
}

fn needs(settings: &Settings, scale: Scale) -> Needs {
    /// The stacks of the scheduler, the watchdog and the observer, and the scheduler's buffers.
    const OWN_MEMORY: u64 = 12 << 20;
    let (system, rows) = (settings.plan.system(), 0..settings.kinds.len());
    let budgets = settings.plan.table().iter().map(|task| scale.nanoseconds(task.largest_budget()));
    Needs {
        processors: system.processors(),
        utilisation: utilisation(&settings.plan),
        runs_suspended_tasks: settings.plan.protocol().rem_jobs.is_asynchronous(),
        allows_unsafe: settings.allow_unsafe,
        longest_budget: Duration::from_nanos(budgets.max().unwrap_or(0)),
        threads: rows.len() as u64 + 3,
        memory: rows.map(|row| settings.stack_size(row) as u64).fold(OWN_MEMORY, u64::saturating_add),
    }
}

/// That of the busiest mode. Under `background` no task stops, and Linux throttles a rem-job and a critical job alike.
fn utilisation(plan: &Plan) -> f64 {
    let system = plan.system();
    if !plan.protocol().rem_jobs.is_asynchronous() {
        return system.modes().iter().map(|mode| mode.utilisation).fold(0.0, f64::max);
    }
    let share =
        |(task, spec): (usize, &TaskSpec)| system.largest_budget(task).0 as f64 / spec.period.0 as f64;
    system.tasks().iter().enumerate().map(share).sum::<f64>().min(system.processors() as f64)
}

/// All that is lacking as warnings, or as one error, so that it can be mended in one go.
fn tolerate(lacks: Vec<Diagnostic>, best_effort: bool) -> Result<Vec<Diagnostic>> {
    if best_effort || lacks.is_empty() {
        return Ok(lacks.into_iter().map(|lack| lack.within("best effort")).collect());
    }
    let messages: Vec<&str> = lacks.iter().map(Diagnostic::message).collect();
    let mut helps: Vec<&str> = lacks.iter().filter_map(Diagnostic::help).collect();
    helps.push("or go on without guarantees with `--best-effort` (`best_effort` in the library)");
    Err(Diagnostic::new(messages.join("; and ")).with_help(helps.join("; ")))
}
