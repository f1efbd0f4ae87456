//! The analysis, the kernel and the simulator, held against reference values and their plain twins.

mod analysis_properties;
mod clusters;
mod references;
mod sharing_properties;
mod sharing_references;
mod simulation_examples;
mod simulation_properties;
#[path = "../support/mod.rs"]
mod support;
