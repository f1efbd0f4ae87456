//! How a call ends, and what comes in from C.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_void};

use modeshift_linux::Refusal;
use modeshift_linux::trusted::Diagnostic;

/// How a call ended. The numbers are the exit statuses of the command line, and `modeshift_error` has the reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Outcome {
    /// It was done.
    Ok = 0,
    /// The system is not shown schedulable.
    Unschedulable = 1,
    /// Something is wrong with the call, the file or the machine.
    Error = 2,
    /// The system is schedulable only under assumptions that are not accepted.
    Undecided = 3,
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Why this thread's latest call that gives a `modeshift_outcome` failed, with what to do about it. The text lasts until
/// another fails.
#[unsafe(no_mangle)]
pub extern "C" fn modeshift_error() -> *const c_char {
    LAST_ERROR.with_borrow(|text| text.as_ptr())
}

pub(crate) fn outcome_of(work: impl FnOnce() -> Result<(), Refusal>) -> Outcome {
    let Err(refusal) = work() else { return Outcome::Ok };
    LAST_ERROR.set(c_text(&refusal.to_string()));
    match refusal {
        Refusal::Unschedulable(_) => Outcome::Unschedulable,
        Refusal::Undecided(_) => Outcome::Undecided,
        _ => Outcome::Error,
    }
}

pub(crate) fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}

pub(crate) fn lines(warnings: impl IntoIterator<Item = Diagnostic>) -> CString {
    c_text(&warnings.into_iter().map(|warning| format!("warning: {warning}\n")).collect::<String>())
}

pub(crate) fn null(what: &str) -> Diagnostic {
    Diagnostic::new(format!("the {what} is a null pointer"))
}

/// # Safety
///
/// That of the crate.
pub(crate) unsafe fn bytes<'a>(pointer: *const c_char, what: &str) -> Result<&'a [u8], Diagnostic> {
    // SAFETY: it is not null, and so ends with a zero.
    (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }.to_bytes()).ok_or_else(|| null(what))
}

/// # Safety
///
/// That of the crate.
pub(crate) unsafe fn text<'a>(pointer: *const c_char, what: &str) -> Result<&'a str, Diagnostic> {
    // SAFETY: passed on.
    str::from_utf8(unsafe { bytes(pointer, what) }?)
        .map_err(|_| Diagnostic::new(format!("the {what} is not UTF-8")))
}

/// What a program wants back with each call of its function.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Context(*mut c_void);

// SAFETY: the program has agreed that it is used on other threads.
unsafe impl Send for Context {}

impl Context {
    pub(crate) fn new(pointer: *mut c_void) -> Context {
        Context(pointer)
    }

    pub(crate) fn pointer(self) -> *mut c_void {
        self.0
    }
}
