//! Long calls that leave the interpreter free, and stop on Ctrl-C.

use std::thread;
use std::time::Duration;

use modeshift_core::Interrupt;
use pyo3::prelude::*;

const SIGNAL_POLL: Duration = Duration::from_millis(50);
/// What the command line's main thread has, so that the two accept the same files.
const STACK_BYTES: usize = 8 << 20;

/// Python handles signals only on its main thread, so the work goes to another, and this one polls.
pub fn interruptibly<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let (interrupt, caller) = (Interrupt::default(), thread::current());
    let (sender, receiver) = std::sync::mpsc::sync_channel(1);
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
            let _ = sender.send(interrupt.watch(work));
            caller.unpark();
        })?;
        let mut signalled = Ok(());
        // A worker that panicked sends nothing, and the scope passes its panic on.
        let answer = loop {
            py.detach(|| thread::park_timeout(SIGNAL_POLL));
            let has_ended = worker.is_finished();
            match receiver.try_recv() {
                Err(_) if !has_ended => {}
                answer => break answer,
            }
            signalled = signalled.and_then(|()| py.check_signals().inspect_err(|_| interrupt.request()));
        };
        signalled?;
        answer.map_err(|error| pyo3::exceptions::PyRuntimeError::new_err(error.to_string()))
    })
}
