//! SimSo's XML configurations. Times are decimal milliseconds, and `duration` and overheads are cycles.

mod read;
mod write;

pub(super) use read::read;
pub use write::to_simso;
