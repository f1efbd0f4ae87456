//! What a task's function can do with its job. None of it sleeps.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Duration;

use modeshift_linux::trusted::Diagnostic;
use modeshift_linux::{Guard, Job, Lock, LockError, Section};

use crate::outcome::{Context, null};

/// A lock of the system file.
pub struct CLock(pub(crate) Lock<()>);

/// One job of a task, for as long as the task's function runs.
pub struct CJob<'a> {
    job: &'a Job<'a>,
    inside: RefCell<Option<Inside<'a>>>,
    has_failed: Cell<bool>,
}

#[expect(dead_code, reason = "a section lasts until its guard is dropped")]
enum Inside<'a> {
    Locked(Guard<'a, ()>),
    NotPreempted(Section<'a>),
}

/// Does the work of one job, on the task's own thread. It must return, and must not throw.
pub type CBody = Option<unsafe extern "C" fn(job: *const CJob<'_>, context: *mut c_void)>;

/// Whether a job got a section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum LockStatus {
    /// It did.
    Ok,
    /// The task declares no such section, or the lock is of another run. This is a fault too.
    Undeclared,
    /// The job has had as many as its task declares. This is a fault too.
    TooOften,
    /// The job is inside a section already. This is a fault too.
    Nested,
    /// The job is cancelled, and should return.
    Cancelled,
    /// Another job held the lock for too long, was cut off, and has yet to give it back.
    Held,
    /// A job failed with the lock, so the data may be torn. See `modeshift_job_recover`.
    Poisoned,
    /// The job is inside no section.
    Outside,
    /// The job or the lock is a null pointer.
    Null,
}

/// In the order of [`LockStatus`].
const TEXTS: [&CStr; LockStatus::Null as usize + 1] = [
    c"ok",
    c"the task does not declare this in its `sections`",
    c"the job has had the `count` of such sections that its task declares",
    c"the job is inside a section already, and sections do not nest",
    c"the job is cancelled",
    c"a job that was cut off still holds the lock",
    c"a job failed while it held the lock",
    c"the job is inside no section",
    c"the job or the lock is a null pointer",
];

/// # Safety
///
/// That of the crate.
pub(crate) unsafe fn body_of(
    body: CBody,
    context: *mut c_void,
) -> Result<impl FnMut(&Job<'_>) + Send + 'static, Diagnostic> {
    let (body, context) = (body.ok_or_else(|| null("function"))?, Context::new(context));
    Ok(move |job: &Job<'_>| {
        let job = CJob { job, inside: RefCell::new(None), has_failed: Cell::new(false) };
        // SAFETY: the program gave the function with this context.
        unsafe { body(&job, context.pointer()) };
        if job.has_failed.get() {
            // As after a panic in Rust, the job is a fault, and a lock that it holds is poisoned.
            resume_unwind(Box::new(()));
        }
    })
}

fn entered<'a>(
    job: Option<&CJob<'a>>,
    enter: impl FnOnce(&'a Job<'a>) -> Option<Result<Inside<'a>, LockError>>,
) -> LockStatus {
    let Some((job, Some(result))) = job.map(|job| (job, enter(job.job))) else { return LockStatus::Null };
    match result.map(|inside| job.inside.replace(Some(inside))) {
        Ok(_) => LockStatus::Ok,
        Err(LockError::TooOften) => LockStatus::TooOften,
        Err(LockError::Nested) => LockStatus::Nested,
        Err(LockError::Cancelled) => LockStatus::Cancelled,
        Err(LockError::Held) => LockStatus::Held,
        Err(LockError::Poisoned) => LockStatus::Poisoned,
        Err(_) => LockStatus::Undeclared,
    }
}

fn nanoseconds(time: Duration) -> u64 {
    u64::try_from(time.as_nanos()).unwrap_or(u64::MAX)
}

/// Enters one of the sections that the task declares on this lock. Touch the data only after `MODESHIFT_ENTRY_OK`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_job_lock(job: *const CJob<'_>, lock: *const CLock) -> LockStatus {
    // SAFETY: that of the crate, here and below. A lock outlives the run.
    unsafe { entered(job.as_ref(), |job| Some(lock.as_ref()?.0.lock(job).map(Inside::Locked))) }
}

/// The same for a job that puts the data right whatever it finds. Afterwards the lock is not poisoned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_job_recover(job: *const CJob<'_>, lock: *const CLock) -> LockStatus {
    // SAFETY: as above.
    unsafe { entered(job.as_ref(), |job| Some(lock.as_ref()?.0.recover(job).map(Inside::Locked))) }
}

/// Enters one of the sections that the task declares without a lock. Nothing preempts the job there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_job_non_preemptive(job: *const CJob<'_>) -> LockStatus {
    // SAFETY: as above.
    entered(unsafe { job.as_ref() }, |job| Some(job.non_preemptive().map(Inside::NotPreempted)))
}

/// Leaves the job's section. So does a return from the task's function.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_job_leave(job: *const CJob<'_>) -> LockStatus {
    // SAFETY: as above.
    let Some(job) = (unsafe { job.as_ref() }) else { return LockStatus::Null };
    job.inside.take().map_or(LockStatus::Outside, |_| LockStatus::Ok)
}

/// The same for a job that leaves the data half written. The lock is poisoned. Unlike the other calls, this one allocates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_job_poison(job: *const CJob<'_>) -> LockStatus {
    // SAFETY: as above.
    let Some(job) = (unsafe { job.as_ref() }) else { return LockStatus::Null };
    let Some(inside) = job.inside.take() else { return LockStatus::Outside };
    // A guard poisons its lock when it is dropped by unwinding.
    let _ = catch_unwind(AssertUnwindSafe(move || {
        let _dropped = inside;
        resume_unwind(Box::new(()))
    }));
    LockStatus::Ok
}

/// Makes the job a fault of kind `panicked` when its function returns. A lock that it then holds is poisoned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_job_fail(job: *const CJob<'_>) {
    // SAFETY: as above.
    unsafe { job.as_ref() }.inspect(|job| job.has_failed.set(true));
}

/// Whether the function should return now: the job was dropped or cut off, or the run is over. Long ones should ask often.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_job_is_cancelled(job: *const CJob<'_>) -> bool {
    // SAFETY: as above.
    unsafe { job.as_ref() }.is_none_or(|job| job.job.is_cancelled())
}

/// Counts the task's releases from 0, skipped ones too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_job_number(job: *const CJob<'_>) -> u64 {
    // SAFETY: as above.
    unsafe { job.as_ref() }.map_or(0, |job| job.job.number())
}

/// When the job was released, since the start of the run.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_job_release_ns(job: *const CJob<'_>) -> u64 {
    // SAFETY: as above.
    unsafe { job.as_ref() }.map_or(0, |job| nanoseconds(job.job.release()))
}

/// The CPU time that the function has used, without its spinning for locks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_job_executed_ns(job: *const CJob<'_>) -> u64 {
    // SAFETY: as above.
    unsafe { job.as_ref() }.map_or(0, |job| nanoseconds(job.job.executed()))
}

/// The current mode of the job's cluster, from 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_job_mode(job: *const CJob<'_>) -> u8 {
    // SAFETY: as above.
    unsafe { job.as_ref() }.map_or(0, |job| job.job.mode().number() as u8)
}

/// A `modeshift_entry` in words. The text is a constant.
#[unsafe(no_mangle)]
pub extern "C" fn modeshift_entry_text(entry: u8) -> *const c_char {
    TEXTS.get(usize::from(entry)).unwrap_or(&c"unknown status").as_ptr()
}
