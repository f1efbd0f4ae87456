//! Amalthea models (Eclipse APP4MC). A budget is the sum of the called runnables' ticks over a core's clock.

mod hardware;
mod mapping;
mod model;
mod timing;
mod vocabulary;
mod work;

use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::{Effect, Quantity, Topic};

use self::hardware::{Core, slowest_of_each_kind};
use self::mapping::Mapping;
use self::model::{Model, kind_of, name_of};
use self::timing::Deadlines;
use self::work::Walker;
use super::import::{Caveat, Import, Protocol, check_task_count};
use super::path::LOOSE_LOCK;
use super::task::{Band, ImportedTask, Preemption, Rank};
use crate::draft::grades::Scale;
use crate::options::{LoadOptions, PriorityOrder};
use crate::text::names::{in_task, listed};
use crate::text::source::Source;
use crate::text::xml::{Element, Xml, children, members};

const ACCELERATOR: Caveat = Caveat(
    Topic::Hardware,
    Effect::Flattering,
    "what runs on a GPU or another accelerator meets its deadlines and needs no processor, so it was left out",
);
const UNEQUAL: Caveat = Caveat(
    Topic::Hardware,
    Effect::Harmless,
    "a task has the longest of its budgets on the cores that it may use",
);
const ACROSS_ECUS: Caveat =
    Caveat(Topic::Hardware, Effect::Flattering, "a job can move between the cores of several ECUs");
const QUEUE: Caveat = Caveat(
    Topic::Activation,
    Effect::Flattering,
    "no activation is lost, though the deadline lets more jobs queue than `multipleTaskActivationLimit`",
);
const RUNNABLE: Caveat = Caveat(
    Topic::Constraint,
    Effect::Flattering,
    "a runnable needs no shorter period or deadline than its task has, though its activation asks for one",
);
const PREEMPTION: Caveat =
    Caveat(Topic::Unread, Effect::Flattering, "a `preemption` that is not known is `preemptive`");

pub(super) fn read(source: &Source<'_>, options: &LoadOptions) -> Result<Import> {
    let xml = Xml::parse(source)?;
    let model = Model::new(&xml, xml.root("Amalthea")?);
    let mut import = Import::default();
    let processes = members(model.root, "swModel", "tasks").chain(members(model.root, "swModel", "isrs"));
    let processes: Vec<Element<'_>> = processes.collect();
    check_task_count(processes.len())?;
    if processes.is_empty() {
        return Ok(import);
    }
    let cores = hardware::cores(&model, options.core_type.as_deref())?;
    let (mapping, deadlines) = (Mapping::new(&model)?, Deadlines::new(&model, &mut import)?);
    let mut reader = Reader { model: &model, walker: Walker::new(&model), cores, mapping, deadlines };
    for process in processes {
        let placed = |error: Diagnostic| in_task(name_of(process))(error).at(xml.place(process));
        reader.add(process, &mut import).map_err(placed)?;
    }
    if import.tasks.iter().all(|task| task.rank == Rank::Missing) {
        import.assume(
            Topic::Priorities,
            Effect::Harmless,
            "the file gives no priorities, so those that `check` shows hold",
        );
    }
    reader.note_work_left_out(&mut import);
    vocabulary::account_for(model.root, &mut import);
    import.protocols = members(model.root, "osModel", "semaphores")
        .map(|it| (name_of(it).to_owned(), protocol(it)))
        .collect();
    import.system.processors = Some(reader.cores.len() as u64);
    (import.priority_order, import.order_is_guessed) = (PriorityOrder::LargerIsHigher, true);
    import.grading.named = Some(Scale::Asil);
    Ok(import)
}

fn protocol(semaphore: Element<'_>) -> Protocol {
    let has_ceiling = semaphore.attribute("priorityCeilingProtocol") == Some("true")
        || semaphore.attribute("semaphoreType") == Some("Resource");
    let starts_free = matches!(semaphore.attribute("initialValue"), None | Some("0"));
    if has_ceiling && starts_free { Protocol::Ceiling } else { Protocol::Other }
}

struct Reader<'x> {
    model: &'x Model<'x>,
    cores: Vec<Core<'x>>,
    mapping: Mapping<'x>,
    deadlines: Deadlines,
    walker: Walker<'x>,
}

impl<'x> Reader<'x> {
    fn note_work_left_out(&self, import: &mut Import) {
        let mut system = children(self.model.root, "osModel").flat_map(|system| system.descendants());
        if system.any(|part| ["osOverheads", "computationItems"].contains(&part.tag_name().name())) {
            import.assume(
                Topic::Overhead,
                Effect::Flattering,
                "the overheads of the operating system take no time",
            );
        }
        let [free, uncalled] = self.walker.runnables_left_out();
        for (names, effect, which) in [
            (free, Effect::Harmless, "without ticks"),
            (uncalled, Effect::Flattering, "with an activation or an allocation that no task calls"),
        ] {
            if !names.is_empty() {
                import.assume(
                    Topic::Execution,
                    effect,
                    format!("runnables {which} take no time: {}", listed(&names)),
                );
            }
        }
    }

    fn add(&mut self, process: Element<'x>, import: &mut Import) -> Result<()> {
        let (name, seat) = (name_of(process), self.mapping.seat(process, &self.cores)?);
        if seat.is_on_accelerator {
            import.note(ACCELERATOR, name);
            return Ok(());
        }
        let mut caveats = seat.caveats;
        let mut draft = timing::activation(self.model, process, &mut caveats)?;
        draft.deadline = self.deadlines.of(process);
        let limit: f64 =
            process.attribute("multipleTaskActivationLimit").and_then(|it| it.parse().ok()).unwrap_or(0.0);
        let is_queued = |deadline: f64| limit > 0.0 && deadline > limit * draft.period.roughly();
        caveats.extend(draft.deadline.is_some_and(|deadline| is_queued(deadline.roughly())).then_some(QUEUE));
        let mut task = ImportedTask {
            rank: seat.rank,
            cpus: seat.cpus,
            ..ImportedTask::new(name, draft, self.model.xml.offset(process))
        };
        task.band = if kind_of(process) == "ISR" { Band::Interrupt } else { Band::RealTime };
        task.preemption = match process.attribute("preemption") {
            Some("cooperative") => Preemption::Cooperative,
            Some("non_preemptive") => Preemption::Never,
            other => {
                caveats.extend(
                    other.filter(|it| !["preemptive", "_undefined_"].contains(it)).map(|_| PREEMPTION),
                );
                Preemption::Full
            }
        };
        self.add_work(process, &mut task, &mut caveats)?;
        caveats.into_iter().for_each(|caveat| import.note(caveat, name));
        import.push(task)
    }

    /// Its budget and sections on each kind of core that it may use.
    fn add_work(
        &mut self,
        process: Element<'x>,
        task: &mut ImportedTask,
        caveats: &mut Vec<Caveat>,
    ) -> Result<()> {
        let own = (0..).zip(&self.cores).filter(|(cpu, _)| task.cpus.is_empty() || task.cpus.contains(cpu));
        let own: Vec<Core<'x>> = own.map(|(_, &core)| core).collect();
        let kinds = slowest_of_each_kind(&own);
        if task.cpus.is_empty() && kinds.len() > 1 && !self.mapping.names_cores() {
            let names: Vec<&str> = kinds.iter().map(|core| name_of(core.definition)).collect();
            return Err(Diagnostic::new(format!(
                "it is allocated to no core, and the file has several types: {}",
                listed(&names)
            ))
            .with_help("choose one with `--core-type NAME`"));
        }
        caveats.extend(own.iter().any(|core| !core.is_like(own[0])).then_some(UNEQUAL));
        caveats.extend(own.iter().any(|core| core.ecu() != own[0].ecu()).then_some(ACROSS_ECUS));
        for core in kinds {
            let work = self.walker.work(process, core.definition)?;
            let budget = core.time_of(work.path.time)?;
            if task.draft.wcet.0.first().is_none_or(|other| other.is_below(budget)) {
                task.draft.wcet.0 = vec![budget];
            }
            task.holds.extend(work.path.holds(|ticks| core.time_of(ticks))?);
            if work.has_schedule_point && task.preemption == Preemption::Never {
                task.preemption = Preemption::Cooperative;
            }
            let own = Quantity::least(task.draft.deadline.into_iter().chain([task.draft.period]));
            caveats.extend(
                work.tightest.zip(own).is_some_and(|(asked, own)| asked.is_below(own)).then_some(RUNNABLE),
            );
            task.grade = work.asil;
            caveats.extend(work.caveats.into_iter().chain(work.path.is_loose.then_some(LOOSE_LOCK)));
        }
        Ok(())
    }
}
