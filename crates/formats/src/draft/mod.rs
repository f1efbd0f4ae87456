//! What every reader produces, and the one way from there to a checked system.

mod amend;
pub(crate) mod assumptions;
pub(crate) mod fields;
mod finish;
pub(crate) mod grades;
mod resolve;
mod rounded;
#[cfg(feature = "full")]
pub(crate) mod schema_types;
mod sections;

pub use finish::Loaded;
pub(crate) use finish::finish;
