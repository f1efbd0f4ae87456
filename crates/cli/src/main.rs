//! The command line: arguments in, a library call, results out.

mod arguments;
mod batch;
mod commands;
mod outcome;
mod output;
mod placing;
mod signals;
mod spinner;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

/// Analyse, simulate, verify and run mixed-criticality real-time systems on multiprocessors.
#[derive(Debug, Parser)]
#[command(name = "modeshift", version, max_term_width = 110, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

const AFTER_HELP: &str = "\
Example:
  modeshift example avionics > avionics.toml
  modeshift compare avionics.toml

Exit status:
  0  schedulable, no miss, or safe
  1  not shown schedulable, or a guaranteed deadline missed
  2  bad input or usage
  3  undecided: a limit was reached, or an assumption is open";

fn main() -> ExitCode {
    let command = Cli::parse().command;
    spinner::start();
    command.run().unwrap_or_else(outcome::Failure::report).into()
}
