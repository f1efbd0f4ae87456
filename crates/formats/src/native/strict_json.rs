//! The fast way to read a system: strict JSON straight into a draft, without positions.
//!
//! It explains nothing and gives up on anything unusual. The tree reader then does the job, and tests hold the
//! two against each other. serde would pass a decimal through a float, and would take a list for a task.

use modeshift_kernel::{MAX_LEVELS, MAX_PROCESSORS, MAX_TASKS};

use super::json_scanner::{Scanner, once};
use crate::draft::fields::{Criticality, Processors, SectionDraft, SystemDraft, TaskDraft};

/// Room for this many spares most systems the copying of their drafts.
const USUAL_TASKS: usize = 64;

pub(crate) fn read(bytes: &[u8]) -> Option<SystemDraft> {
    let mut scanner = Scanner::new(bytes)?;
    system(&mut scanner).filter(|_| scanner.peek().is_none())
}

fn system(scanner: &mut Scanner<'_>) -> Option<SystemDraft> {
    let (mut draft, mut levels, mut tasks) = (SystemDraft::default(), None, None);
    scanner.object(|scanner, key| match key {
        b"processors" => once(&mut draft.processors, scanner.integer()),
        b"task" => once(&mut tasks, scanner.list(Vec::with_capacity(USUAL_TASKS), MAX_TASKS, task)),
        b"name" => once(&mut draft.name, scanner.string()),
        b"unit" => once(&mut draft.unit, scanner.string()?.parse().ok()),
        b"tick" => once(&mut draft.tick, scanner.time()),
        b"levels" => once(&mut levels, scanner.list(Vec::new(), MAX_LEVELS, Scanner::string)),
        b"overhead" => once(&mut draft.overhead, scanner.time()),
        b"version" => once(&mut draft.version, scanner.integer()),
        _ => None,
    })?;
    Some(SystemDraft { levels: levels.unwrap_or_default(), tasks: tasks?, ..draft })
}

#[inline]
fn task(scanner: &mut Scanner<'_>) -> Option<TaskDraft> {
    let (mut task, mut period, mut wcet, mut sections) =
        (TaskDraft::new(0.into(), Vec::new()), None, None, None);
    scanner.object(|scanner, key| match key {
        b"name" => once(&mut task.name, scanner.string()),
        b"period" => once(&mut period, scanner.time()),
        b"deadline" => once(&mut task.deadline, scanner.time()),
        b"wcet" if scanner.peek()? == b'[' => {
            once(&mut wcet, scanner.list(Vec::with_capacity(2), MAX_LEVELS, Scanner::time))
        }
        b"wcet" => once(&mut wcet, Some(vec![scanner.time()?])),
        b"priority" => once(&mut task.priority, scanner.integer()),
        b"criticality" if scanner.peek()? == b'"' => {
            once(&mut task.criticality, scanner.string().map(Criticality::Name))
        }
        b"criticality" => once(&mut task.criticality, scanner.integer().map(Criticality::Number)),
        b"offset" => once(&mut task.offset, scanner.time()),
        b"importance" => once(&mut task.importance, scanner.integer()),
        b"overhead" => once(&mut task.overhead, scanner.time()),
        b"affinity" if scanner.peek()? == b'[' => once(
            &mut task.affinity,
            scanner.list(Vec::new(), MAX_PROCESSORS, Scanner::integer).map(Processors),
        ),
        b"affinity" => once(&mut task.affinity, Some(Processors(vec![scanner.integer()?]))),
        b"jitter" => once(&mut task.jitter, scanner.time()),
        b"blocking" => once(&mut task.blocking, scanner.time()),
        b"sections" => once(&mut sections, scanner.list(Vec::new(), MAX_TASKS, section)),
        b"preemptive" if scanner.peek()? == b't' => {
            once(&mut task.preemptive, scanner.key(b"true").then_some(true))
        }
        b"preemptive" => once(&mut task.preemptive, scanner.key(b"false").then_some(false)),
        _ => None,
    })?;
    (task.period, task.wcet.0, task.sections) = (period?, wcet?, sections.unwrap_or_default());
    Some(task)
}

fn section(scanner: &mut Scanner<'_>) -> Option<SectionDraft> {
    let (mut lock, mut length, mut count) = (None, None, None);
    scanner.object(|scanner, key| match key {
        b"lock" => once(&mut lock, scanner.string()),
        b"length" => once(&mut length, scanner.time()),
        b"count" => once(&mut count, scanner.integer()),
        _ => None,
    })?;
    Some(SectionDraft::new(lock, length?, count))
}

#[cfg(test)]
mod tests {
    /// Otherwise the tests that compare the two readers could be comparing one with itself.
    #[test]
    fn takes_what_programs_write() {
        let text = r#" {"version": 1, "name": "caf\u00e9", "processors": 2, "unit": "ms", "tick": "1us", "overhead": 0,
            "levels": ["LO", "HI"], "task": [{"name": "a", "period": 10, "deadline": 2.5, "wcet": [1e-1, "2ms"],
            "criticality": "HI", "priority": 1, "offset": 0.5, "importance": 3, "overhead": 1, "affinity": [0, 1],
            "jitter": 1, "preemptive": false, "sections": [{"lock": "a", "length": 0.1, "count": 2}]}]} "#;
        let draft = super::read(text.as_bytes()).unwrap();
        assert_eq!(draft.name.as_deref(), Some("caf\u{e9}"));
        assert_eq!(draft.tasks[0].wcet.0[0].to_string(), "0.1");
    }
}
