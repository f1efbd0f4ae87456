//! Messages on standard error.

use std::fmt::Display;
use std::io::{IsTerminal, Write};

use clap::builder::styling::{AnsiColor, Style};

use crate::spinner::making_way;

pub fn error(message: impl Display) {
    say("error", AnsiColor::Red, message);
}

pub fn warning(message: impl Display) {
    say("warning", AnsiColor::Yellow, message);
}

fn say(label: &str, colour: AnsiColor, message: impl Display) {
    let mut stderr = std::io::stderr();
    let wants_colour =
        stderr.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let style = if wants_colour { colour.on_default().bold() } else { Style::new() };
    // With standard error gone there is nobody left to tell.
    let _ = making_way(|| stderr.write_all(format!("{style}{label}{style:#}: {message}\n").as_bytes()));
}
