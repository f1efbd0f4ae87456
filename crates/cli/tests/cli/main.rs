//! The command line, from arguments to output and exit status.

mod assumptions;
mod bad_input;
mod batch;
mod cases;
mod certificate;
mod export;
mod main_job;
mod manual;
mod many_tasks;
mod measurements;
mod pinned;
#[cfg(target_os = "linux")]
mod progress;
mod sharing;
#[path = "../support/mod.rs"]
mod support;
mod verify_and_tune;
