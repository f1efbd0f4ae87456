//! Reading and writing files. Formats know the model and nothing else.
//!
//! Without the feature `full`, the crate reads and writes only system files, and needs few other crates. With it
//! come tables, lists of tasks, SimSo, rt-app and Amalthea files, scenarios, measurements, the schema, and text in a code page.
#![cfg_attr(not(feature = "full"), allow(dead_code, reason = "the importers use the rest"))]

mod draft;
#[cfg_attr(not(feature = "full"), path = "foreign/refused.rs")]
mod foreign;
mod format;
mod load;
#[cfg(feature = "full")]
mod measurements;
mod native;
mod options;
#[cfg(feature = "full")]
mod scenario;
#[cfg(feature = "full")]
mod sheet;
#[doc(hidden)]
pub mod text;

pub use draft::Loaded;
pub use draft::assumptions::open_assumptions;
pub use format::Format;
pub use load::{RawSystem, Systems, load, parse};
pub use native::write::{to_json, to_toml};
pub use options::{BudgetFactor, Columns, CriticalityRule, DecimalMark, LoadOptions, PriorityOrder};
pub use text::cell::csv_cell;
pub use text::escape::escape_steering;
pub use text::source::MAX_SYSTEM_BYTES;
#[cfg(feature = "full")]
pub use {
    foreign::{rt_app::to_rt_app, simso::to_simso},
    measurements::{Measured, Measurements, load_measurements, parse_measurements},
    native::{
        rewrite::{with_budgets_replaced, with_priorities_added},
        schema::json_schema,
    },
    scenario::write::{job_list_to_csv, scenario_to_csv},
    scenario::{load_scenario, load_trace, parse_scenario, parse_trace},
};
