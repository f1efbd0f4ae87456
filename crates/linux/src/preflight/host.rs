//! The machine's limits, as `/proc` and `/sys` show them. What cannot be read counts as no limit.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::sys::status_field;

const CAP_IPC_LOCK: u32 = 14;

/// A share of each CPU's time, and the file that sets it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Share {
    pub(super) share: f64,
    pub(super) file: PathBuf,
}

/// The files below a root, which is `/` except in tests.
pub(super) struct Host<'a>(pub(super) &'a Path);

impl Host<'_> {
    /// What real-time threads may use: the least of the machine's limit and the cgroup's.
    pub(super) fn real_time_share(&self) -> Option<Share> {
        let share = |folder: &Path, prefix: &str| {
            let file = folder.join(format!("{prefix}rt_runtime_us"));
            let period = number(&folder.join(format!("{prefix}rt_period_us")))?;
            Some(Share { share: number(&file)? as f64 / period.max(1) as f64, file })
        };
        // Where throttling is off, Linux ignores the cgroups' limits too.
        let machine = share(&self.0.join("proc/sys/kernel"), "sched_")?;
        let group = self.cgroups("cpu").into_iter().find_map(|folder| share(&folder, "cpu."));
        Some(group.filter(|group| group.share < machine.share).unwrap_or(machine))
    }

    /// What ordinary threads may use, in CPUs.
    pub(super) fn quota(&self) -> Option<Share> {
        let quota = |folder: PathBuf| {
            let (file, old_file) = (folder.join("cpu.max"), folder.join("cpu.cfs_quota_us"));
            if let Ok(text) = fs::read_to_string(&file) {
                let (quota, period) = text.trim().split_once(' ')?;
                return Some(Share { share: quota.parse::<f64>().ok()? / period.parse::<f64>().ok()?, file });
            }
            let period = number(&folder.join("cpu.cfs_period_us"))?;
            Some(Share { share: number(&old_file)? as f64 / period as f64, file: old_file })
        };
        self.cgroups("cpu").into_iter().filter_map(quota).min_by(|a, b| a.share.total_cmp(&b.share))
    }

    /// How many more threads the cgroups allow.
    pub(super) fn spare_threads(&self) -> Option<(u64, PathBuf)> {
        let spare = |folder: PathBuf| {
            let file = folder.join("pids.max");
            Some((number(&file)?.saturating_sub(number(&folder.join("pids.current"))?), file))
        };
        self.cgroups("pids").into_iter().filter_map(spare).min()
    }

    /// How many bytes the cgroups allow.
    pub(super) fn memory_limit(&self) -> Option<(u64, PathBuf)> {
        let files = |folder: PathBuf| ["memory.max", "memory.limit_in_bytes"].map(|name| folder.join(name));
        self.cgroups("memory")
            .into_iter()
            .flat_map(files)
            .filter_map(|file| Some((number(&file)?, file)))
            .min()
    }

    /// How many bytes the process may lock.
    pub(super) fn lock_limit(&self) -> Option<u64> {
        let capabilities = self.status("CapEff").and_then(|mask| u64::from_str_radix(&mask, 16).ok());
        if capabilities.is_some_and(|mask| mask >> CAP_IPC_LOCK & 1 == 1) {
            return None;
        }
        self.soft_limit("Max locked memory")
    }

    /// How long a real-time thread may run without sleeping before Linux sends SIGXCPU, which ends the process.
    pub(super) fn real_time_timeout(&self) -> Option<Duration> {
        self.soft_limit("Max realtime timeout").map(Duration::from_micros)
    }

    fn soft_limit(&self, name: &str) -> Option<u64> {
        let limits = fs::read_to_string(self.0.join("proc/self/limits")).ok()?;
        let values = limits.lines().find_map(|line| line.strip_prefix(name))?;
        values.split_whitespace().next()?.parse().ok()
    }

    /// One of the process's `Vm` sizes, in bytes.
    pub(super) fn memory(&self, key: &str) -> u64 {
        self.status(key).and_then(|size| size.parse::<u64>().ok()).unwrap_or(0) << 10
    }

    pub(super) fn shows_sleeps(&self) -> bool {
        self.status("voluntary_ctxt_switches").is_some()
    }

    fn status(&self, key: &str) -> Option<String> {
        status_field(&fs::read(self.0.join("proc/self/status")).ok()?, key).map(str::to_owned)
    }

    /// The folders of the process's cgroup and its ancestors, in version 1 or else version 2.
    fn cgroups(&self, controller: &str) -> Vec<PathBuf> {
        let text = fs::read_to_string(self.0.join("proc/self/cgroup")).unwrap_or_default();
        let memberships = || text.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
        let found = memberships()
            .find(|(controllers, _)| controllers.split(',').any(|name| name == controller))
            .or_else(|| memberships().find(|(controllers, _)| controllers.is_empty()));
        let Some((controllers, group)) = found else { return Vec::new() };
        let mount = self.0.join("sys/fs/cgroup").join(controllers);
        Path::new(group.trim_start_matches('/')).ancestors().map(|group| mount.join(group)).collect()
    }
}

/// `None` also for `max` and `-1`, which mean no limit.
fn number(file: &Path) -> Option<u64> {
    fs::read_to_string(file).ok()?.trim().parse().ok()
}
