//! SimSo's XML configurations. Times are decimal milliseconds, and `duration` and overheads are cycles.

mod cycles;
mod read;
mod scheduler;
mod write;

pub(super) use read::read;
pub use write::to_simso;

/// Our own attribute, which SimSo passes over.
const ASSUMPTIONS: &str = "modeshift_assumptions";
