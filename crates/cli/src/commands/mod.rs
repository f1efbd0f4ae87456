//! The commands, one a file.

mod calibrate;
mod campaign;
mod check;
mod compare;
mod completions;
mod convert;
mod example;
mod export;
mod generate;
mod run;
mod schema;
mod simulate;
mod sweep;
mod tune;
mod verify;

use clap::Subcommand;

use crate::outcome::Outcome;

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Assign priorities and bound every response time
    Check(check::Check),
    /// Run one scenario under one protocol
    Simulate(simulate::Simulate),
    /// Run one scenario under every protocol, and recommend one
    Compare(compare::Compare),
    /// Prove a system safe under a protocol, or find the jobs that break it
    Verify(verify::Verify),
    /// Say how few processors suffice, how far budgets can grow, or what to change
    Tune(tune::Tune),
    /// Set budgets from measured execution times
    Calibrate(calibrate::Calibrate),
    /// Write a system in another format
    Convert(convert::Convert),
    /// Write the kernel's tables for firmware, as C or Rust
    Export(export::Export),
    /// Print the JSON Schema of the system file
    Schema(schema::Schema),
    /// Print a bundled example file
    Example(example::Example),
    /// Print completions for a shell
    Completions(completions::Completions),
    /// Write random systems, one a line
    Generate(generate::Generate),
    /// Run an experiment over a grid of parameters
    Sweep(sweep::Sweep),
    /// Verify many small random systems under every safe protocol
    Campaign(campaign::Campaign),
    /// Run synthetic jobs on real-time threads (Linux)
    Run(run::Run),
}

impl Command {
    pub fn run(&self) -> Outcome {
        match self {
            Command::Check(command) => command.run(),
            Command::Simulate(command) => command.run(),
            Command::Compare(command) => command.run(),
            Command::Verify(command) => command.run(),
            Command::Tune(command) => command.run(),
            Command::Calibrate(command) => command.run(),
            Command::Convert(command) => command.run(),
            Command::Export(command) => command.run(),
            Command::Schema(command) => command.run(),
            Command::Example(command) => command.run(),
            Command::Completions(command) => command.run(),
            Command::Generate(command) => command.run(),
            Command::Sweep(command) => command.run(),
            Command::Campaign(command) => command.run(),
            Command::Run(command) => command.run(),
        }
    }
}
