//! The fastest way to read a system, for the batches that research scripts write: whole ticks and the basic keys.
//!
//! Such a system needs no unit, rounding or level names, so it goes straight into a [`SystemSpec`]. Anything else
//! is left to the other readers, against which the tests hold this one.

use modeshift_kernel::{MAX_LEVELS, MAX_TASKS, Ticks};
use modeshift_trusted::model::{SystemSpec, TaskSpec};

use super::json_scanner::{Scanner, once};

/// The new tasks take over the memory of `tasks`, whatever they hold.
pub(crate) fn read(
    bytes: &[u8],
    chosen_processors: Option<usize>,
    mut tasks: Vec<TaskSpec>,
) -> Option<SystemSpec> {
    let mut scanner = Scanner::new(bytes)?;
    let (mut processors, mut count) = (None, None);
    scanner.members(|scanner| {
        if scanner.key(b"\"processors\":") {
            once(&mut processors, scanner.integer())
        } else if scanner.key(b"\"task\":") {
            let read = scanner.items(MAX_TASKS, |scanner, index| {
                if index == tasks.len() {
                    tasks.push(TaskSpec::new("", 0, &[]));
                }
                task(scanner, &mut tasks[index])
            });
            once(&mut count, read)
        } else {
            None
        }
    })?;
    tasks.truncate(count?);
    let spec = SystemSpec::new(chosen_processors.unwrap_or(usize::try_from(processors?).ok()?), tasks);
    scanner.peek().is_none().then_some(spec)
}

#[inline(always)]
fn task(scanner: &mut Scanner<'_>, task: &mut TaskSpec) -> Option<()> {
    task.clear();
    let TaskSpec { name, period, deadline, wcet, priority, .. } = task;
    let (mut stated_name, mut stated_period, mut stated_deadline) = (None, None, None);
    scanner.members(|scanner| {
        if scanner.key(b"\"name\":") {
            once(&mut stated_name, scanner.plain_string())
        } else if scanner.key(b"\"period\":") {
            once(&mut stated_period, scanner.integer())
        } else if scanner.key(b"\"deadline\":") {
            once(&mut stated_deadline, scanner.integer())
        } else if wcet.is_empty() && scanner.key(b"\"wcet\":") {
            budgets(scanner, wcet)
        } else if scanner.key(b"\"priority\":") {
            once(priority, scanner.integer())
        } else {
            None
        }
    })?;
    name.push_str(stated_name?);
    (*period, *deadline) = (Ticks(stated_period?), Ticks(stated_deadline.or(stated_period)?));
    (!wcet.is_empty()).then_some(())
}

#[inline(always)]
fn budgets(scanner: &mut Scanner<'_>, wcet: &mut Vec<Ticks>) -> Option<()> {
    let mut budget =
        |scanner: &mut Scanner<'_>, _: usize| scanner.integer().map(|budget| wcet.push(Ticks(budget)));
    if scanner.peek()? == b'[' { scanner.items(MAX_LEVELS, budget).map(drop) } else { budget(scanner, 0) }
}

#[cfg(test)]
mod tests {
    use modeshift_kernel::Ticks;

    use crate::{LoadOptions, parse};
    use modeshift_trusted::model::{Affinity, Section, System, TaskSpec};

    /// A comment sends the same text to the reader that keeps every position.
    fn by_the_plain_reader(text: &[u8]) -> Option<System> {
        Some(parse("system.json", &[b"/**/", text].concat(), &LoadOptions::default()).ok()?.system)
    }

    #[test]
    fn whatever_it_takes_the_plain_reader_reads_the_same() {
        let text = br#"{"processors": 2, "task": [{"name": "a", "period": 19, "deadline": 8, "wcet": [1, 3], "priority": 2},
            {"priority":1,"wcet":4,"name":"b c","period":9223372036854775807}]}"#;
        let mut old = TaskSpec::new("old", 7, &[1, 2, 3]);
        (old.offset, old.importance, old.overhead) = (Ticks(1), Some(1), Some(Ticks(1)));
        (old.affinity, old.preemptive) = (Affinity::new([0]).ok(), false);
        let old = old.with_jitter(1).with_section(Section::non_preemptive(1));
        let read = |text: &[u8]| {
            System::new(super::read(text, None, vec![old.clone().with_priority(9); 1 + text.len() % 3])?).ok()
        };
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
