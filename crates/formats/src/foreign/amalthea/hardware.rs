//! The cores that the system runs on, and their clock.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted, suggestion};
use modeshift_trusted::model::{Quantity, Unit};
use rustc_hash::FxHashSet;

use super::model::{Model, kind_of, name_of};
use crate::foreign::import::Import;
use crate::foreign::xml::{Element, child, children};
use crate::text::names::listed;

/// The processing units of one definition.
pub(super) struct Cores<'x> {
    pub(super) definition: Element<'x>,
    pub(super) units: Vec<Element<'x>>,
    /// A frequency, and its unit as a power of ten hertz.
    pub(super) clock: (Quantity, i32),
}

pub(super) fn is_accelerator(definition: Element<'_>) -> bool {
    matches!(definition.attribute("puType"), Some("GPU" | "Accelerator"))
}

impl<'x> Cores<'x> {
    pub(super) fn choose(model: &Model<'x>, wanted: Option<&str>, import: &mut Import) -> Result<Cores<'x>> {
        let hardware = children(model.root, "hwModel").flat_map(|hardware| hardware.descendants());
        let (mut units, mut names, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        for unit in
            hardware.filter(|&module| module.has_tag_name("modules") && kind_of(module) == "ProcessingUnit")
        {
            let definition = model.target(unit, "definition")?;
            if !is_accelerator(definition) {
                units.push((unit, definition));
                names.extend(seen.insert(name_of(definition)).then_some(name_of(definition)));
            }
        }
        let chosen = chosen_name(&names, wanted)?;
        units.retain(|&(_, definition)| name_of(definition) == chosen);
        if names.len() > 1 {
            import.warn(
                format!("the model cannot express unequal cores: {}", listed(&names)),
                format!("the results assume that every task runs on cores of the type {}", quoted(chosen)),
            );
        }
        let ecu =
            |unit: Element<'x>| unit.ancestors().find(|part| part.attribute("structureType") == Some("ECU"));
        if units.iter().any(|&(unit, _)| ecu(unit) != ecu(units[0].0)) {
            let help =
                "the results assume that a job can move between all their cores; `--processors` sets fewer";
            import.warn("the model cannot express cores in several ECUs", help);
        }
        let clocks: Vec<(Quantity, i32)> =
            units.iter().map(|&(unit, _)| clock(model, unit)).collect::<Result<_>>()?;
        let hertz = |clock: &(Quantity, i32)| clock.0.shifted(clock.1);
        let slowest = clocks.iter().fold(clocks[0], |a, b| if hertz(b).is_below(hertz(&a)) { *b } else { a });
        if clocks.iter().any(|clock| hertz(&slowest).is_below(hertz(clock))) {
            let help = format!("the results assume that all run at the slowest, {} Hz", hertz(&slowest));
            import.warn("the model cannot express cores with unequal clocks", help);
        }
        Ok(Cores {
            definition: units[0].1,
            units: units.into_iter().map(|(unit, _)| unit).collect(),
            clock: slowest,
        })
    }
}

/// One of `names`.
fn chosen_name<'n>(names: &[&'n str], wanted: Option<&str>) -> Result<&'n str> {
    match (names, wanted) {
        ([], _) => Err(Diagnostic::new("the file has no processing unit, so ticks cannot become times")
            .with_help("merge the hardware model into it, and migrate a model older than Amalthea 0.9.3")),
        ([only], None) => Ok(only),
        (_, None) => Err(Diagnostic::new(format!("the file has cores of several types: {}", listed(names)))
            .with_help("choose one with `--core-type NAME`")),
        (_, Some(wanted)) => names.iter().copied().find(|name| *name == wanted).ok_or_else(|| {
            Diagnostic::new(format!("the file has no core of the type {}", quoted(wanted)))
                .with_help(suggestion(wanted, names.iter().copied()))
        }),
    }
}

fn clock<'x>(model: &Model<'x>, unit: Element<'x>) -> Result<(Quantity, i32)> {
    let domain = model.target(unit, "frequencyDomain")?;
    let value = child(domain, "defaultValue").ok_or_else(|| model.xml.missing(domain, "defaultValue"))?;
    let exponent = value.attribute("unit").and_then(Unit::hertz_exponent);
    Ok((model.xml.required(value, "value")?, exponent.ok_or_else(|| model.xml.missing(value, "unit"))?))
}
