//! The checks before a run: is the plan safe, and does the machine allow it?

pub(crate) mod cpus;
mod host;
mod limits;
mod safety;
#[cfg(test)]
mod tests;
mod throttling;

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use modeshift_trusted::{Diagnostic, Refusal, Result};

use self::cpus::Layout;
use self::host::Host;
use self::limits::Needs;
use self::throttling::Load;
use crate::scale::Scale;
use crate::settings::Settings;
use crate::sys::clock::SECOND;
use crate::sys::memory::MemoryLock;
use crate::sys::signals;
use crate::sys::thread::Thread;
use crate::timing::{Neighbour, Timing};

/// Beyond this the scheduler alone would fill a CPU.
const MOST_RELEASES_A_SECOND: f64 = 50_000.0;

/// What a run may use.
pub(crate) struct Clearance {
    pub(crate) scale: Scale,
    pub(crate) timing: Timing,
    pub(crate) layout: Layout,
    /// The scheduler's, or `None` for ordinary scheduling.
    pub(crate) priority: Option<u8>,
    /// Rem-jobs without sections run as ordinary threads, so that they use up no time that Linux allows the jobs.
    pub(crate) demotes_rem_jobs: bool,
    pub(crate) is_preempt_rt: bool,
    pub(crate) unisolated_cpus: Vec<usize>,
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

    /// Locks the memory and keeps idle CPUs quick to wake, as far as that is wanted and allowed. To be called once all
    /// threads exist.
    pub(crate) fn hold_machine(
        &self,
        settings: &Settings,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(Option<MemoryLock>, Option<File>)> {
        let host = this_host();
        // Under a limit, locking future memory too would make an allocation fail in the middle of the run.
        let lock = || MemoryLock::new(host.lock_limit().is_none(), host.memory("VmLck") > 0);
        let lock = match self.may_lock_memory.then(lock).transpose().map_err(limits::cannot_lock) {
            Err(refusal) if settings.best_effort => {
                warnings.push(refusal.within("best effort"));
                None
            }
            result => result?,
        };
        let hold = (self.priority.is_some() && !settings.allows_deep_idle).then(|| host.hold_wake_latency());
        Ok((
            lock,
            hold.and_then(|hold| hold.map_err(|error| warnings.push(limits::cannot_hold(&error))).ok()),
        ))
    }
}

pub(crate) fn check(settings: &Settings) -> Result<Clearance, Refusal> {
    safety::check(settings)?;
    let (system, host) = (settings.plan.system(), this_host());
    let scale = Scale::of(system)?;
    check_settings(settings, scale)?;
    let mut layout = Layout::new(settings)?;
    let clusters = system.clusters().iter().zip(&layout.clusters);
    let loads: Vec<Load<'_>> =
        clusters.map(|(cluster, cpus)| Load::new(&settings.plan, scale, cluster, cpus)).collect();
    let needs = needs(settings, scale, &loads);
    check_process(&host, needs)?;
    let denials = denials(settings, &host, &layout, needs)?;
    let priority = denials.is_empty().then_some(settings.priority);
    let throttling = if priority.is_some() { throttling::check(&host, &loads) } else { Ok(None) };
    layout.scheduler = priority.and(layout.scheduler);
    let neighbour = priority.map(|_| layout.scheduler.map_or(Neighbour::Shared, |_| Neighbour::Apart));
    let (timing, failure) = Timing::new(settings, scale, neighbour);
    let mut warnings = Vec::from_iter(safety::check_real_run(settings, failure)?);

    let demotes_rem_jobs = throttling != Ok(None) && settings.plan.protocol().rem_jobs.is_asynchronous();
    let throttling = throttling
        .or_else(|certain| if settings.gives_up_guarantee() { Ok(Some(certain)) } else { Err(certain) });
    let memory = limits::memory(&host, needs);
    let may_lock_memory = memory.is_none();
    let lacks = denials.into_iter().chain(throttling.clone().err()).chain(memory);
    warnings.extend(tolerate(lacks.collect(), settings.best_effort)?);
    warnings.extend(throttling.unwrap_or_default());
    warnings.extend(demotes_rem_jobs.then(limits::demotion));
    warnings.extend(settings.measures.then(|| {
        Diagnostic::new(
            "this run measures, so it enforces no budget, changes no mode and guarantees no deadline",
        )
    }));
    let is_preempt_rt = host.is_preempt_rt();
    let unisolated_cpus: Vec<usize> =
        layout.in_use().into_iter().filter(|&cpu| !host.is_isolated(cpu)).collect();
    if priority.is_some() {
        warnings.extend(limits::softness(is_preempt_rt, &unisolated_cpus));
    } else {
        warnings.extend(limits::quota(&host, needs));
        warnings
            .push(Diagnostic::new("the jobs run under ordinary scheduling, so no deadline is guaranteed"));
    }
    Ok(Clearance {
        scale,
        timing,
        layout,
        priority,
        demotes_rem_jobs,
        is_preempt_rt,
        unisolated_cpus,
        may_lock_memory,
        warnings,
    })
}

/// What keeps the jobs from real-time scheduling.
fn denials(settings: &Settings, host: &Host<'_>, layout: &Layout, needs: Needs) -> Result<Vec<Diagnostic>> {
    let processors = settings.plan.system().processors();
    let too_few =
        (layout.processors.len() < processors).then(|| cpus::too_few(&layout.processors, processors));
    let try_priority =
        |probe: Thread| probe.set_priority(Some(settings.priority)).and(probe.set_priority(None));
    let refused =
        cpus::on_probe(try_priority)?.err().map(|error| limits::refusal(host, settings.priority, &error));
    Ok([too_few, refused, limits::timeout(host, needs)].into_iter().flatten().collect())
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

fn needs(settings: &Settings, scale: Scale, loads: &[Load<'_>]) -> Needs {
    /// The stacks of the watchdog and the observer.
    const OWN_MEMORY: u64 = 8 << 20;
    /// Its stack and buffers.
    const SCHEDULER_MEMORY: u64 = 4 << 20;
    let (system, tasks, clusters) = (settings.plan.system(), 0..settings.kinds.len(), loads.len() as u64);
    let budgets = tasks.clone().map(|task| scale.nanoseconds(system.largest_budget(task)));
    let stacks = tasks.clone().map(|task| settings.stack_size(task) as u64);
    Needs {
        utilisation: loads.iter().map(|load| load.steady).sum(),
        longest_budget: Duration::from_nanos(budgets.max().unwrap_or(0)),
        threads: tasks.len() as u64 + clusters + 2,
        memory: stacks.fold(OWN_MEMORY + clusters * SCHEDULER_MEMORY, u64::saturating_add),
    }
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
