//! The limits, against made-up `/proc` and `/sys` folders.

use std::time::Duration;

use modeshift_trusted::{Diagnostic, Plan, Protocol, RemJobPolicy, ResumePolicy, Trigger};
use tempfile::TempDir;

use super::host::Host;
use super::limits::{self, Needs};

const NEEDS: Needs = Needs {
    processors: 2,
    utilisation: 1.2,
    runs_suspended_tasks: false,
    allows_unsafe: false,
    longest_budget: Duration::from_millis(30),
    threads: 10,
    memory: 20 << 20,
};
const THROTTLED: [(&str, &str); 2] = [
    ("proc/sys/kernel/sched_rt_runtime_us", "950000\n"),
    ("proc/sys/kernel/sched_rt_period_us", "1000000\n"),
];

fn machine(files: &[(&str, &str)]) -> TempDir {
    let root = TempDir::new().unwrap();
    for (name, text) in THROTTLED.iter().chain(files) {
        let path = root.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    root
}

fn with_real_time_budget(microseconds: &str) -> TempDir {
    machine(&[
        ("proc/self/cgroup", "3:cpuset:/\n2:cpu,cpuacct:/box\n0::/\n"),
        ("sys/fs/cgroup/cpu,cpuacct/box/cpu.rt_runtime_us", microseconds),
        ("sys/fs/cgroup/cpu,cpuacct/box/cpu.rt_period_us", "1000000"),
    ])
}

#[track_caller]
fn assert_says(diagnostic: Option<Diagnostic>, parts: &[&str]) {
    let text = diagnostic.expect("a diagnostic").to_string();
    assert!(parts.iter().all(|part| text.contains(part)), "{text}");
}

#[test]
fn throttling_is_judged_against_the_load() {
    let root = machine(&[]);
    let judge = |utilisation| limits::throttling(&Host(root.path()), Needs { utilisation, ..NEEDS });
    assert_eq!(judge(0.9), Ok(None));
    assert_says(judge(1.2).unwrap(), &["95%", "if they keep one CPU", "sched_rt_runtime_us=-1"]);
    assert_says(judge(1.95).err(), &["1.95 CPUs, will be stopped"]);
    let allowed = Needs { utilisation: 1.95, allows_unsafe: true, ..NEEDS };
    assert_says(limits::throttling(&Host(root.path()), allowed).unwrap(), &["at that load"]);
    let off = machine(&[("proc/sys/kernel/sched_rt_runtime_us", "-1\n")]);
    assert_eq!(limits::throttling(&Host(off.path()), Needs { utilisation: 1.99, ..NEEDS }), Ok(None));
}

#[test]
fn under_background_suspended_tasks_add_to_the_load() {
    let load = |processors: usize, rem_jobs| {
        let file = format!(
            "processors = {processors}\n\
             task = [{{ name = 'a', period = 8, wcet = [1, 6] }}, {{ name = 'b', period = 8, wcet = 4 }}]"
        );
        let system = crate::formats::parse("a.toml", file.as_bytes(), &Default::default()).unwrap().system;
        let protocol = Protocol::new(Trigger::Budget, rem_jobs, ResumePolicy::Drain);
        super::utilisation(&Plan::new(&system, Default::default(), protocol).unwrap())
    };
    assert_eq!(load(2, RemJobPolicy::Naive), 0.75);
    assert_eq!([2, 1].map(|processors| load(processors, RemJobPolicy::Background)), [1.25, 1.0]);
}

#[test]
fn a_cgroup_with_little_or_no_real_time_budget_is_named() {
    let (little, none) = (with_real_time_budget("200000"), with_real_time_budget("0"));
    assert_says(limits::throttling(&Host(little.path()), NEEDS).err(), &["box/cpu.rt_runtime_us", "20%"]);
    let refusal = |root: &TempDir| limits::refusal(&Host(root.path()), 49, &std::io::Error::other("no"));
    assert_says(Some(refusal(&none)), &["box/cpu.rt_runtime_us is 0", "echo 950000"]);
    assert_says(Some(refusal(&little)), &["setcap", "rtprio 49"]);
}

#[test]
fn the_limits_of_parent_cgroups_count() {
    let root = machine(&[
        ("proc/self/cgroup", "0::/a/b\n"),
        ("sys/fs/cgroup/a/b/cpu.max", "max 100000\n"),
        ("sys/fs/cgroup/a/cpu.max", "50000 100000\n"),
        ("sys/fs/cgroup/a/b/pids.max", "max\n"),
        ("sys/fs/cgroup/a/pids.max", "12\n"),
        ("sys/fs/cgroup/a/pids.current", "5\n"),
        ("sys/fs/cgroup/a/memory.max", "10485760\n"),
    ]);
    let host = Host(root.path());
    assert_says(limits::quota(&host, NEEDS), &["a/cpu.max", "0.50 CPUs"]);
    assert_says(limits::threads(&host, NEEDS), &["needs 10 threads", "a/pids.max leaves 7"]);
    assert_says(limits::memory(&host, NEEDS), &["20 MiB", "a/memory.max allows 10 MiB"]);
    let modest = Needs { utilisation: 0.5, threads: 7, memory: 1 << 20, ..NEEDS };
    assert_eq!(
        [limits::quota, limits::threads, limits::memory].map(|check| check(&host, modest)),
        [None, None, None]
    );
}

#[test]
fn the_lock_limit_binds_only_without_the_capability() {
    let with_capabilities = |status| {
        let limit =
            ("proc/self/limits", "Max locked memory         8388608              8388608     bytes\n");
        limits::memory(&Host(machine(&[limit, ("proc/self/status", status)]).path()), NEEDS)
    };
    assert_says(with_capabilities("CapEff:\t0000000000000000\n"), &["may lock 8 MiB", "memlock unlimited"]);
    assert_eq!(with_capabilities("CapEff:\t0000000000004000\n"), None);
}

#[test]
fn a_real_time_timeout_must_outlast_the_longest_job() {
    let with_limit = |limit: &str| {
        let line = format!("Max realtime timeout      {limit}              unlimited            us\n");
        limits::timeout(&Host(machine(&[("proc/self/limits", &line)]).path()), NEEDS)
    };
    assert_says(with_limit("39999"), &["39.999ms", "need 40ms", "ulimit -R"]);
    assert_eq!(["40000", "unlimited"].map(with_limit), [None, None]);
}
