//! Reads a SimSo configuration.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Quantity, Unit};

use crate::draft::fields::TaskDraft;
use crate::foreign::import::{Caveat, Import, wake_up_chain};
use crate::foreign::task::ImportedTask;
use crate::foreign::xml::{Element, Xml, child, members};
use crate::options::PriorityOrder;
use crate::text::names::{in_task, listed};
use crate::text::source::Source;

const DATES: Caveat = Caveat {
    what: "a list of activation dates",
    assumed: "the task may recur at its `period`, or as often as its two closest dates if that is sooner",
};
const OVERHEADS: [&str; 7] = [
    "overhead",
    "overhead_activate",
    "overhead_terminate",
    "cs_overhead",
    "cl_overhead",
    "migration_overhead",
    "preemption_cost",
];

/// A number that Python wrote from a float.
struct Float(Quantity);

impl std::str::FromStr for Float {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Float> {
        let exact: Quantity = text.parse()?;
        let float = text.trim().parse::<f64>().ok().filter(|&float| float > 0.0);
        Ok(Float(float.and_then(Quantity::from_float).unwrap_or(exact)))
    }
}

pub(in crate::foreign) fn read(source: &Source<'_>) -> Result<Import> {
    let xml = Xml::parse(source)?;
    let (root, mut import) = (xml.root("simulation")?, Import::default());
    let processors: Vec<Element<'_>> = members(root, "processors", "processor").collect();
    import.system.processors = (!processors.is_empty()).then_some(processors.len() as u64);
    import.system.unit = Some(Unit::Milliseconds);
    let speed = slowest_speed(&xml, &processors, &mut import)?;
    let elements: Vec<Element<'_>> = members(root, "tasks", "task").collect();
    for (index, &element) in elements.iter().enumerate() {
        let name = element.attribute("name").map_or_else(|| format!("t{}", index + 1), str::to_owned);
        let placed = |error: Diagnostic| in_task(&name)(error).at(xml.place(element));
        let draft = task(&xml, element, speed, &name, &mut import).map_err(placed)?;
        import.push(ImportedTask::new(&name, draft, xml.offset(element)))?;
    }
    set_priorities(&xml, root, &elements, &mut import)?;
    note_costs(root, &mut import);
    note_own_fields(root, &mut import);
    Ok(import)
}

fn slowest_speed(xml: &Xml<'_>, processors: &[Element<'_>], import: &mut Import) -> Result<Quantity> {
    let speed =
        |&element: &Element<'_>| Ok(xml.optional(element, "speed")?.map_or(1.into(), |Float(speed)| speed));
    let speeds: Vec<Quantity> = processors.iter().map(speed).collect::<Result<_>>()?;
    let slowest = Quantity::least(speeds.iter().copied()).unwrap_or(1.into());
    if speeds.iter().any(|&speed| slowest.is_below(speed)) {
        let help = format!("the results assume that all run at the slowest speed, {slowest}");
        import.warn("the model cannot express processors of unequal speed", help);
    }
    Ok(slowest)
}

fn task(
    xml: &Xml<'_>,
    element: Element<'_>,
    speed: Quantity,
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
    let time = |key: &str| xml.optional(element, key).map(|time| time.map(|Float(time)| time));
    let (Float(mut period), Float(mut wcet)) =
        (xml.required(element, "period")?, xml.required(element, "WCET")?);
    if speed != 1.into() {
        wcet = wcet.over(speed).ok_or_else(|| {
            Diagnostic::new(format!("its budget cannot be divided by the speed {speed}"))
                .with_help("use a speed like 1 or 0.5")
        })?;
    }
    let mut offset = time("activationDate")?;
    if kind == Some("Sporadic") {
        let dates = activation_dates(element)?;
        let gaps = dates.windows(2).map(|pair| pair[1].minus(pair[0]).unwrap_or(0.into()));
        period = Quantity::least(gaps.chain((!period.is_zero()).then_some(period))).unwrap_or(period);
        offset = dates.first().copied();
        import.note(DATES, name);
    }
    Ok(TaskDraft { deadline: time("deadline")?, offset, ..TaskDraft::new(period, vec![wcet]) })
}

/// In order.
fn activation_dates(element: Element<'_>) -> Result<Vec<Quantity>> {
    let list = element.attribute("list_activation_dates").unwrap_or_default().split(',');
    let dates = list.filter(|date| !date.trim().is_empty()).map(|date| date.parse().map(|Float(date)| date));
    let mut dates: Vec<Quantity> =
        dates.collect::<Result<_>>().map_err(|error| error.within("`list_activation_dates`"))?;
    dates.sort_by(|a, b| a.roughly().total_cmp(&b.roughly()));
    Ok(dates)
}

fn set_priorities(
    xml: &Xml<'_>,
    root: Element<'_>,
    elements: &[Element<'_>],
    import: &mut Import,
) -> Result<()> {
    let named = |sched: Element<'_>, key: &str| {
        sched.attribute(key).filter(|name| !name.is_empty()).map(str::to_owned)
    };
    let path = child(root, "sched")
        .and_then(|sched| named(sched, "class").or(named(sched, "className")))
        .unwrap_or_default();
    let scheduler = path.trim_end_matches(".py").rsplit(['.', '/', '\\']).next().unwrap_or_default();
    match scheduler {
        "FP" => {
            import.priority_order = PriorityOrder::LargerIsHigher;
            for (task, &element) in import.tasks.iter_mut().zip(elements) {
                let priority = element.attribute("priority").and_then(|text| text.trim().parse().ok());
                task.priority = Some(priority.ok_or_else(|| xml.missing(element, "priority"))?);
            }
        }
        "RM" | "RM_mono" | "P_RM" => {
            let periods: Vec<f64> = import.tasks.iter().map(|task| task.draft.period.roughly()).collect();
            for (task, own) in import.tasks.iter_mut().zip(&periods) {
                task.priority = Some(1 + periods.iter().filter(|&other| other < own).count() as i64);
            }
        }
        _ => {}
    }
    if !matches!(scheduler, "FP" | "RM") && (scheduler, import.system.processors) != ("RM_mono", Some(1)) {
        let priorities = if scheduler.contains("RM") { "by period" } else { "that the analysis assigns" };
        import.warn(
            format!("the model cannot express the scheduler {}", quoted(scheduler)),
            format!("the results assume global scheduling, with fixed priorities {priorities}"),
        );
    }
    Ok(())
}

/// Users add fields for their own schedulers, such as a second budget.
fn note_own_fields(root: Element<'_>, import: &mut Import) {
    let names = members(root, "tasks", "field").filter_map(|field| field.attribute("name"));
    let unused: Vec<&str> = names.filter(|&name| name != "priority").collect();
    if !unused.is_empty() {
        import.warn(
            format!("fields that are not used: {}", listed(&unused)),
            "if one of them matters, convert the file and add what it says",
        );
    }
}

fn note_costs(root: Element<'_>, import: &mut Import) {
    let is_set = |key: &&str| {
        let is_zero = |text: &str| text.parse().is_ok_and(Quantity::is_zero);
        root.descendants().any(|element| element.attribute(*key).is_some_and(|text| !is_zero(text)))
    };
    let set: Vec<&str> = OVERHEADS.into_iter().filter(is_set).collect();
    if !set.is_empty() {
        import.warn(
            format!("the model cannot express the cost of each scheduling event (`{}`)", set.join("`, `")),
            "the results assume that they cost nothing; in a system file, `overhead` adds a cost to each job",
        );
    }
    let old_model =
        if matches!(root.attribute("use_wcet"), None | Some("true" | "yes")) { "wcet" } else { "cache" };
    let model = root.attribute("etm").unwrap_or(old_model);
    if !matches!(model, "wcet" | "acet") {
        import.warn(
            format!("the model cannot express the execution times of {}", quoted(model)),
            "the results assume that no job runs longer than its `WCET`",
        );
    }
}
