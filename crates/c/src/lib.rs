//! The kernel for C and C++. `include/modeshift.h` is generated from this crate, by `tests/headers.rs`.
//!
//! It adds no rule of scheduling. What Rust's types prevent, it checks at run time.
//!
//! # Safety
//!
//! Each pointer is null or valid for its type. A table and the slots outlive their kernel, and nothing else writes to
//! any of the three. One thread at a time calls a kernel.
#![cfg_attr(panic = "abort", no_std)]

mod calls;
mod decision;
mod instance;
mod queries;
mod status;
mod table;

#[cfg(panic = "abort")]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}
