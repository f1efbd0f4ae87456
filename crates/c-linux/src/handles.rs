//! What C holds pointers to.

use std::ffi::{CString, c_void};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use modeshift_linux::trusted::diagnostic::{quoted, suggestion};
use modeshift_linux::trusted::{Diagnostic, Plan};
use modeshift_linux::{Control, Releaser, Runtime};

use crate::job::CLock;
use crate::outcome::{Context, null};
use crate::report::Finished;

/// Releases the jobs of a sporadic task, never less than its period apart.
pub struct CReleaser(pub(crate) Releaser);

/// Is told of each change of a cluster's mode, a few milliseconds later, on the thread that runs the runtime.
pub type OnMode = Option<unsafe extern "C" fn(context: *mut c_void, time_ns: u64, cluster: usize, mode: u8)>;

/// A system with its plan, its functions and, once it has run, its report.
pub struct CRuntime {
    pub(crate) plan: Plan,
    pub(crate) control: Control,
    /// In the system's order.
    pub(crate) locks: Vec<CLock>,
    pub(crate) releasers: Vec<OnceLock<CReleaser>>,
    pub(crate) finished: OnceLock<Finished>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) setup: Mutex<Setup>,
}

pub(crate) struct Setup {
    /// Until the run takes it.
    pub(crate) runtime: Option<Runtime>,
    pub(crate) on_mode: (OnMode, Context),
    /// The text that `modeshift_runtime_check` gave last.
    pub(crate) checked: CString,
}

impl CRuntime {
    /// # Safety
    ///
    /// That of the crate.
    pub(crate) unsafe fn at<'a>(pointer: *const CRuntime) -> Result<&'a CRuntime, Diagnostic> {
        // SAFETY: it is null or valid.
        unsafe { pointer.as_ref() }.ok_or_else(|| null("runtime"))
    }

    pub(crate) fn setup(&self) -> MutexGuard<'_, Setup> {
        self.setup.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn task_named(&self, name: &str) -> Result<usize, Diagnostic> {
        position("task", name, self.plan.system().tasks().iter().map(|task| task.name.as_str()))
    }
}

pub(crate) fn has_run() -> Diagnostic {
    Diagnostic::new("the runtime has been run already").with_help("load the system again for another run")
}

pub(crate) fn position<'a>(
    kind: &str,
    name: &str,
    names: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize, Diagnostic> {
    names.clone().position(|known| known == name).ok_or_else(|| {
        Diagnostic::new(format!("the system has no {kind} {}", quoted(name)))
            .with_help(suggestion(name, names))
    })
}
