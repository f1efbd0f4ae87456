//! The one step from an import of any format to a draft: where tasks run, what they lock, and in which order.

mod affinity;
mod locks;
mod priorities;

use modeshift_trusted::diagnostic::{Diagnostic, Result};

use super::import::Import;
use crate::options::LoadOptions;

/// Completes each task's draft. Levels are left to the options.
pub(super) fn settle(import: &mut Import, options: &LoadOptions) -> Result<()> {
    if import.tasks.is_empty() {
        return Err(Diagnostic::new("the file holds no task")
            .with_help("it needs at least one, with a period and a budget"));
    }
    let processors = affinity::settle(import, options.processors)?;
    locks::settle(import, processors);
    priorities::settle(import, options);
    Ok(())
}
