//! Options as users give them, with some left out: on the command line, in Python and in an experiment file.
//!
//! The defaults that depend on other options are settled here, once for all three.
//!
//! ```
//! use modeshift_core::options::PlanOptions;
//! use modeshift_core::{Protocol, RemJobPolicy};
//!
//! let mut options = PlanOptions::default();
//! options.set("trigger", "window")?;
//! assert_eq!(Protocol::from(options.protocol).rem_jobs, RemJobPolicy::Naive);
//! # Ok::<(), modeshift_core::Diagnostic>(())
//! ```

mod plan;
mod seed;
mod warnings;

pub use plan::{PlacementOptions, PlanOptions, ProtocolOptions, choice};
pub use seed::SeedOptions;
pub(crate) use warnings::protocol_warnings;
