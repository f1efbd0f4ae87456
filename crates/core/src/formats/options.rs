//! How to read a file, and what to add to it.

use std::str::FromStr;

use modeshift_kernel::named_enum;
use wildmatch::WildMatch;

use super::Format;
use super::table::Heading;
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::model::{Quantity, Unit};

/// How to read a file, and what to add to it.
///
/// ```
/// use modeshift_core::formats::{LoadOptions, parse};
///
/// let mut options = LoadOptions::default();
/// options.processors = Some(2);
/// options.tick = Some("1ms".parse()?);
/// options.criticality = vec!["Weapon*=HI".parse()?];
/// options.budget_factor = Some("2".parse()?);
/// let table = "Name,Period (ms),WCET (ms)\nWeapon release,10,3\nDisplay,50,8\n";
/// let system = parse("tasks.csv", table.as_bytes(), &options)?.system;
/// assert_eq!(system.tasks()[0].wcet.iter().map(|budget| budget.0).collect::<Vec<u64>>(), [3, 6]);
/// # Ok::<(), modeshift_core::Diagnostic>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The format, if the file's name and content should not decide.
    pub format: Option<Format>,
    /// Replaces the file's number of processors.
    pub processors: Option<usize>,
    /// The unit of bare numbers, for a file that does not say.
    pub unit: Option<Unit>,
    /// Replaces the file's grain of time. Times are rounded to it the safe way.
    pub tick: Option<Quantity>,
    /// Sets criticality by task name. Of the rules that match a task, the last holds.
    pub criticality: Vec<CriticalityRule>,
    /// Makes each budget that a task lacks from the one a level below.
    pub budget_factor: Option<BudgetFactor>,
    /// Lowers a deadline that is above its period to that period.
    pub clamp_deadlines: bool,
    /// What a table's columns are, in place of its header.
    pub columns: Option<Columns>,
    /// Which way the priorities of a table or an Amalthea model run.
    pub priority_order: Option<PriorityOrder>,
    /// The sheet of a workbook, if several hold tasks.
    pub sheet: Option<String>,
    /// The processing unit definition of an Amalthea model, if it has several.
    pub core_type: Option<String>,
}

impl LoadOptions {
    pub(super) fn changes_only_processors(&self) -> bool {
        // Every field is named, so that a new one cannot be overlooked.
        matches!(self, LoadOptions { format: _, processors: _, unit: None, tick: None, criticality, budget_factor: None,
            clamp_deadlines: false, columns: None, priority_order: None, sheet: None, core_type: None } if criticality.is_empty())
    }
}

named_enum! {
    /// Which way a file's priority numbers run.
    pub enum PriorityOrder {
        /// 1 goes before 2, as in a system file.
        SmallerIsHigher = "smaller-is-higher",
        /// 2 goes before 1, as in POSIX and AUTOSAR.
        LargerIsHigher = "larger-is-higher",
    }
}

/// `PATTERN=LEVEL`, such as `Weapon*=HI`. In the pattern, `*` is any text and `?` any character.
#[derive(Clone, Debug)]
pub struct CriticalityRule {
    pub(super) pattern: WildMatch,
    pub(super) level: String,
}

impl FromStr for CriticalityRule {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<CriticalityRule> {
        match text.rsplit_once('=').map(|(pattern, level)| (pattern.trim(), level.trim())) {
            Some((pattern, level)) if !pattern.is_empty() && !level.is_empty() => {
                Ok(CriticalityRule { pattern: WildMatch::new(pattern), level: level.to_owned() })
            }
            _ => Err(Diagnostic::new(format!("{} is not a name pattern with a level", quoted(text)))
                .with_help("write it like `Weapon*=HI`")),
        }
    }
}

/// An exact decimal of at least 1, such as `1.5`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BudgetFactor(pub(super) Quantity);

impl FromStr for BudgetFactor {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<BudgetFactor> {
        let factor: Quantity = text.parse()?;
        if factor.unit().is_some() || factor.is_below(1.into()) {
            return Err(Diagnostic::new(format!("{factor} cannot be a budget factor"))
                .with_help("use a plain number of 1 or more, such as 1.5"));
        }
        Ok(BudgetFactor(factor))
    }
}

/// A table's columns from left to right, such as `name,-,period_ms,wcet_us`. A `-` skips a column.
#[derive(Clone, Debug)]
pub struct Columns(pub(super) Vec<Heading>);

impl FromStr for Columns {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Columns> {
        let column = |name: &str| match Heading::new(name) {
            _ if matches!(name, "" | "-" | "_") => Ok(Heading::new("")),
            heading if heading.role.is_some() => Ok(heading),
            _ => Err(Diagnostic::new(format!("{} is not a known column", quoted(name))).with_help(
                "use name, period, deadline, wcet, wcet_hi, c1, c2, criticality, asil, dal, priority or \
                 offset, with a unit as in `period_ms`, and `-` for a column to skip",
            )),
        };
        text.split(',').map(str::trim).map(column).collect::<Result<_>>().map(Columns)
    }
}
