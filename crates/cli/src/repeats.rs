//! Keeps a batch from giving the same warning for each of its lines.

use std::collections::HashMap;

use modeshift_core::Diagnostic;

use crate::terminal;

const LINES_NAMED: usize = 5;
/// Past this many kinds, warnings are printed as they come, so that memory stays constant.
const MOST_KINDS: usize = 1000;

#[derive(Default)]
struct Kind {
    first: usize,
    repeats: u64,
    lines: Vec<String>,
}

/// Prints the first warning of each kind at once, and a count of the others when it is dropped.
#[derive(Default)]
pub struct Repeats(HashMap<String, Kind>);

impl Repeats {
    /// Messages name tasks and values, so it is the help that tells a warning's kind.
    pub fn warn(&mut self, warning: Diagnostic) {
        let (key, line) = (warning.help().unwrap_or(warning.message()), warning.line().unwrap_or(1));
        let has_room = self.0.len() < MOST_KINDS;
        match self.0.get_mut(key) {
            Some(kind) if kind.first != line => {
                kind.repeats += 1;
                kind.lines.extend((kind.lines.len() < LINES_NAMED).then(|| line.to_string()));
                return;
            }
            None if has_room => _ = self.0.insert(key.to_owned(), Kind { first: line, ..Kind::default() }),
            _ => {}
        }
        terminal::warning(warning);
    }
}

impl Drop for Repeats {
    fn drop(&mut self) {
        let mut kinds: Vec<&Kind> = self.0.values().filter(|kind| kind.repeats > 0).collect();
        kinds.sort_by_key(|kind| (kind.first, kind.repeats));
        for Kind { first, repeats, lines } in kinds {
            let more = repeats - lines.len() as u64;
            let more = if more > 0 { format!(" and {more} more") } else { String::new() };
            terminal::warning(format_args!(
                "a warning like that of line {first} holds for line {}{more}",
                lines.join(", ")
            ));
        }
    }
}
