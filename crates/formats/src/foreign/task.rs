//! A task as another tool states it.

use std::collections::BTreeSet;

use modeshift_trusted::model::Quantity;

use crate::draft::fields::TaskDraft;
use crate::draft::grades::Grade;

/// One task of an imported file.
#[derive(Clone)]
pub(super) struct ImportedTask {
    pub(super) draft: TaskDraft,
    /// Its line in a table, or its byte offset in any other file.
    pub(super) origin: usize,
    pub(super) grade: Option<Grade>,
    pub(super) band: Band,
    pub(super) rank: Rank,
    /// By the file's own numbers. Without any it may use all.
    pub(super) cpus: BTreeSet<u64>,
    pub(super) holds: Vec<Hold>,
    pub(super) preemption: Preemption,
}

/// Each runs before all of the next, whatever their priorities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Band {
    Interrupt,
    Reserved,
    RealTime,
    Ordinary,
}

/// What orders the tasks of a band.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rank {
    /// The file's own number, which may be negative or tied.
    Stated(i64),
    ByPeriod,
    ByDeadline,
    /// Any of them may run first.
    Tied,
    /// The scheduler has no fixed priorities, which the reader has said.
    Dynamic,
    Missing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Preemption {
    Full,
    /// Only at some points, which are not known.
    Cooperative,
    Never,
}

/// Parts of a job that hold some locks, one inside the other.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Hold {
    pub(super) locks: BTreeSet<String>,
    /// Some of it cannot be preempted.
    pub(super) is_atomic: bool,
    /// Without one it lasts the whole job.
    pub(super) length: Option<Quantity>,
    pub(super) count: u64,
}

impl Hold {
    /// Without a lock it is only not preempted.
    pub(super) fn new(lock: Option<&str>, length: Option<Quantity>) -> Hold {
        Hold {
            locks: lock.map(str::to_owned).into_iter().collect(),
            is_atomic: lock.is_none(),
            length,
            count: 1,
        }
    }
}

impl ImportedTask {
    pub(super) fn new(name: &str, draft: TaskDraft, origin: usize) -> ImportedTask {
        ImportedTask {
            draft: TaskDraft { name: Some(name.to_owned()), ..draft },
            origin,
            grade: None,
            band: Band::RealTime,
            rank: Rank::Missing,
            cpus: BTreeSet::new(),
            holds: Vec::new(),
            preemption: Preemption::Full,
        }
    }

    pub(super) fn name(&self) -> &str {
        self.draft.name.as_deref().unwrap_or_default()
    }
}
