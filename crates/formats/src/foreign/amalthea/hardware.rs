//! The cores that the system runs on, and their clocks.

use modeshift_kernel::MAX_PROCESSORS;
use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted, suggestion};
use modeshift_trusted::model::{Quantity, Unit};

use super::model::{Model, kind_of, name_of};
use crate::text::xml::{Element, child, children};

#[derive(Clone, Copy)]
pub(super) struct Core<'x> {
    pub(super) unit: Element<'x>,
    pub(super) definition: Element<'x>,
    hertz: Quantity,
}

pub(super) fn is_accelerator(definition: Element<'_>) -> bool {
    matches!(definition.attribute("puType"), Some("GPU" | "Accelerator"))
}

fn parts<'x>(model: &Model<'x>) -> impl Iterator<Item = Element<'x>> + use<'x> {
    children(model.root, "hwModel").flat_map(|hardware| hardware.descendants())
}

/// The CPUs in the order of the file, or those of the definition `wanted`. There is at least one.
pub(super) fn cores<'x>(model: &Model<'x>, wanted: Option<&str>) -> Result<Vec<Core<'x>>> {
    let mut cpus = Vec::new();
    for unit in
        parts(model).filter(|&module| module.has_tag_name("modules") && kind_of(module) == "ProcessingUnit")
    {
        let definition = model.target(unit, "definition")?;
        cpus.extend((!is_accelerator(definition)).then_some((unit, definition)));
    }
    let is_wanted = |(_, definition): &&(Element<'x>, Element<'x>)| {
        wanted.is_none_or(|name| name == name_of(*definition))
    };
    let core = |&(unit, definition): &(Element<'x>, Element<'x>)| {
        Ok(Core { unit, definition, hertz: hertz(model, unit)? })
    };
    let cores: Vec<Core<'x>> = cpus.iter().filter(is_wanted).map(core).collect::<Result<_>>()?;
    match (cores.len(), wanted.filter(|_| !cpus.is_empty())) {
        (0, None) => Err(Diagnostic::new("the file has no processing unit, so ticks cannot become times")
            .with_help("merge the hardware model into it, and migrate a model older than Amalthea 0.9.3")),
        (0, Some(wanted)) => {
            Err(Diagnostic::new(format!("the file has no core of the type {}", quoted(wanted)))
                .with_help(suggestion(wanted, cpus.iter().map(|&(_, definition)| name_of(definition)))))
        }
        (1..=MAX_PROCESSORS, _) => Ok(cores),
        _ => Err(Diagnostic::new(format!("the file has more than {MAX_PROCESSORS} cores"))
            .with_help("split the system")),
    }
}

fn hertz<'x>(model: &Model<'x>, unit: Element<'x>) -> Result<Quantity> {
    let domain = model.target(unit, "frequencyDomain")?;
    let value = child(domain, "defaultValue").ok_or_else(|| model.xml.missing(domain, "defaultValue"))?;
    let exponent = value.attribute("unit").and_then(Unit::hertz_exponent);
    let exponent = exponent.ok_or_else(|| model.xml.missing(value, "unit"))?;
    Ok(model.xml.required::<Quantity>(value, "value")?.shifted(exponent))
}

impl<'x> Core<'x> {
    pub(super) fn time_of(self, ticks: u64) -> Result<Quantity> {
        Quantity::from(ticks).cycles_at(self.hertz, 0).ok_or_else(|| {
            Diagnostic::new("its ticks cannot be divided by the clock")
                .with_help("give the core a frequency such as 200 MHz")
        })
    }

    pub(super) fn is_like(self, other: Core<'x>) -> bool {
        self.definition == other.definition
            && !self.hertz.is_below(other.hertz)
            && !other.hertz.is_below(self.hertz)
    }

    pub(super) fn ecu(self) -> Option<Element<'x>> {
        self.unit.ancestors().find(|part| part.attribute("structureType") == Some("ECU"))
    }
}

/// One of each definition.
pub(super) fn slowest_of_each_kind<'x>(cores: &[Core<'x>]) -> Vec<Core<'x>> {
    let mut slowest: Vec<Core<'x>> = Vec::new();
    for &core in cores {
        match slowest.iter_mut().find(|other| other.definition == core.definition) {
            Some(other) if core.hertz.is_below(other.hertz) => *other = core,
            Some(_) => {}
            None => slowest.push(core),
        }
    }
    slowest
}

/// Whether the model says that an access to memory takes time.
pub(super) fn has_latencies(model: &Model<'_>) -> bool {
    let is_free = |it: Element<'_>| {
        kind_of(it) == "DiscreteValueConstant" && matches!(it.attribute("value"), None | Some("0"))
    };
    parts(model).any(|part| {
        part.has_tag_name("dataRate") || (part.tag_name().name().ends_with("Latency") && !is_free(part))
    })
}
