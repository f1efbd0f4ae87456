//! The text of a comment that opens generated source.

use std::fmt;

use modeshift_trusted::analysis::Assumed;
use modeshift_trusted::diagnostic::printable;
use modeshift_trusted::model::System;

use super::assumptions;
use super::words::verdict_conditions;

/// `lines`, and then all that the verdict assumes: wrapped, and without a control character.
pub(crate) fn with_conditions(mut lines: Vec<String>, system: &System, assumed: &[Assumed]) -> Vec<String> {
    lines.extend(verdict_conditions(system));
    if system.timebase().tick().is_none() {
        lines.push("The verdict assumes that releases and completions fall on ticks.".to_owned());
    }
    let assumed = fmt::from_fn(|f| assumptions::write(f, assumed, false)).to_string();
    lines.extend(assumed.lines().map(str::to_owned));
    lines.iter().flat_map(|line| wrapped(&printable(line))).collect()
}

fn wrapped(text: &str) -> Vec<String> {
    const WIDTH: usize = 105;
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < WIDTH => *line += &format!(" {word}"),
            Some(_) => lines.push(format!("  {word}")),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}
