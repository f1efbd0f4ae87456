//! Takes the place of the importers in a build without them.

use modeshift_trusted::diagnostic::{Diagnostic, Result};

use crate::draft::Loaded;
use crate::format::Format;
use crate::options::LoadOptions;
use crate::text::source::Source;

pub(crate) fn parse_table(_: &str, _: &[u8], format: Format, _: &LoadOptions) -> Result<Loaded> {
    Err(refusal(format))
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
