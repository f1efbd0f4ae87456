//! Charts and streams, held against the events that they are made of.

mod charts;
mod streams;
#[path = "../../../trusted/tests/support/mod.rs"]
mod support;
