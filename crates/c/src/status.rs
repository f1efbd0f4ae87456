//! How a call ends.

use core::ffi::{CStr, c_char};

use modeshift_kernel::KernelError;

/// How a call ended. One that failed has changed nothing, except as `modeshift_init` says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Status {
    /// It was done.
    Ok,
    /// A pointer is null or not aligned.
    BadPointer,
    /// `modeshift_init` has not succeeded on this kernel, or the kernel was moved since.
    NotInitialised,
    /// The call is out of the order of an instant.
    WrongOrder,
    /// Another call on this kernel has not returned.
    Busy,
    /// The table is not as it was exported, or is of a later version.
    BadTable,
    /// The table has more tasks than there are slots, or than `MODESHIFT_MAX_TASKS` in the library or the header.
    TooSmall,
    /// The instant is not later than the one before.
    TimeNotAdvancing,
    /// The task is not in the table.
    UnknownTask,
    /// The task has no unfinished job.
    NoJob,
    /// A successor was given though no job is queued, or the reverse.
    QueueMismatch,
    /// The level is not below the mode, or the table's protocol takes no requests.
    BadRequest,
    /// The task declares no section on that lock.
    Undeclared,
    /// The job is not running, or is inside a section already.
    CannotEnter,
    /// The job is inside no section.
    NotInSection,
}

impl From<KernelError> for Status {
    fn from(error: KernelError) -> Status {
        match error {
            KernelError::TableSize => Status::TooSmall,
            KernelError::TimeNotAdvancing => Status::TimeNotAdvancing,
            KernelError::UnknownTask => Status::UnknownTask,
            KernelError::NoJob => Status::NoJob,
            KernelError::QueueMismatch => Status::QueueMismatch,
            KernelError::BadRequest => Status::BadRequest,
            KernelError::CannotEnter => Status::CannotEnter,
            KernelError::NotInSection => Status::NotInSection,
            _ => Status::BadTable,
        }
    }
}

/// In the order of [`Status`].
const TEXTS: [&CStr; Status::NotInSection as usize + 1] = [
    c"ok",
    c"a pointer is null or not aligned",
    c"the kernel is not initialised, or was moved",
    c"the call is out of the order of an instant",
    c"another call on this kernel has not returned",
    c"the table is not as it was exported",
    c"the table has more tasks than the slots or MODESHIFT_MAX_TASKS",
    c"each instant must be later than the one before",
    c"the task is not in the table",
    c"the task has no unfinished job",
    c"a successor must be given exactly when a job is queued",
    c"a decrease needs a level below the mode and a protocol that resumes on request",
    c"the task declares no section on that lock",
    c"only a running job can enter a section, and sections do not nest",
    c"the job is inside no section",
];

/// A `modeshift_status` in words. The text is a constant.
#[unsafe(no_mangle)]
pub extern "C" fn modeshift_status_text(status: u8) -> *const c_char {
    TEXTS.get(usize::from(status)).unwrap_or(&c"unknown status").as_ptr()
}

pub(crate) fn checked<T>(pointer: *const T) -> Result<(), Status> {
    if pointer.is_null() || !pointer.is_aligned() { Err(Status::BadPointer) } else { Ok(()) }
}
