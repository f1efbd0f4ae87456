//! The scheduler: global fixed priorities on `m` processors, with mixed-criticality mode changes.
//!
//! The kernel is a state machine without a clock, I/O or allocation. A *driver* tells it what happened and
//! it answers what runs where, and when it must be called next. The simulator, the verifier and the Linux
//! runtime are three drivers of this code, so what is verified is what runs. Firmware is another: it
//! [starts the kernel](Kernel::from_table) from a [`Table`] that `modeshift export` wrote.
//!
//! One instant has a fixed order, and the types enforce it: [`Kernel::begin`], any number of
//! [`Completions::complete`], [`Completions::settle`] (raise, then resume), any number of
//! [`Releases::release`], and [`Releases::dispatch`]. Between instants a job may
//! [enter a critical section](Kernel::enter_section), and it leaves one beside the completions.
//!
//! ```
//! use modeshift_kernel::{Decision, Kernel, Level, Protocol, Slot, TaskEntry, TaskId, Ticks, Time};
//!
//! // Highest priority first: a task of two levels, then one of a single level.
//! let table = [TaskEntry::new(Ticks(10), &[Ticks(2), Ticks(5)]), TaskEntry::new(Ticks(20), &[Ticks(4)])];
//! let mut slots = [Slot::EMPTY; 2];
//! let mut kernel: Kernel = Kernel::new(&table, &mut slots, 1, Protocol::default())?;
//! let mut decisions = Vec::new();
//! let mut obey = |decision: Decision| decisions.push(decision);
//!
//! let mut releases = kernel.begin(Time(0))?.settle(&mut obey);
//! let _ = releases.release(TaskId::new(0), &mut obey)?;
//! let _ = releases.release(TaskId::new(1), &mut obey)?;
//! assert_eq!(releases.dispatch(&mut obey), Some(Time(2)));
//!
//! // The first job has used its level-1 budget and is not complete.
//! let _ = kernel.begin(Time(2))?.settle(&mut obey).dispatch(&mut obey);
//! assert_eq!(Some(kernel.mode()), Level::new(2));
//! assert!(decisions.contains(&Decision::BecameRemJob { task: TaskId::new(1) }));
//! # Ok::<(), modeshift_kernel::KernelError>(())
//! ```
#![no_std]
#![forbid(unsafe_code)]

mod alarms;
mod bit_set;
mod clear;
mod decision;
mod dispatch;
mod error;
mod ids;
mod instant;
mod kernel;
mod named;
mod packed;
mod protocol;
mod raise;
mod rem_jobs;
mod resume;
mod rows;
mod section;
mod sequence;
mod snapshot;
mod stand_in;
mod table;
mod time;
mod trigger;

pub use decision::{Admission, Decision, RaiseCause};
pub use error::KernelError;
pub use ids::{Level, MAX_LEVELS, MAX_PROCESSORS, MAX_TASKS, ProcessorId, TaskId};
pub use instant::{Completions, Releases};
pub use kernel::{Kernel, Slot};
pub use named::Named;
pub use packed::{Column, NO_LOCK, Table, TableRow, TableSection};
pub use protocol::{Protocol, RemJobPolicy, RemOrder, ResumePolicy, ResumeTarget, Trigger};
pub use section::Ceiling;
pub use snapshot::{JobState, ModeState, TaskState};
pub use table::TaskEntry;
pub use time::{Ticks, Time};
