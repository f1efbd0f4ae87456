//! A runtime's life: load, run, free.

use std::ffi::{CString, OsStr, c_char};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::{Mutex, OnceLock};

use modeshift_linux::Refusal;
use modeshift_linux::formats::load;
use modeshift_linux::trusted::simulate::Event;
use modeshift_linux::trusted::{Diagnostic, Plan, Time};

use crate::handles::{CRuntime, Setup, has_run};
use crate::job::CLock;
use crate::options::Options;
use crate::outcome::{Context, Outcome, bytes, lines, null, outcome_of, text};
use crate::report::{CCounts, CReport, Finished, nanoseconds};

impl CRuntime {
    fn new(file: &Path, mut options: Options<'_>) -> Result<CRuntime, Refusal> {
        let loaded = load(file, &options.loading()?)?;
        let (system, protocol) = (&loaded.system, options.protocol(&loaded.system)?);
        let plan = Plan::new(system, options.analysis()?, protocol)?;
        let runtime = options.runtime(&plan)?;
        let locks = system.locks().iter().map(|lock| runtime.lock(&lock.name, ()).map(CLock));
        Ok(CRuntime {
            control: runtime.control(),
            locks: locks.collect::<Result<_, _>>()?,
            releasers: system.tasks().iter().map(|_| OnceLock::new()).collect(),
            finished: OnceLock::new(),
            warnings: loaded.warnings.clone(),
            setup: Mutex::new(Setup {
                runtime: Some(runtime),
                on_mode: (None, Context::new(std::ptr::null_mut())),
                checked: CString::default(),
            }),
            plan,
        })
    }

    fn run(&self) -> Result<&Finished, Refusal> {
        let (runtime, (on_mode, context)) = {
            let mut setup = self.setup();
            (setup.runtime.take().ok_or_else(has_run)?, setup.on_mode)
        };
        let (system, mut cluster) = (self.plan.system(), 0);
        let report = runtime.prepare()?.run(&mut |time: Time, event: &Event| {
            if let Event::InCluster { cluster: next } = *event {
                cluster = next;
            }
            if let Some((tell, mode)) = on_mode.zip(event.new_mode()) {
                // SAFETY: the program gave the function with this context.
                unsafe { tell(context.pointer(), nanoseconds(system, time.0), cluster, mode.number() as u8) };
            }
        })?;
        Ok(self.finished.get_or_init(|| Finished::new(report, &self.warnings)))
    }
}

/// Reads and analyses a system file. `options` is null, or a list that ends with a null, such as
/// `{"trigger=window", "for=10s", "best-effort", NULL}`. After a failure `*runtime` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_runtime_load(
    path: *const c_char,
    options: *const *const c_char,
    runtime: *mut *mut CRuntime,
) -> Outcome {
    // SAFETY: that of the crate, here and below. The list is read up to its null.
    outcome_of(|| unsafe {
        let place = runtime.as_mut().ok_or_else(|| null("place for the runtime"))?;
        *place = std::ptr::null_mut();
        let listed = (0..).map_while(|index| options.as_ref().map(|_| *options.add(index)));
        let given = listed.take_while(|option| !option.is_null()).map(|option| text(option, "option"));
        let options = Options::new(given.collect::<Result<Vec<&str>, _>>()?);
        let loaded = CRuntime::new(Path::new(OsStr::from_bytes(bytes(path, "path")?)), options)?;
        *place = Box::into_raw(Box::new(loaded));
        Ok(())
    })
}

/// Checks the system, the functions and the machine as a run does. Unless `warnings` is null it gets their text, which
/// lasts until the next check.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_runtime_check(
    runtime: *mut CRuntime,
    warnings: *mut *const c_char,
) -> Outcome {
    outcome_of(|| {
        // SAFETY: as above.
        let (runtime, place) = unsafe { (CRuntime::at(runtime)?, warnings.as_mut()) };
        let mut setup = runtime.setup();
        let found = setup.runtime.as_ref().ok_or_else(has_run)?.verdict()?;
        setup.checked = lines(runtime.warnings.iter().cloned().chain(found));
        place.into_iter().for_each(|place| *place = setup.checked.as_ptr());
        Ok(())
    })
}

/// Runs until the option `for`, `modeshift_runtime_stop`, SIGINT or SIGTERM ends the run, and fills in `report` unless
/// that is null. A runtime runs once. A run with misses is `MODESHIFT_OUTCOME_OK`: see the report's `has_failures`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_runtime_run(runtime: *mut CRuntime, report: *mut CReport) -> Outcome {
    outcome_of(|| {
        // SAFETY: as above.
        let runtime = unsafe { CRuntime::at(runtime) }?;
        let summary = runtime.run()?.summary(runtime.plan.system());
        if !report.is_null() {
            // SAFETY: it is not null.
            unsafe { report.write(summary) };
        }
        Ok(())
    })
}

/// Frees a runtime that no other call is using, with its locks, releasers and texts. A null does nothing, and
/// neither does a runtime whose report `has_stuck_jobs`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_runtime_free(runtime: *mut CRuntime) {
    // SAFETY: as above.
    if unsafe { runtime.as_ref() }
        .is_some_and(|runtime| !runtime.finished.get().is_some_and(Finished::has_stuck_jobs))
    {
        // SAFETY: it came from `modeshift_runtime_load`.
        drop(unsafe { Box::from_raw(runtime) });
    }
}

/// After the run: what became of one task's jobs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_runtime_counts(
    runtime: *const CRuntime,
    task: *const c_char,
    counts: *mut CCounts,
) -> Outcome {
    outcome_of(|| {
        // SAFETY: that of the crate.
        let (runtime, task) = unsafe { (CRuntime::at(runtime)?, text(task, "task")?) };
        let finished =
            runtime.finished.get().ok_or_else(|| Diagnostic::new("the runtime has not finished a run"))?;
        let task = runtime.task_named(task)?;
        let found = finished.counts_of(runtime.plan.system(), task);
        if counts.is_null() {
            return Err(null("place for the counts").into());
        }
        // SAFETY: it is not null.
        unsafe { counts.write(found) };
        Ok(())
    })
}
