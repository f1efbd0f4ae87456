//! Whether the machine's limits leave room for a run, and how to mend them if not.

use std::time::Duration;

use modeshift_trusted::Diagnostic;

use super::host::{Host, Share};

/// What a run asks of the machine.
#[derive(Clone, Copy, Debug)]
pub(super) struct Needs {
    pub(super) processors: usize,
    /// The most that the jobs and rem-jobs can keep up, in processors.
    pub(super) utilisation: f64,
    /// That load includes the suspended tasks.
    pub(super) runs_suspended_tasks: bool,
    /// The user has given up the guarantee already.
    pub(super) allows_unsafe: bool,
    pub(super) longest_budget: Duration,
    pub(super) threads: u64,
    /// Bytes of stacks and buffers.
    pub(super) memory: u64,
}

fn mebibytes(bytes: u64) -> u64 {
    bytes.div_ceil(1 << 20)
}

/// Why Linux refuses `SCHED_FIFO`.
pub(super) fn refusal(host: &Host<'_>, priority: u8, error: &std::io::Error) -> Diagnostic {
    let refused = format!("Linux refuses SCHED_FIFO at priority {priority}");
    match host.real_time_share().filter(|limit| limit.share == 0.0) {
        Some(Share { file, .. }) => {
            let file = file.display();
            Diagnostic::new(format!("{refused}, because {file} is 0")).with_help(format!(
                "as root, run `echo 950000 > {file}` (for its parent cgroups first), or give a container \
                 `--cpu-rt-runtime 950000 --cap-add SYS_NICE`"
            ))
        }
        None => Diagnostic::new(format!("{refused}: {error}")).with_help(format!(
            "run as root, or run `sudo setcap cap_sys_nice,cap_ipc_lock+ep PROGRAM`, or add `USER - rtprio \
             {priority}` to /etc/security/limits.conf and log in again, or give a container `--cap-add SYS_NICE`. \
             If root is refused too, move the process to the root cgroup"
        )),
    }
}

pub(super) fn timeout(host: &Host<'_>, needs: Needs) -> Option<Diagnostic> {
    // Linux counts whole ticks of its own, and this is the longest that they can be.
    const TICK: Duration = Duration::from_millis(10);
    let needed = needs.longest_budget.saturating_add(TICK);
    let limit = host.real_time_timeout().filter(|&limit| limit < needed)?;
    let message = format!(
        "RLIMIT_RTTIME ends the process if a real-time job runs for {limit:?}, and the jobs need {needed:?}"
    );
    Some(Diagnostic::new(message).with_help("run `ulimit -R unlimited`, or raise a service's `LimitRTTIME=`"))
}

/// Throttling that must stop jobs that use their budgets is an `Err`, and throttling that may is a warning.
pub(super) fn throttling(host: &Host<'_>, needs: Needs) -> Result<Option<Diagnostic>, Diagnostic> {
    let limit = host.real_time_share().filter(|limit| limit.share < needs.utilisation.min(1.0));
    let Some(Share { share, file }) = limit else { return Ok(None) };
    let is_certain = needs.utilisation > share * needs.processors as f64;
    let consequence = if is_certain {
        "will be stopped at that load"
    } else {
        "will be stopped if they keep one CPU that busy"
    };
    let why = if needs.runs_suspended_tasks { " since `background` stops no task" } else { "" };
    let diagnostic = Diagnostic::new(format!(
        "{} allows real-time threads {:.0}% of each CPU, and the jobs, which can load {:.2} CPUs{why}, {consequence}",
        file.display(),
        100.0 * share,
        needs.utilisation
    ))
    .with_help("raise that limit, or turn throttling off with `sudo sysctl kernel.sched_rt_runtime_us=-1`");
    if is_certain && !needs.allows_unsafe { Err(diagnostic) } else { Ok(Some(diagnostic)) }
}

/// A quota binds only ordinary threads.
pub(super) fn quota(host: &Host<'_>, needs: Needs) -> Option<Diagnostic> {
    let Share { share, file } = host.quota().filter(|quota| quota.share < needs.utilisation)?;
    let message = format!(
        "{} allows ordinary threads {share:.2} CPUs, and the jobs can load {:.2}",
        file.display(),
        needs.utilisation
    );
    Some(Diagnostic::new(message).with_help("raise that limit, or a container's `--cpus`"))
}

pub(super) fn threads(host: &Host<'_>, needs: Needs) -> Option<Diagnostic> {
    let (spare, file) = host.spare_threads().filter(|&(spare, _)| spare < needs.threads)?;
    let message = format!("the run needs {} threads, and {} leaves {spare}", needs.threads, file.display());
    Some(Diagnostic::new(message).with_help("raise that limit, or a container's `--pids-limit`"))
}

pub(super) fn memory(host: &Host<'_>, needs: Needs) -> Option<Diagnostic> {
    let resident = host.memory("VmRSS").saturating_add(needs.memory);
    if let Some((limit, file)) = host.memory_limit().filter(|&(limit, _)| limit < resident) {
        let (needed, limit, file) = (mebibytes(resident), mebibytes(limit), file.display());
        return Some(
            Diagnostic::new(format!("the run locks about {needed} MiB, and {file} allows {limit} MiB"))
                .with_help("raise that limit, or a container's `--memory`, or choose smaller stacks"),
        );
    }
    // The limit counts address space, of which the allocator reserves this much for each of the first threads.
    const ARENA: u64 = 64 << 20;
    let arenas = needs.threads.min(8 * std::thread::available_parallelism().map_or(1, usize::from) as u64);
    let needed = (host.memory("VmSize") + arenas * ARENA).saturating_add(needs.memory);
    let limit = host.lock_limit().filter(|&limit| limit < needed)?;
    Some(cannot_lock(format_args!(
        "it maps about {} MiB, and may lock {} MiB",
        mebibytes(needed),
        limit >> 20
    )))
}

pub(super) fn cannot_lock(reason: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("the process cannot lock its memory: {reason}")).with_help(
        "for memory, grant `cap_ipc_lock` with `setcap`, or add `USER - memlock unlimited` to \
         /etc/security/limits.conf and log in again, or give a container `--ulimit memlock=-1`",
    )
}
