//! The verifier, held against exact references, a naive explorer and the simulator.

mod clusters;
mod naive;
mod properties;
mod references;
#[path = "../support/mod.rs"]
mod support;
