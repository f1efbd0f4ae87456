//! The most ticks that a task can take, found by walking its activity graph.

use std::collections::BTreeSet;

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::Quantity;
use roxmltree::NodeId;
use rustc_hash::FxHashMap;

use super::model::{Model, kind_of, name_of};
use crate::draft::grades::{Grade, Scale};
use crate::foreign::import::{Caveat, inexpressible};
use crate::foreign::xml::{Element, child, children, members};

const MEMORY: Caveat =
    Caveat { what: "the time of label and channel accesses", assumed: "the ticks include it" };
const WAITING: Caveat =
    Caveat { what: "waiting for an event or a server", assumed: "the wait takes no time" };
/// The tags of what holds items, in all versions of the schema.
const CONTAINERS: [&str; 7] =
    ["activityGraph", "callGraph", "graphEntries", "items", "calls", "runnableItems", "computationItems"];
/// Deeper than this, calls are taken to be recursive.
const MOST_DEPTH: usize = 200;

#[derive(Clone, Default)]
pub(super) struct Work {
    pub(super) ticks: u64,
    /// The highest of any runnable that is called.
    pub(super) asil: Option<Grade>,
    pub(super) caveats: BTreeSet<Caveat>,
}

impl Work {
    fn noting(caveat: Caveat) -> Work {
        Work { caveats: [caveat].into(), ..Work::default() }
    }

    fn join(mut self, other: Work, ticks: fn(u64, u64) -> u64) -> Work {
        self.caveats.extend(other.caveats);
        Work { ticks: ticks(self.ticks, other.ticks), asil: self.asil.max(other.asil), caveats: self.caveats }
    }
}

pub(super) struct Walker<'x> {
    model: &'x Model<'x>,
    /// The definition of the cores whose ticks count.
    core_type: Element<'x>,
    runnables: FxHashMap<NodeId, Work>,
    depth: usize,
}

impl<'x> Walker<'x> {
    pub(super) fn new(model: &'x Model<'x>, core_type: Element<'x>) -> Walker<'x> {
        Walker { model, core_type, runnables: FxHashMap::default(), depth: 0 }
    }

    pub(super) fn work(&mut self, process: Element<'x>) -> Result<Work> {
        let work = self.sequence(process)?;
        if work.ticks == u64::MAX {
            return Err(
                Diagnostic::new("it takes 2^64 ticks or more").with_help("check the bounds of its runnables")
            );
        }
        Ok(work)
    }

    /// The names of the runnables that were called and take no ticks, and of those that have an activation of their
    /// own and were not called.
    pub(super) fn runnables_left_out(&self) -> [Vec<&'x str>; 2] {
        let [mut free, mut uncalled] = [Vec::new(), Vec::new()];
        for runnable in members(self.model.root, "swModel", "runnables") {
            let is_activated =
                runnable.has_attribute("activations") || child(runnable, "activations").is_some();
            match self.runnables.get(&runnable.id()) {
                Some(work) if work.ticks == 0 => free.push(name_of(runnable)),
                None if is_activated => uncalled.push(name_of(runnable)),
                _ => {}
            }
        }
        [free, uncalled]
    }

    /// The items of `owner`, one after the other.
    fn sequence(&mut self, owner: Element<'x>) -> Result<Work> {
        if self.depth == MOST_DEPTH {
            return Err(inexpressible("its runnables call each other without end", "remove the recursion"));
        }
        self.depth += 1;
        let mut work = Work::default();
        for item in owner.children().filter(|item| CONTAINERS.contains(&item.tag_name().name())) {
            let more = self.item(item).map_err(|error| self.model.xml.placed(error, item))?;
            work = work.join(more, u64::saturating_add);
        }
        self.depth -= 1;
        Ok(work)
    }

    fn item(&mut self, item: Element<'x>) -> Result<Work> {
        match kind_of(item) {
            "Ticks" => Ok(Work { ticks: self.ticks(item)?, ..Work::default() }),
            "RunnableCall" | "TaskRunnableCall" => self.runnable(self.model.target(item, "runnable")?),
            "Group" if item.attribute("interruptible") == Some("false") => {
                Ok(self.sequence(item)?.join(Work::noting(Caveat::NOT_PREEMPTIVE), u64::max))
            }
            "" | "Group" | "CallSequence" => self.sequence(item),
            switch if switch.ends_with("Switch") => {
                let mut branches = children(item, "entries").chain(children(item, "defaultEntry"));
                branches.try_fold(Work::default(), |longest, branch| {
                    Ok(longest.join(self.sequence(branch)?, u64::max))
                })
            }
            "SynchronousServerCall" => {
                let server = self.runnable(self.model.target(item, "serverRunnable")?)?;
                Ok(server.join(Work::noting(WAITING), u64::max))
            }
            "LabelAccess" | "ChannelSend" | "SenderReceiverRead" | "SenderReceiverWrite" => {
                Ok(Work::noting(MEMORY))
            }
            "ChannelReceive" => Ok(Work::noting(MEMORY).join(Work::noting(Caveat::DEPENDENCY), u64::max)),
            "SemaphoreAccess" => Ok(Work::noting(Caveat::LOCKS)),
            "WaitEvent" | "GetResultServerCall" => Ok(Work::noting(WAITING)),
            "EnforcedMigration" => Ok(Work::noting(Caveat::AFFINITY)),
            // These take no ticks. A task that one of them starts is refused for its own stimulus.
            "InterProcessTrigger"
            | "SetEvent"
            | "ClearEvent"
            | "SchedulePoint"
            | "TerminateProcess"
            | "CustomEventTrigger"
            | "ModeLabelAccess"
            | "ModeLabelAssignment"
            | "LocalModeLabelAssignment" => Ok(Work::default()),
            other => {
                Err(Diagnostic::new(format!("an item of the type {} has no bound in ticks", quoted(other)))
                    .with_help("replace it by `Ticks` with an upper bound"))
            }
        }
    }

    fn runnable(&mut self, runnable: Element<'x>) -> Result<Work> {
        if let Some(known) = self.runnables.get(&runnable.id()) {
            return Ok(known.clone());
        }
        let level = runnable.attribute("asilLevel").filter(|&level| level != "_undefined_");
        let asil = level.map(|level| Grade::parse(level, Some(Scale::Asil))).transpose()?;
        let work = self.sequence(runnable)?.join(Work { asil, ..Work::default() }, u64::max);
        self.runnables.insert(runnable.id(), work.clone());
        Ok(work)
    }

    /// Those for the core type, or else the default.
    fn ticks(&self, item: Element<'x>) -> Result<u64> {
        let mut deviation = child(item, "default");
        for entry in children(item, "extended") {
            if self.model.target(entry, "key")? == self.core_type {
                deviation = child(entry, "value");
            }
        }
        let deviation = deviation.ok_or_else(|| {
            Diagnostic::new(format!("it has no ticks for the core type {}", quoted(name_of(self.core_type))))
                .with_help("add them or a default, or choose another `--core-type`")
        })?;
        match kind_of(deviation) {
            // A value of 0 is left out of the file.
            "DiscreteValueConstant" if !deviation.has_attribute("value") => Ok(0),
            "DiscreteValueConstant" => self.count(deviation, "value"),
            "DiscreteValueHistogram" if child(deviation, "entries").is_some() => {
                children(deviation, "entries")
                    .try_fold(0, |most, entry| Ok(self.count(entry, "upperBound")?.max(most)))
            }
            _ => self.count(deviation, "upperBound"),
        }
    }

    fn count(&self, element: Element<'x>, key: &str) -> Result<u64> {
        let number: Quantity = self.model.xml.required(element, key)?;
        number.as_integer().ok_or_else(|| {
            Diagnostic::new(format!("{number} is not a whole number of ticks below 2^64"))
                .with_help("round it up")
        })
    }
}
