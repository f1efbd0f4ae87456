//! The `[grid]` table.

use modeshift_formats::text::tree::{Entry, Node, Value};
use modeshift_trusted::diagnostic::Result;

use super::reader::{Options, Reader, Setting, number};
use crate::experiment::grid::Axis;
use crate::experiment::jobs::Jobs;
use crate::generate::GenerateOptions;
use crate::generate::span::bare;

const MOST_STEPS: f64 = 10_000.0;
const RANGE_HELP: &str = "write a list, or a range such as `{ from = 0.1, to = 0.9, step = 0.05 }`";

/// An axis whose values still know their places.
pub(super) struct AxisDraft {
    pub(super) is_generated: bool,
    pub(super) steps: Vec<Vec<Setting>>,
}

impl AxisDraft {
    pub(super) fn axis(&self) -> Axis {
        let plain = |step: &Vec<Setting>| {
            step.iter().map(|setting| (setting.key.clone(), setting.value.clone())).collect()
        };
        let steps = self.steps.iter().map(plain).collect();
        Axis { key: self.steps[0][0].key.clone(), is_generated: self.is_generated, steps }
    }
}

/// The axes, none of which may set a key that another axis or `fixed` sets.
pub(super) fn read(
    reader: &Reader<'_>,
    grid: Option<&Node<'_>>,
    fixed: &[Setting],
) -> Result<Vec<AxisDraft>> {
    let Some(grid) = grid else { return Ok(Vec::new()) };
    let for_systems = GenerateOptions::keys();
    let mut taken: Vec<String> = fixed.iter().map(|setting| setting.key.clone()).collect();
    let axis = |entry: &Entry<'_>| {
        let is_generated = for_systems.iter().any(|key| *key == entry.key);
        let steps = if is_generated {
            steps::<GenerateOptions>(reader, entry)
        } else {
            steps::<Jobs>(reader, entry)
        }?;
        if let Some(again) = steps.iter().flatten().find(|setting| taken.contains(&setting.key)) {
            return Err(reader.twice(&again.key, &again.span));
        }
        taken.extend(steps.iter().flatten().map(|setting| setting.key.clone()));
        taken.sort_unstable();
        taken.dedup();
        Ok(AxisDraft { is_generated, steps })
    };
    reader.entries(grid, &[&for_systems[..], &Jobs::keys()].concat())?.iter().map(axis).collect()
}

fn steps<O: Options>(reader: &Reader<'_>, Entry { key, node, .. }: &Entry<'_>) -> Result<Vec<Vec<Setting>>> {
    let steps: Vec<Vec<Setting>> = match &node.value {
        Value::Table(_) => {
            let step = |value| Ok(vec![reader.setting::<O>(key, value, &node.span)?]);
            range(reader, node)?.into_iter().map(step).collect::<Result<_>>()?
        }
        Value::List(items) if (1.0..=MOST_STEPS).contains(&(items.len() as f64)) => {
            items.iter().map(|item| step::<O>(reader, key, item)).collect::<Result<_>>()?
        }
        Value::List(_) => return Err(reader.error(&node.span, "an axis has 1 to 10,000 steps", RANGE_HELP)),
        _ => vec![step::<O>(reader, key, node)?],
    };
    // A repeated step would count the same systems twice.
    let mut seen = rustc_hash::FxHashSet::default();
    let text = |step: &[Setting]| {
        step.iter().map(|setting| format!("{}={}", setting.key, bare(&setting.value))).collect::<String>()
    };
    match steps.iter().find(|step| !seen.insert(text(step))) {
        Some(again) => Err(reader.twice(&again[0].value.to_string(), &again[0].span)),
        None => Ok(steps),
    }
}

/// A value, or a table with the axis's key and others that go with it.
fn step<O: Options>(reader: &Reader<'_>, key: &str, item: &Node<'_>) -> Result<Vec<Setting>> {
    if !matches!(item.value, Value::Table(_)) {
        return Ok(vec![reader.setting::<O>(key, reader.json(item)?, &item.span)?]);
    }
    if item.get(key).is_none() {
        return Err(reader.error(&item.span, format!("this step gives no `{key}`"), "add it to the table"));
    }
    let mut settings = reader.settings::<O>(Some(item))?;
    settings.sort_by_key(|setting| (setting.key != key, setting.key.clone()));
    Ok(settings)
}

fn range(reader: &Reader<'_>, node: &Node<'_>) -> Result<Vec<serde_json::Value>> {
    reader.entries(node, &["from", "to", "step"])?;
    let end = |key: &str| {
        reader
            .value::<f64>(node, key)?
            .ok_or_else(|| reader.error(&node.span, format!("the range has no `{key}`"), RANGE_HELP))
    };
    let (from, to, step) = (end("from")?, end("to")?, end("step")?);
    let last = (to - from) / step + 1e-9;
    if !(0.0..MOST_STEPS).contains(&last) {
        return Err(reader.error(&node.span, "the range does not reach its end in 10,000 steps", RANGE_HELP));
    }
    // Twelve places undo binary rounding, so that a step is the number that the user would have typed.
    let value = |index: u32| from + step * f64::from(index);
    Ok((0..=last as u32)
        .map(value)
        .map(|value| number(format!("{value:.12}").parse().unwrap_or(value)))
        .collect())
}
