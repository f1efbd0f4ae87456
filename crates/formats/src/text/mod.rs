//! What every format of text shares: decoding, places in a file, and TOML, JSON and YAML as one tree, and XML.

#[cfg(feature = "full")]
pub(crate) mod archive;
pub(crate) mod cell;
#[cfg(feature = "full")]
mod code_page;
pub(crate) mod escape;
pub(crate) mod lines;
pub mod names;
pub mod source;
pub mod tree;
mod unicode;
#[cfg(feature = "full")]
pub(crate) mod xml;
#[cfg(feature = "full")]
pub(crate) mod yaml;
