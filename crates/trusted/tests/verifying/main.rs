//! The verifier, held against exact references, a naive explorer and the simulator.

mod clusters;
mod naive;
mod properties;
mod references;
mod scout;
#[path = "../support/mod.rs"]
mod support;
mod threads;
