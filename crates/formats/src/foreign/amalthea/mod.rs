//! Amalthea models (Eclipse APP4MC). A budget is the sum of the called runnables' ticks over a core's clock.

mod hardware;
mod mapping;
mod model;
mod timing;
mod work;

use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::Quantity;

use self::hardware::Cores;
use self::mapping::Mapping;
use self::model::{Model, name_of};
use self::timing::Deadlines;
use self::work::Walker;
use super::import::{Caveat, Import, check_task_count};
use super::task::ImportedTask;
use super::xml::{Element, Xml, children, members};
use crate::draft::fields::TaskDraft;
use crate::draft::grades::Scale;
use crate::options::{LoadOptions, PriorityOrder};
use crate::text::names::{in_task, listed};
use crate::text::source::Source;

const ACCELERATOR: Caveat = Caveat {
    what: "work on a GPU or another accelerator",
    assumed: "it needs no processor, so these tasks were left out",
};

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
    let cores = Cores::choose(&model, options.core_type.as_deref(), &mut import)?;
    let (mapping, deadlines) = (Mapping::new(&model)?, Deadlines::new(&model, &mut import)?);
    let mut reader =
        Reader { model: &model, walker: Walker::new(&model, cores.definition), cores, mapping, deadlines };
    for process in processes {
        let placed = |error: Diagnostic| in_task(name_of(process))(error).at(xml.place(process));
        reader.add(process, &mut import).map_err(placed)?;
    }
    if import.tasks.iter().any(|task| task.priority.is_none()) {
        import.tasks.iter_mut().for_each(|task| task.priority = None);
        import.warn(
            "the file does not give every task a priority",
            "the results assume those that the analysis assigns",
        );
    }
    reader.note_work_left_out(&mut import);
    import.system.processors = Some(reader.cores.units.len() as u64);
    (import.priority_order, import.order_is_guessed) = (PriorityOrder::LargerIsHigher, true);
    import.grading.named = Some(Scale::Asil);
    Ok(import)
}

struct Reader<'x> {
    model: &'x Model<'x>,
    cores: Cores<'x>,
    mapping: Mapping<'x>,
    deadlines: Deadlines,
    walker: Walker<'x>,
}

impl<'x> Reader<'x> {
    fn note_work_left_out(&self, import: &mut Import) {
        let mut system = children(self.model.root, "osModel").flat_map(|system| system.descendants());
        if system.any(|part| ["osOverheads", "computationItems"].contains(&part.tag_name().name())) {
            import.warn(
                "the model cannot express the overheads of an operating system",
                "the results assume that it has none; in a system file, `overhead` adds a cost to each job",
            );
        }
        let reasons = ["runnables without ticks", "runnables with an activation that no task calls"];
        for (names, reason) in self.walker.runnables_left_out().iter().zip(reasons) {
            if !names.is_empty() {
                import.warn(
                    format!("{reason}: {}", listed(names)),
                    "the results assume that they take no time",
                );
            }
        }
    }

    fn add(&mut self, process: Element<'x>, import: &mut Import) -> Result<()> {
        let name = name_of(process);
        if self.mapping.is_on_accelerator(process)? {
            import.note(ACCELERATOR, name);
            return Ok(());
        }
        let (period, offset) = timing::activation(self.model, process, import)?;
        let work = self.walker.work(process)?;
        if work.ticks == 0 {
            return Err(
                Diagnostic::new("it takes no ticks").with_help("give its runnables `Ticks`, or remove it")
            );
        }
        let budget = Quantity::from(work.ticks)
            .cycles_at(self.cores.clock.0, self.cores.clock.1)
            .ok_or_else(|| {
                Diagnostic::new("its ticks cannot be divided by the clock")
                    .with_help("give the core a frequency such as 200 MHz")
            })?;
        let is_limited = matches!(process.attribute("preemption"), Some("cooperative" | "non_preemptive"));
        let caveats = work.caveats.into_iter().chain(is_limited.then_some(Caveat::NOT_PREEMPTIVE));
        caveats
            .chain(self.mapping.caveats(process, &self.cores)?)
            .for_each(|caveat| import.note(caveat, name));
        let draft = TaskDraft {
            deadline: self.deadlines.of(process),
            offset,
            ..TaskDraft::new(period, vec![budget])
        };
        import.push(ImportedTask {
            grade: work.asil,
            priority: self.mapping.priority(process),
            ..ImportedTask::new(name, draft, self.model.xml.offset(process))
        })
    }
}
