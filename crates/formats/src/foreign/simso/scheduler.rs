//! What SimSo's schedulers make of priorities and processors.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Effect, Topic};

use crate::foreign::import::Import;
use crate::foreign::task::{ImportedTask, Rank};
use crate::options::PriorityOrder;
use crate::text::names::in_task;
use crate::text::xml::{Element, Xml, child};

/// Sets each task's rank and CPUs. `elements` are those of the tasks.
pub(super) fn apply(
    xml: &Xml<'_>,
    root: Element<'_>,
    elements: &[Element<'_>],
    import: &mut Import,
) -> Result<()> {
    let named = |key: &str| child(root, "sched")?.attribute(key).filter(|name| !name.is_empty());
    // `className` names a file beside the configuration, which can hold anything.
    let (path, own) = (named("class").or(named("className")).unwrap_or_default(), named("class"));
    let built_in = own.and_then(|class| class.strip_prefix("simso.schedulers."));
    let name = path.trim_end_matches(".py").rsplit(['.', '/', '\\']).next().unwrap_or_default();
    let has_priorities = elements.iter().all(|task| task.has_attribute("priority"));
    let rank = match name {
        "FP" => None,
        _ if name.contains("RM") => Some(Rank::ByPeriod),
        _ if built_in.is_none() && has_priorities => None,
        _ => Some(Rank::Dynamic),
    };
    import.priority_order = PriorityOrder::LargerIsHigher;
    for (task, &element) in import.tasks.iter_mut().zip(elements) {
        task.cpus = stated_cpus(element).filter(|_| built_in.is_none()).unwrap_or_default();
        // These never look beyond the processor on which a task starts.
        task.cpus.extend(name.ends_with("_mono").then_some(0));
    }
    let ranks =
        rank.map_or_else(|| stated_ranks(xml, elements, import), |rank| Ok(vec![rank; elements.len()]))?;
    import.tasks.iter_mut().zip(ranks).for_each(|(task, rank)| task.rank = rank);
    if name == "P_RM" {
        partition(elements, import);
    }
    let effect = match built_in {
        Some("FP" | "RM" | "RM_mono" | "P_RM") => return Ok(()),
        Some("EDF" | "EDF_mono") => Effect::ReplacesEdf,
        _ => Effect::Flattering,
    };
    let text = format!(
        "fixed priorities, as `check` shows them, take the place of the scheduler {}",
        quoted(built_in.unwrap_or(path))
    );
    import.assume(Topic::Scheduler, effect, text);
    Ok(())
}

/// The field that our own export has.
fn stated_cpus<C: FromIterator<u64>>(element: Element<'_>) -> Option<C> {
    element.attribute("affinity")?.split_whitespace().map(|cpu| cpu.parse().ok()).collect()
}

/// The field may be declared as a float, so only the order of the numbers is kept.
fn stated_ranks(xml: &Xml<'_>, elements: &[Element<'_>], import: &Import) -> Result<Vec<Rank>> {
    let number = |(&element, task): (&Element<'_>, &ImportedTask)| {
        let text = element
            .attribute("priority")
            .ok_or_else(|| in_task(task.name())(xml.missing(element, "priority")))?;
        text.trim().parse::<f64>().ok().filter(|number| number.is_finite()).ok_or_else(|| {
            let error = Diagnostic::new(format!("the `priority` {} is not a number", quoted(text)));
            in_task(task.name())(error)
                .with_help("a larger number is a higher priority")
                .at(xml.place(element))
        })
    };
    let numbers: Vec<f64> = elements.iter().zip(&import.tasks).map(number).collect::<Result<_>>()?;
    Ok(numbers
        .iter()
        .map(|own| Rank::Stated(numbers.iter().filter(|&other| other < own).count() as i64))
        .collect())
}

/// `P_RM` puts each task in turn on the first of the least loaded processors, and adds up floats.
fn partition(elements: &[Element<'_>], import: &mut Import) {
    let mut loads = vec![0.0_f64; import.system.processors.unwrap_or(1) as usize];
    for (task, element) in import.tasks.iter_mut().zip(elements) {
        let float =
            |key: &str| element.attribute(key).and_then(|text| text.trim().parse().ok()).unwrap_or(1.0);
        let least = (0..loads.len()).min_by(|&one, &other| loads[one].total_cmp(&loads[other])).unwrap_or(0);
        loads[least] += float("WCET") / float("period");
        task.cpus = [least as u64].into();
    }
}
