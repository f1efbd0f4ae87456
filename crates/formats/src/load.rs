//! The way in: a file or some bytes become checked systems.

use std::path::Path;
use std::sync::Arc;

use modeshift_trusted::diagnostic::{Diagnostic, Field, Result};
use modeshift_trusted::model::System;

use crate::draft::{Loaded, finish};
use crate::format::{Format, is_packed, is_workload};
use crate::native::{bare_json, strict_json};
use crate::options::{LoadOptions, check_options};
use crate::text::lines::Lines;
use crate::text::source::{Source, open, read_limited};
use crate::{foreign, native};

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
        let (reader, name) = open(path)?;
        let name: Arc<str> = name.into();
        if options.format.or_else(|| Format::of_extension(&name)) != Some(Format::JsonLines) {
            let raw = RawSystem { bytes: read_limited(reader, &name)?, name, line: None };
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
/// use modeshift_formats::{LoadOptions, parse};
///
/// let text = "processors = 2\nunit = \"ms\"\n[[task]]\nname = \"control\"\nperiod = 10\nwcet = [1.5, 3]";
/// let system = parse("system.toml", text.as_bytes(), &LoadOptions::default())?.system;
/// assert_eq!(system.tasks()[0].wcet[0].0, 1_500_000);
/// # Ok::<(), modeshift_trusted::Diagnostic>(())
/// ```
pub fn parse(name: &str, bytes: &[u8], options: &LoadOptions) -> Result<Loaded> {
    RawSystem { name: name.into(), line: None, bytes: read_limited(bytes, name)? }.parse(options)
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
            && let Some(spec) = bare_json::read(
                &self.bytes,
                options.processors,
                spare.map(|system| system.into_spec().tasks).unwrap_or_default(),
            )
            && let Ok(system) = System::new(spec)
        {
            return Ok(Loaded {
                system,
                warnings: Vec::new(),
                is_tightened: false,
                without_budgets: Vec::new(),
            });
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
        let loaded = self.parse_with_places(format, options).map_err(placed)?;
        Ok(Loaded { warnings: loaded.warnings.into_iter().map(placed).collect(), ..loaded })
    }

    /// Adds its place in this file to an error about the system that was read from it, such as one of the analysis.
    pub fn locate(&self, error: Diagnostic, options: &LoadOptions) -> Diagnostic {
        let place = |field: Field| {
            let source = self.source(&mut Vec::new()).ok()?;
            let format = options.format.or_else(|| Format::of_extension(&self.name));
            let format = format.unwrap_or_else(|| Format::of_content(&source.text));
            let is_native = matches!(format, Format::Toml | Format::Json | Format::JsonLines);
            is_native.then(|| native::read::place_of(&source, format, field))?
        };
        match error.field().and_then(place) {
            Some(place) => error.at(place),
            None => error,
        }
    }

    fn source(&self, warnings: &mut Vec<Diagnostic>) -> Result<Source<'_>> {
        let mut source = Source::decode(&self.name, &self.bytes, warnings)?;
        source.first_line = self.line.unwrap_or(1);
        Ok(source)
    }

    fn parse_with_places(&self, format: Option<Format>, options: &LoadOptions) -> Result<Loaded> {
        if self.line.is_none() && is_packed(&self.bytes) {
            return foreign::parse_packed(&self.name, &self.bytes, options);
        }
        let mut warnings = Vec::new();
        let source = self.source(&mut warnings)?;
        if source.text.trim().is_empty() {
            return Err(
                Diagnostic::new("the file is empty").with_help("it needs a task with a period and a budget")
            );
        }
        let format = match format.unwrap_or_else(|| Format::of_content(&source.text)) {
            Format::Json if is_workload(&source.text) => Format::RtApp,
            format => format,
        };
        match format {
            Format::Toml | Format::Json | Format::JsonLines => {
                let root = native::read::tree(&source, format)?;
                if format == Format::Json && foreign::is_task_list(&root) {
                    return foreign::parse_task_list(&source, root, options, warnings);
                }
                check_options(format, options)?;
                native::read::parse(&source, &root, options, warnings)
            }
            Format::Csv | Format::Xlsx | Format::Ods | Format::Xls => {
                foreign::parse_table(&self.name, &self.bytes, Format::Csv, options)
            }
            _ => foreign::parse_text(source, format, options, warnings),
        }
    }
}
