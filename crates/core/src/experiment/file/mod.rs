//! Reads an experiment file.

mod axes;
mod keys;
mod reader;
mod subjects;

use modeshift_formats::text::source::Source;
use modeshift_formats::text::tree::Node;
use modeshift_trusted::diagnostic::{Diagnostic, Field, Result};
use serde_json::Value;

use super::grid::{Grid, Scope, described};
use super::jobs::Jobs;
use super::subjects::{Baseline, Scheduling, Test};
use super::{Design, Experiment};
use crate::generate::{GenerateOptions, Generator};
use crate::options::protocol_warnings;
use crate::placement::PlacementRule;
use reader::{Reader, Setting};

const VERSION: u64 = 1;
const DEFAULT_SYSTEMS: u64 = 100;
const DEFAULT_MAX_STATES: u64 = 1_000_000;
/// Each trial takes 16 bytes of memory while results are read.
const MOST_TRIALS: u64 = 100_000_000;
/// Each pair of a combination and a subject takes about a kilobyte.
const MOST_CELLS: usize = 1_000_000;

pub(super) fn read(source: &Source<'_>, warnings: &mut Vec<Diagnostic>) -> Result<Experiment> {
    let is_json = source.text.trim_start().starts_with('{');
    let root = if is_json { Node::from_json(source)? } else { Node::from_toml(source)? };
    let reader = Reader { source };
    check_head(&reader, &root)?;
    let for_systems = reader.settings::<GenerateOptions>(root.get("generate"))?;
    let for_jobs = reader.settings::<Jobs>(root.get("simulate"))?;
    let axes = axes::read(&reader, root.get("grid"), &[&for_systems[..], &for_jobs[..]].concat())?;
    let grid = Grid(axes.iter().map(axes::AxisDraft::axis).collect());
    let systems = reader.count(&root, "systems")?.unwrap_or(DEFAULT_SYSTEMS);
    let check_size = |subjects: usize| {
        check_size(&grid, systems, subjects).map_err(|error| error.in_file(source.name, None))
    };
    check_size(1)?;
    let points = Points { reader: &reader, grid: &grid, axes: &axes };
    let have_sections =
        points.each(Scope::Systems, &for_systems, |it: GenerateOptions| Ok(it.has_sections()))?;
    let (protocol_labels, protocols) =
        subjects::protocols(&reader, root.get("protocol"), have_sections.contains(&true))?;
    let (protocols, placements): (Vec<Scheduling>, _) = protocols.into_iter().unzip();
    let (analysis_labels, analyses) =
        subjects::analyses(&reader, root.get("analysis"), protocols.is_empty())?;
    check_size(analyses.len() + protocols.len())?;
    let generators = points.each(Scope::Systems, &for_systems, |options| {
        let uses_edf_vd = analyses.contains(&Test::Baseline(Baseline::EdfVd));
        if uses_edf_vd { check_edf_vd(&options) } else { Ok(()) }.and_then(|()| Generator::new(&options))
    })?;
    let mut timebases: Vec<_> = generators.iter().map(Generator::timebase).collect();
    timebases.dedup();
    let scenarios = points.each(Scope::Scenarios, &for_jobs, |jobs: Jobs| {
        timebases.iter().try_for_each(|&timebase| jobs.validate(timebase)).map(|()| jobs)
    })?;
    if protocols.is_empty() {
        refuse_unused(&reader, &root, &axes)?;
    }
    let chosen = protocols.iter().filter_map(|scheduling| scheduling.protocol());
    warnings.extend(protocol_warnings(chosen).map(Diagnostic::new));
    if let Some(table) = root.get("verify").filter(|_| protocols.contains(&Scheduling::Unprotected)) {
        let message = "`protection = false` gives no guarantee, so there is none to verify";
        return Err(reader.error(&table.span, message, "verify the protocols in an experiment of their own"));
    }
    let (seed, max_states) = (reader.value(&root, "seed")?.unwrap_or(1), max_states(&reader, &root)?);
    let design = Design { seed, systems, generators, scenarios, analyses, protocols, placements, max_states };
    let (text, name) = (source.text.to_string(), reader.value(&root, "name")?);
    Ok(Experiment { text, name, grid, analysis_labels, protocol_labels, design })
}

fn check_head(reader: &Reader<'_>, root: &Node<'_>) -> Result<()> {
    // A newer file may have keys that we do not know, and the version is the better thing to say.
    if let Some((version, node)) = reader.count(root, "version")?.zip(root.get("version"))
        && version != VERSION
    {
        let message =
            format!("the experiment has version {version}, and this release reads version {VERSION}");
        return Err(reader.error(&node.span, message, "use a newer release of modeshift"));
    }
    if let Some(tasks) = root.get("task") {
        let help =
            "an experiment draws its own systems; to run the protocols on this one, use `modeshift compare`";
        return Err(reader.error(&tasks.span, "this is a system, not an experiment", help));
    }
    if reader.entries(root, &keys::TOP_KEYS)?.is_empty() {
        let help = "begin with `[grid]` and `load = [0.4, 0.6, 0.8]`, or see `modeshift sweep --help`";
        return Err(Diagnostic::new("the experiment is empty")
            .with_help(help)
            .in_file(reader.source.name, None));
    }
    Ok(())
}

fn check_size(grid: &Grid, systems: u64, subjects: usize) -> Result<()> {
    if grid.size(Scope::All).saturating_mul(subjects) > MOST_CELLS {
        return Err(Diagnostic::new(
            "the grid's combinations times the analyses and protocols are above a million",
        )
        .with_help("use fewer steps, or split the experiment"));
    }
    if systems.saturating_mul(grid.size(Scope::Systems) as u64) > MOST_TRIALS {
        return Err(Diagnostic::new("the experiment has more than 100 million trials")
            .with_help("lower `systems`, or split the experiment"));
    }
    Ok(())
}

fn check_edf_vd(options: &GenerateOptions) -> Result<()> {
    let outside = [
        ("levels", options.levels > 2),
        ("deadline_ratio", options.deadline_ratio != 1.0.into()),
        ("jitter", options.jitter.high > 0.0),
        ("sections", options.has_sections()),
        ("tight_deadlines", options.tight_deadlines),
        ("placement", options.placement.is_some_and(|rule| rule != PlacementRule::Given)),
        ("cluster_size", options.cluster_size.is_some()),
    ];
    outside.into_iter().find(|&(_, is_outside)| is_outside).map_or(Ok(()), |(key, _)| {
        Err(Diagnostic::new(
            "the baseline `edf-vd` holds for two levels, deadlines that equal the periods, and tasks without jitter or sections that are not yet placed",
        )
        .with_help("compare with it in an experiment of such systems")
        .about(Field::of_system(key)))
    })
}

fn max_states(reader: &Reader<'_>, root: &Node<'_>) -> Result<Option<u64>> {
    let Some(table) = root.get("verify") else { return Ok(None) };
    reader.entries(table, &["max_states"])?;
    Ok(Some(reader.count(table, "max_states")?.unwrap_or(DEFAULT_MAX_STATES)))
}

fn refuse_unused(reader: &Reader<'_>, root: &Node<'_>, axes: &[axes::AxisDraft]) -> Result<()> {
    let table = root.get("simulate").or(root.get("verify")).map(|table| &table.span);
    let axis = axes.iter().find(|axis| !axis.is_generated).map(|axis| &axis.steps[0][0].span);
    let help = "add a `[[protocol]]` table, with a line such as `rem_jobs = [\"drop\", \"wcet\"]`";
    table.or(axis).map_or(Ok(()), |span| Err(reader.error(span, "there is no protocol to run", help)))
}

struct Points<'a> {
    reader: &'a Reader<'a>,
    grid: &'a Grid,
    axes: &'a [axes::AxisDraft],
}

impl Points<'_> {
    /// Checks the options of each combination of `scope`. An error is placed at the value that it is about.
    fn each<O: serde::de::DeserializeOwned, T>(
        &self,
        scope: Scope,
        fixed: &[Setting],
        check: impl Fn(O) -> Result<T>,
    ) -> Result<Vec<T>> {
        let at = |steps: Vec<usize>| {
            let varied = self.grid.axes(scope).flat_map(|(axis, _)| &self.axes[axis].steps[steps[axis]]);
            let settings: Vec<&Setting> = fixed.iter().chain(varied).collect();
            let table: Value =
                settings.iter().map(|setting| (setting.key.clone(), setting.value.clone())).collect();
            let options = serde_json::from_value(table).map_err(|error| Diagnostic::new(error.to_string()));
            options.and_then(&check).map_err(|error| {
                let point = described(&self.grid.settings(scope, &steps));
                let error = if point.is_empty() { error } else { error.within(format_args!("at {point}")) };
                match settings
                    .iter()
                    .find(|setting| error.field().is_some_and(|field| field.key == setting.key))
                {
                    Some(setting) => error.at(self.reader.source.place(setting.span.clone())),
                    None => error.in_file(self.reader.source.name, None),
                }
            })
        };
        self.grid.combinations(scope).map(at).collect()
    }
}
