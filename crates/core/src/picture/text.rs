//! A Gantt chart in plain characters.

use modeshift_kernel::{Ticks, Time};

use super::look::drawn;
use super::mark::{Kind, Mark};
use super::timeline::shortened;
use super::{Timeline, axis};
use crate::report::table::Table;

const USUAL_JOBS: usize = 60;
const MOST_COLUMNS: u64 = 80;
const MOST_COLUMNS_PER_TICK: u64 = 3;
/// What stands for a task in a processor's lane, by priority in its cluster. Any further task is a `+`.
const KEYS: &[u8] = b"123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
const RELEASE_AND_DEADLINE: char = '|';

fn symbol(kind: Kind) -> Option<char> {
    Some(match kind {
        Kind::Mode | Kind::Completion | Kind::Suspension => return None,
        Kind::Jitter => '~',
        Kind::Job => '-',
        Kind::Spin => 'w',
        Kind::NonPreemptive => '_',
        Kind::Lock => '=',
        Kind::Running => '#',
        Kind::Overrun => '!',
        Kind::RemJob => 'r',
        Kind::StandIn => 's',
        Kind::Cursor => '>',
        Kind::Release => '^',
        Kind::Deadline => 'v',
        Kind::Skip => 'o',
        Kind::Drop => 'x',
        Kind::Late => 'L',
        Kind::Miss => 'X',
        Kind::Raise => '*',
    })
}

/// `columns` columns stand for `ticks` ticks. One of the two is 1.
#[derive(Clone, Copy)]
struct Scale {
    from: Time,
    ticks: u64,
    columns: u64,
}

impl Scale {
    fn column(self, time: Time) -> usize {
        (time.since(self.from).0 / self.ticks * self.columns) as usize
    }

    /// The first column after those that reach into the time before `end`.
    fn column_after(self, end: Time) -> usize {
        (end.since(self.from).0.div_ceil(self.ticks) * self.columns) as usize
    }

    /// How much of the column's time the mark takes.
    fn overlap(self, column: usize, mark: &Mark) -> u64 {
        let start = self.from + Ticks(column as u64 / self.columns * self.ticks);
        mark.end.min(start + Ticks(self.ticks)).since(mark.start.max(start)).0
    }
}

/// A line of the chart. Of several characters for one column, the weightiest stays.
#[derive(Clone)]
struct Line(Vec<(u64, char)>);

impl Line {
    fn put(&mut self, column: usize, weight: u64, character: char) {
        if let Some(cell) = self.0.get_mut(column).filter(|cell| cell.0 < weight) {
            *cell =
                (weight, if (cell.1, character) == ('^', 'v') { RELEASE_AND_DEADLINE } else { character });
        }
    }

    fn text(&self) -> String {
        self.0.iter().map(|cell| cell.1).collect()
    }
}

struct Lines {
    /// By cluster.
    modes: Vec<Line>,
    /// In the system's order: the instants above, and the execution below.
    tasks: Vec<[Line; 2]>,
    processors: Vec<Line>,
}

impl Lines {
    fn add(&mut self, scale: Scale, mark: &Mark, key: char) {
        let first = scale.column(mark.start);
        let end = if mark.kind.is_instant() { first + 1 } else { scale.column_after(mark.end) };
        for column in first..end {
            if mark.kind == Kind::Mode {
                self.modes[mark.task].put(column, mark.detail + 1, char::from(b'1' + mark.detail as u8));
            } else if let Some(symbol) = symbol(mark.kind) {
                self.tasks[mark.task][usize::from(mark.kind < Kind::Cursor)].put(
                    column,
                    mark.kind as u64,
                    symbol,
                );
            }
            if let Some(line) =
                self.processors.get_mut(mark.detail as usize).filter(|_| mark.kind.is_execution())
            {
                line.put(column, scale.overlap(column, mark), key);
            }
        }
    }
}

/// A round step, or half of one that begins with 5, so that the chart is at least half as wide as it may be.
fn column_ticks(least: u64) -> u64 {
    let step = axis::round_step(least);
    if step.is_multiple_of(2) && step / 2 >= least { step / 2 } else { step }
}

fn key(row: usize) -> char {
    KEYS.get(row).map_or('+', |&key| key.into())
}

impl Timeline {
    /// A Gantt chart by task and by processor, in at most 80 columns of text beside the names.
    ///
    /// Of more than 300 jobs it shows the first 60, and says so, unless the span has an end.
    /// The [module](super) has an example.
    pub fn text(&self) -> String {
        let (system, to) = (self.system(), self.end_after(USUAL_JOBS, usize::MAX));
        let length = to.since(self.from).0;
        let ticks = column_ticks(length.div_ceil(MOST_COLUMNS));
        let scale = Scale {
            from: self.from,
            ticks,
            columns: (MOST_COLUMNS / length).clamp(1, MOST_COLUMNS_PER_TICK),
        };
        let width = scale.column_after(to);
        let (blank, idle) = (Line(vec![(0, ' '); width + 1]), Line(vec![(0, '.'); width]));
        let mut lines = Lines {
            modes: vec![idle.clone(); system.clusters().len()],
            tasks: vec![[blank, idle.clone()]; system.tasks().len()],
            processors: vec![idle; system.processors()],
        };
        self.marks_until(to).for_each(|mark| lines.add(scale, &mark, key(self.plan.row(mark.task).index())));
        let note = self
            .part_note(to)
            .map_or_else(String::new, |note| note + " Choose another with `--span FROM..TO`.\n");
        format!("{}\n{}{note}", self.table(scale, to, &lines), self.legend(scale, &lines))
    }

    fn table(&self, scale: Scale, to: Time, lines: &Lines) -> Table {
        let mut heading = String::new();
        for (time, label) in axis::labels(self.system(), self.from, to, scale.column_after(to)) {
            if heading.len() <= scale.column(time) {
                heading = format!("{heading:0$}{label} ", scale.column(time));
            }
        }
        let mut table = Table::new(3, ["", "", &heading]);
        for (cluster, order) in self.plan.analysis().orders().enumerate() {
            table.row([self.mode_lane_name(cluster), String::new(), lines.modes[cluster].text()]);
            for (row, &task) in order.iter().enumerate() {
                let [above, below] = &lines.tasks[task];
                let name = format!("{} {}", key(row), shortened(&self.system().tasks()[task].name, 24));
                table.row([String::new(), String::new(), above.text()]);
                table.row([name, self.short_level_name(self.system().criticality(task)), below.text()]);
            }
            table.row([String::new(), String::new(), String::new()]);
        }
        for (processor, line) in lines.processors.iter().enumerate() {
            table.row([format!("CPU {processor}"), String::new(), line.text()]);
        }
        table
    }

    fn legend(&self, scale: Scale, lines: &Lines) -> String {
        let entries = drawn(self.system()).into_iter().filter_map(|kind| Some((symbol(kind)?, kind.label())));
        let occurs =
            |symbol: char| lines.tasks.iter().flatten().flat_map(|line| &line.0).any(|cell| cell.1 == symbol);
        let entries: Vec<String> = entries
            .chain([(RELEASE_AND_DEADLINE, "release and deadline")])
            .filter(|&(symbol, _)| occurs(symbol))
            .map(|(symbol, label)| format!("{symbol} {label}"))
            .collect();
        let legend: String = entries.chunks(6).map(|line| format!("  {}\n", line.join("   "))).collect();
        let step = self.system().timebase().show(Ticks(scale.ticks));
        let unit = if self.system().timebase().tick().is_some() {
            ""
        } else if scale.ticks == 1 {
            " tick"
        } else {
            " ticks"
        };
        match scale.columns {
            1 => format!("{legend}A column is {step}{unit}.\n"),
            columns => format!("{legend}{columns} columns are {step}{unit}.\n"),
        }
    }
}
