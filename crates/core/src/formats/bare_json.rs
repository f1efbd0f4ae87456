//! The fastest way to read a system, for the batches that research scripts write: whole ticks and the basic keys.
//!
//! Such a system needs no unit, rounding or level names, so it goes straight into a [`SystemSpec`]. Anything else
//! is left to the other readers, against which the tests hold this one.

use modeshift_kernel::{MAX_LEVELS, MAX_TASKS, Ticks};

use super::json_scanner::{Scanner, USUAL_TASKS, once};
use crate::model::{SystemSpec, TaskSpec};

pub(super) fn read(bytes: &[u8]) -> Option<SystemSpec> {
    let mut scanner = Scanner::new(bytes)?;
    let (mut processors, mut tasks) = (None, None);
    scanner.members(|scanner| {
        if scanner.key(b"\"processors\":") {
            once(&mut processors, scanner.integer())
        } else if scanner.key(b"\"task\":") {
            once(&mut tasks, scanner.list(Vec::with_capacity(USUAL_TASKS), MAX_TASKS, task))
        } else {
            None
        }
    })?;
    let spec = SystemSpec::new(usize::try_from(processors?).ok()?, tasks?);
    scanner.peek().is_none().then_some(spec)
}

#[inline(always)]
fn task(scanner: &mut Scanner<'_>) -> Option<TaskSpec> {
    let (mut name, mut period, mut deadline, mut wcet, mut priority) = (None, None, None, None, None);
    scanner.members(|scanner| {
        if scanner.key(b"\"name\":") {
            once(&mut name, scanner.plain_string().map(str::to_owned))
        } else if scanner.key(b"\"period\":") {
            once(&mut period, scanner.integer())
        } else if scanner.key(b"\"deadline\":") {
            once(&mut deadline, scanner.integer())
        } else if scanner.key(b"\"wcet\":") {
            once(&mut wcet, budgets(scanner))
        } else if scanner.key(b"\"priority\":") {
            once(&mut priority, scanner.integer())
        } else {
            None
        }
    })?;
    let task = TaskSpec::new(name?, period?, &[]);
    Some(TaskSpec { deadline: deadline.map_or(task.period, Ticks), wcet: wcet?, priority, ..task })
}

#[inline(always)]
fn budgets(scanner: &mut Scanner<'_>) -> Option<Vec<Ticks>> {
    let budget = |scanner: &mut Scanner<'_>| scanner.integer().map(Ticks);
    if scanner.peek()? == b'[' {
        scanner.list(Vec::with_capacity(2), MAX_LEVELS, budget)
    } else {
        Some(vec![budget(scanner)?])
    }
}

#[cfg(test)]
mod tests {
    use crate::formats::{LoadOptions, parse};
    use crate::model::System;

    /// A comment sends the same text to the reader that keeps every position.
    fn by_the_plain_reader(text: &[u8]) -> Option<System> {
        Some(parse("system.json", &[b"/**/", text].concat(), &LoadOptions::default()).ok()?.system)
    }

    #[test]
    fn whatever_it_takes_the_plain_reader_reads_the_same() {
        let text = br#"{"processors": 2, "task": [{"name": "a", "period": 19, "deadline": 8, "wcet": [1, 3], "priority": 2},
            {"priority":1,"wcet":4,"name":"b c","period":9223372036854775807}]}"#;
        let read = |text: &[u8]| System::new(super::read(text)?).ok();
        assert!(read(text).is_some());
        for at in 0..text.len() {
            for byte in b"019.e-, \"\\[]{}:x".chunks(1).chain([&b""[..]]) {
                for rest in [&text[at..], &text[at + 1..]] {
                    let changed = [&text[..at], byte, rest].concat();
                    let is_same =
                        read(&changed).is_none_or(|system| Some(system) == by_the_plain_reader(&changed));
                    assert!(is_same, "{}", String::from_utf8_lossy(&changed));
                }
            }
        }
    }
}
