//! Runs Rust closures as mixed-criticality tasks on Linux real-time threads. On other systems it is empty.
//!
//! Each task has a thread. A scheduler thread above those of each cluster tells the kernel what happened and makes the threads
//! obey what it answers, so every decision comes from the code that the simulator runs and the verifier checks.
//!
//! [`formats`] and [`trusted`] read a system file and plan it, so a program needs no other crate. Their types are
//! those of `modeshift-core`.
//!
//! ```no_run
//! use std::time::Duration;
//! use modeshift_linux::trusted::{Plan, Protocol};
//! use modeshift_linux::{Runtime, formats::parse};
//!
//! let file = r#"{"processors": 1, "unit": "ms", "task": [
//!     {"name": "control", "period": 10, "wcet": [2, 6]},
//!     {"name": "log", "period": 40, "wcet": 10}]}"#;
//! let system = parse("system.json", file.as_bytes(), &Default::default())?.system;
//! let plan = Plan::new(&system, Default::default(), Protocol::default())?;
//! let report = Runtime::new(&plan)
//!     .periodic("control", |job| while job.executed() < Duration::from_millis(1) {})
//!     .periodic("log", |job| println!("job {} in mode {}", job.number(), job.mode()))
//!     .duration(Duration::from_secs(1))
//!     .run(&mut ())?;
//! println!("{report}");
//! # Ok::<(), modeshift_trusted::Diagnostic>(())
//! ```
#![cfg(target_os = "linux")]

mod collector;
mod control;
mod crew;
mod desk;
mod door;
mod inbox;
mod job;
mod journal;
mod lock;
mod mailbox;
mod measurements;
mod offspring;
mod preflight;
mod queue;
mod report;
mod running;
mod runtime;
mod scale;
mod scheduler;
mod sections;
mod session;
mod settings;
mod shared;
mod synthetic;
#[allow(unsafe_code, reason = "system calls")]
mod sys;
mod timing;
mod watchdog;
mod worker;

pub use control::{Control, Releaser, Request};
pub use job::{Job, Section};
pub use journal::{Journal, Step};
pub use lock::{Guard, Lock};
pub use modeshift_formats as formats;
pub use modeshift_trusted as trusted;
#[doc(inline)]
pub use modeshift_trusted::Refusal;
pub use report::{Ending, Fault, FaultKind, Report};
pub use running::Running;
pub use runtime::Runtime;
pub use sections::LockError;
pub use session::Ready;
pub use settings::SchedulerCpu;
