//! Ctrl-C and SIGTERM.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use modeshift_core::{Diagnostic, Interrupt};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// From now on the first signal asks the work to stop and report, and a second ends the process.
pub fn interrupt_on_signal() -> Result<Interrupt, Diagnostic> {
    let requested = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_default(signal, requested.clone())
            .and_then(|_| flag::register(signal, requested.clone()))
            .map_err(|error| Diagnostic::new(format!("cannot handle signals: {error}")))?;
    }
    Ok(requested.into())
}
