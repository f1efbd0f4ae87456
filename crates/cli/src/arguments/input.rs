//! Which file to read, and how.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use clap::builder::TypedValueParser;
use modeshift_core::Diagnostic;
use modeshift_core::formats::{
    BudgetFactor, Columns, CriticalityRule, DecimalMark, Format, LoadOptions, PriorityOrder,
};
use modeshift_core::kernel::MAX_PROCESSORS;
use modeshift_core::model::{Quantity, Unit};

use super::{named, parsed};

const MOST_THREADS: i64 = 1024;

#[derive(Debug, Args)]
pub struct InputArguments {
    /// A system file, a table (CSV, Markdown, a workbook), a list of tasks (JSON, YAML), a SimSo, rt-app or Amalthea file, or `-` for standard input. A
    /// `.jsonl` file holds one system a line
    pub file: PathBuf,
    /// The file's format, if its name and content should not decide
    #[arg(long, value_parser = named::<Format>(), help_heading = "Input")]
    format: Option<Format>,
    /// The number of processors, in place of the file's
    #[arg(long, value_name = "N", help_heading = "Input",
          value_parser = clap::value_parser!(u16).range(1..=MAX_PROCESSORS as i64))]
    processors: Option<u16>,
    /// The unit of bare numbers, for a file that does not say: ns, us, ms or s
    #[arg(long, value_parser = parsed::<Unit>, help_heading = "Input")]
    unit: Option<Unit>,
    /// The grain of time, such as `100us`, in place of the file's. Releases and completions are assumed to fall on it
    #[arg(long, value_name = "TIME", value_parser = parsed::<Quantity>, help_heading = "Input")]
    tick: Option<Quantity>,
    /// Set criticality by task name, as in 'Weapon*=HI'. May be repeated, and the last match holds
    #[arg(long, value_name = "PATTERN=LEVEL", value_parser = parsed::<CriticalityRule>, help_heading = "Input")]
    criticality: Vec<CriticalityRule>,
    /// Make each budget that a task lacks this many times the one a level below
    #[arg(long, value_name = "F", value_parser = parsed::<BudgetFactor>, help_heading = "Input")]
    budget_factor: Option<BudgetFactor>,
    /// Lower a deadline that is above its period to that period, which is safe
    #[arg(long, help_heading = "Input")]
    clamp_deadlines: bool,
    /// A table's columns, as in `name,-,period_ms,wcet_us`, where `-` skips one
    #[arg(long, value_name = "LIST", value_parser = parsed::<Columns>, allow_hyphen_values = true,
          help_heading = "Input")]
    columns: Option<Columns>,
    /// Which way priority numbers run [default: smaller is higher in a table, larger in Amalthea]
    #[arg(long, value_name = "ORDER", value_parser = named::<PriorityOrder>(), help_heading = "Input")]
    priority_order: Option<PriorityOrder>,
    /// Which mark comes before the decimals in a table; the other then separates thousands
    #[arg(long, value_name = "MARK", value_parser = named::<DecimalMark>(), help_heading = "Input")]
    decimal_mark: Option<DecimalMark>,
    /// Accept an assumption by its name, or `all`. May be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',', help_heading = "Input")]
    assume: Vec<String>,
    /// The sheet of a workbook, if several hold tasks
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    sheet: Option<String>,
    /// Run every task of an Amalthea model on the cores of this processing unit definition
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    core_type: Option<String>,
    /// Threads for a `.jsonl` batch, or for `verify` on one system [default: one a core]
    #[arg(long, value_name = "N", help_heading = "Input", value_parser = thread_count())]
    pub threads: Option<NonZeroUsize>,
}

pub fn thread_count() -> impl TypedValueParser<Value = NonZeroUsize> {
    clap::value_parser!(u16)
        .range(1..=MOST_THREADS)
        .try_map(|count| NonZeroUsize::try_from(usize::from(count)))
}

impl InputArguments {
    pub fn load_options(&self) -> Result<LoadOptions, Diagnostic> {
        let mut options = LoadOptions::default();
        options.format = self.format;
        options.processors = self.processors.map(usize::from);
        options.unit = self.unit;
        options.tick = self.tick;
        options.criticality = self.criticality.clone();
        options.budget_factor = self.budget_factor;
        options.clamp_deadlines = self.clamp_deadlines;
        options.columns = self.columns.clone();
        options.priority_order = self.priority_order;
        (options.decimal_mark, options.assume) = (self.decimal_mark, self.assume.clone());
        options.sheet = self.sheet.clone();
        options.core_type = self.core_type.clone();
        Ok(options)
    }
}
