//! A system on its way into a file.

use std::borrow::Cow;
use std::path::Path;

use modeshift_core::Diagnostic;
use modeshift_core::formats::{to_json, to_toml};
use modeshift_core::model::System;
use modeshift_core::options::PlanOptions;
use modeshift_core::placement::Placement;

use crate::output::{refuse_overwriting, write_file};

/// Does `--write`. `rewrite` puts the system into the text of `input`, which may be replaced only if that keeps all it says.
pub fn save(
    system: &System,
    path: &Path,
    input: &Path,
    rewrite: fn(&str, &System) -> Option<String>,
) -> Result<(), Diagnostic> {
    let is_json = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
    let original = (!is_json && input.is_file()).then(|| std::fs::read_to_string(input).ok());
    if let Some(text) = original.flatten().and_then(|text| rewrite(&text, system)) {
        return write_file(path, text);
    }
    refuse_overwriting(&[("--write", path)], &[input])?;
    write_file(path, if is_json { to_json(system) + "\n" } else { to_toml(system) })
}

/// The system with the analysis's priorities, if they are asked for or needed. A placement needs them too: the
/// priorities that it passes with.
pub fn ranked<'s>(
    system: Cow<'s, System>,
    options: &PlanOptions,
    needs_priorities: bool,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Cow<'s, System>, Diagnostic> {
    let is_needed = needs_priorities && system.given_order().is_none();
    let is_placed = options.placement.chosen()? != Placement::Given;
    if options.analysis.priorities.is_none() && !is_needed && !is_placed {
        return Ok(system);
    }
    let analysis = options.analyse(&system)?;
    if !analysis.is_schedulable_if_assumed() && !is_placed {
        warnings.push(
            Diagnostic::new("the system is not shown schedulable with the priorities that were written")
                .with_help("`modeshift check` shows where it fails"),
        );
    }
    analysis.prioritised(&system).map(Cow::Owned)
}
