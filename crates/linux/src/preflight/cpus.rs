//! Which CPUs a run gets.

use modeshift_trusted::{Diagnostic, Result};

use crate::crew::cannot_spawn;
use crate::sys::thread::{CpuSet, Thread};

pub(crate) fn listed(cpus: &[usize]) -> String {
    cpus.iter().map(usize::to_string).collect::<Vec<_>>().join(",")
}

/// Tries something on a thread of its own, which leaves the caller's as it was.
pub(super) fn on_probe<T: Send>(trial: impl FnOnce(Thread) -> T + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let probe = std::thread::Builder::new().spawn_scoped(scope, || trial(Thread::current()));
        probe.map_err(cannot_spawn)?.join().map_err(|_| cannot_spawn("it panicked"))
    })
}

/// The last that the caller may use, since the first serve most interrupts. They may be too few.
pub(super) fn default(processors: usize) -> Result<Vec<usize>> {
    let allowed = CpuSet::allowed()
        .map_err(|error| Diagnostic::new(format!("cannot read the process's CPU set: {error}")))?
        .cpus();
    Ok(allowed[allowed.len().saturating_sub(processors)..].to_vec())
}

pub(super) fn too_few(cpus: &[usize], processors: usize) -> Diagnostic {
    let message =
        format!("the system has {processors} processors, and the process has only CPUs {}", listed(cpus));
    Diagnostic::new(message).with_help(format!(
        "widen the CPU set (`taskset`, the cgroup's `cpuset.cpus`), name isolated CPUs with `--cpus`, or use \
         `--processors {}`",
        cpus.len()
    ))
}

/// Isolated CPUs are outside the caller's own set and yet usable, so each is tried.
pub(super) fn check_chosen(cpus: &[usize], processors: usize) -> Result<()> {
    let mut distinct = cpus.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    if distinct.len() != processors || cpus.len() != processors {
        let message =
            format!("the CPUs `{}` do not fit a system with `processors = {processors}`", listed(cpus));
        return Err(Diagnostic::new(message).with_help("name a different CPU for each processor"));
    }
    let refused = on_probe(|probe| cpus.iter().find(|&&cpu| probe.confine(&CpuSet::of(&[cpu])).is_err()))?;
    let Some(cpu) = refused else { return Ok(()) };
    Err(Diagnostic::new(format!("CPU {cpu} does not exist, is offline, or is outside the process's cpuset"))
        .with_help(format!(
            "choose among CPUs {}, or widen the cgroup's `cpuset.cpus`",
            listed(&default(usize::MAX)?)
        )))
}
