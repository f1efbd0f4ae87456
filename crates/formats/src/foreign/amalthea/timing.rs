//! Periods from stimuli, and deadlines from requirements.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Effect, Quantity, Topic, Unit};
use roxmltree::NodeId;
use rustc_hash::FxHashMap;

use super::model::{Model, kind_of, name_of};
use crate::draft::fields::TaskDraft;
use crate::foreign::import::{Caveat, Import, inexpressible, wake_up_chain};
use crate::text::names::listed;
use crate::text::xml::{Element, child, children, members};

const MIN_DISTANCE: Caveat = Caveat(
    Topic::Activation,
    Effect::Harmless,
    "a task with jitter may always recur at the `minDistance` of its stimulus",
);

/// A task with the times of its stimulus, and no budget yet.
pub(super) fn activation<'x>(
    model: &Model<'x>,
    process: Element<'x>,
    caveats: &mut Vec<Caveat>,
) -> Result<TaskDraft> {
    const HELP: &str = "give it one periodic stimulus, or one relative periodic stimulus with a lower bound";
    let stimuli = model.targets(process, "stimuli")?;
    let [stimulus] = stimuli[..] else {
        return Err(inexpressible(&format!("it has {} stimuli", stimuli.len()), HELP));
    };
    let mut jitter = None;
    let period = match kind_of(stimulus) {
        "PeriodicStimulus" if child(stimulus, "jitter").is_some() => {
            let (period, width) =
                (model.time(stimulus, "recurrence")?, child(stimulus, "jitter").and_then(width));
            let distance = model.time(stimulus, "minDistance")?.filter(|distance| !distance.is_zero());
            // Both are safe. The distance is the better bound unless the jitter alone keeps jobs further apart.
            let is_better = |distance: &Quantity| {
                period
                    .zip(width)
                    .is_none_or(|(period, width)| distance.roughly() + width.roughly() >= period.roughly())
            };
            match distance.filter(is_better) {
                Some(distance) => {
                    caveats.push(MIN_DISTANCE);
                    Quantity::least(period.into_iter().chain([distance]))
                }
                None => {
                    let help = "give it a lower and an upper bound, or give its stimulus a `minDistance`";
                    jitter = Some(width.ok_or_else(|| inexpressible("its jitter has no bounds", help))?);
                    period
                }
            }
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
    Ok(TaskDraft { offset: model.time(stimulus, "offset")?, jitter, ..TaskDraft::new(period, Vec::new()) })
}

/// From the least to the most that a distribution of times can give, which may be negative, if it has both.
fn width(deviation: Element<'_>) -> Option<Quantity> {
    let picoseconds = |time: Element<'_>| {
        let value: i128 = time.attribute("value").map_or(Some(0), Quantity::signed_integer)?;
        let unit = time.attribute("unit").and_then(|unit| unit.parse::<Unit>().ok());
        if value == 0 { Some(0) } else { value.checked_mul(10_i128.pow(unit?.exponent())) }
    };
    let parts: Vec<Element<'_>> = match kind_of(deviation) {
        "TimeConstant" => return Some(0.into()),
        "TimeHistogram" => children(deviation, "entries").collect(),
        _ => vec![deviation],
    };
    let bounds =
        |key: &str| parts.iter().map(|&part| picoseconds(child(part, key)?)).collect::<Option<Vec<i128>>>();
    let width =
        bounds("upperBound")?.into_iter().max()?.checked_sub(bounds("lowerBound")?.into_iter().min()?)?;
    Some(Quantity::from(u64::try_from(width).ok()?).or_unit(Some(Unit::Picoseconds)))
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
        let (mut deadlines, mut others) = (FxHashMap::default(), [Vec::new(), Vec::new()]);
        for requirement in members(model.root, "constraintsModel", "requirements") {
            let limit = child(requirement, "limit").filter(|limit| {
                kind_of(requirement) == "ProcessRequirement"
                    && limit.attribute("metric") == Some("ResponseTime")
                    && limit.attribute("limitType") == Some("UpperLimit")
            });
            let Some(limit) = limit else {
                let is_timed =
                    child(requirement, "limit").is_none_or(|limit| kind_of(limit) == "TimeRequirementLimit");
                others[usize::from(is_timed)].push(name_of(requirement));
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
        for constraint in constraints.filter(|other| other.tag_name().name().ends_with("Constraints")) {
            others[usize::from(!constraint.has_tag_name("physicalSectionConstraints"))]
                .push(name_of(constraint));
        }
        for (names, effect) in
            others.iter().zip([Effect::Harmless, Effect::Flattering]).filter(|it| !it.0.is_empty())
        {
            import.assume(
                Topic::Constraint,
                effect,
                format!("these constraints are met, which was not checked: {}", listed(names)),
            );
        }
        Ok(Deadlines(deadlines))
    }

    pub(super) fn of(&self, process: Element<'_>) -> Option<Quantity> {
        self.0.get(&process.id()).copied()
    }
}
