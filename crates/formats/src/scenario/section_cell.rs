//! A job's sections as one cell: `state 0..2; 3..4; bus 5..7 spin 3`. The times count the job's own execution.

use modeshift_kernel::Ticks;
use modeshift_trusted::diagnostic::{Diagnostic, Result, printable, quoted};
use modeshift_trusted::model::{JobSection, Rounding, System};
use unicode_normalization::UnicodeNormalization;

use crate::text::names::listed;

/// A section whose times are still text.
pub(crate) struct Written {
    lock: Option<usize>,
    times: [String; 2],
    spin: Option<String>,
}

impl Written {
    pub(crate) fn times(&self) -> impl Iterator<Item = &str> {
        self.times.iter().chain(&self.spin).map(String::as_str)
    }

    /// `time` is told which way of rounding makes the section longer.
    pub(crate) fn resolved(&self, time: impl Fn(&str, Rounding) -> Result<Ticks>) -> Result<JobSection> {
        let (start, end) = (time(&self.times[0], Rounding::Down)?, time(&self.times[1], Rounding::Up)?);
        if end <= start {
            let [start, end] = &self.times;
            return Err(Diagnostic::new(format!("the section {start}..{end} does not end after it starts"))
                .with_help("write where it starts and where it ends, as in `2..5`"));
        }
        let mut section = JobSection::new(self.lock, start, end - start);
        section.spin = self.spin.as_deref().map(|spin| time(spin, Rounding::Up)).transpose()?;
        Ok(section)
    }
}

/// What stays of a name however an editor encodes its accents and spaces, and whether or not it was escaped.
pub(super) fn normal_form(text: &str) -> String {
    printable(&text.nfkc().collect::<String>())
}

/// A lock's name can be any text, so the cell is matched against those of the task, the longest first.
pub(crate) fn split(system: &System, task: usize, cell: &str) -> Result<Vec<Written>> {
    let own = system.locks_of(task).iter().flatten();
    let mut names: Vec<(String, usize)> =
        own.map(|&lock| (normal_form(&system.locks()[lock].name), lock)).collect();
    names.sort_by_key(|(name, lock)| {
        (std::cmp::Reverse(name.len()), !cell.contains(&system.locks()[*lock].name), *lock)
    });
    names.dedup();
    let (cell, mut sections) = (normal_form(cell), Vec::new());
    let mut rest = cell.trim();
    while !rest.is_empty() {
        let named = names.iter().filter_map(|(name, lock)| {
            let after =
                rest.strip_prefix(name.as_str()).filter(|after| after.starts_with(char::is_whitespace))?;
            section(Some(*lock), after)
        });
        let Some((found, later)) = named.chain(section(None, rest)).next() else {
            let names: Vec<&String> = names.iter().map(|(name, _)| name).collect();
            let locks = if names.is_empty() { "none".to_owned() } else { listed(&names) };
            let item = rest.split(';').next().unwrap_or(rest);
            return Err(Diagnostic::new(format!("{} is not a section of this task", quoted(item.trim())))
                .with_help(format!(
                    "write `LOCK START..END`, with `;` between two; the task's locks are: {locks}"
                )));
        };
        sections.push(found);
        rest = later.trim_start();
    }
    Ok(sections)
}

/// The times at the start of `text`, and what follows their `;`.
fn section(lock: Option<usize>, text: &str) -> Option<(Written, &str)> {
    let (item, later) = text.split_once(';').unwrap_or((text, ""));
    let (range, spin) = item.split_once("spin").map_or((item, None), |(range, spin)| (range, Some(spin)));
    let (start, end) = range.split_once("..")?;
    let [start, end] = [start, end].map(|time| time.trim().to_owned());
    let is_time = start.starts_with(|first: char| first.is_ascii_digit() || first == '.');
    is_time.then(|| {
        (Written { lock, times: [start, end], spin: spin.map(|spin| spin.trim().to_owned()) }, later)
    })
}

pub(super) fn joined(system: &System, sections: &[JobSection]) -> String {
    let time = |ticks: Ticks| system.timebase().written(ticks);
    let written = |section: &JobSection| {
        let lock = section.lock.map_or_else(String::new, |lock| format!("{} ", system.locks()[lock].name));
        let spin = section.spin.map_or_else(String::new, |spin| format!(" spin {}", time(spin)));
        format!("{lock}{}..{}{spin}", time(section.start), time(section.end()))
    };
    sections.iter().map(written).collect::<Vec<String>>().join("; ")
}
