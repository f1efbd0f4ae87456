//! Identifiers for the things that users have named freely.

use std::fmt;
use std::str::FromStr;

use modeshift_kernel::NO_LOCK;
use modeshift_trusted::diagnostic::quoted;
use modeshift_trusted::model::System;
use modeshift_trusted::{Diagnostic, Result};
use rustc_hash::{FxHashMap, FxHashSet};

/// With a prefix, that stays within the 63 characters that C99 tells apart.
const LONGEST: usize = 32;

/// What the names in a C header begin with. The default is `system`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prefix(String);

impl Default for Prefix {
    fn default() -> Prefix {
        Prefix("system".to_owned())
    }
}

impl FromStr for Prefix {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Prefix> {
        let is_word = text.starts_with(|c: char| c.is_ascii_alphabetic())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let lower = text.trim_end_matches('_').to_ascii_lowercase();
        if !is_word || lower.starts_with("modeshift") {
            return Err(Diagnostic::new(format!("{} cannot begin the names in a header", quoted(text)))
                .with_help(
                    "use a letter, then letters, digits and `_`, and not the library's own `modeshift`",
                ));
        }
        Ok(Prefix(lower))
    }
}

impl fmt::Display for Prefix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// In capitals, digits and single underscores, and each list without a repeat. They follow a word such as `TASK_`.
#[derive(Clone, Debug)]
pub(super) struct Names {
    pub(super) tasks: Vec<String>,
    pub(super) locks: Vec<String>,
    pub(super) levels: Vec<String>,
}

impl Names {
    pub(super) fn of(system: &System, warnings: &mut Vec<Diagnostic>) -> Names {
        Names {
            tasks: identifiers("task", system.tasks().iter().map(|task| &task.name), warnings),
            locks: identifiers("lock", system.locks().iter().map(|lock| &lock.name), warnings),
            levels: identifiers("level", system.spec().level_names.iter(), warnings),
        }
    }

    pub(super) fn lock(&self, lock: u32) -> Option<&str> {
        (lock != NO_LOCK).then(|| self.locks[lock as usize].as_str())
    }
}

fn plain(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut plain = words.collect::<Vec<&str>>().join("_").to_ascii_uppercase();
    plain.truncate(LONGEST);
    plain.trim_end_matches('_').to_owned()
}

/// Names that come out alike all get their position, so that none is taken for another.
fn identifiers<'a>(
    kind: &str,
    names: impl Iterator<Item = &'a String> + Clone,
    warnings: &mut Vec<Diagnostic>,
) -> Vec<String> {
    let mut all: Vec<String> = names.clone().map(|name| plain(name)).collect();
    let mut uses: FxHashMap<String, usize> = FxHashMap::default();
    all.iter().for_each(|identifier| *uses.entry(identifier.clone()).or_default() += 1);
    let (mut taken, mut renamed): (FxHashSet<String>, _) = (uses.keys().cloned().collect(), Vec::new());
    for ((position, identifier), name) in (1..).zip(&mut all).zip(names) {
        if identifier.is_empty() || uses[identifier] > 1 {
            while taken.contains(identifier) {
                *identifier = format!("{identifier}_{position}").trim_start_matches('_').to_owned();
            }
            taken.insert(identifier.clone());
            renamed.push((name, identifier.clone()));
        }
    }
    if let [(name, identifier), others @ ..] = &renamed[..] {
        let (name, word) = (quoted(name), kind.to_ascii_uppercase());
        let others =
            if others.is_empty() { String::new() } else { format!(", as for {} more", others.len()) };
        let message =
            format!("the constant for {kind} {name} is `{word}_{identifier}`, from its position{others}");
        warnings.push(Diagnostic::new(message).with_help(format!(
            "it changes when the {kind}s do; names that differ in their first {LONGEST} ASCII letters and digits avoid that"
        )));
    }
    all
}
