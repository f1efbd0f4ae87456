//! Groups of options that several commands share, one a file.

mod analysis;
pub mod certificate;
pub mod input;
pub mod pictures;
mod protocol;
mod scenario;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use modeshift_core::{Diagnostic, Named};

pub use analysis::{AnalysisArguments, PlacementArguments};
pub use input::InputArguments;
pub use protocol::{ProtocolArguments, VariantArguments};
pub use scenario::ScenarioArguments;

/// Reads one of a library enum's names.
pub fn named<T: Named + Send + Sync>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::ALL.iter().map(|choice| choice.name()))
        .try_map(|name| T::from_name(&name).ok_or("no such choice"))
}

/// Reads a library type, with its error on one line as clap shows it.
pub fn parsed<T: std::str::FromStr<Err = Diagnostic>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: Diagnostic| match error.help() {
        Some(help) => format!("{}; {help}", error.message()),
        None => error.message().to_owned(),
    })
}
