//! Which systems to keep.

use std::borrow::Cow;

use modeshift_trusted::analysis::{AnalysisOptions, CarryIn, Method, Priorities, analyse};
use modeshift_trusted::diagnostic::Result;
use modeshift_trusted::model::System;

use super::GenerateOptions;
use crate::placement::Placer;

/// Whether the default analysis accepts `system`, but not the system of one level in which every task always
/// has its largest budget. That one is tried with the same priorities and with `best`.
pub fn needs_modes(system: &System) -> Result<bool> {
    let without_modes = system.edited(|spec| {
        for task in &mut spec.tasks {
            task.wcet.drain(..task.wcet.len() - 1);
        }
    })?;
    let options = AnalysisOptions::default();
    if analyse(&without_modes, options.with_priorities(Priorities::Best))?.is_schedulable() {
        return Ok(false);
    }
    let analysis = analyse(system, options)?;
    Ok(analysis.is_schedulable()
        && !analysis.repeated_with(&without_modes, options.method, options.carry_in).is_schedulable())
}

/// The system, placed and with its deadlines lowered if the options say so, unless a filter rejects it.
pub(super) fn apply(options: &GenerateOptions, system: System) -> Result<Option<System>> {
    let placer = Placer::new(AnalysisOptions::default());
    let system = match placer.place(&system, options.chosen_placement()?)? {
        Cow::Owned(placed) => placed,
        Cow::Borrowed(_) => system,
    };
    let Some(system) = (if options.tight_deadlines { tightened(&system)? } else { Some(system) }) else {
        return Ok(None);
    };
    let for_window = AnalysisOptions::new(Method::Rtb, CarryIn::Deadline);
    let passes = (!options.suits_window || analyse(&system, for_window)?.is_schedulable())
        && (!options.needs_modes || needs_modes(&system)?);
    Ok(passes.then_some(system))
}

fn tightened(system: &System) -> Result<Option<System>> {
    let analysis = analyse(system, AnalysisOptions::default())?;
    if !analysis.is_schedulable() {
        return Ok(None);
    }
    let tight = analysis.prioritised(system)?.edited(|spec| {
        for (index, task) in spec.tasks.iter_mut().enumerate() {
            task.deadline = analysis.response(index, system.criticality(index)).unwrap_or(task.deadline);
        }
    })?;
    Ok(analyse(&tight, AnalysisOptions::default())?.is_schedulable().then_some(tight))
}
