//! A program written against release 1. It must compile and pass, unchanged, with every later one.

// It names the runtime's items too.
#[cfg(target_os = "linux")]
#[rustfmt::skip]
mod interface;
mod library;
