//! Our own system file, as TOML or JSON.

mod assumptions;
pub(crate) mod bare_json;
mod json_scanner;
pub(crate) mod read;
#[cfg(feature = "full")]
pub(crate) mod rewrite;
#[cfg(feature = "full")]
pub(crate) mod schema;
pub(crate) mod strict_json;
pub(crate) mod values;
pub(crate) mod write;
