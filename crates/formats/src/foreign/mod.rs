//! Other tools' files, and tables. Each reader hands over an `Import`, and one step finishes them all.

mod amalthea;
mod export;
mod import;
mod priorities;
pub(crate) mod rt_app;
pub(crate) mod simso;
mod table;
mod task;
mod xml;

use modeshift_trusted::diagnostic::{Diagnostic, Place, Result};

use crate::draft::{Loaded, finish};
use crate::format::Format;
use crate::options::{LoadOptions, check_options};
use crate::text::source::Source;
use import::Import;

pub(crate) fn parse_table(name: &str, bytes: &[u8], format: Format, options: &LoadOptions) -> Result<Loaded> {
    check_options(format, options)?;
    finish_import(table::read(name, bytes, options)?, options, Vec::new(), |line| Place::line(name, line))
}

/// `format` is that of rt-app, SimSo or Amalthea.
pub(crate) fn parse_text(
    source: Source<'_>,
    format: Format,
    options: &LoadOptions,
    warnings: Vec<Diagnostic>,
) -> Result<Loaded> {
    check_options(format, options)?;
    let source = if format == Format::RtApp { rt_app::mended(source) } else { source };
    let import = match format {
        Format::RtApp => rt_app::read(&source, options)?,
        Format::Simso => simso::read(&source)?,
        _ => amalthea::read(&source, options)?,
    };
    finish_import(import, options, warnings, |offset| source.place(offset..offset))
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
