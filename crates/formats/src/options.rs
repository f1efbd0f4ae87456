//! How to read a file, and what to add to it.

use std::str::FromStr;

use modeshift_kernel::named_enum;
use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Quantity, Unit};
use wildmatch::WildMatch;

use crate::format::Format;

/// How to read a file, and what to add to it.
///
/// ```
/// use modeshift_formats::{LoadOptions, parse};
///
/// let mut options = LoadOptions::default();
/// options.processors = Some(2);
/// options.tick = Some("1ms".parse()?);
/// options.criticality = vec!["Weapon*=HI".parse()?];
/// options.budget_factor = Some("2".parse()?);
/// let table = "Name,Period (ms),WCET (ms)\nWeapon release,10,3\nDisplay,50,8\n";
/// let system = parse("tasks.csv", table.as_bytes(), &options)?.system;
/// assert_eq!(system.tasks()[0].wcet.iter().map(|budget| budget.0).collect::<Vec<u64>>(), [3, 6]);
/// # Ok::<(), modeshift_trusted::Diagnostic>(())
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
    /// The processing unit definition of an Amalthea model on whose cores every task is to run.
    pub core_type: Option<String>,
    /// Which mark comes before the decimals in a table of text, if its numbers should not decide.
    pub decimal_mark: Option<DecimalMark>,
    /// The names of the assumptions to accept, or `all`.
    pub assume: Vec<String>,
    /// A placement will follow, so deadlines above periods are not refused for where their tasks run now.
    pub will_be_placed: bool,
    /// Measurements will give the budgets, so a table or a system file may [leave them out](crate::Loaded::without_budgets).
    pub will_be_calibrated: bool,
}

impl LoadOptions {
    pub(crate) fn changes_only_processors(&self) -> bool {
        // Every field is named, so that a new one cannot be overlooked.
        matches!(self, LoadOptions { format: _, processors: _, unit: None, tick: None, criticality, budget_factor: None,
            clamp_deadlines: false, columns: None, priority_order: None, sheet: None, core_type: None,
            decimal_mark: None, assume, will_be_placed: _, will_be_calibrated: _ } if criticality.is_empty() && assume.is_empty())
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

named_enum! {
    /// What comes before a number's decimals. The other mark separates thousands.
    pub enum DecimalMark {
        /// As in 1,250.5.
        Point = "point",
        /// As in 1.250,5.
        Comma = "comma",
    }
}

/// `PATTERN=LEVEL`, such as `Weapon*=HI`. In the pattern, `*` is any text and `?` any character.
#[derive(Clone, Debug)]
pub struct CriticalityRule {
    pub(crate) pattern: WildMatch,
    pub(crate) level: String,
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
pub struct BudgetFactor(pub(crate) Quantity);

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
pub struct Columns(pub(crate) Vec<String>);

/// Refuses an option that the format would ignore.
pub(crate) fn check_options(format: Format, options: &LoadOptions) -> Result<()> {
    let (is_table, is_amalthea) = (format == Format::Csv || format.is_workbook(), format == Format::Amalthea);
    let misplaced = [
        ("--columns", options.columns.is_some() && !is_table),
        ("--sheet", options.sheet.is_some() && !format.is_workbook()),
        ("--decimal-mark", options.decimal_mark.is_some() && !is_table && format != Format::Yaml),
        (
            "--priority-order",
            options.priority_order.is_some() && !is_table && !is_amalthea && format != Format::Yaml,
        ),
        ("--core-type", options.core_type.is_some() && !is_amalthea),
    ];
    let Some((option, _)) = misplaced.iter().find(|(_, is_misplaced)| *is_misplaced) else { return Ok(()) };
    Err(Diagnostic::new(format!("`{option}` does not apply to a file of the format `{format}`"))
        .with_help("leave it out, or name the file's format with `--format`"))
}
