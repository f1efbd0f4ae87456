//! Names for tasks, processors and criticality levels, and how many of each there may be.

use core::fmt;

/// The most tasks that a system may have.
pub const MAX_TASKS: usize = 4096;
/// The most processors that a system may have.
pub const MAX_PROCESSORS: usize = 256;
/// The most criticality levels that a system may have.
pub const MAX_LEVELS: usize = 8;

/// A task's row in the kernel's table. Row 0 has the highest priority.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TaskId(u16);

impl TaskId {
    /// The task in row `index`. A row past the table is refused where the id is used.
    #[inline]
    pub const fn new(index: usize) -> TaskId {
        TaskId(if index < MAX_TASKS { index as u16 } else { u16::MAX })
    }

    /// The row in the table.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether this task has a higher priority than `other`.
    #[inline]
    pub const fn outranks(self, other: TaskId) -> bool {
        self.0 < other.0
    }
}

/// One of the identical processors, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ProcessorId(pub u8);

impl ProcessorId {
    /// The processor's number.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A criticality level or a mode, from 1 to [`MAX_LEVELS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(u8);

impl Level {
    /// Level 1, in which every task is enabled.
    pub const LOWEST: Level = Level(1);
    pub(crate) const HIGHEST: Level = Level(MAX_LEVELS as u8);

    /// The level with this number, if it is in range.
    pub const fn new(number: usize) -> Option<Level> {
        if number >= 1 && number <= MAX_LEVELS { Some(Level(number as u8)) } else { None }
    }

    /// The level's number, from 1.
    #[inline]
    pub const fn number(self) -> usize {
        self.0 as usize
    }

    /// The level's place in a per-level array, from 0.
    #[inline]
    pub const fn index(self) -> usize {
        // The remainder changes nothing; it spares every array access its bounds check.
        (self.0 as usize - 1) % MAX_LEVELS
    }

    /// The next level down.
    pub const fn below(self) -> Option<Level> {
        Level::new(self.number() - 1)
    }

    /// The next level up.
    pub const fn above(self) -> Option<Level> {
        Level::new(self.number() + 1)
    }

    /// This level and those above it, up to and including `last`.
    pub fn through(self, last: Level) -> impl DoubleEndedIterator<Item = Level> + Clone {
        (self.0..last.0 + 1).map(Level)
    }

    /// Every level from the lowest up to and including this one.
    pub fn and_below(self) -> impl DoubleEndedIterator<Item = Level> + Clone {
        Level::LOWEST.through(self)
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
