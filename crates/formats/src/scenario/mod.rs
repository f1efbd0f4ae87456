//! Scenarios as tables: the header `task,release,execution`, then a row a job.

pub(crate) mod section_cell;
pub(crate) mod task_names;
mod trace;
pub(crate) mod write;

use std::path::Path;

use modeshift_kernel::{Ticks, Time};
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::{Job, JobDetails, JobList, Quantity, Rounding, System, Unit};

use crate::sheet::grid::{Grid, Row};
use crate::sheet::numbers::Numbers;
use crate::sheet::read::read_grid;
use crate::sheet::words::Words;
use crate::text::cell::unguarded;
use crate::text::source::{open, read_limited};
use section_cell::Written;
use task_names::TaskNames;

/// The first three are required.
const COLUMNS: [&str; 5] = ["task", "release", "execution", "arrival", "sections"];
const TASK: usize = 0;
const RELEASE: usize = 1;
const EXECUTION: usize = 2;
const ARRIVAL: usize = 3;
const SECTIONS: usize = 4;

/// Which of the columns mean something for `system`. The others may hold anything.
fn columns_of(system: &System) -> [bool; 5] {
    [true, true, true, system.has_jitter(), system.tasks().iter().any(|task| !task.sections.is_empty())]
}

/// Reads a scenario for `system`. Warnings are added to `warnings`.
pub fn load_scenario(path: &Path, system: &System, warnings: &mut Vec<Diagnostic>) -> Result<JobList> {
    let (reader, name) = open(path)?;
    parse_scenario(&name, &read_limited(reader, &name)?, system, warnings)
}

/// Reads a scenario from memory. `name` appears in messages.
///
/// ```
/// use modeshift_formats::parse_scenario;
/// use modeshift_trusted::model::{System, SystemSpec, TaskSpec};
///
/// let system = System::new(SystemSpec::new(1, vec![TaskSpec::new("control", 10, &[2, 4])]))?;
/// let table = b"task,release,execution\ncontrol,0,4\ncontrol,12,1\n";
/// assert_eq!(parse_scenario("jobs.csv", table, &system, &mut Vec::new())?.jobs()[1].release.0, 12);
/// # Ok::<(), modeshift_trusted::Diagnostic>(())
/// ```
pub fn parse_scenario(
    name: &str,
    bytes: &[u8],
    system: &System,
    warnings: &mut Vec<Diagnostic>,
) -> Result<JobList> {
    read_jobs(name, bytes, system, Kind::Exact, warnings).map_err(|error| {
        let as_trace = read_jobs(name, bytes, system, Kind::Recorded, &mut Vec::new());
        match error.help().filter(|_| as_trace.is_ok()).map(str::to_owned) {
            Some(help) => error.with_help(format!("{help}; or, if it was recorded, pass it as `--trace`")),
            None => error,
        }
    })
}

/// Reads a recorded trace as a scenario for `system`. Warnings are added to `warnings`.
pub fn load_trace(path: &Path, system: &System, warnings: &mut Vec<Diagnostic>) -> Result<JobList> {
    let (reader, name) = open(path)?;
    parse_trace(&name, &read_limited(reader, &name)?, system, warnings)
}

/// Reads a recorded trace from memory.
///
/// It has a scenario's columns, but may start at any time and fall between ticks, and its executions lack the overhead.
/// A release that came a little late is moved back, so that the next is a period away.
pub fn parse_trace(
    name: &str,
    bytes: &[u8],
    system: &System,
    warnings: &mut Vec<Diagnostic>,
) -> Result<JobList> {
    read_jobs(name, bytes, system, Kind::Recorded, warnings)
}

/// How far a table's times are taken at their word.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Exact,
    Recorded,
}

fn read_jobs(
    name: &str,
    bytes: &[u8],
    system: &System,
    kind: Kind,
    warnings: &mut Vec<Diagnostic>,
) -> Result<JobList> {
    let known = columns_of(system);
    let fit = |grid: &Grid| find_header(grid, known).map_or(0, |(header, _)| grid.fit_under(header));
    let grid = read_grid(name, bytes, None, usize::MAX, fit, warnings)?;
    let (header, columns) = find_header(&grid, known).ok_or_else(|| {
        Diagnostic::new("the scenario has no header with one column each for task, release and execution")
            .with_help("begin it with `task,release,execution`")
            .in_file(name, Some(1))
    })?;
    let names = TaskNames::of(system);
    // A spreadsheet drops the quotes that keep a name like `#1` from being a comment.
    let is_job = |row: &Row<'_>| {
        let is_comment =
            row.is_comment && (columns.position(TASK) != Some(0) || names.find(row.cell(0)).is_none());
        row.line > header.line && !is_comment && !row.cells().eq(header.cells())
    };
    let rows = grid.rows().filter(is_job);
    let written = |row: Row<'_>| {
        let cell = Some(columns.cell(row, SECTIONS)).filter(|cell| !cell.is_empty())?;
        section_cell::split(system, names.find(columns.cell(row, TASK))?, unguarded(cell)).ok()
    };
    let sections: Vec<Written> = rows.clone().filter_map(written).flatten().collect();
    let times =
        rows.clone().flat_map(|row| [RELEASE, EXECUTION, ARRIVAL].map(|column| columns.cell(row, column)));
    let numbers = Numbers::new(grid.separator, None, times.chain(sections.iter().flat_map(Written::times)));
    let reader = JobReader { system, names: &names, columns, numbers, kind };
    let read = |row: Row<'_>| {
        let job = row.check_width(header.len()).and_then(|()| reader.job(row));
        job.map_err(|error| error.in_file(name, Some(row.line)))
    };
    let (mut jobs, mut details): (Vec<Job>, Vec<JobDetails>) =
        rows.clone().map(read).collect::<Result<_>>()?;
    let is_empty = jobs.is_empty().then(|| Diagnostic::new("the scenario has no job"));
    let lacks_sections = (known[SECTIONS] && columns.position(SECTIONS).is_none()).then(|| {
        Diagnostic::new("the scenario has no column `sections`, so no job takes a lock")
            .with_help("list them as in `state 0..2; bus 5..7`")
    });
    let at_job =
        |(job, error): (usize, Diagnostic)| error.in_file(name, rows.clone().nth(job).map(|row| row.line));
    let moved = (kind == Kind::Recorded).then(|| trace::fit(system, &mut jobs, &mut details));
    let moved = moved.transpose().map_err(at_job)?.flatten();
    let used: Vec<usize> = columns.0.iter().flatten().map(|used| used.0).collect();
    let notes = [header.unused_columns(&used), reader.numbers.warning(), is_empty, lacks_sections, moved];
    warnings.extend(notes.into_iter().flatten().map(|warning| warning.in_file(name, None)));
    JobList::checked(system, jobs, details).map_err(at_job)
}

/// Where each of [`COLUMNS`] stands, and the unit in its heading.
#[derive(Clone, Copy)]
struct Positions([Option<(usize, Option<Unit>)>; 5]);

impl Positions {
    fn position(self, column: usize) -> Option<usize> {
        self.0[column].map(|(position, _)| position)
    }

    /// Empty if there is no such column.
    fn cell<'g>(self, row: Row<'g>, column: usize) -> &'g str {
        self.position(column).map_or("", |position| row.cell(position))
    }
}

fn find_header(grid: &Grid, known: [bool; 5]) -> Option<(Row<'_>, Positions)> {
    let header = grid.header(|row| positions(row, known).is_some())?;
    Some((header, positions(header, known)?))
}

fn positions(row: Row<'_>, known: [bool; 5]) -> Option<Positions> {
    let mut found = [None; 5];
    for (position, Words { words, unit, hertz, .. }) in row.cells().map(Words::of).enumerate() {
        let heading = words.concat();
        let heading = heading.strip_suffix("time").or(heading.strip_suffix("name")).unwrap_or(&heading);
        if let Some(column) = COLUMNS.iter().position(|&column| column == heading && hertz.is_none())
            && known[column]
            && found[column].replace((position, unit)).is_some()
        {
            return None;
        }
    }
    found[..ARRIVAL].iter().all(Option::is_some).then_some(Positions(found))
}

struct JobReader<'s> {
    system: &'s System,
    names: &'s TaskNames<'s>,
    columns: Positions,
    numbers: Numbers,
    kind: Kind,
}

impl JobReader<'_> {
    fn job(&self, row: Row<'_>) -> Result<(Job, JobDetails)> {
        let cell = |column: usize| self.columns.cell(row, column);
        let task = self.names.task(cell(TASK))?;
        let time = |column: usize, rounding: Rounding| self.time(cell(column), column, rounding);
        let (release, execution) = (time(RELEASE, Rounding::Down)?, time(EXECUTION, Rounding::Up)?);
        let arrival = if cell(ARRIVAL).is_empty() { release } else { time(ARRIVAL, Rounding::Down)? };
        let mut details = JobDetails::default();
        if arrival > release {
            return Err(Diagnostic::new("the job is released before it arrives")
                .with_help("put the earlier time in the column `arrival`"));
        }
        details.jitter = release - arrival;
        if !cell(SECTIONS).is_empty() {
            let written = section_cell::split(self.system, task, unguarded(cell(SECTIONS)))?;
            let resolved = |section: &Written| section.resolved(|text, way| self.time(text, SECTIONS, way));
            details.sections = written.iter().map(resolved).collect::<Result<_>>()?;
        }
        Ok((Job { task, release: Time(release.0), execution }, details))
    }

    fn time(&self, text: &str, column: usize, rounding: Rounding) -> Result<Ticks> {
        let unit = self.columns.0[column].and_then(|(_, unit)| unit);
        let time = self.numbers.plain(text).and_then(|text| text.parse::<Quantity>());
        let ticks = |time: Quantity| match self.kind {
            Kind::Exact => self.system.timebase().ticks(time),
            Kind::Recorded => Ok(self.system.timebase().rounded(time, rounding)?.0),
        };
        time.and_then(|time| ticks(time.or_unit(unit))).map_err(|error| error.within(COLUMNS[column]))
    }
}
