//! Writes what a measuring run finds as CSV, a row a job, with the columns of a scenario.

use std::fmt::Write as _;
use std::io::{self, BufWriter, Write};

use modeshift_formats::csv_cell;
use modeshift_formats::text::names::tasks_named;
use modeshift_trusted::Diagnostic;
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::Outcome;

/// A measurement in nanoseconds. A job's sections come before it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Sample {
    Section { task: usize, lock: Option<usize>, start: u64, length: u64 },
    Job { task: usize, release: u64, jitter: u64, execution: u64, outcome: Outcome },
}

#[derive(Clone, Default)]
struct Notes {
    /// The cell of the job under way, and where its last section ends.
    sections: String,
    done: u64,
    longest: Option<u64>,
    longest_unfinished: u64,
}

pub(crate) struct Measurements<'a> {
    system: &'a System,
    /// Whether there are the columns `arrival` and `sections`.
    has: [bool; 2],
    out: BufWriter<Box<dyn Write + Send>>,
    written: io::Result<()>,
    tasks: Vec<Notes>,
}

impl<'a> Measurements<'a> {
    pub(crate) fn new(system: &'a System, out: Box<dyn Write + Send>) -> Measurements<'a> {
        let (has, tasks) =
            ([system.has_jitter(), system.has_sections()], vec![Notes::default(); system.tasks().len()]);
        let mut file = Measurements { system, has, out: BufWriter::new(out), written: Ok(()), tasks };
        file.write_row("task,release (ns),execution (ns)", ["arrival (ns)", "sections"]);
        file
    }

    pub(crate) fn take(&mut self, sample: Sample) {
        match sample {
            Sample::Section { task, lock, start, length } => {
                let notes = &mut self.tasks[task];
                let start = start.max(notes.done);
                notes.done = start + length.max(1);
                let separator = if notes.sections.is_empty() { "" } else { "; " };
                let lock =
                    lock.map_or_else(String::new, |lock| format!("{} ", self.system.locks()[lock].name));
                let _ = write!(notes.sections, "{separator}{lock}{start}ns..{}ns", notes.done);
            }
            Sample::Job { outcome: Outcome::Skipped, .. } => {}
            Sample::Job { task, release, jitter, execution, outcome } => {
                let notes = &mut self.tasks[task];
                let (sections, done) = (std::mem::take(&mut notes.sections), std::mem::take(&mut notes.done));
                if outcome != Outcome::Completed {
                    notes.longest_unfinished = notes.longest_unfinished.max(execution);
                    return;
                }
                let execution = execution.max(done).max(1);
                notes.longest = notes.longest.max(Some(execution));
                let name = csv_cell(self.system.tasks()[task].name.trim());
                let arrival = release.saturating_sub(jitter).to_string();
                self.write_row(&format!("{name},{release},{execution}"), [&arrival, &csv_cell(&sections)]);
            }
        }
    }

    fn write_row(&mut self, first: &str, optional: [&str; 2]) {
        let optional = optional.into_iter().zip(self.has).filter(|cell| cell.1).map(|cell| cell.0);
        if self.written.is_ok() {
            self.written = writeln!(
                self.out,
                "{}",
                [first].into_iter().chain(optional).collect::<Vec<&str>>().join(",")
            );
        }
    }

    /// Warns of the tasks whose rows would flatter them.
    pub(crate) fn finish(mut self, warnings: &mut Vec<Diagnostic>) -> io::Result<()> {
        let mut warn = |problem: &str, applies: fn(&Notes) -> bool| {
            let tasks = self.system.tasks().iter().zip(&self.tasks).filter(|(_, notes)| applies(notes));
            let names: Vec<&String> = tasks.map(|(task, _)| &task.name).collect();
            let warning = || Diagnostic::new(format!("{}: {problem}", tasks_named(&names)));
            warnings.extend((!names.is_empty()).then(|| warning().with_help("measure for longer")));
        };
        warn("no job completed, so there is no measurement", |notes| notes.longest.is_none());
        warn("a job that did not complete has no row, but ran longer than any that did", |notes| {
            notes.longest.is_some_and(|longest| notes.longest_unfinished > longest)
        });
        self.written.and_then(|()| self.out.flush())
    }
}
