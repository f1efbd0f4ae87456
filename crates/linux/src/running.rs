//! A run in the background.

use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use modeshift_trusted::simulate::Observer;
use modeshift_trusted::{Diagnostic, Interrupt, Result};

use crate::control::Control;
use crate::crew::cannot_spawn;
use crate::report::Report;
use crate::session::{self, Ready};

/// A run that [`Runtime::start`](crate::Runtime::start) has started. Dropping it stops the run and waits for its threads.
#[derive(Debug)]
#[must_use = "dropping it stops the run"]
pub struct Running {
    control: Control,
    thread: Option<JoinHandle<Result<Report>>>,
}

impl Running {
    pub(crate) fn start(ready: Ready, mut observer: impl Observer + Send + 'static) -> Result<Running> {
        let (control, interrupt) = (Control(ready.shared.clone()), Interrupt::current());
        let (started, has_started) = mpsc::channel();
        let announce = move || started.send(()).unwrap_or_default();
        let observe = move || interrupt.watch(|| session::run(ready, &mut observer, announce));
        let thread = thread::Builder::new().name("observer".into()).spawn(observe).map_err(cannot_spawn)?;
        let running = Running { control, thread: Some(thread) };
        match has_started.recv() {
            Ok(()) => Ok(running),
            Err(_) => running.wait().and_then(|_| Err(Diagnostic::new("the run did not start"))),
        }
    }

    /// Ends the run, lets the jobs that have begun finish, and returns the report.
    pub fn stop(self) -> Result<Report> {
        self.control.stop();
        self.wait()
    }

    /// Waits until something else ends the run. If the observer panicked, so does this.
    pub fn wait(mut self) -> Result<Report> {
        let thread = self.thread.take().ok_or_else(|| Diagnostic::new("the run is over"))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(thread) = self.thread.take() {
            self.control.stop();
            // Nobody wants the report.
            let _ = thread.join();
        }
    }
}
