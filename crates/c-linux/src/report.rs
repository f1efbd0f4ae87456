//! What a run amounts to, for C.

use std::ffi::{CString, c_char};

use modeshift_linux::formats::escape_steering;
use modeshift_linux::trusted::model::System;
use modeshift_linux::trusted::simulate::JobCounts;
use modeshift_linux::trusted::{Diagnostic, Level};
use modeshift_linux::{Ending, FaultKind, Report};

use crate::outcome::{c_text, lines};

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum CEnding {
    /// Its time was up.
    Finished,
    /// The program stopped it.
    Stopped,
    /// SIGINT or SIGTERM stopped it.
    Interrupted,
    /// It had left ordinary threads no CPU for three seconds.
    Starved,
    /// The scheduler could not go on. The last warning says why.
    Failed,
}

/// What became of the jobs of a task, or of all.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct CCounts {
    /// They completed by their deadline.
    pub on_time: u64,
    /// They completed after it, as rem-jobs may.
    pub late: u64,
    /// They were discarded at a raise, or after a fault.
    pub dropped: u64,
    /// Releases that gave no job.
    pub skipped: u64,
    /// They were unfinished when the run ended.
    pub pending: u64,
    /// They missed a guaranteed deadline.
    pub misses: u64,
    /// The longest response of a job that was no rem-job, from its arrival.
    pub worst_response_ns: u64,
}

/// The outcome of a run. Its texts last until the runtime is freed.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct CReport {
    /// Of all tasks.
    pub jobs: CCounts,
    /// How often a mode rose.
    pub raises: u64,
    /// How many jobs broke the model.
    pub faults: u64,
    /// Events that were lost because a handler fell behind. If there are any, the counts are incomplete.
    pub lost_events: u64,
    /// The machine, the latencies and the faults, for people.
    pub text: *const c_char,
    /// The same, with the keys that `modeshift run --json` adds to those of a simulation.
    pub json: *const c_char,
    /// What the checks found and what went wrong afterwards, or an empty text.
    pub warnings: *const c_char,
    /// Why it ended.
    pub ending: CEnding,
    /// A guaranteed deadline was missed, a job was faulty, or the run broke off.
    pub has_failures: bool,
    /// A function had not returned well after the run. Its thread may still be running, so keep all that it can reach.
    pub has_stuck_jobs: bool,
}

pub(crate) struct Finished {
    report: Report,
    text: CString,
    json: CString,
    warnings: CString,
}

pub(crate) fn nanoseconds(system: &System, ticks: u64) -> u64 {
    ticks.saturating_mul(system.timebase().tick_picoseconds().unwrap_or(0) / 1000)
}

impl Finished {
    pub(crate) fn new(report: Report, earlier: &[Diagnostic]) -> Finished {
        let mut json = serde_json::to_vec(&report).unwrap_or_default();
        escape_steering(&mut json);
        let warnings = lines(earlier.iter().chain(&report.warnings).cloned());
        Finished {
            text: c_text(&report.to_string()),
            json: c_text(&String::from_utf8_lossy(&json)),
            warnings,
            report,
        }
    }

    pub(crate) fn summary(&self, system: &System) -> CReport {
        let report = &self.report;
        CReport {
            jobs: self.counts(system, report.statistics.jobs(), 0..system.tasks().len()),
            raises: report.statistics.raises(),
            faults: report.fault_count,
            lost_events: report.lost_events,
            text: self.text.as_ptr(),
            json: self.json.as_ptr(),
            warnings: self.warnings.as_ptr(),
            ending: match report.ending {
                Ending::Finished => CEnding::Finished,
                Ending::Stopped => CEnding::Stopped,
                Ending::Interrupted => CEnding::Interrupted,
                Ending::Starved => CEnding::Starved,
                _ => CEnding::Failed,
            },
            has_failures: report.has_failures(),
            has_stuck_jobs: self.has_stuck_jobs(),
        }
    }

    pub(crate) fn has_stuck_jobs(&self) -> bool {
        self.report.faults.iter().any(|fault| fault.kind == FaultKind::Stuck)
    }

    pub(crate) fn counts_of(&self, system: &System, task: usize) -> CCounts {
        self.counts(system, self.report.statistics.tasks[task].jobs(), task..=task)
    }

    fn counts(&self, system: &System, jobs: JobCounts, tasks: impl Iterator<Item = usize>) -> CCounts {
        let JobCounts { on_time, late, dropped, skipped, pending, misses, .. } = jobs;
        let responses = tasks.flat_map(|task| {
            let of_mode = move |mode: Level| self.report.statistics.tasks[task].worst_response(mode);
            system.criticality(task).and_below().filter_map(of_mode)
        });
        let worst_response_ns = nanoseconds(system, responses.max().unwrap_or_default().0);
        CCounts { on_time, late, dropped, skipped, pending, misses, worst_response_ns }
    }
}
