//! Sleeping on a word. Unlike a mutex or a channel, it has no lock that a preempted thread could be holding.

use std::sync::atomic::AtomicU32;

use super::clock::SECOND;

/// Sleeps while `word` is `expected`, at most until the absolute monotonic time `until`. It may return early.
pub(crate) fn wait(word: &AtomicU32, expected: u32, until: Option<u64>) {
    let limit = until.map(|until| {
        let mut time = libc::timespec::default();
        (time.tv_sec, time.tv_nsec) = ((until / SECOND) as _, (until % SECOND) as _);
        time
    });
    let limit = limit.as_ref().map_or(std::ptr::null(), std::ptr::from_ref);
    let (operation, anyone) =
        (libc::FUTEX_WAIT_BITSET | libc::FUTEX_PRIVATE_FLAG, libc::FUTEX_BITSET_MATCH_ANY);
    // SAFETY: `word` is an aligned 32-bit word, `limit` is null or a timespec, and both outlive the call, which
    // only reads them. This operation ignores the second address.
    unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), operation, expected, limit, 0_usize, anyone) };
}

/// Wakes the thread that sleeps on `word`.
pub(crate) fn wake(word: &AtomicU32) {
    // SAFETY: the call uses the address of `word` only as a key.
    unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), libc::FUTEX_WAKE | libc::FUTEX_PRIVATE_FLAG, 1) };
}
