//! Which part of a run to show.

use modeshift_kernel::Time;
use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Quantity, Timebase};

/// A part of a run. The default is all of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub(super) from: Time,
    pub(super) to: Option<Time>,
}

impl Span {
    /// From `from` until `to`, which must be later, or else until the run ends.
    pub fn new(from: Time, to: Option<Time>) -> Result<Span> {
        if to.is_some_and(|to| to <= from) {
            return Err(Diagnostic::new("the span does not end after it starts")
                .with_help("put the earlier time first, as in `100..250`"));
        }
        Ok(Span { from, to })
    }

    /// Reads `FROM..TO`, `FROM..` or `..TO`, with times as in a system file.
    pub fn parse(text: &str, timebase: Timebase) -> Result<Span> {
        let Some((from, to)) = text.split_once("..").filter(|(_, to)| !to.starts_with('.')) else {
            return Err(Diagnostic::new(format!("{} is not a span of time", quoted(text)))
                .with_help("write `FROM..TO`, `FROM..` or `..TO`, as in `100..250`"));
        };
        let time = |text: &str| match text.trim() {
            "" => Ok(None),
            text => timebase.ticks(text.parse::<Quantity>()?).map(|ticks| Some(Time::ZERO + ticks)),
        };
        Span::new(time(from)?.unwrap_or_default(), time(to)?)
    }
}
