//! The kernel's view of its table, which is the same for entries and for a packed one.

use crate::{Column, Level, Table, TableRow, TaskEntry, Ticks};

/// Either the entries or the packed rows are empty, so the check of an index also tells which there are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rows<'a> {
    entries: &'a [TaskEntry],
    packed: &'a [TableRow],
    times: &'a [u64],
    stride: u8,
    /// Where each column stands within a level. One that is missing is never read.
    positions: [u8; 4],
}

impl<'a> Rows<'a> {
    pub(crate) fn of_entries(entries: &'a [TaskEntry]) -> Rows<'a> {
        Rows { entries, packed: &[], times: &[], stride: 0, positions: [0; 4] }
    }

    /// The table's entries must be valid before any is read.
    pub(crate) fn of_table(table: &Table<'a>) -> Rows<'a> {
        let mut rows = Rows { packed: table.rows, times: table.times, ..Rows::of_entries(&[]) };
        for column in Column::of(table.protocol) {
            rows.positions[column as usize] = rows.stride;
            rows.stride += 1;
        }
        rows
    }

    /// As in a [`TaskEntry`], the task's last level repeats above it, and has no window limit.
    #[cold]
    #[inline(never)]
    fn packed_time(&self, task: usize, level: Level, column: Column) -> Ticks {
        let row = &self.packed[task];
        if column == Column::WindowLimit && level.number() >= row.criticality.into() {
            return Ticks::FOREVER;
        }
        let level = level.number().min(row.criticality.into()) - 1;
        let within = level * usize::from(self.stride) + usize::from(self.positions[column as usize]);
        Ticks(self.times[row.first_time as usize + within])
    }

    #[inline(always)]
    pub(crate) fn time(&self, task: usize, level: Level, column: Column) -> Ticks {
        self.entries
            .get(task)
            .map_or_else(|| self.packed_time(task, level, column), |entry| column.read(entry, level))
    }

    #[inline(always)]
    pub(crate) fn budget(&self, task: usize, level: Level) -> Ticks {
        self.time(task, level, Column::Budget)
    }

    #[inline(always)]
    pub(crate) fn largest_budget(&self, task: usize) -> Ticks {
        let packed = || self.packed_time(task, Level::HIGHEST, Column::Budget);
        self.entries.get(task).map_or_else(packed, TaskEntry::largest_budget)
    }

    /// The budget of `level`, if a job can use it up and still be unfinished.
    #[inline(always)]
    pub(crate) fn budget_to_overrun(&self, task: usize, level: Level) -> Option<Ticks> {
        let (budget, largest) = match self.entries.get(task) {
            Some(entry) => (entry.budget(level), entry.largest_budget()),
            None => (self.budget(task, level), self.largest_budget(task)),
        };
        (budget < largest).then_some(budget)
    }

    #[inline]
    pub(crate) fn criticality(&self, task: usize) -> Level {
        let packed = || Level::new(self.packed[task].criticality.into()).unwrap_or(Level::LOWEST);
        self.entries.get(task).map_or_else(packed, TaskEntry::criticality)
    }

    #[inline]
    pub(crate) fn deadline(&self, task: usize) -> Ticks {
        self.entries.get(task).map_or_else(|| Ticks(self.packed[task].deadline), TaskEntry::deadline)
    }

    #[inline]
    pub(crate) fn has_sections(&self, task: usize) -> bool {
        self.entries.get(task).map_or_else(|| self.packed[task].has_sections, TaskEntry::has_sections)
    }
}
