//! Pictures of an analysis or a run: a page for the browser, Gantt charts, events as CSV, and a Perfetto trace.
//!
//! A [`Timeline`] keeps a bounded part of a run, for the charts and for a [`Page`]. [`EventCsv`] and
//! [`PerfettoTrace`] write all of a run as it goes. They all take plain [events](crate::simulate::Event), from the
//! simulator or from real threads.
//!
//! ```
//! use modeshift_core::model::{System, SystemSpec, TaskSpec};
//! use modeshift_core::picture::{EventCsv, Page, PerfettoTrace, Span, TimelineRecorder};
//! use modeshift_core::simulate::{Scenario, Seeded, simulate};
//! use modeshift_core::{Plan, Protocol, Time};
//!
//! let tasks = vec![TaskSpec::new("control", 10, &[2, 4]), TaskSpec::new("log", 50, &[20])];
//! let system = System::new(SystemSpec::new(1, tasks))?;
//! let plan = Plan::new(&system, Default::default(), Protocol::default())?;
//! let scenario = Scenario::seeded(&system, Seeded::full_budgets(), Some(Time(50)))?;
//!
//! let streams = (EventCsv::new(&system, Vec::new()), PerfettoTrace::new(&plan, Vec::new()));
//! let mut observers = (TimelineRecorder::new(&plan, Span::default()), streams);
//! let statistics = simulate(&plan, &scenario, &mut observers)?;
//! let (recorder, (csv, trace)) = observers;
//! assert!(String::from_utf8(csv.finish()?)?.contains("\n26,completed,log,0,0,1,\n"));
//! assert!(!trace.finish(statistics.end)?.is_empty());
//!
//! let timeline = recorder.finish(statistics.end);
//! assert!(timeline.svg().starts_with("<svg"));
//! assert!(timeline.text().contains("control"));
//! let page = Page::run(timeline, &scenario, &statistics);
//! assert!(page.html().contains("no guaranteed deadline missed"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod axis;
mod counterexample;
mod event_csv;
mod look;
mod mark;
mod page;
mod perfetto;
mod span;
mod svg;
mod text;
mod timeline;
mod tracker;

pub use event_csv::EventCsv;
pub use page::{Page, Verdict};
pub use perfetto::PerfettoTrace;
pub use span::Span;
pub use timeline::{Timeline, TimelineRecorder};
