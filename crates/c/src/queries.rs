//! What a driver can ask at any step.

use crate::calls::id;
use crate::instance::{Call, Instance};
use crate::status::{Status, checked};

/// A task and its job, as they were at the latest instant.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct CTaskState {
    /// What the job had executed, or 0 without one.
    pub executed: u64,
    /// What no job may exceed. Stopping one that does is the driver's duty.
    pub largest_budget: u64,
    /// Where the job runs, if it does.
    pub processor: u8,
    /// The task's criticality is at least the mode.
    pub is_enabled: bool,
    /// It has an unfinished job or rem-job.
    pub has_job: bool,
    /// That is a rem-job.
    pub is_rem_job: bool,
    /// It has a processor.
    pub is_running: bool,
    /// It is inside a section.
    pub is_in_section: bool,
}

/// The current mode, from 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_mode(kernel: *mut Instance, mode: *mut u8) -> Status {
    // SAFETY: that of the crate, and the pointer is checked before the write.
    unsafe {
        Call::on(kernel, |call| checked(mode).map(|()| mode.write(call.kernel().mode().number() as u8)))
    }
}

/// The state of one task.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn modeshift_task(kernel: *mut Instance, task: u32, state: *mut CTaskState) -> Status {
    let ask = |call: &mut Call<'_>| {
        checked(state)?;
        let (kernel, task) = (call.kernel(), id(task));
        let (executed, processor) = (kernel.executed(task), kernel.processor_of(task));
        let answer = CTaskState {
            executed: executed.unwrap_or_default().0,
            largest_budget: kernel.largest_budget(task).ok_or(Status::UnknownTask)?.0,
            processor: processor.map_or(0, |processor| processor.0),
            is_enabled: kernel.is_enabled(task),
            has_job: executed.is_some(),
            is_rem_job: kernel.has_rem_job(task),
            is_running: processor.is_some(),
            is_in_section: kernel.section_of(task).is_some(),
        };
        // SAFETY: it is not null.
        unsafe { state.write(answer) };
        Ok(())
    };
    // SAFETY: that of the crate.
    unsafe { Call::on(kernel, ask) }
}
