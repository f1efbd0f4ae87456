//! Scenarios as tables: the header `task,release,execution`, then a row a job.

use std::path::Path;

use modeshift_kernel::{Ticks, Time};
use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted, suggestion};
use modeshift_trusted::model::{Job, JobList, Quantity, System, Unit};
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use crate::sheet::cell::{csv_cell, unguarded};
use crate::sheet::grid::{Grid, Row};
use crate::sheet::numbers::Numbers;
use crate::sheet::read::read_grid;
use crate::sheet::words::Words;
use crate::text::names::listed;
use crate::text::source::{open, read_limited};

const COLUMNS: [&str; 3] = ["task", "release", "execution"];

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
    let fit = |grid: &Grid| find_header(grid).map_or(0, |(header, _)| grid.fit_under(header));
    let grid = read_grid(name, bytes, None, fit, warnings)?;
    let (header, columns) = find_header(&grid).ok_or_else(|| {
        Diagnostic::new("the scenario has no header with one column each for task, release and execution")
            .with_help("begin it with `task,release,execution`")
            .in_file(name, Some(1))
    })?;
    let names = TaskNames::of(system);
    // A spreadsheet drops the quotes that keep a name like `#1` from being a comment.
    let is_job = |row: &Row<'_>| {
        let is_comment = row.is_comment && (columns[0].0 != 0 || names.find(row.cell(0)).is_none());
        row.line > header.line && !is_comment && !row.cells().eq(header.cells())
    };
    let rows = grid.rows().filter(is_job);
    let times = rows.clone().flat_map(|row| [row.cell(columns[1].0), row.cell(columns[2].0)]);
    let reader = JobReader { system, names: &names, columns, numbers: Numbers::new(grid.separator, times) };
    let read = |row: Row<'_>| {
        let job = row.check_width(header.len()).and_then(|()| reader.job(row));
        job.map_err(|error| error.in_file(name, Some(row.line)))
    };
    let jobs = rows.clone().map(read).collect::<Result<Vec<Job>>>()?;
    let is_empty = jobs.is_empty().then(|| Diagnostic::new("the scenario has no job"));
    let notes = [unused(header, columns), reader.numbers.warning(), is_empty];
    warnings.extend(notes.into_iter().flatten().map(|warning| warning.in_file(name, None)));
    JobList::checked(system, jobs)
        .map_err(|(job, error)| error.in_file(name, rows.clone().nth(job).map(|row| row.line)))
}

/// Where each of [`COLUMNS`] stands, and the unit in its heading.
type Positions = [(usize, Option<Unit>); 3];

fn find_header(grid: &Grid) -> Option<(Row<'_>, Positions)> {
    let header = grid.header(|row| positions(row).is_some())?;
    Some((header, positions(header)?))
}

fn positions(row: Row<'_>) -> Option<Positions> {
    let mut found = [None; 3];
    for (position, Words { words, unit, hertz, .. }) in row.cells().map(Words::of).enumerate() {
        let heading = words.concat();
        let heading = heading.strip_suffix("time").or(heading.strip_suffix("name")).unwrap_or(&heading);
        if let Some(column) = COLUMNS.iter().position(|&column| column == heading && hertz.is_none())
            && found[column].replace((position, unit)).is_some()
        {
            return None;
        }
    }
    Some([found[0]?, found[1]?, found[2]?])
}

fn unused(header: Row<'_>, columns: Positions) -> Option<Diagnostic> {
    let is_unused =
        |&(position, cell): &(usize, &str)| !cell.is_empty() && columns.iter().all(|used| used.0 != position);
    let names: Vec<&str> = header.cells().enumerate().filter(is_unused).map(|(_, cell)| cell).collect();
    (!names.is_empty()).then(|| Diagnostic::new(format!("columns that are not used: {}", listed(&names))))
}

/// Finds a task by its name, even if an editor has changed how its accents or spaces are encoded.
struct TaskNames<'s> {
    exact: FxHashMap<&'s str, usize>,
    /// Nothing for a form that two names share.
    normalised: FxHashMap<String, Option<usize>>,
}

impl TaskNames<'_> {
    fn of(system: &System) -> TaskNames<'_> {
        let mut names = TaskNames { exact: FxHashMap::default(), normalised: FxHashMap::default() };
        for (index, task) in system.tasks().iter().enumerate() {
            names.exact.insert(task.name.trim(), index);
            let form = task.name.trim().nfkc().collect();
            names.normalised.entry(form).and_modify(|shared| *shared = None).or_insert(Some(index));
        }
        names
    }

    fn find(&self, cell: &str) -> Option<usize> {
        let exact = self.exact.get(unguarded(cell)).or_else(|| self.exact.get(cell)).copied();
        exact.or_else(|| *self.normalised.get(&unguarded(cell).nfkc().collect::<String>())?)
    }
}

struct JobReader<'s> {
    system: &'s System,
    names: &'s TaskNames<'s>,
    columns: Positions,
    numbers: Numbers,
}

impl JobReader<'_> {
    fn job(&self, row: Row<'_>) -> Result<Job> {
        let name = row.cell(self.columns[0].0);
        let task = self.names.find(name).ok_or_else(|| {
            Diagnostic::new(format!("the system has no task {}", quoted(name)))
                .with_help(suggestion(name, self.system.tasks().iter().map(|task| task.name.as_str())))
        })?;
        Ok(Job { task, release: Time(self.time(row, 1)?.0), execution: self.time(row, 2)? })
    }

    fn time(&self, row: Row<'_>, column: usize) -> Result<Ticks> {
        let (position, unit) = self.columns[column];
        let time = self.numbers.plain(row.cell(position)).and_then(|cell| cell.parse::<Quantity>());
        time.and_then(|time| self.system.timebase().ticks(time.or_unit(unit)))
            .map_err(|error| error.within(COLUMNS[column]))
    }
}

/// The jobs as a scenario file.
pub fn scenario_to_csv(system: &System, jobs: &[Job]) -> String {
    let time = |ticks: Ticks| system.timebase().written(ticks);
    let row = |job: &Job| {
        let name = csv_cell(system.tasks()[job.task].name.trim());
        format!("{name},{},{}\n", time(job.release.since(Time::ZERO)), time(job.execution))
    };
    COLUMNS.join(",") + "\n" + &jobs.iter().map(row).collect::<String>()
}
