//! Chooses where tasks run: it narrows their affinities to clusters on which the system passes.
//!
//! The search lies outside the trusted part. It only proposes affinities, and the analysis then judges the system.
//! It is seeded, and bounded by work and not by time, so its result is the same on every machine.
//!
//! ```
//! use modeshift_core::analysis::analyse;
//! use modeshift_core::model::{System, SystemSpec, TaskSpec};
//! use modeshift_core::placement::{Placement, Placer};
//!
//! let tasks = [6, 6, 4, 4].iter().zip(1..).map(|(&wcet, n)| TaskSpec::new(format!("t{n}"), 10, &[wcet]));
//! let system = System::new(SystemSpec::new(2, tasks.collect()))?;
//! assert!(!analyse(&system, Default::default())?.is_schedulable());
//! let placed = Placer::new(Default::default()).place(&system, Placement::Best)?;
//! assert_eq!(placed.clusters().len(), 2);
//! assert!(analyse(&placed, Default::default())?.is_schedulable());
//! # Ok::<(), modeshift_core::Diagnostic>(())
//! ```

mod choice;
mod fits;
mod judge;
mod layout;
mod loads;
mod margin;
mod pack;
mod packing;
mod placer;
mod search;
mod together;

pub use choice::{Placement, PlacementRule};
pub(crate) use pack::can_be_partitioned;
pub use placer::{Placer, Progress};
