//! The last step of every reader.

use modeshift_trusted::diagnostic::{Diagnostic, Field, Place, Result};
use modeshift_trusted::model::System;

use super::fields::SystemDraft;
use super::grades::Grading;
use super::{amend, resolve};
use crate::options::LoadOptions;

/// A system, and what its reader had to assume or round.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The system.
    pub system: System,
    /// Show these to the user.
    pub warnings: Vec<Diagnostic>,
    /// A time was rounded or a deadline lowered, so the system can miss where that of the file does not.
    pub is_tightened: bool,
    /// The tasks that have their period in place of a budget, which only
    /// [`will_be_calibrated`](LoadOptions::will_be_calibrated) allows.
    pub without_budgets: Vec<usize>,
}

/// Applies the options to a draft and checks it. `locate` finds a value in the file that it came from.
pub(crate) fn finish(
    mut draft: SystemDraft,
    grading: Option<Grading>,
    options: &LoadOptions,
    mut warnings: Vec<Diagnostic>,
    locate: impl Fn(Field) -> Option<Place>,
) -> Result<Loaded> {
    let placed = |diagnostic: Diagnostic| match diagnostic.field().and_then(&locate) {
        Some(place) => diagnostic.at(place),
        None => diagnostic,
    };
    amend::amend(&mut draft, grading, options, &mut warnings).map_err(placed)?;
    let without_budgets = (0..draft.tasks.len()).filter(|&task| draft.tasks[task].lacks_budgets).collect();
    let (system, is_tightened) = resolve::resolve(draft, options, &mut warnings).map_err(placed)?;
    Ok(Loaded { system, warnings: warnings.into_iter().map(placed).collect(), is_tightened, without_budgets })
}
