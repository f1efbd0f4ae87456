//! Giving a runtime its functions, and taking its handles.

use std::ffi::{c_char, c_void};

use modeshift_linux::trusted::Named;
use modeshift_linux::{Fault, Refusal, Runtime};

use crate::handles::{CReleaser, CRuntime, OnMode, has_run, position};
use crate::job::{CBody, CLock, body_of};
use crate::outcome::{Context, Outcome, c_text, null, outcome_of, text};
use crate::report::nanoseconds;

/// A job that broke the model. Its texts last until the handler returns.
#[derive(Debug)]
#[repr(C)]
pub struct CFault {
    /// The name of its task.
    pub task: *const c_char,
    /// `overran`, `blocked`, `panicked`, `busy`, `stuck`, `held` or `undeclared`. Later releases may add more.
    pub kind: *const c_char,
    /// The job's number.
    pub job: u64,
    /// When it was noticed, since the start of the run.
    pub time_ns: u64,
}

/// Is told of each fault, a few milliseconds later, on the thread that called `modeshift_runtime_run`.
pub type OnFault = Option<unsafe extern "C" fn(context: *mut c_void, fault: *const CFault)>;

impl CRuntime {
    fn change(&self, change: impl FnOnce(Runtime) -> Runtime) -> Result<(), Refusal> {
        let mut setup = self.setup();
        setup.runtime = Some(change(setup.runtime.take().ok_or_else(has_run)?));
        Ok(())
    }
}

/// Calls `body` for each job of the task, which is released every period from its offset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_runtime_periodic(
    runtime: *mut CRuntime,
    task: *const c_char,
    body: CBody,
    context: *mut c_void,
) -> Outcome {
    outcome_of(|| {
        // SAFETY: that of the crate, here and below.
        let (runtime, task, body) =
            unsafe { (CRuntime::at(runtime)?, text(task, "task")?, body_of(body, context)?) };
        runtime.task_named(task)?;
        runtime.change(|runtime| runtime.periodic(task, body))
    })
}

/// Calls `body` for each job of the task, which is released through `*releaser`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_runtime_sporadic(
    runtime: *mut CRuntime,
    task: *const c_char,
    body: CBody,
    context: *mut c_void,
    releaser: *mut *const CReleaser,
) -> Outcome {
    outcome_of(|| {
        // SAFETY: as above.
        let (runtime, task, body) =
            unsafe { (CRuntime::at(runtime)?, text(task, "task")?, body_of(body, context)?) };
        // SAFETY: as above.
        let place = unsafe { releaser.as_mut() }.ok_or_else(|| null("place for the releaser"))?;
        let kept = &runtime.releasers[runtime.task_named(task)?];
        let releaser = runtime.setup().runtime.as_ref().ok_or_else(has_run)?.releaser(task)?;
        *place = kept.get_or_init(|| CReleaser(releaser));
        runtime.change(|runtime| runtime.sporadic(task, body))
    })
}

/// Finds the lock that the system's sections call `name`. The data that it guards is the program's own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_runtime_lock(
    runtime: *mut CRuntime,
    name: *const c_char,
    lock: *mut *const CLock,
) -> Outcome {
    outcome_of(|| {
        // SAFETY: as above.
        let (runtime, name, place) = unsafe { (CRuntime::at(runtime)?, text(name, "lock")?, lock.as_mut()) };
        let names = runtime.plan.system().locks().iter().map(|lock| lock.name.as_str());
        *place.ok_or_else(|| null("place for the lock"))? =
            &runtime.locks[position("lock", name.trim(), names)?];
        Ok(())
    })
}

/// Sets the handler of faults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_runtime_on_fault(
    runtime: *mut CRuntime,
    handler: OnFault,
    context: *mut c_void,
) -> Outcome {
    outcome_of(|| {
        // SAFETY: as above.
        let (runtime, handler) = (unsafe { CRuntime::at(runtime) }?, handler.ok_or_else(|| null("handler"))?);
        let (system, context) = (runtime.plan.system().clone(), Context::new(context));
        let tell = move |fault: &Fault| {
            let (task, kind) = (c_text(&system.tasks()[fault.task].name), c_text(fault.kind.name()));
            let time_ns = nanoseconds(&system, fault.time.0);
            let fault = CFault { task: task.as_ptr(), kind: kind.as_ptr(), job: fault.job, time_ns };
            // SAFETY: the program gave the function with this context.
            unsafe { handler(context.pointer(), &fault) };
        };
        runtime.change(|runtime| runtime.on_fault(tell))
    })
}

/// Sets the handler of mode changes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_runtime_on_mode(
    runtime: *mut CRuntime,
    handler: OnMode,
    context: *mut c_void,
) -> Outcome {
    outcome_of(|| {
        // SAFETY: as above.
        let mut setup = unsafe { CRuntime::at(runtime) }?.setup();
        setup.runtime.as_ref().ok_or_else(has_run)?;
        setup.on_mode = (Some(handler.ok_or_else(|| null("handler"))?), Context::new(context));
        Ok(())
    })
}
