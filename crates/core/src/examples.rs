//! The example files, bundled so that an installed program needs no checkout.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted, suggestion};

/// One example file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Example {
    /// What users call it.
    pub name: &'static str,
    /// Its file's name, which tells its format.
    pub file: &'static str,
    /// What it shows.
    pub summary: &'static str,
    /// The file.
    pub text: &'static str,
}

macro_rules! example {
    ($name:literal, $file:literal, $summary:literal) => {
        Example {
            name: $name,
            file: $file,
            summary: $summary,
            text: include_str!(concat!(env!("MODESHIFT_EXAMPLES"), "/", $file)),
        }
    };
}

/// Every example.
pub const ALL: &[Example] = &[
    example!("avionics", "avionics.toml", "a mission computer on two processors that needs its modes"),
    example!("amc", "amc.toml", "the published example of Bate, Burns and Davis"),
    example!("five-levels", "five-levels.toml", "five assurance levels on three processors"),
    example!("pinned", "pinned.toml", "two clusters on three processors, each with its own mode"),
    example!("locks", "locks.toml", "a local and a shared lock on two processors, with jitter"),
    example!("locks-scenario", "locks.csv", "jobs in which a low-criticality task holds a lock at a raise"),
    example!("wcrt", "wcrt.toml", "a schedulable system in which `wcrt` misses a deadline"),
    example!("wcrt-scenario", "wcrt.csv", "the jobs that make it miss"),
    example!("drone", "drone.csv", "the tutorial's spreadsheet"),
    example!("drone-times", "drone-times.csv", "invented measurements of its tasks"),
    example!("simso-scheduler", "ClusteredFP.py", "what SimSo needs to run an exported system with clusters"),
];

/// The example with this name or file name.
pub fn named(name: &str) -> Result<&'static Example> {
    ALL.iter().find(|example| [example.name, example.file].contains(&name)).ok_or_else(|| {
        Diagnostic::new(format!("there is no example {}", quoted(name)))
            .with_help(suggestion(name, ALL.iter().map(|example| example.name)))
    })
}
