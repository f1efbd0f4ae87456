//! The steps of an instant, and sections.

use core::mem::replace;

use modeshift_kernel::{Admission, Ceiling, Decision, Level, TableSection, TaskId, Ticks, Time};

use crate::instance::{Call, Instance, Phase};
use crate::status::{Status, checked};

/// A time that is never reached, and a limit that is none.
pub const NEVER: u64 = 0xffff_ffff_ffff_ffff;

/// What became of a release.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum CAdmission {
    /// The job is pending, or under `background` perhaps a rem-job.
    Admitted,
    /// It waits behind a late job of its task. The driver keeps its release, for `modeshift_complete`.
    Queued,
    /// It does not exist: the task is suspended or, under `background`, still has a rem-job.
    Skipped,
}

pub(crate) fn id(task: u32) -> TaskId {
    TaskId::new(usize::try_from(task).unwrap_or(usize::MAX))
}

/// Begins the instant `now`, which is later than the one before. Running jobs have executed since then.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_begin(kernel: *mut Instance, now: u64) -> Status {
    // SAFETY: that of the crate, here and below.
    unsafe { Call::on(kernel, |call| call.begin(Time(now))) }
}

/// After `modeshift_begin`: replaces the kernel's account of what the task's job has executed with a measurement.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_measured(kernel: *mut Instance, task: u32, executed: u64) -> Status {
    // SAFETY: as above.
    unsafe { Call::on(kernel, |call| Ok(call.completions()?.measured(id(task), Ticks(executed))?)) }
}

/// After `modeshift_begin`: the task's job has completed, and has left its section and its processor. `successor` is the
/// release of the next job if one is queued, and else `MODESHIFT_NEVER`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_complete(kernel: *mut Instance, task: u32, successor: u64) -> Status {
    let successor = (successor != NEVER).then_some(Time(successor));
    // SAFETY: as above.
    unsafe { Call::on(kernel, |call| Ok(call.completions()?.complete(id(task), successor)?)) }
}

/// After `modeshift_begin`: the task's job has left its section. A job that is not preemptive stays so.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_leave_section(kernel: *mut Instance, task: u32) -> Status {
    let leave = |call: &mut Call<'_>| {
        let is_one_section = is_one_section(call.instance, id(task));
        let completions = call.completions()?;
        if is_one_section && completions.section_of(id(task)).is_some() {
            return Ok(());
        }
        Ok(completions.leave_section(id(task))?)
    };
    // SAFETY: as above.
    unsafe { Call::on(kernel, leave) }
}

/// After `modeshift_begin`: asks for the mode to fall to `level` as soon as that is safe. The table must have been
/// exported with `--resume-on-request`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_request_decrease(kernel: *mut Instance, level: u32) -> Status {
    let level = usize::try_from(level).ok().and_then(Level::new).ok_or(Status::BadRequest);
    // SAFETY: as above.
    unsafe { Call::on(kernel, |call| Ok(call.completions()?.request_decrease(level?)?)) }
}

/// Ends the completions. The mode rises if the trigger says so, and then falls if the resume policy says so.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_settle(kernel: *mut Instance) -> Status {
    let settle = |call: &mut Call<'_>| {
        call.completions()?;
        if let Phase::Completing(completions) = replace(call.phase, Phase::Between) {
            *call.phase = Phase::Releasing(completions.settle(&mut obeying(call.instance)));
        }
        Ok(())
    };
    // SAFETY: as above.
    unsafe { Call::on(kernel, settle) }
}

/// After `modeshift_settle`: the task releases a job. Keeping its arrivals a period apart is the driver's duty.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_release(
    kernel: *mut Instance,
    task: u32,
    admission: *mut CAdmission,
) -> Status {
    let release = |call: &mut Call<'_>| {
        checked(admission)?;
        let Phase::Releasing(releases) = call.phase else { return Err(Status::WrongOrder) };
        let result = match releases.release(id(task), &mut obeying(call.instance))? {
            Admission::Admitted => CAdmission::Admitted,
            Admission::Queued => CAdmission::Queued,
            Admission::Skipped => CAdmission::Skipped,
        };
        // SAFETY: it is not null.
        unsafe { admission.write(result) };
        Ok(())
    };
    // SAFETY: as above.
    unsafe { Call::on(kernel, release) }
}

/// Ends the instant, and decides what runs where. The driver must begin another at `*alarm`, even if nothing else happens.
/// That may be `MODESHIFT_NEVER`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_dispatch(kernel: *mut Instance, alarm: *mut u64) -> Status {
    let dispatch = |call: &mut Call<'_>| {
        checked(alarm)?;
        let instance = call.instance;
        let releases = match replace(call.phase, Phase::Between) {
            Phase::Releasing(releases) => releases,
            other => {
                *call.phase = other;
                return Err(Status::WrongOrder);
            }
        };
        let next = releases.dispatch(&mut obeying(instance));
        // SAFETY: it is not null.
        unsafe { alarm.write(next.map_or(NEVER, |time| time.0)) };
        if instance.has_one_section_tasks { enter_whole_jobs(call) } else { Ok(()) }
    };
    // SAFETY: as above.
    unsafe { Call::on(kernel, dispatch) }
}

/// Between instants: the task's running job enters a section on `lock`, or on `MODESHIFT_NO_LOCK`. For a shared lock,
/// call this before the job spins. Unless `declared` is null, it gets the task's longest section on that lock.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_enter_section(
    kernel: *mut Instance,
    task: u32,
    lock: u32,
    declared: *mut *const TableSection,
) -> Status {
    let enter = |call: &mut Call<'_>| {
        let (instance, task) = (call.instance, id(task));
        let kernel = call.between()?;
        instance.table.rows.get(task.index()).ok_or(Status::UnknownTask)?;
        let section = instance.table.section(task, lock).ok_or(Status::Undeclared)?;
        if !is_one_section(instance, task) || kernel.processor_of(task).is_none() {
            kernel.enter_section(task, section.ceiling())?;
        }
        if checked(declared).is_ok() {
            // SAFETY: it is not null.
            unsafe { declared.write(section) };
        }
        Ok(())
    };
    // SAFETY: as above.
    unsafe { Call::on(kernel, enter) }
}

/// One type for every step, so that the kernel's code is there once.
fn obeying(instance: &Instance) -> impl FnMut(Decision) {
    |decision| instance.tell(decision)
}

fn is_one_section(instance: &Instance, task: TaskId) -> bool {
    instance.table.rows.get(task.index()).is_some_and(|row| !row.is_preemptive)
}

/// Puts each job that is not preemptive, and has just started, inside its one section.
fn enter_whole_jobs(call: &mut Call<'_>) -> Result<(), Status> {
    let (instance, kernel) = (call.instance, call.between()?);
    for task in (0..instance.table.rows.len()).map(TaskId::new).filter(|&task| is_one_section(instance, task))
    {
        if kernel.processor_of(task).is_some() && kernel.section_of(task).is_none() {
            kernel.enter_section(task, Ceiling::HIGHEST)?;
        }
    }
    Ok(())
}
