//! Reading and writing files. Formats know the model and nothing else.

mod amalthea;
mod amend;
mod bare_json;
mod cell;
mod detect;
mod draft;
mod export;
mod grades;
mod import;
mod json_scanner;
mod lines;
mod load;
mod options;
mod priorities;
mod resolve;
mod rt_app;
mod scenario_file;
mod schema;
mod simso;
mod strict_json;
mod system_file;
mod table;
pub(crate) mod text;
pub(crate) mod tree;
mod write;
mod xml;

pub use cell::csv_cell;
pub use detect::Format;
pub use load::{Loaded, RawSystem, Systems, load, parse};
pub use options::{BudgetFactor, Columns, CriticalityRule, LoadOptions, PriorityOrder};
pub use rt_app::to_rt_app;
pub use scenario_file::{load_scenario, parse_scenario, scenario_to_csv};
pub use schema::json_schema;
pub use simso::to_simso;
pub use text::MAX_SYSTEM_BYTES;
pub use write::{to_json, to_toml};
