//! Reads a SimSo configuration.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Effect, Quantity, Topic, Unit};

use super::cycles::{Clock, Float};
use super::{ASSUMPTIONS, scheduler};
use crate::draft::fields::TaskDraft;
use crate::foreign::export::carried_assumptions;
use crate::foreign::import::{Caveat, Import, wake_up_chain};
use crate::foreign::task::ImportedTask;
use crate::foreign::vocabulary::Vocabulary;
use crate::text::names::in_task;
use crate::text::source::Source;
use crate::text::xml::{Element, Xml, members};

const DATES: Caveat = Caveat(
    Topic::Activation,
    Effect::Harmless,
    "a task with a list of dates may recur at its `period`, or as often as its two closest dates if that is sooner",
);

/// SimSo uses the caches, the penalties and the costs of a preemption only in models of execution time that are an
/// assumption anyway, and `migration_overhead` nowhere.
const VOCABULARY: Vocabulary = Vocabulary {
    everywhere: ["", ""],
    rows: &[
        [
            "simulation",
            "cycles_per_ms duration etm use_wcet penalty_preemption penalty_migration",
            "sched caches processors tasks",
        ],
        ["simulation", ASSUMPTIONS, ""],
        ["sched", "class className overhead overhead_activate overhead_terminate", ""],
        ["caches", "memory_access_time", "cache"],
        ["cache", "id name size policy type access_time associativity ref", ""],
        ["processors", "migration_overhead", "processor field"],
        ["processor", "id name speed cs_overhead cl_overhead", "cache"],
        ["tasks", "", "task field"],
        ["field", "name type", ""],
        [
            "task",
            "id name task_type periodic period deadline WCET activationDate list_activation_dates followed_by",
            "",
        ],
        [
            "task",
            "priority affinity abort_on_miss ACET et_stddev instructions mix base_cpi stack preemption_cost",
            "",
        ],
    ],
};

pub(in crate::foreign) fn read(source: &Source<'_>) -> Result<Import> {
    let xml = Xml::parse(source)?;
    let (root, mut import) = (xml.root("simulation")?, Import::default());
    let speed =
        |element: Element<'_>| Ok(xml.optional(element, "speed")?.map_or(1.into(), |Float(speed)| speed));
    let speeds: Vec<Quantity> = members(root, "processors", "processor").map(speed).collect::<Result<_>>()?;
    import.system.processors = (!speeds.is_empty()).then_some(speeds.len() as u64);
    import.system.unit = Some(Unit::Milliseconds);
    import.system.assumptions = carried_assumptions(source.name, root.attribute(ASSUMPTIONS))?;
    let (clock, elements) = (Clock::of(&xml, root)?, Vec::from_iter(members(root, "tasks", "task")));
    let placed =
        |name: &str, element: Element<'_>, error: Diagnostic| in_task(name)(error).at(xml.place(element));
    for (index, &element) in elements.iter().enumerate() {
        let name = element.attribute("name").map_or_else(|| format!("t{}", index + 1), str::to_owned);
        let draft =
            task(&xml, element, clock, &name, &mut import).map_err(|error| placed(&name, element, error))?;
        import.push(ImportedTask::new(&name, draft, xml.offset(element)))?;
    }
    scheduler::apply(&xml, root, &elements, &mut import)?;
    for (task, &element) in import.tasks.iter_mut().zip(&elements) {
        slow_down(task, &speeds, clock).map_err(|error| placed(task.name(), element, error))?;
    }
    if speeds.iter().any(|&speed| {
        speed.is_below(speeds[0])
            || Quantity::least([speeds[0], 1.into()]).is_some_and(|it| it.is_below(speed))
    }) {
        let text =
            "each job runs at the speed of the slowest processor that it may use, and at most 1, as in SimSo";
        import.assume(Topic::Hardware, Effect::Harmless, text);
    }
    clock.charge_overheads(&xml, root, &mut import)?;
    note_execution_times(root, &mut import);
    VOCABULARY.account_for(root, &mut import);
    Ok(import)
}

/// SimSo lets a job run for all of its remaining cycles before it looks at the speed, so one above 1 need not help.
fn slow_down(task: &mut ImportedTask, speeds: &[Quantity], clock: Clock) -> Result<()> {
    let own = (0..).zip(speeds).filter(|(cpu, _)| task.cpus.is_empty() || task.cpus.contains(cpu));
    let Some(speed) = Quantity::least(own.map(|(_, &speed)| speed)).filter(|speed| speed.is_below(1.into()))
    else {
        return Ok(());
    };
    let budget = task.draft.wcet.0[0].over(speed).ok_or_else(|| {
        Diagnostic::new(format!("its budget cannot be divided by the speed {speed}"))
            .with_help("use a speed like 1 or 0.5")
    })?;
    task.draft.wcet.0[0] = clock.filled(budget)?;
    Ok(())
}

fn task(
    xml: &Xml<'_>,
    element: Element<'_>,
    clock: Clock,
    name: &str,
    import: &mut Import,
) -> Result<TaskDraft> {
    let kind = element.attribute("task_type");
    if element.attribute("followed_by").is_some_and(|other| !other.trim().is_empty()) {
        return Err(wake_up_chain("it has `followed_by`"));
    }
    if kind == Some("APeriodic") || (kind.is_none() && element.attribute("periodic") == Some("no")) {
        return Err(wake_up_chain("it is aperiodic, so only another task can start it"));
    }
    if let Some(other) = kind.filter(|kind| !["Periodic", "Sporadic"].contains(kind)) {
        import.assume_of(
            Topic::Unread,
            Effect::Flattering,
            "a `task_type` that SimSo does not have is `Periodic`",
            [name],
        );
        import
            .warn(format!("the `task_type` {} is not known", quoted(other)), "use `Periodic` or `Sporadic`");
    }
    let time = |key: &str| xml.optional(element, key).map(|time| time.map(|Float(time)| time));
    let (Float(period), Float(wcet)) = (xml.required(element, "period")?, xml.required(element, "WCET")?);
    let (mut period, mut offset) = (clock.cut(period)?, time("activationDate")?);
    if kind == Some("Sporadic") {
        let dates = activation_dates(element, clock)?;
        let gaps = dates.windows(2).map(|pair| pair[1].minus(pair[0]).unwrap_or(0.into()));
        period = Quantity::least(gaps.chain((!period.is_zero()).then_some(period))).unwrap_or(period);
        offset = dates.first().copied();
        import.note(DATES, name);
    }
    let deadline = time("deadline")?.map(|deadline| clock.cut(deadline)).transpose()?;
    Ok(TaskDraft { deadline, offset, ..TaskDraft::new(period, vec![wcet]) })
}

/// In order.
fn activation_dates(element: Element<'_>, clock: Clock) -> Result<Vec<Quantity>> {
    let list = element.attribute("list_activation_dates").unwrap_or_default().split(',');
    let dates = list
        .filter(|date| !date.trim().is_empty())
        .map(|date| date.parse().and_then(|Float(date)| clock.cut(date)));
    let mut dates: Vec<Quantity> =
        dates.collect::<Result<_>>().map_err(|error| error.within("`list_activation_dates`"))?;
    dates.sort_by(|a, b| a.roughly().total_cmp(&b.roughly()));
    Ok(dates)
}

fn note_execution_times(root: Element<'_>, import: &mut Import) {
    let old_model =
        if matches!(root.attribute("use_wcet"), None | Some("true" | "yes")) { "wcet" } else { "cache" };
    let model = root.attribute("etm").unwrap_or(old_model);
    if !matches!(model, "wcet" | "acet") {
        let text =
            format!("no job runs longer than its `WCET`, though the model {} can make it", quoted(model));
        import.assume(Topic::Execution, Effect::Flattering, text);
    }
}
