//! All that decides a verdict or a schedule, apart from the kernel. It knows no file and no terminal.
//!
//! A [`model::System`] is checked once. [`analysis`] gives it priorities and bounds. A [`Plan`] adds a [`Protocol`]
//! and holds the kernel's table. [`simulate`] and [`verify`] drive the kernel with it.
//!
//! `modeshift-core` offers all of this under the same names. Items that this documentation hides are there for the
//! project's other crates, and may change.

pub mod analysis;
#[doc(hidden)]
pub mod diagnostic;
#[doc(hidden)]
pub mod interrupt;
pub mod model;
mod plan;
mod planner;
#[doc(hidden)]
pub mod progress;
#[doc(hidden)]
pub mod random;
mod refusal;
#[doc(hidden)]
pub mod search;
pub mod simulate;
pub mod target;
pub mod verify;

pub use analysis::analyse_for;
#[doc(inline)]
pub use diagnostic::{Diagnostic, Result, printable};
#[doc(inline)]
pub use interrupt::Interrupt;
pub use modeshift_kernel as kernel;
pub use modeshift_kernel::{
    Level, Named, Protocol, RemJobPolicy, RemOrder, ResumePolicy, ResumeTarget, Ticks, Time, Trigger,
};
pub use plan::{ClusterPlan, Plan, WCRT_WARNING, validate_protocol, validate_protocol_for};
pub use planner::Planner;
pub use refusal::Refusal;
