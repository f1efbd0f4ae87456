//! What a result assumes, as every report shows it.

use std::fmt;

use modeshift_trusted::analysis::Assumed;
use modeshift_trusted::diagnostic::{printable, quoted};
use serde::Serialize;

use super::lazy::List;

/// A line names no more tasks than this. The JSON has all.
const TASKS_NAMED: usize = 6;

#[derive(Serialize)]
struct AssumedJson<'a> {
    name: &'a str,
    tasks: &'a [String],
    text: &'a str,
    flattering: bool,
    accepted: bool,
}

pub(crate) fn json(assumptions: &[Assumed]) -> impl Serialize {
    List(assumptions.iter().map(|Assumed { assumption, is_flattering, is_accepted, .. }| AssumedJson {
        name: &assumption.name,
        tasks: &assumption.tasks,
        text: &assumption.text,
        flattering: *is_flattering,
        accepted: *is_accepted,
    }))
}

/// The names of those that leave the result undecided, each once.
fn undecided(assumptions: &[Assumed]) -> Vec<&str> {
    let mut names: Vec<&str> =
        assumptions.iter().filter(|assumed| assumed.is_undecided).map(|it| &*it.assumption.name).collect();
    names.sort_unstable();
    names.dedup();
    names
}

/// What follows "schedulable" or "safe": nothing, or the condition.
pub(crate) fn proviso(assumptions: &[Assumed]) -> String {
    let names: Vec<String> =
        undecided(assumptions).into_iter().map(|name| printable(&quoted(name))).collect();
    match &names[..] {
        [] => String::new(),
        [only] => format!(" only if the assumption {only} holds"),
        [first @ .., last] => format!(" only if the assumptions {} and {last} hold", first.join(", ")),
    }
}

/// A line for each, the undecided first. If the result `would_pass`, a last line says how to accept those.
pub(crate) fn write(f: &mut fmt::Formatter<'_>, assumptions: &[Assumed], would_pass: bool) -> fmt::Result {
    let (open, others): (Vec<&Assumed>, Vec<&Assumed>) = assumptions.iter().partition(|it| it.is_undecided);
    for Assumed { assumption, is_flattering, is_accepted, .. } in open.into_iter().chain(others) {
        let standing = match (is_accepted, is_flattering) {
            (true, _) => "Accepted",
            (false, true) => "Flattering",
            (false, false) => "Harmless",
        };
        let named: Vec<String> = assumption.tasks.iter().take(TASKS_NAMED).map(|task| quoted(task)).collect();
        let tasks = match (named.len(), assumption.tasks.len() - named.len()) {
            (0, _) => String::new(),
            (_, 0) => format!(" of {}", named.join(", ")),
            (_, more) => format!(" of {} and {more} more", named.join(", ")),
        };
        let line = format!("{standing} assumption {}{tasks}: {}.", quoted(&assumption.name), assumption.text);
        writeln!(f, "{}", printable(&line))?;
    }
    // A name from a file must not become a word of a command that the user may paste.
    let is_word = |name: &str| {
        name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || c == '-')
    };
    let option = |name: &str| format!("--assume {}", if is_word(name) { name } else { "NAME" });
    let options: Vec<String> = undecided(assumptions).into_iter().map(option).collect();
    if would_pass && !options.is_empty() {
        writeln!(f, "If that is so in your system, pass `{}`.", options.join(" "))?;
    }
    Ok(())
}
