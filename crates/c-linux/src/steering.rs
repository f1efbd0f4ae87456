//! Calls for other threads, and for jobs, while a run goes on. None of them blocks.

use modeshift_linux::Request;
use modeshift_linux::trusted::{Diagnostic, Level};

use crate::handles::{CReleaser, CRuntime};
use crate::outcome::{Outcome, outcome_of};

/// What became of a request for a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum CRequest {
    /// The job is released now, or at the start if the run has yet to start.
    Accepted,
    /// It is too early. The job will be released one period after the last.
    Deferred,
    /// A request is waiting already, and its job stands for this one too.
    Merged,
    /// The run is over, or the releaser is null.
    Closed,
}

/// Asks for a job. Like any release, it is skipped if the task is suspended when its time comes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_releaser_release(releaser: *const CReleaser) -> CRequest {
    // SAFETY: that of the crate, here and below.
    match unsafe { releaser.as_ref() }.map(|releaser| releaser.0.release()) {
        Some(Request::Accepted) => CRequest::Accepted,
        Some(Request::Deferred) => CRequest::Deferred,
        Some(Request::Merged) => CRequest::Merged,
        _ => CRequest::Closed,
    }
}

/// The current mode, from 1: with several clusters, the highest of theirs. It is 0 for a null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_runtime_mode(runtime: *const CRuntime) -> u8 {
    // SAFETY: as above.
    unsafe { runtime.as_ref() }.map_or(0, |runtime| runtime.control.mode().number() as u8)
}

/// Asks for the mode to fall to `level` as soon as that is safe. It needs the option `resume-on-request`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_runtime_request_decrease(runtime: *const CRuntime, level: u8) -> Outcome {
    outcome_of(|| {
        let level =
            Level::new(level.into()).ok_or_else(|| Diagnostic::new(format!("there is no level {level}")))?;
        // SAFETY: as above.
        Ok(unsafe { CRuntime::at(runtime) }?.control.request_decrease(level)?)
    })
}

/// Asks the run to end, and does not wait for it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_runtime_stop(runtime: *const CRuntime) {
    // SAFETY: as above.
    unsafe { runtime.as_ref() }.inspect(|runtime| runtime.control.stop());
}
