//! Where each task is allocated, and with which priority.

use modeshift_kernel::MAX_PROCESSORS;
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use roxmltree::NodeId;
use rustc_hash::FxHashMap;

use super::hardware::{Cores, is_accelerator};
use super::model::{Model, kind_of, name_of};
use crate::foreign::import::Caveat;
use crate::foreign::xml::{Element, child, children, members};

const SCHEDULER: Caveat = Caveat {
    what: "a scheduler other than one of fixed priorities",
    assumed: "all tasks are scheduled globally by fixed priority",
};
const HIERARCHY: Caveat = Caveat {
    what: "a scheduler below another",
    assumed: "the task has the cores whenever its priority says so, and no server limits it",
};
const PARAMETERS: Caveat = Caveat {
    what: "a scheduling parameter other than the priority",
    assumed: "no budget is enforced, and no group or deadline of the scheduler counts",
};
const FIXED_PRIORITIES: [&str; 4] = ["FixedPriorityPreemptive", "OSEK", "RateMonotonic", "DeadlineMonotonic"];
const INTERRUPT: Caveat =
    Caveat { what: "an interrupt", assumed: "it is a task, and one whose priority is not known" };

pub(super) struct Mapping<'x> {
    model: &'x Model<'x>,
    /// By task.
    allocations: FxHashMap<NodeId, Element<'x>>,
    /// The processing units of each scheduler.
    responsibilities: FxHashMap<NodeId, Vec<Element<'x>>>,
}

impl<'x> Mapping<'x> {
    pub(super) fn new(model: &'x Model<'x>) -> Result<Mapping<'x>> {
        let mut mapping =
            Mapping { model, allocations: FxHashMap::default(), responsibilities: FxHashMap::default() };
        for allocation in members(model.root, "mappingModel", "taskAllocation") {
            mapping.allocations.insert(model.target(allocation, "task")?.id(), allocation);
        }
        for allocation in members(model.root, "mappingModel", "schedulerAllocation") {
            for scheduler in model.targets(allocation, "scheduler")? {
                let units = mapping.responsibilities.entry(scheduler.id()).or_default();
                units.extend(model.targets(allocation, "responsibility")?);
            }
        }
        Ok(mapping)
    }

    fn scheduler(&self, process: Element<'x>) -> Result<Option<Element<'x>>> {
        let Some(&allocation) = self.allocations.get(&process.id()) else { return Ok(None) };
        Ok(self.model.targets(allocation, "scheduler")?.pop())
    }

    /// The processing units to which the task is bound, or none.
    fn units(&self, process: Element<'x>) -> Result<Vec<Element<'x>>> {
        let Some(&allocation) = self.allocations.get(&process.id()) else { return Ok(Vec::new()) };
        let affinity = self.model.targets(allocation, "affinity")?;
        let of_scheduler =
            self.scheduler(process)?.and_then(|scheduler| self.responsibilities.get(&scheduler.id()));
        let units = if affinity.is_empty() { of_scheduler.cloned().unwrap_or_default() } else { affinity };
        if units.len() > MAX_PROCESSORS {
            return Err(Diagnostic::new(format!(
                "it is allocated to more than {MAX_PROCESSORS} processing units"
            ))
            .with_help("split the system"));
        }
        Ok(units)
    }

    pub(super) fn is_on_accelerator(&self, process: Element<'x>) -> Result<bool> {
        let definitions = self.units(process)?.into_iter().map(|unit| self.model.target(unit, "definition"));
        let definitions: Vec<Element<'x>> = definitions.collect::<Result<_>>()?;
        Ok(!definitions.is_empty() && definitions.into_iter().all(is_accelerator))
    }

    pub(super) fn caveats(
        &self,
        process: Element<'x>,
        cores: &Cores<'x>,
    ) -> Result<impl Iterator<Item = Caveat>> {
        let units = self.units(process)?;
        let is_bound = !units.is_empty() && !cores.units.iter().all(|core| units.contains(core));
        let algorithm = self.scheduler(process)?.and_then(|scheduler| self.algorithm(scheduler));
        let parent = self.scheduler(process)?.and_then(|scheduler| child(scheduler, "parentAssociation"));
        let is_other = |entry: Element<'_>| match entry.attribute("key") {
            Some(_) => !is_priority(entry),
            None => entry.children().any(|parameter| parameter.is_element()),
        };
        let caveats = [
            is_bound.then_some(Caveat::AFFINITY),
            algorithm.filter(|name| !FIXED_PRIORITIES.contains(name)).map(|_| SCHEDULER),
            parent.map(|_| HIERARCHY),
            self.parameters(process).any(is_other).then_some(PARAMETERS),
            (kind_of(process) == "ISR").then_some(INTERRUPT),
        ];
        Ok(caveats.into_iter().flatten())
    }

    fn parameters(&self, process: Element<'x>) -> impl Iterator<Item = Element<'x>> {
        let allocation = self.allocations.get(&process.id()).into_iter();
        allocation.flat_map(|&allocation| children(allocation, "schedulingParameters"))
    }

    /// An element before Amalthea 2, and a definition since.
    fn algorithm(&self, scheduler: Element<'x>) -> Option<&'x str> {
        let definition = || match self.model.targets(scheduler, "definition") {
            Ok(mut definitions) => definitions.pop().map(name_of),
            Err(_) => Some("one that is not in this file"),
        };
        child(scheduler, "schedulingAlgorithm").map(kind_of).or_else(definition)
    }

    /// From the allocation in either of its forms, or else from a custom property of the task.
    pub(super) fn priority(&self, process: Element<'x>) -> Option<i64> {
        let stated = |entry: Element<'x>| {
            let keyed = child(entry, "value")
                .filter(|_| is_priority(entry))
                .map(|value| value.attribute("value").unwrap_or("0"));
            entry.attribute("priority").or(keyed)?.trim().parse().ok()
        };
        self.parameters(process)
            .chain(children(process, "customProperties"))
            .find_map(stated)
            .filter(|_| kind_of(process) == "Task")
    }
}

fn is_priority(entry: Element<'_>) -> bool {
    entry.attribute("key").is_some_and(|key| key.split('?').next() == Some("priority"))
}
