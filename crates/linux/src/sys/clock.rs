//! Clocks, in nanoseconds.

use std::io;

use super::checked;

pub(crate) const SECOND: u64 = 1_000_000_000;

pub(super) fn read(clock: libc::clockid_t) -> io::Result<u64> {
    let mut time = libc::timespec::default();
    // SAFETY: `time` is valid for writing, and a clock that does not exist only gives an error.
    checked(unsafe { libc::clock_gettime(clock, &mut time) })?;
    Ok(time.tv_sec as u64 * SECOND + time.tv_nsec as u64)
}

/// The monotonic clock, which every Linux has.
pub(crate) fn now() -> u64 {
    read(libc::CLOCK_MONOTONIC).unwrap_or_default()
}

/// The CPU time of the calling thread.
pub(crate) fn cpu_time() -> u64 {
    read(libc::CLOCK_THREAD_CPUTIME_ID).unwrap_or_default()
}
