//! Safe wrappers of the system calls. All of the project's `unsafe` is here.

pub(crate) mod clock;
pub(crate) mod futex;
pub(crate) mod gate;
pub(crate) mod memory;
pub(crate) mod signals;
pub(crate) mod thread;

use std::io;

/// The signal that preempts a job. It is never queued, so it cannot overflow, and without a handler it is ignored.
const PREEMPTION: libc::c_int = libc::SIGURG;

/// The error of a call that returns -1 when it fails. It does not allocate.
fn checked(result: impl Into<i64>) -> io::Result<()> {
    if result.into() == -1 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// The value of `key` in the text of a `/proc/PID/status` file, without its unit.
pub(crate) fn status_field<'a>(status: &'a [u8], key: &str) -> Option<&'a str> {
    let mut lines = status.split(|&byte| byte == b'\n');
    let value = lines.find_map(|line| line.strip_prefix(key.as_bytes())?.strip_prefix(b":"))?;
    std::str::from_utf8(value).ok()?.split_whitespace().next()
}
