//! A task as another tool states it.

use crate::draft::fields::TaskDraft;
use crate::draft::grades::Grade;

/// One task of an imported file.
pub(super) struct ImportedTask {
    pub(super) draft: TaskDraft,
    /// Its line in a table, or its byte offset in any other file.
    pub(super) origin: usize,
    pub(super) grade: Option<Grade>,
    /// The file's own number, which may be negative or tied.
    pub(super) priority: Option<i64>,
}

impl ImportedTask {
    pub(super) fn new(name: &str, draft: TaskDraft, origin: usize) -> ImportedTask {
        let draft = TaskDraft { name: Some(name.to_owned()), ..draft };
        ImportedTask { draft, origin, grade: None, priority: None }
    }
}
