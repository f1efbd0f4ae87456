//! The command line: arguments in, a library call, results out.
//!
//! It is a library only so that the Python package can ship the same command.

mod arguments;
mod batch;
mod commands;
mod outcome;
mod output;
mod placing;
mod repeats;
mod saving;
mod signals;
mod spinner;
mod terminal;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::OnceLock;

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

/// What starts this command again, if that is not the running executable.
static PROGRAM: OnceLock<PathBuf> = OnceLock::new();

/// Runs the command line, once in a process, and returns its exit status. `arguments` begin with the program's name.
#[doc(hidden)]
pub fn main(arguments: impl IntoIterator<Item = OsString>, program: Option<PathBuf>) -> u8 {
    program.into_iter().for_each(|program| _ = PROGRAM.set(program));
    let command = Cli::parse_from(arguments).command;
    spinner::start();
    command.run().unwrap_or_else(outcome::Failure::report).code()
}
