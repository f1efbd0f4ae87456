//! The columns that a user names in place of a header.

use std::str::FromStr;

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};

use super::heading::Heading;
use crate::options::Columns;

impl FromStr for Columns {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Columns> {
        let column = |name: &str| {
            match name {
            "" | "-" | "_" => Ok(String::new()),
            _ if Heading::new(name).role.is_some() || Heading::new(name).level_label.is_some() => Ok(name.to_owned()),
            _ => Err(Diagnostic::new(format!("{} is not a known column", quoted(name))).with_help(
                "use name, period, deadline, wcet, wcet_hi, c1, c2, criticality, asil, dal, priority, \
                 offset, jitter, blocking, core, lock or preemptive, with a unit as in `period_ms`, and `-` for a column to skip",
            )),
        }
        };
        text.split(',').map(str::trim).map(column).collect::<Result<_>>().map(Columns)
    }
}
