//! What every format of text shares: decoding, places in a file, and TOML and JSON as one tree.

#[cfg(feature = "full")]
mod code_page;
pub(crate) mod lines;
pub(crate) mod names;
pub mod source;
pub mod tree;
mod unicode;
