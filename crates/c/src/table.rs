//! A table as C holds it.

use modeshift_kernel::{Named, Protocol, Table, TableRow, TableSection};

use crate::status::{Status, checked};

/// The layout of `modeshift_table`.
pub const TABLE_VERSION: u8 = 1;

/// All that the kernel of one cluster and its driver need. `modeshift export` writes it.
#[derive(Debug)]
#[repr(C)]
pub struct CTable {
    /// `MODESHIFT_TABLE_VERSION`.
    pub version: u8,
    /// A `MODESHIFT_TRIGGER_` constant.
    pub trigger: u8,
    /// A `MODESHIFT_REM_JOBS_` constant.
    pub rem_jobs: u8,
    /// A `MODESHIFT_REM_ORDER_` constant.
    pub rem_order: u8,
    /// A `MODESHIFT_RESUME_` constant.
    pub resume: u8,
    /// A `MODESHIFT_RESUME_TO_` constant.
    pub resume_to: u8,
    /// The mode falls only after `modeshift_request_decrease`.
    pub resume_on_request: bool,
    /// The budgets allow for a call twice in each round of a counter with this many bits.
    pub counter_bits: u8,
    /// The size of the cluster.
    pub processors: u16,
    /// Over the protocol and every number.
    pub checksum: u32,
    /// The rate of the timer, or 0 if that is unknown or no whole number.
    pub ticks_per_second: u64,
    /// What the budgets allow for each call of the driver, or 0 if they allow nothing.
    pub call_ticks: u64,
    /// From the highest priority down. A task is named by its position here.
    pub rows: *const TableRow,
    /// How many there are.
    pub row_count: usize,
    /// Each task's budgets, and what else the protocol reads.
    pub times: *const u64,
    /// How many there are.
    pub time_count: usize,
    /// By task, then by lock, then the longest first.
    pub sections: *const TableSection,
    /// How many there are.
    pub section_count: usize,
}

fn choice<T: Named>(number: u8) -> Result<T, Status> {
    T::ALL.get(usize::from(number)).copied().ok_or(Status::BadTable)
}

/// # Safety
///
/// `first` is null, or points to `count` values that stay as they are.
unsafe fn slice<T>(first: *const T, count: usize) -> Result<&'static [T], Status> {
    if count == 0 {
        return Ok(&[]);
    }
    checked(first)?;
    // SAFETY: it is not null, and the caller answers for the rest.
    Ok(unsafe { core::slice::from_raw_parts(first, count) })
}

/// # Safety
///
/// `table` is null, or it and its arrays are valid for as long as the result is used.
pub(crate) unsafe fn read(table: *const CTable) -> Result<Table<'static>, Status> {
    checked(table)?;
    // SAFETY: the version comes first in every layout.
    if unsafe { table.cast::<u8>().read() } != TABLE_VERSION {
        return Err(Status::BadTable);
    }
    // SAFETY: it is not null, and of this layout.
    let table = unsafe { &*table };
    let mut protocol = Protocol::new(choice(table.trigger)?, choice(table.rem_jobs)?, choice(table.resume)?);
    (protocol.rem_order, protocol.resume_to) = (choice(table.rem_order)?, choice(table.resume_to)?);
    protocol.resume_on_request = table.resume_on_request;
    // SAFETY: the caller answers for the arrays.
    let (rows, times, sections) = unsafe {
        let (rows, times) = (slice(table.rows, table.row_count)?, slice(table.times, table.time_count)?);
        (rows, times, slice(table.sections, table.section_count)?)
    };
    let CTable { ticks_per_second, call_ticks, counter_bits, checksum, .. } = *table;
    let processors = table.processors.into();
    Ok(Table {
        protocol,
        processors,
        ticks_per_second,
        call_ticks,
        counter_bits,
        rows,
        times,
        sections,
        checksum,
    })
}
