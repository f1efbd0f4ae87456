//! The way in: a file or some bytes become checked systems.

use std::path::Path;
use std::sync::Arc;

use super::detect::Format;
use super::draft::SystemDraft;
use super::grades::Grading;
use super::import::Import;
use super::lines::Lines;
use super::options::LoadOptions;
use super::text::{self, Source};
use super::tree::Node;
use super::{amalthea, amend, bare_json, resolve, rt_app, simso, strict_json, system_file, table};
use crate::diagnostic::{Diagnostic, Field, Place, Result};
use crate::model::{System, SystemSpec};

/// A system, and what its reader had to assume or round.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The system.
    pub system: System,
    /// Show these to the user.
    pub warnings: Vec<Diagnostic>,
}

/// The bytes of one system, not yet read. A batch parses them on any thread.
#[derive(Clone, Debug)]
pub struct RawSystem {
    name: Arc<str>,
    line: Option<usize>,
    bytes: Vec<u8>,
}

/// The systems of a file, one at a time. A JSONL file is streamed, and any other holds one system.
pub struct Systems {
    is_batch: bool,
    items: Box<dyn Iterator<Item = Result<RawSystem>> + Send>,
}

impl Systems {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path, options: &LoadOptions) -> Result<Systems> {
        let (reader, name) = text::open(path)?;
        let name: Arc<str> = name.into();
        if options.format.or_else(|| Format::of_extension(&name)) != Some(Format::JsonLines) {
            let raw = RawSystem { bytes: text::read_limited(reader, &name)?, name, line: None };
            return Ok(Systems { is_batch: false, items: Box::new(std::iter::once(Ok(raw))) });
        }
        let mut lines = Lines::new(reader, &name)?.peekable();
        if lines.peek().is_none() {
            return Err(no_system(&name));
        }
        let items = lines
            .map(move |(line, bytes)| Ok(RawSystem { name: name.clone(), line: Some(line), bytes: bytes? }));
        Ok(Systems { is_batch: true, items: Box::new(items) })
    }

    /// Whether the file can hold more than one system.
    pub fn is_batch(&self) -> bool {
        self.is_batch
    }
}

impl Iterator for Systems {
    type Item = Result<RawSystem>;

    fn next(&mut self) -> Option<Self::Item> {
        self.items.next()
    }
}

fn no_system(name: &str) -> Diagnostic {
    Diagnostic::new("the file holds no system").with_help("write one JSON system a line").in_file(name, None)
}

/// Reads the one system of a file.
pub fn load(path: &Path, options: &LoadOptions) -> Result<Loaded> {
    let mut systems = Systems::open(path, options)?;
    let first = systems.next().ok_or_else(|| no_system(&path.display().to_string()))??;
    if systems.next().is_some() {
        return Err(Diagnostic::new("the file holds several systems, and only one can be used here")
            .with_help("put the line that you want in a file of its own")
            .in_file(&first.name, None));
    }
    first.parse(options)
}

/// Reads one system from memory. `name` appears in messages, and its extension tells the format.
///
/// ```
/// use modeshift_core::formats::{LoadOptions, parse};
///
/// let text = "processors = 2\nunit = \"ms\"\n[[task]]\nname = \"control\"\nperiod = 10\nwcet = [1.5, 3]";
/// let system = parse("system.toml", text.as_bytes(), &LoadOptions::default())?.system;
/// assert_eq!(system.tasks()[0].wcet[0].0, 1_500_000);
/// # Ok::<(), modeshift_core::Diagnostic>(())
/// ```
pub fn parse(name: &str, bytes: &[u8], options: &LoadOptions) -> Result<Loaded> {
    RawSystem { name: name.into(), line: None, bytes: text::read_limited(bytes, name)? }.parse(options)
}

impl RawSystem {
    /// The file's name.
    pub fn file(&self) -> &str {
        &self.name
    }

    /// The line of a JSONL file on which the system stands.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// How many bytes it takes.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// Reads and checks the system.
    pub fn parse(&self, options: &LoadOptions) -> Result<Loaded> {
        self.parse_reusing(options, None)
    }

    /// The same, but faster in a batch: it may reuse the memory of a system that is no longer needed.
    pub fn parse_reusing(&self, options: &LoadOptions, spare: Option<System>) -> Result<Loaded> {
        let format = options.format.or_else(|| Format::of_extension(&self.name));
        if matches!(format, Some(Format::Json | Format::JsonLines))
            && options.changes_only_processors()
            && let Some(spec) =
                bare_json::read(&self.bytes, spare.map(System::into_tasks).unwrap_or_default())
            && let Ok(system) =
                System::new(SystemSpec { processors: options.processors.unwrap_or(spec.processors), ..spec })
        {
            return Ok(Loaded { system, warnings: Vec::new() });
        }
        if let Some(format @ (Format::Json | Format::JsonLines)) = format
            && let Some(draft) = strict_json::read(&self.bytes)
            && check_options(format, options).is_ok()
            && let Ok(loaded) = finish(draft, None, options, Vec::new(), |_| None)
            && loaded.warnings.is_empty()
        {
            return Ok(loaded);
        }
        let placed = |diagnostic: Diagnostic| diagnostic.in_file(&self.name, self.line);
        let Loaded { system, warnings } = self.parse_with_places(format, options).map_err(placed)?;
        Ok(Loaded { system, warnings: warnings.into_iter().map(placed).collect() })
    }

    fn parse_with_places(&self, format: Option<Format>, options: &LoadOptions) -> Result<Loaded> {
        if self.line.is_none() && table::is_workbook(&self.bytes) {
            return self.parse_table(Format::Xlsx, options);
        }
        let mut warnings = Vec::new();
        let source = Source {
            first_line: self.line.unwrap_or(1),
            ..Source::decode(&self.name, &self.bytes, &mut warnings)?
        };
        if source.text.trim().is_empty() {
            return Err(
                Diagnostic::new("the file is empty").with_help("it needs a task with a period and a budget")
            );
        }
        let (source, format) = match format.unwrap_or_else(|| Format::of_content(&source.text)) {
            Format::Csv | Format::Xlsx => return self.parse_table(Format::Csv, options),
            Format::Json if rt_app::is_workload(&source) => (rt_app::mended(source), Format::RtApp),
            Format::RtApp => (rt_app::mended(source), Format::RtApp),
            format => (source, format),
        };
        check_options(format, options)?;
        let import = match format {
            Format::RtApp => rt_app::read(&source, options)?,
            Format::Simso => simso::read(&source)?,
            Format::Amalthea => amalthea::read(&source, options)?,
            _ => return parse_system_file(&source, format, options, warnings),
        };
        finish_import(import, options, warnings, |offset| source.place(offset..offset))
    }

    fn parse_table(&self, format: Format, options: &LoadOptions) -> Result<Loaded> {
        check_options(format, options)?;
        let import = table::read(&self.name, &self.bytes, options)?;
        finish_import(import, options, Vec::new(), |line| Place::line(&self.name, line))
    }
}

/// Refuses an option that the format would ignore.
fn check_options(format: Format, options: &LoadOptions) -> Result<()> {
    let (is_table, is_amalthea) = (matches!(format, Format::Csv | Format::Xlsx), format == Format::Amalthea);
    let misplaced = [
        ("--columns", options.columns.is_some() && !is_table),
        ("--sheet", options.sheet.is_some() && format != Format::Xlsx),
        ("--priority-order", options.priority_order.is_some() && !is_table && !is_amalthea),
        ("--core-type", options.core_type.is_some() && !is_amalthea),
    ];
    let Some((option, _)) = misplaced.iter().find(|(_, is_misplaced)| *is_misplaced) else { return Ok(()) };
    Err(Diagnostic::new(format!("`{option}` does not apply to a file of the format `{format}`"))
        .with_help("leave it out, or name the file's format with `--format`"))
}

fn parse_system_file(
    source: &Source<'_>,
    format: Format,
    options: &LoadOptions,
    warnings: Vec<Diagnostic>,
) -> Result<Loaded> {
    let root = if format == Format::Toml { Node::from_toml(source)? } else { Node::from_json(source)? };
    let draft = system_file::read(source, &root)?;
    finish(draft, None, options, warnings, |field| Some(source.place(system_file::span_of(&root, field)?)))
}

/// `place` turns the origin of a task into a place.
fn finish_import(
    import: Import,
    options: &LoadOptions,
    mut warnings: Vec<Diagnostic>,
    place: impl Fn(usize) -> Place,
) -> Result<Loaded> {
    let origins: Vec<usize> = import.tasks.iter().map(|task| task.origin).collect();
    let (draft, grading) = import.into_draft(options, &mut warnings)?;
    finish(draft, Some(grading), options, warnings, |field| Some(place(*origins.get(field.task?)?)))
}

/// Applies the options to a draft and checks it. `locate` finds a value in the file that it came from.
fn finish(
    mut draft: SystemDraft,
    grading: Option<Grading>,
    options: &LoadOptions,
    mut warnings: Vec<Diagnostic>,
    locate: impl Fn(Field) -> Option<Place>,
) -> Result<Loaded> {
    let placed = |diagnostic: Diagnostic| match diagnostic.field().and_then(&locate) {
        Some(place) => diagnostic.at(place),
        None => diagnostic,
    };
    amend::amend(&mut draft, grading, options, &mut warnings).map_err(placed)?;
    let system = resolve::resolve(draft, options, &mut warnings).map_err(placed)?;
    Ok(Loaded { system, warnings: warnings.into_iter().map(placed).collect() })
}
