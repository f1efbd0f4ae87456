//! Results as users see them. A report's `Display` is its text, and its `Serialize` its JSON.

pub(crate) mod assumptions;
mod calibrate;
mod campaign;
mod check;
pub(crate) mod comment;
mod compare;
mod lazy;
mod mode_changes;
mod run;
mod story;
pub(crate) mod table;
mod tune;
mod verify;
pub(crate) mod words;

pub use calibrate::CalibrateReport;
pub use campaign::CampaignReport;
pub use check::CheckReport;
pub use compare::CompareReport;
pub use mode_changes::ModeChangeWriter;
pub use run::RunReport;
pub use tune::TuneReport;
pub use verify::VerifyReport;
pub use words::{protocol_name, protocol_options};
