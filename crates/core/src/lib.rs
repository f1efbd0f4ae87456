//! Analysis, simulation and verification of mixed-criticality systems on identical multiprocessors.
//!
//! Data flows one way. [`formats`] reads a file into a [`model::System`], whose tasks [`placement`] may pin.
//! [`analysis`] gives it priorities and bounds. A [`Plan`] adds a [`Protocol`] and holds the kernel's table.
//! [`simulate`] drives the kernel with it, and [`report`] shows the results. A [`certificate`] lets Coq confirm a verdict.
//!
//! ```
//! use modeshift_core::compare::compare;
//! use modeshift_core::formats::{LoadOptions, parse};
//! use modeshift_core::simulate::{Scenario, Seeded};
//!
//! let file = r#"{"processors": 1, "task": [
//!     {"name": "control", "period": 10, "wcet": [2, 6]},
//!     {"name": "log", "period": 40, "wcet": 20}]}"#;
//! let system = parse("system.json", file.as_bytes(), &LoadOptions::default())?.system;
//! let scenario = Scenario::seeded(&system, Seeded::default(), None)?;
//! let comparison = compare(&system, &Default::default(), &scenario)?;
//! assert!(comparison.analysis.is_schedulable());
//! assert_eq!(comparison.safe_misses(), 0);
//! # Ok::<(), modeshift_core::Diagnostic>(())
//! ```

pub mod calibrate;
pub mod campaign;
pub mod certificate;
pub mod compare;
pub mod examples;
pub mod experiment;
pub mod export;
pub mod generate;
pub mod options;
pub mod picture;
pub mod placement;
pub mod report;
mod stream;
mod times;
mod tuning;

/// Answers a designer's next questions: how few processors, how much room, what to change, what to keep enabled.
pub mod tune {
    pub use modeshift_formats::with_priorities_added;

    pub use crate::tuning::{
        Change, LevelGrowth, Margins, Parameter, Promotion, Tuning, tune, tune_placed, tune_until_interrupted,
    };
}

#[doc(inline)]
pub use modeshift_formats as formats;
pub use modeshift_kernel as kernel;
pub use modeshift_kernel::{
    Level, Named, Protocol, RemJobPolicy, RemOrder, ResumePolicy, ResumeTarget, Ticks, Time, Trigger,
};
#[doc(hidden)]
pub use modeshift_trusted::progress;
pub use modeshift_trusted::{
    ClusterPlan, Diagnostic, Interrupt, Plan, Planner, Refusal, Result, WCRT_WARNING, analyse_for, analysis,
    model, printable, simulate, target, validate_protocol, verify,
};
