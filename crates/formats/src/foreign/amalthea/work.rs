//! The most ticks that a task can take and what it holds meanwhile, found by walking its activity graph.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Effect, Quantity, Topic};
use roxmltree::NodeId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::hardware::has_latencies;
use super::model::{Model, kind_of, name_of};
use crate::draft::grades::{Grade, Scale};
use crate::foreign::import::{Caveat, inexpressible};
use crate::foreign::path::Path;
use crate::text::xml::{Element, child, children, members};

const MEMORY: &str = "the ticks include the time of label and channel accesses";
const WAITING: Caveat =
    Caveat(Topic::Waiting, Effect::Flattering, "a wait for an event, a message or a server takes no time");
const MIGRATION: Caveat =
    Caveat(Topic::Affinity, Effect::Flattering, "a job stays on its cores despite `EnforcedMigration`");
const TRIGGER: Caveat = Caveat(
    Topic::Activation,
    Effect::Flattering,
    "an `InterProcessTrigger` starts no further job of a periodic task",
);
/// The tags of what holds items, in all versions of the schema.
const CONTAINERS: [&str; 7] =
    ["activityGraph", "callGraph", "graphEntries", "items", "calls", "runnableItems", "computationItems"];
/// Deeper than this, calls are taken to be recursive.
const MOST_DEPTH: usize = 200;

#[derive(Clone, Default)]
pub(super) struct Work<'x> {
    /// In ticks.
    pub(super) path: Path<'x>,
    /// The highest of any runnable that is called.
    pub(super) asil: Option<Grade>,
    /// The shortest period or deadline that the activation of a called runnable asks for.
    pub(super) tightest: Option<Quantity>,
    pub(super) has_schedule_point: bool,
    pub(super) caveats: Vec<Caveat>,
}

impl<'x> Work<'x> {
    fn note(&mut self, caveat: Caveat) {
        self.caveats.extend((!self.caveats.contains(&caveat)).then_some(caveat));
    }

    /// Takes over all but its path.
    fn learn_from(&mut self, other: &Work<'x>) {
        other.caveats.iter().for_each(|&caveat| self.note(caveat));
        self.asil = self.asil.max(other.asil);
        self.tightest = Quantity::least(self.tightest.into_iter().chain(other.tightest));
        self.has_schedule_point |= other.has_schedule_point;
    }

    fn follow(&mut self, other: &Work<'x>, times: u64) {
        self.learn_from(other);
        self.path.follow(&other.path, times);
    }
}

pub(super) struct Walker<'x> {
    model: &'x Model<'x>,
    /// The definition of the cores whose ticks count.
    core_type: Element<'x>,
    /// By definition and runnable.
    runnables: FxHashMap<[NodeId; 2], Work<'x>>,
    /// Whether each runnable that was called takes ticks.
    called: FxHashMap<NodeId, bool>,
    memory: Caveat,
    depth: usize,
}

impl<'x> Walker<'x> {
    pub(super) fn new(model: &'x Model<'x>) -> Walker<'x> {
        let effect = if has_latencies(model) { Effect::Flattering } else { Effect::Harmless };
        let (runnables, called, memory) =
            (FxHashMap::default(), FxHashMap::default(), Caveat(Topic::Execution, effect, MEMORY));
        Walker { model, core_type: model.root, runnables, called, memory, depth: 0 }
    }

    pub(super) fn work(&mut self, process: Element<'x>, core_type: Element<'x>) -> Result<Work<'x>> {
        let mut work = Work::default();
        self.core_type = core_type;
        work.follow(&self.work_of(process)?, 1);
        match work.path.time {
            0 => {
                Err(Diagnostic::new("it takes no ticks")
                    .with_help("give its runnables `Ticks`, or remove it"))
            }
            u64::MAX => {
                Err(Diagnostic::new("it takes 2^64 ticks or more")
                    .with_help("check the bounds of its runnables"))
            }
            _ => Ok(work),
        }
    }

    /// The names of the runnables that were called and take no ticks, and of those that have an activation or an
    /// allocation of their own and were not called.
    pub(super) fn runnables_left_out(&self) -> [Vec<&'x str>; 2] {
        let [mut free, mut uncalled] = [Vec::new(), Vec::new()];
        let allocations = members(self.model.root, "mappingModel", "runnableAllocation");
        let allocated: FxHashSet<Element<'x>> =
            allocations.filter_map(|it| self.model.target(it, "entity").ok()).collect();
        for runnable in members(self.model.root, "swModel", "runnables") {
            let is_activated = allocated.contains(&runnable)
                || runnable.has_attribute("activations")
                || child(runnable, "activations").is_some();
            match self.called.get(&runnable.id()) {
                Some(false) => free.push(name_of(runnable)),
                None if is_activated => uncalled.push(name_of(runnable)),
                _ => {}
            }
        }
        [free, uncalled]
    }

    fn work_of(&mut self, owner: Element<'x>) -> Result<Work<'x>> {
        let mut work = Work::default();
        self.add_items(owner, &mut work).map(|()| work)
    }

    /// The items of `owner`, one after the other.
    fn add_items(&mut self, owner: Element<'x>, work: &mut Work<'x>) -> Result<()> {
        if self.depth == MOST_DEPTH {
            return Err(inexpressible("its runnables call each other without end", "remove the recursion"));
        }
        self.depth += 1;
        for item in owner.children().filter(|item| CONTAINERS.contains(&item.tag_name().name())) {
            self.add_item(item, work).map_err(|error| self.model.xml.placed(error, item))?;
        }
        self.depth -= 1;
        Ok(())
    }

    fn add_item(&mut self, item: Element<'x>, work: &mut Work<'x>) -> Result<()> {
        match kind_of(item) {
            "Ticks" => work.path.run(self.ticks(item)?),
            "RunnableCall" | "TaskRunnableCall" => {
                self.call(self.model.target(item, "runnable")?, calls(item)?, work)?
            }
            "Group" if item.attribute("interruptible") == Some("false") => {
                work.path.enter(None);
                self.add_items(item, work)?;
                work.path.leave(None);
            }
            "" | "Group" | "CallSequence" => self.add_items(item, work)?,
            switch if switch.ends_with("Switch") => {
                let mut longest = Path::default();
                for branch in children(item, "entries").chain(children(item, "defaultEntry")) {
                    let branch = self.work_of(branch)?;
                    work.learn_from(&branch);
                    longest.allow(&branch.path);
                }
                work.path.follow(&longest, 1);
            }
            "SynchronousServerCall" => {
                self.call(self.model.target(item, "serverRunnable")?, 1, work)?;
                work.note(WAITING);
            }
            "LabelAccess" | "ChannelSend" | "SenderReceiverRead" | "SenderReceiverWrite" => {
                match child(item, "transmissionPolicy") {
                    Some(_) => work.note(Caveat(Topic::Execution, Effect::Flattering, MEMORY)),
                    None => work.note(self.memory),
                }
            }
            "ChannelReceive" => [self.memory, WAITING].into_iter().for_each(|caveat| work.note(caveat)),
            "SemaphoreAccess" => {
                let lock = Some(name_of(self.model.target(item, "semaphore")?));
                if item.attribute("access") == Some("release") {
                    work.path.leave(lock)
                } else {
                    work.path.enter(lock)
                }
            }
            "WaitEvent" | "GetResultServerCall" => work.note(WAITING),
            "EnforcedMigration" => work.note(MIGRATION),
            "SchedulePoint" => work.has_schedule_point = true,
            // A task with a stimulus of this type is refused for it.
            "InterProcessTrigger" => {
                let is_own = |stimulus: Element<'_>| kind_of(stimulus) == "InterProcessStimulus";
                if !self.model.targets(item, "stimulus")?.into_iter().all(is_own) {
                    work.note(TRIGGER);
                }
            }
            // These take no ticks.
            "SetEvent"
            | "ClearEvent"
            | "TerminateProcess"
            | "CustomEventTrigger"
            | "ModeLabelAccess"
            | "ModeLabelAssignment"
            | "LocalModeLabelAssignment" => {}
            other => {
                return Err(Diagnostic::new(format!(
                    "an item of the type {} has no bound in ticks",
                    quoted(other)
                ))
                .with_help("replace it by `Ticks` with an upper bound"));
            }
        }
        Ok(())
    }

    fn call(&mut self, runnable: Element<'x>, times: u64, work: &mut Work<'x>) -> Result<()> {
        let key = [self.core_type.id(), runnable.id()];
        if !self.runnables.contains_key(&key) {
            let level = runnable.attribute("asilLevel").filter(|&level| level != "_undefined_");
            let mut own = self.work_of(runnable)?;
            own.asil = own.asil.max(level.map(|level| Grade::parse(level, Some(Scale::Asil))).transpose()?);
            for activation in self.model.targets(runnable, "activations")? {
                for key in ["recurrence", "min", "deadline"] {
                    let time = self.model.time(activation, key)?.filter(|time| !time.is_zero());
                    own.tightest = Quantity::least(own.tightest.into_iter().chain(time));
                }
            }
            self.called.insert(runnable.id(), own.path.time > 0);
            self.runnables.insert(key, own);
        }
        work.follow(&self.runnables[&key], times);
        Ok(())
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

/// How often a call can be made in one job, which its statistic may put above once.
fn calls(call: Element<'_>) -> Result<u64> {
    let statistics = children(call, "statistic").flat_map(|statistic| statistic.descendants());
    let mut figures =
        statistics.flat_map(|it| ["min", "avg", "max", "value"].map(|key| it.attribute(key))).flatten();
    figures.try_fold(1, |most: u64, figure| {
        let (whole, is_exact) = figure.parse::<Quantity>()?.scaled(0).unwrap_or((u128::MAX, true));
        Ok(most.max(u64::try_from(whole).unwrap_or(u64::MAX).saturating_add(u64::from(!is_exact))))
    })
}
