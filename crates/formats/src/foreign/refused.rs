//! Takes the place of the importers in a build without them.

use modeshift_trusted::diagnostic::{Diagnostic, Result};

use crate::draft::Loaded;
use crate::format::Format;
use crate::options::LoadOptions;
use crate::text::source::Source;
use crate::text::tree::Node;

pub(crate) fn parse_table(_: &str, _: &[u8], format: Format, _: &LoadOptions) -> Result<Loaded> {
    Err(refusal(format))
}

pub(crate) fn parse_packed(_: &str, _: &[u8], _: &LoadOptions) -> Result<Loaded> {
    Err(refusal(Format::Xlsx))
}

/// The reader of system files then says what is wrong.
pub(crate) fn is_task_list(_: &Node<'_>) -> bool {
    false
}

pub(crate) fn parse_task_list(
    _: &Source<'_>,
    _: Node<'_>,
    _: &LoadOptions,
    _: Vec<Diagnostic>,
) -> Result<Loaded> {
    Err(refusal(Format::Json))
}

pub(crate) fn parse_text(
    _: Source<'_>,
    format: Format,
    _: &LoadOptions,
    _: Vec<Diagnostic>,
) -> Result<Loaded> {
    Err(refusal(format))
}

fn refusal(format: Format) -> Diagnostic {
    Diagnostic::new(format!("this build reads only system files, and the file has the format `{format}`"))
        .with_help("make one with `modeshift convert`, or turn on the cargo feature `full`")
}
