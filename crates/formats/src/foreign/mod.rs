//! Other tools' files, and tables. Each reader hands over an `Import`, and one step finishes them all.
//!
//! A reader accounts for all of its input: each part is used, known to be harmless, or an assumption.

mod amalthea;
mod export;
mod import;
mod path;
mod prose;
mod readings;
pub(crate) mod rt_app;
mod settle;
pub(crate) mod simso;
mod table;
mod task;
mod task_list;
mod vocabulary;

use modeshift_trusted::diagnostic::{Diagnostic, Place, Result};
use modeshift_trusted::model::Assumption;

use self::import::Import;
pub(crate) use self::task_list::is_task_list;
use crate::draft::fields::SystemDraft;
use crate::draft::grades::Grading;
use crate::draft::{Loaded, finish};
use crate::format::Format;
use crate::native;
use crate::options::{LoadOptions, check_options};
use crate::text::archive::Archive;
use crate::text::source::Source;
use crate::text::tree::Node;
use crate::text::yaml;

pub(crate) fn parse_table(name: &str, bytes: &[u8], format: Format, options: &LoadOptions) -> Result<Loaded> {
    check_options(format, options)?;
    load(|options| table::read(name, bytes, options), options, Vec::new(), |line| Place::line(name, line))
}

/// A workbook, or a model that was saved as an archive.
pub(crate) fn parse_packed(name: &str, bytes: &[u8], options: &LoadOptions) -> Result<Loaded> {
    let Some(model) = Archive::only_model(bytes)? else {
        return parse_table(name, bytes, Format::Xlsx, options);
    };
    let mut warnings = Vec::new();
    parse_text(Source::decode(name, &model, &mut warnings)?, Format::Amalthea, options, warnings)
}

/// `format` is YAML, or that of rt-app, SimSo or Amalthea.
pub(crate) fn parse_text(
    source: Source<'_>,
    format: Format,
    options: &LoadOptions,
    warnings: Vec<Diagnostic>,
) -> Result<Loaded> {
    if format == Format::Yaml {
        return parse_task_list(&source, yaml::parse(&source)?, options, warnings);
    }
    check_options(format, options)?;
    let source = if format == Format::RtApp { rt_app::mended(source) } else { source };
    let read = |options: &LoadOptions| match format {
        Format::RtApp => rt_app::read(&source),
        Format::Simso => simso::read(&source),
        _ => amalthea::read(&source, options),
    };
    load(read, options, warnings, |offset| source.place(offset..offset))
}

/// One that has the keys which only a system file knows is read as that, and any other as a table.
pub(crate) fn parse_task_list(
    source: &Source<'_>,
    root: Node<'_>,
    options: &LoadOptions,
    warnings: Vec<Diagnostic>,
) -> Result<Loaded> {
    let root = task_list::with_list_of_tasks(root);
    if task_list::is_system_file(&root) {
        check_options(Format::Json, options)?;
        return native::read::parse(source, &root, options, warnings);
    }
    check_options(Format::Yaml, options)?;
    load(
        |options| task_list::read(source, &root, options),
        options,
        warnings,
        |line| Place::line(source.name, line),
    )
}

/// `place` turns the origin of a task into a place.
fn load(
    read: impl Fn(&LoadOptions) -> Result<Import>,
    options: &LoadOptions,
    warnings: Vec<Diagnostic>,
    place: impl Fn(usize) -> Place,
) -> Result<Loaded> {
    let settled = |options: &LoadOptions| {
        let mut import = read(options)?;
        settle::settle(&mut import, options).map(|()| import)
    };
    let import = settled(options)?;
    let system = |options: &LoadOptions| {
        Ok(finish_import(settled(options)?, Vec::new(), options, Vec::new(), &place)?.system)
    };
    let readings = readings::assumptions(&import.doubts, options, system);
    finish_import(import, readings, options, warnings, &place)
}

fn finish_import(
    mut import: Import,
    readings: Vec<Assumption>,
    options: &LoadOptions,
    mut warnings: Vec<Diagnostic>,
    place: &impl Fn(usize) -> Place,
) -> Result<Loaded> {
    warnings.append(&mut import.warnings);
    import.system.assumptions.extend(readings);
    let origins: Vec<usize> = import.tasks.iter().map(|task| task.origin).collect();
    let (tasks, grades) = import.tasks.into_iter().map(|task| (task.draft, task.grade)).unzip();
    let (draft, grading) = (SystemDraft { tasks, ..import.system }, Grading { grades, ..import.grading });
    finish(draft, Some(grading), options, warnings, |field| Some(place(*origins.get(field.task?)?)))
}
