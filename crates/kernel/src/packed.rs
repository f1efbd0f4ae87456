//! A table for firmware: it holds its protocol, and only the numbers that this protocol reads.
//!
//! `modeshift export` writes it, as Rust or as C. Both have the same rows, so their layout never changes.

use crate::{
    Ceiling, KernelError, Level, MAX_LEVELS, Protocol, RemJobPolicy, ResumePolicy, TaskEntry, TaskId, Ticks,
    Trigger,
};

/// The lock of a section that is only not preempted.
pub const NO_LOCK: u32 = 0xffff_ffff;

/// One task of a table. Times are timer ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct TableRow {
    /// The least time between two arrivals.
    pub period: u64,
    /// The first arrival of a periodic task.
    pub offset: u64,
    /// Counted from the release: the task's own less its jitter.
    pub deadline: u64,
    /// Where its numbers begin among the table's `times`.
    pub first_time: u32,
    /// Its level, from 1.
    pub criticality: u8,
    /// Whether its jobs may enter sections.
    pub has_sections: bool,
    /// If not, each job is one section without a lock.
    pub is_preemptive: bool,
}

/// Sections of one length that a task declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct TableSection {
    /// The longest that one takes, with its spinning.
    pub length: u64,
    /// How many a job can have.
    pub count: u32,
    /// The number of its lock, which is the same in every cluster.
    pub lock: u32,
    /// The task's row.
    pub task: u16,
    /// Only the tasks above this row preempt it.
    pub ceiling: u16,
    /// Whether the lock has users on another processor, so that the driver must spin for it in first-come order.
    pub is_shared: bool,
}

/// All that the kernel of one cluster and its driver need. See [`Kernel::from_table`](crate::Kernel::from_table).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Table<'a> {
    /// The protocol for which the numbers were computed.
    pub protocol: Protocol,
    /// The size of the cluster.
    pub processors: usize,
    /// The rate of the timer, or 0 if that is unknown or no whole number.
    pub ticks_per_second: u64,
    /// What the budgets allow for each call of the driver, or 0 if they allow nothing.
    pub call_ticks: u64,
    /// They allow for a call twice in each round of a counter with this many bits.
    pub counter_bits: u8,
    /// From the highest priority down.
    pub rows: &'a [TableRow],
    /// Each task's [numbers](Self::times_of).
    pub times: &'a [u64],
    /// By task, then by lock, then the longest first.
    pub sections: &'a [TableSection],
    /// The [sum](Self::computed_checksum) of all the above.
    pub checksum: u32,
}

/// One of the numbers that a task has for each of its levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// [`TaskEntry::budget`].
    Budget,
    /// [`TaskEntry::window_limit`].
    WindowLimit,
    /// [`TaskEntry::stand_in_budget`].
    StandInBudget,
    /// [`TaskEntry::response_bound`].
    ResponseBound,
}

impl Column {
    /// Those that a table has under `protocol`, in their order.
    pub fn of(protocol: Protocol) -> impl Iterator<Item = Column> {
        let has_bounds = protocol.resume == ResumePolicy::Chain || protocol.rem_jobs == RemJobPolicy::Wcrt;
        let columns = [
            (Column::Budget, true),
            (Column::WindowLimit, protocol.trigger == Trigger::Window),
            (Column::StandInBudget, protocol.rem_jobs == RemJobPolicy::Slack),
            (Column::ResponseBound, has_bounds),
        ];
        columns.into_iter().filter_map(|(column, is_read)| is_read.then_some(column))
    }

    #[inline]
    pub(crate) fn read(self, entry: &TaskEntry, level: Level) -> Ticks {
        match self {
            Column::Budget => entry.budget(level),
            Column::WindowLimit => entry.window_limit(level),
            Column::StandInBudget => entry.stand_in_budget(level),
            Column::ResponseBound => entry.response_bound(level),
        }
    }
}

impl Table<'_> {
    /// What a table holds of `entry`: level by level, each [column](Column::of) of the protocol.
    pub fn times_of(entry: &TaskEntry, protocol: Protocol) -> impl Iterator<Item = u64> {
        let of_level = move |level| Column::of(protocol).map(move |column| column.read(entry, level).0);
        entry.criticality().and_below().flat_map(of_level)
    }

    /// The task's row with its numbers, unpacked.
    pub fn entry(&self, task: TaskId) -> Result<TaskEntry, KernelError> {
        let row = self.rows.get(task.index()).ok_or(KernelError::UnknownTask)?;
        let levels = Level::new(row.criticality.into()).ok_or(KernelError::BadBudgets)?.number();
        let stride = Column::of(self.protocol).count();
        let times = self.times.get(row.first_time as usize..).and_then(|rest| rest.get(..levels * stride));
        let (times, deadline) = (times.ok_or(KernelError::BadTable)?, Ticks(row.deadline));
        let (mut entry, mut values) = (TaskEntry::new(deadline, &[]), [Ticks::ZERO; MAX_LEVELS]);
        for (position, column) in Column::of(self.protocol).enumerate() {
            (0..levels).for_each(|level| values[level] = Ticks(times[level * stride + position]));
            entry = match column {
                Column::Budget => TaskEntry::new(deadline, &values[..levels]),
                Column::WindowLimit => entry.with_window_limits(&values[..levels]),
                Column::StandInBudget => entry.with_stand_in_budgets(&values[..levels]),
                Column::ResponseBound => entry.with_response_bounds(&values[..levels]),
            };
        }
        Ok(if row.has_sections { entry.with_sections() } else { entry })
    }

    /// The longest section that the task declares on `lock`, or without one for [`NO_LOCK`].
    pub fn section(&self, task: TaskId, lock: u32) -> Option<&TableSection> {
        let key = |section: &TableSection| (usize::from(section.task), section.lock);
        let first = self.sections.partition_point(|section| key(section) < (task.index(), lock));
        self.sections.get(first).filter(|section| key(section) == (task.index(), lock))
    }

    /// The FNV-1a hash of every other field. It shows an edit, such as another protocol, or a fault in memory.
    pub fn computed_checksum(&self) -> u32 {
        let mut hash = Fnv(0x811c_9dc5);
        let Protocol { trigger, rem_jobs, rem_order, resume, resume_to, resume_on_request } = self.protocol;
        hash.add(&[trigger as u64, rem_jobs as u64, rem_order as u64, resume as u64, resume_to as u64]);
        hash.add(&[resume_on_request.into(), self.processors as u64, self.ticks_per_second, self.call_ticks]);
        hash.add(&[self.rows.len() as u64, self.times.len() as u64, self.sections.len() as u64]);
        hash.add(&[self.counter_bits.into()]);
        for row in self.rows {
            hash.add(&[row.period, row.offset, row.deadline, row.first_time.into(), row.criticality.into()]);
            hash.add(&[row.has_sections.into(), row.is_preemptive.into()]);
        }
        hash.add(self.times);
        for &TableSection { length, count, lock, task, ceiling, is_shared } in self.sections {
            hash.add(&[length, count.into(), lock.into(), task.into(), ceiling.into(), is_shared.into()]);
        }
        hash.0
    }
}

impl TableSection {
    /// What to tell the kernel when a job [enters](crate::Kernel::enter_section) it.
    pub fn ceiling(&self) -> Ceiling {
        Ceiling(TaskId::new(self.ceiling.into()))
    }
}

struct Fnv(u32);

impl Fnv {
    fn add(&mut self, values: &[u64]) {
        for byte in values.iter().flat_map(|value| value.to_le_bytes()) {
            self.0 = (self.0 ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        }
    }
}
