//! The search for a placement, with its progress.

use std::borrow::Cow;

use modeshift_core::Diagnostic;
use modeshift_core::model::System;
use modeshift_core::options::PlanOptions;
use modeshift_core::placement::Progress;
use modeshift_core::progress::Stage;

use crate::output::Output;

/// Does `search`, and shows what it reports.
pub fn showing_progress<T>(search: impl FnOnce(&dyn Fn(Progress)) -> T) -> T {
    let stage = Stage::begin("seeking a placement", None);
    search(&|Progress { cluster_size, passes, spent, .. }| {
        let goal = if passes { "a placement passes; seeking more margin" } else { "seeking a placement" };
        stage.describe(|| format!("{goal} in clusters of {cluster_size}: {:.0}% of this try", 100.0 * spent));
    })
}

/// `system` as the options place it.
pub fn placed<'s>(
    system: &'s System,
    options: &PlanOptions,
    output: &mut Output<'_>,
) -> Result<Cow<'s, System>, Diagnostic> {
    let mut warnings = Vec::new();
    let placed = showing_progress(|report| options.place(system, report, &mut warnings))?;
    output.warn(warnings);
    Ok(placed)
}
