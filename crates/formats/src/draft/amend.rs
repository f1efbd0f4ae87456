//! Adds to a draft what the options give and the file lacks.

use modeshift_trusted::diagnostic::{Diagnostic, Field, Result, quoted, suggestion};
use modeshift_trusted::model::{Quantity, Unit};

use super::fields::{Criticality, SystemDraft};
use super::grades::Grading;
use crate::options::{CriticalityRule, LoadOptions};

/// `grading` is what an imported file says about levels. A system file has none.
pub(super) fn amend(
    draft: &mut SystemDraft,
    grading: Option<Grading>,
    options: &LoadOptions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    if let Some(processors) = options.processors {
        draft.processors = Some(processors as u64);
    }
    if let Some(unit) = options.unit {
        set_unit(draft, unit)?;
    }
    if let Some(tick) = options.tick {
        set_tick(draft, tick)?;
    }
    if grading.is_some() || !options.criticality.is_empty() {
        set_levels(draft, grading, options, warnings)?;
    }
    Ok(())
}

fn is_bare(time: &Quantity) -> bool {
    time.unit().is_none() && !time.is_zero()
}

fn set_unit(draft: &mut SystemDraft, unit: Unit) -> Result<()> {
    let stated = match (draft.unit, draft.tick) {
        (Some(own), _) if own != unit => format!("in {own}"),
        (None, Some(tick)) if draft.times_mut().any(|time| is_bare(time)) => format!("ticks of {tick}"),
        _ => {
            draft.unit = Some(unit);
            return Ok(());
        }
    };
    Err(Diagnostic::new(format!("`--unit {unit}` contradicts the file, whose bare numbers are {stated}"))
        .with_help("leave the option out: it is for files that state no unit")
        .about(Field::of_system("unit")))
}

fn set_tick(draft: &mut SystemDraft, tick: Quantity) -> Result<()> {
    let (unit, own_tick) = (draft.unit, draft.tick.replace(tick));
    // Bare numbers that counted the file's own ticks must keep their length.
    for time in draft.times_mut().filter(|time| unit.is_none() && is_bare(time)) {
        let length = own_tick.filter(|tick| tick.unit().is_some()).and_then(|tick| tick.times(*time));
        *time = length.ok_or_else(|| {
            Diagnostic::new(format!("`--tick` needs times with a unit, and {time} has none"))
                .with_help("say what bare numbers are, as in `--unit ms`")
        })?;
    }
    Ok(())
}

fn set_levels(
    draft: &mut SystemDraft,
    grading: Option<Grading>,
    options: &LoadOptions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let chosen = chosen_levels(draft, &options.criticality)?;
    let has_levels = !draft.levels.is_empty()
        || draft.tasks.iter().any(|task| task.criticality.is_some() || task.wcet.0.len() > 1);
    if grading.is_none() && has_levels {
        for (task, level) in draft.tasks.iter_mut().zip(chosen) {
            if let Some(level) = level {
                task.criticality = Some(Criticality::Name(level.to_owned()));
            }
        }
        return Ok(());
    }
    let mut grading = grading.unwrap_or_default();
    grading.grades.resize(draft.tasks.len(), None);
    for (task, level) in chosen.into_iter().enumerate() {
        if let Some(level) = level {
            grading.grades[task] =
                Some(grading.grade(level).map_err(|error| error.within("`--criticality`"))?);
        }
    }
    grading.apply(
        draft,
        if options.budget_factor.is_some() || options.will_be_calibrated { 2 } else { 1 },
        warnings,
    )
}

/// For each task, the level of the last rule that matches it.
fn chosen_levels<'r>(draft: &SystemDraft, rules: &'r [CriticalityRule]) -> Result<Vec<Option<&'r str>>> {
    let names: Vec<String> =
        draft.tasks.iter().enumerate().map(|(index, task)| task.name_at(index)).collect();
    // A mistyped pattern would leave a critical task at the lowest level.
    if let Some(idle) = rules.iter().find(|rule| !names.iter().any(|name| rule.pattern.matches(name))) {
        let pattern = idle.pattern.pattern();
        return Err(Diagnostic::new(format!("`--criticality`: no task's name matches {}", quoted(&pattern)))
            .with_help(suggestion(&pattern, names.iter().map(String::as_str))));
    }
    let level =
        |name: &String| rules.iter().rfind(|rule| rule.pattern.matches(name)).map(|rule| &*rule.level);
    Ok(names.iter().map(level).collect())
}
