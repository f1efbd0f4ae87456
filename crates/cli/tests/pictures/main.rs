//! The picture options, as a user meets them. `.ci/pictures` tests the page in a browser.

mod files;
mod options;
#[path = "../support/mod.rs"]
mod support;
