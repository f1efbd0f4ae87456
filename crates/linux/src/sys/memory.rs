//! Locked memory.

use std::io;

use super::checked;

/// The process's memory stays locked while this lives.
pub(crate) struct MemoryLock {
    /// The program had locked memory of its own, which unlocking would release too.
    is_permanent: bool,
}

impl MemoryLock {
    /// Locks what is mapped now, and with `future` all that will be.
    pub(crate) fn new(future: bool, is_permanent: bool) -> io::Result<MemoryLock> {
        // SAFETY: the call takes no pointer, and changes the content of no memory.
        checked(unsafe { libc::mlockall(libc::MCL_CURRENT | if future { libc::MCL_FUTURE } else { 0 }) })?;
        Ok(MemoryLock { is_permanent })
    }
}

impl Drop for MemoryLock {
    fn drop(&mut self) {
        if !self.is_permanent {
            // SAFETY: the call takes no pointer, and changes the content of no memory.
            unsafe { libc::munlockall() };
        }
    }
}
