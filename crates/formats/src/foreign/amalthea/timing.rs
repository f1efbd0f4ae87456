//! Periods from stimuli, and deadlines from requirements.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::Quantity;
use roxmltree::NodeId;
use rustc_hash::FxHashMap;

use super::model::{Model, kind_of, name_of};
use crate::foreign::import::{Caveat, Import, inexpressible, wake_up_chain};
use crate::foreign::xml::{Element, child, children, members};
use crate::text::names::listed;

const JITTER: Caveat = Caveat {
    what: "jitter as this file gives it",
    assumed: "the task may recur at its stimulus's `minDistance`, which is safe",
};

/// The least time between two releases, and the first release.
pub(super) fn activation<'x>(
    model: &Model<'x>,
    process: Element<'x>,
    import: &mut Import,
) -> Result<(Quantity, Option<Quantity>)> {
    const HELP: &str = "give it one periodic stimulus, or one relative periodic stimulus with a lower bound";
    let stimuli = model.targets(process, "stimuli")?;
    let [stimulus] = stimuli[..] else {
        return Err(inexpressible(&format!("it has {} stimuli", stimuli.len()), HELP));
    };
    let period = match kind_of(stimulus) {
        "PeriodicStimulus" if child(stimulus, "jitter").is_some() => {
            import.note(JITTER, name_of(process));
            let distance = model.time(stimulus, "minDistance")?.filter(|distance| !distance.is_zero());
            let distance = distance.ok_or_else(|| {
                inexpressible("it has jitter as a distribution", "give its stimulus a `minDistance`")
            })?;
            Quantity::least(model.time(stimulus, "recurrence")?.into_iter().chain([distance]))
        }
        "PeriodicStimulus" => model.time(stimulus, "recurrence")?,
        "RelativePeriodicStimulus" => {
            child(stimulus, "nextOccurrence").map_or(Ok(None), |gap| least(model, gap))?
        }
        "InterProcessStimulus" | "EventStimulus" => {
            return Err(wake_up_chain(&format!("its stimulus is {}", quoted(name_of(stimulus)))));
        }
        other => return Err(inexpressible(&format!("its stimulus is of the type {}", quoted(other)), HELP)),
    };
    let period = period.ok_or_else(|| {
        Diagnostic::new(format!(
            "its stimulus {} gives no least time between releases",
            quoted(name_of(stimulus))
        ))
        .with_help(HELP)
    })?;
    Ok((period, model.time(stimulus, "offset")?))
}

/// The least that a distribution of times can give.
fn least<'x>(model: &Model<'x>, deviation: Element<'x>) -> Result<Option<Quantity>> {
    match kind_of(deviation) {
        "TimeConstant" => model.time(deviation, "value"),
        "TimeHistogram" => {
            let bounds = children(deviation, "entries").map(|entry| model.time(entry, "lowerBound"));
            Ok(bounds.collect::<Result<Option<Vec<Quantity>>>>()?.and_then(Quantity::least))
        }
        _ => model.time(deviation, "lowerBound"),
    }
}

/// The tightest upper limit on each task's response time.
pub(super) struct Deadlines(FxHashMap<NodeId, Quantity>);

impl Deadlines {
    pub(super) fn new(model: &Model<'_>, import: &mut Import) -> Result<Deadlines> {
        let (mut deadlines, mut others) = (FxHashMap::default(), Vec::new());
        for requirement in members(model.root, "constraintsModel", "requirements") {
            let limit = child(requirement, "limit").filter(|limit| {
                kind_of(requirement) == "ProcessRequirement"
                    && limit.attribute("metric") == Some("ResponseTime")
                    && limit.attribute("limitType") == Some("UpperLimit")
            });
            let Some(limit) = limit else {
                others.push(name_of(requirement));
                continue;
            };
            let time =
                model.time(limit, "limitValue")?.ok_or_else(|| model.xml.missing(limit, "limitValue"))?;
            let tightest = deadlines.entry(model.target(requirement, "process")?.id()).or_insert(time);
            if time.is_below(*tightest) {
                *tightest = time;
            }
        }
        let constraints = children(model.root, "constraintsModel").flat_map(|section| section.children());
        others.extend(
            constraints.filter(|other| other.tag_name().name().ends_with("Constraints")).map(name_of),
        );
        if !others.is_empty() {
            let message = format!("the model cannot express these constraints: {}", listed(&others));
            import.warn(
                message,
                "the results say nothing about them: only limits on a task's response time are read",
            );
        }
        Ok(Deadlines(deadlines))
    }

    pub(super) fn of(&self, process: Element<'_>) -> Option<Quantity> {
        self.0.get(&process.id()).copied()
    }
}
