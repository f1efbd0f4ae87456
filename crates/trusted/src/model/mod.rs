//! The task model: what a system is, and exact time with units.
//!
//! A [`SystemSpec`] is plain data that anyone can fill in. [`System::new`] checks it once, and everything
//! after that takes a [`System`].

mod affinity;
mod assumption;
mod cluster;
mod cluster_rules;
mod job_details;
mod jobs;
mod quantity;
mod retime;
mod sections;
mod sharing;
mod spec;
mod system;
mod timebase;
mod validate;

pub use affinity::Affinity;
pub use assumption::{Assumption, Effect, Topic};
pub use cluster::Cluster;
pub use job_details::{JobDetails, JobSection};
pub use jobs::{Job, JobList};
pub use quantity::{Quantity, Unit};
#[doc(hidden)]
pub use retime::Loss;
pub(crate) use sections::Stretch;
pub use sharing::Lock;
#[doc(hidden)]
pub use sharing::{Seat, Spins};
pub use spec::{Section, SystemSpec, TaskSpec};
pub use system::{Mode, ModeTask, System};
#[doc(hidden)]
pub use timebase::Rounding;
pub use timebase::Timebase;

/// The largest time that a system, a scenario or an option may state, so that any two can be added.
pub const MAX_TICKS: u64 = i64::MAX as u64;
