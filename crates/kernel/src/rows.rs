//! The kernel's view of its table, which is the same for entries and for a packed one.

use crate::{Column, Level, Table, TableRow, TaskEntry, Ticks};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Rows<'a> {
    Entries(&'a [TaskEntry]),
    Packed(Packed<'a>),
}

/// Of a table whose entries are valid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Packed<'a> {
    rows: &'a [TableRow],
    times: &'a [u64],
    stride: u8,
    /// Where each column stands within a level. One that is missing is never read.
    positions: [u8; 4],
}

impl<'a> Packed<'a> {
    pub(crate) fn of(table: &Table<'a>) -> Packed<'a> {
        let mut packed = Packed { rows: table.rows, times: table.times, stride: 0, positions: [0; 4] };
        for column in Column::of(table.protocol) {
            packed.positions[column as usize] = packed.stride;
            packed.stride += 1;
        }
        packed
    }

    /// As in a [`TaskEntry`], the task's last level repeats above it, and has no window limit.
    #[inline(never)]
    fn time(&self, task: usize, level: Level, column: Column) -> Ticks {
        let row = &self.rows[task];
        if column == Column::WindowLimit && level.number() >= row.criticality.into() {
            return Ticks::FOREVER;
        }
        let level = level.number().min(row.criticality.into()) - 1;
        let within = level * usize::from(self.stride) + usize::from(self.positions[column as usize]);
        Ticks(self.times[row.first_time as usize + within])
    }
}

impl Rows<'_> {
    #[inline(always)]
    pub(crate) fn time(&self, task: usize, level: Level, column: Column) -> Ticks {
        match self {
            Rows::Entries(entries) => column.read(&entries[task], level),
            Rows::Packed(packed) => packed.time(task, level, column),
        }
    }

    #[inline(always)]
    pub(crate) fn budget(&self, task: usize, level: Level) -> Ticks {
        self.time(task, level, Column::Budget)
    }

    #[inline(always)]
    pub(crate) fn largest_budget(&self, task: usize) -> Ticks {
        match self {
            Rows::Entries(entries) => entries[task].largest_budget(),
            Rows::Packed(packed) => packed.time(task, Level::HIGHEST, Column::Budget),
        }
    }

    /// The budget of `level`, if a job can use it up and still be unfinished.
    #[inline(always)]
    pub(crate) fn budget_to_overrun(&self, task: usize, level: Level) -> Option<Ticks> {
        Some(self.budget(task, level)).filter(|&budget| budget < self.largest_budget(task))
    }

    #[inline]
    pub(crate) fn criticality(&self, task: usize) -> Level {
        match self {
            Rows::Entries(entries) => entries[task].criticality(),
            Rows::Packed(packed) => Level::new(packed.rows[task].criticality.into()).unwrap_or(Level::LOWEST),
        }
    }

    #[inline]
    pub(crate) fn deadline(&self, task: usize) -> Ticks {
        match self {
            Rows::Entries(entries) => entries[task].deadline(),
            Rows::Packed(packed) => Ticks(packed.rows[task].deadline),
        }
    }

    #[inline]
    pub(crate) fn has_sections(&self, task: usize) -> bool {
        match self {
            Rows::Entries(entries) => entries[task].has_sections(),
            Rows::Packed(packed) => packed.rows[task].has_sections,
        }
    }
}
