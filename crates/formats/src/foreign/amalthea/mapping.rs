//! Where each task and interrupt is allocated, under which scheduler, and with which priority.

use std::collections::BTreeSet;

use modeshift_trusted::diagnostic::Result;
use modeshift_trusted::model::{Effect, Topic};
use roxmltree::NodeId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::hardware::{Core, is_accelerator};
use super::model::{Model, kind_of, name_of};
use crate::foreign::import::{Caveat, EDF};
use crate::foreign::task::Rank;
use crate::text::xml::{Element, child, children, members};

const SCHEDULER: Caveat = Caveat(
    Topic::Scheduler,
    Effect::Flattering,
    "fixed priorities, as `check` shows them, take the place of a scheduler that has none",
);
const RIVALS: Caveat = Caveat(
    Topic::Scheduler,
    Effect::Flattering,
    "the schedulers that share a core act as one, with one order of priorities",
);
const LIMITED: Caveat = Caveat(
    Topic::Reservation,
    Effect::Flattering,
    "no budget, parent scheduler or scheduling parameter other than the priority holds a task back",
);
const OUTSIDE: Caveat = Caveat(
    Topic::Affinity,
    Effect::Flattering,
    "a task runs on its `affinity`, though its scheduler is responsible for none of those cores",
);
const MOVED: Caveat = Caveat(
    Topic::Affinity,
    Effect::Flattering,
    "a task runs on the cores that are analysed, though it is allocated to others",
);
const TWICE: Caveat =
    Caveat(Topic::Affinity, Effect::Flattering, "of several allocations of a task the last holds");

/// What the mapping says of one task or interrupt.
pub(super) struct Seat {
    /// Positions among the cores. Without any it may use all.
    pub(super) cpus: BTreeSet<u64>,
    pub(super) rank: Rank,
    pub(super) is_on_accelerator: bool,
    pub(super) caveats: Vec<Caveat>,
}

pub(super) struct Mapping<'x> {
    model: &'x Model<'x>,
    /// By task or interrupt, with whether it has others.
    allocations: FxHashMap<NodeId, (Element<'x>, bool)>,
    /// The processing units of each scheduler.
    responsibilities: FxHashMap<NodeId, FxHashSet<Element<'x>>>,
    /// What the task schedulers amount to for a task that names none.
    default_rule: (Option<Rank>, Vec<Caveat>),
    /// The scheduler of the first task on each core.
    owners: FxHashMap<u64, NodeId>,
}

impl<'x> Mapping<'x> {
    pub(super) fn new(model: &'x Model<'x>) -> Result<Mapping<'x>> {
        let (mut allocations, mut responsibilities) =
            (FxHashMap::default(), FxHashMap::<_, FxHashSet<_>>::default());
        for (section, key) in [("taskAllocation", "task"), ("isrAllocation", "isr")] {
            for allocation in members(model.root, "mappingModel", section) {
                let process = model.target(allocation, key)?.id();
                allocations.insert(process, (allocation, allocations.contains_key(&process)));
            }
        }
        for allocation in members(model.root, "mappingModel", "schedulerAllocation") {
            if let Some(scheduler) = model.targets(allocation, "scheduler")?.pop() {
                responsibilities
                    .entry(scheduler.id())
                    .or_default()
                    .extend(model.targets(allocation, "responsibility")?);
            }
        }
        let schedulers =
            members(model.root, "osModel", "operatingSystems").flat_map(|it| children(it, "taskSchedulers"));
        let differ =
            |one: (Option<Rank>, Vec<Caveat>), other| if one == other { one } else { (None, vec![RIVALS]) };
        let default_rule =
            schedulers.map(|scheduler| rule(model, scheduler)).reduce(differ).unwrap_or_default();
        Ok(Mapping { model, allocations, responsibilities, default_rule, owners: FxHashMap::default() })
    }

    /// Whether it says of any task or scheduler where it runs.
    pub(super) fn names_cores(&self) -> bool {
        let has_affinity =
            |&(it, _): &(Element<'x>, bool)| it.has_attribute("affinity") || child(it, "affinity").is_some();
        !self.responsibilities.is_empty() || self.allocations.values().any(has_affinity)
    }

    pub(super) fn seat(&mut self, process: Element<'x>, cores: &[Core<'x>]) -> Result<Seat> {
        let (is_task, found) = (kind_of(process) == "Task", self.allocations.get(&process.id()).copied());
        let allocation = found.map(|(allocation, _)| allocation);
        let targets =
            |key: &str| allocation.map_or(Ok(Vec::new()), |allocation| self.model.targets(allocation, key));
        let scheduler = targets(if is_task { "scheduler" } else { "controller" })?.pop();
        let (implied, mut caveats) = match scheduler {
            Some(scheduler) => rule(self.model, scheduler),
            None if is_task => self.default_rule.clone(),
            None => (None, Vec::new()),
        };
        caveats.extend(found.is_some_and(|(_, has_others)| has_others).then_some(TWICE));
        caveats.extend(allocation.is_some_and(has_other_parameters).then_some(LIMITED));
        let units = self.units(targets("affinity")?, scheduler, &mut caveats);
        let own = (0..).zip(cores).filter(|(_, core)| units.contains(&core.unit));
        let cpus: BTreeSet<u64> = own.map(|(cpu, _)| cpu).collect();
        caveats.extend((cpus.len() < units.len()).then_some(MOVED));
        if let Some(scheduler) = scheduler.filter(|_| is_task).map(|scheduler| scheduler.id()) {
            let used = (0..cores.len() as u64).filter(|cpu| cpus.is_empty() || cpus.contains(cpu));
            let rivals =
                used.filter(|&cpu| *self.owners.entry(cpu).or_insert(scheduler) != scheduler).count();
            caveats.extend((rivals > 0).then_some(RIVALS));
        }
        let is_gpu = |&unit: &Element<'x>| self.model.target(unit, "definition").is_ok_and(is_accelerator);
        let stated = priority(process, allocation).map(Rank::Stated);
        let rank = implied.or(stated).unwrap_or(if is_task { Rank::Missing } else { Rank::Tied });
        Ok(Seat { cpus, rank, is_on_accelerator: !units.is_empty() && units.iter().all(is_gpu), caveats })
    }

    /// A task runs where its affinity and its scheduler's responsibility meet.
    fn units(
        &self,
        affinity: Vec<Element<'x>>,
        scheduler: Option<Element<'x>>,
        caveats: &mut Vec<Caveat>,
    ) -> FxHashSet<Element<'x>> {
        let affinity: FxHashSet<Element<'x>> = affinity.into_iter().collect();
        match scheduler
            .and_then(|scheduler| self.responsibilities.get(&scheduler.id()))
            .filter(|it| !it.is_empty())
        {
            None => affinity,
            Some(allowed) if affinity.is_empty() => allowed.clone(),
            Some(allowed) if affinity.is_disjoint(allowed) => {
                caveats.push(OUTSIDE);
                affinity
            }
            Some(allowed) => &affinity & allowed,
        }
    }
}

/// The rank that a scheduler implies, unless it takes stated priorities.
fn rule<'x>(model: &Model<'x>, scheduler: Element<'x>) -> (Option<Rank>, Vec<Caveat>) {
    // An element before Amalthea 2, and a definition since.
    let definition = || {
        model
            .targets(scheduler, "definition")
            .map_or(Some("not in this file"), |mut it| it.pop().map(name_of))
    };
    let (rank, caveat) = match child(scheduler, "schedulingAlgorithm").map(kind_of).or_else(definition) {
        None | Some("FixedPriorityPreemptive" | "OSEK" | "PriorityBased" | "PriorityBasedRoundRobin") => {
            (None, None)
        }
        Some("FixedPriorityPreemptiveWithBudgetEnforcement") => (None, Some(LIMITED)),
        Some("RateMonotonic") => (Some(Rank::ByPeriod), None),
        Some("DeadlineMonotonic") => (Some(Rank::ByDeadline), None),
        Some("EarliestDeadlineFirst") => (Some(Rank::Dynamic), Some(EDF)),
        Some(_) => (Some(Rank::Dynamic), Some(SCHEDULER)),
    };
    (rank, caveat.into_iter().chain(child(scheduler, "parentAssociation").map(|_| LIMITED)).collect())
}

fn has_other_parameters(allocation: Element<'_>) -> bool {
    let is_other = |entry: Element<'_>| match entry.attribute("key") {
        Some(_) => !is_priority(entry),
        None => entry.children().any(|parameter| parameter.is_element()),
    };
    children(allocation, "schedulingParameters").any(is_other)
        || child(allocation, "parameterExtensions").is_some()
}

/// From the allocation in any of its forms, or else from a custom property of the task.
fn priority(process: Element<'_>, allocation: Option<Element<'_>>) -> Option<i64> {
    let stated = |entry: Element<'_>| {
        let keyed = child(entry, "value")
            .filter(|_| is_priority(entry))
            .map(|value| value.attribute("value").unwrap_or("0"));
        entry.attribute("priority").or(keyed)?.trim().parse().ok()
    };
    let parameters =
        allocation.into_iter().flat_map(|allocation| children(allocation, "schedulingParameters"));
    allocation
        .into_iter()
        .find_map(stated)
        .or_else(|| parameters.into_iter().find_map(stated))
        .or_else(|| children(process, "customProperties").find_map(stated))
}

fn is_priority(entry: Element<'_>) -> bool {
    entry.attribute("key").is_some_and(|key| key.split('?').next() == Some("priority"))
}
