//! The Linux runtime for C and C++. `include/modeshift_linux.h` is generated from this crate, by the tests of
//! `modeshift-c`. On other systems it is empty.
//!
//! # Safety
//!
//! Each pointer is null or valid for its type, and each text ends with a zero. A function and its context may be used
//! on any thread until the run is over. A job stays on its own thread, and within its function.
#![cfg(target_os = "linux")]

mod handles;
mod job;
mod options;
mod outcome;
mod report;
mod runtime;
mod setup;
mod steering;
