//! The times in a table's cells.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Effect, Quantity, Topic, Unit};

use super::layout::{Layout, filled};
use super::notes::{self, is_blank};
use super::role::Role;
use crate::foreign::import::{Doubt, Import};
use crate::foreign::prose::letters_and_digits;
use crate::options::LoadOptions;
use crate::sheet::grid::{Grid, Row};
use crate::sheet::numbers::Numbers;
use crate::sheet::words::has;
use crate::text::names::listed;

pub(super) struct Times<'t> {
    pub(super) layout: &'t Layout<'t>,
    pub(super) numbers: Numbers,
    options: &'t LoadOptions,
    /// Of times that have none in their cell or heading.
    pub(super) unit: Option<Unit>,
    /// A utilisation without a `%` is a percentage all the same.
    shares_are_percent: bool,
}

pub(super) fn missing(what: &str) -> Diagnostic {
    Diagnostic::new(format!("it has no {what}"))
        .with_help("fill in the cell, or begin the row with `#` if it is a note")
}

impl<'t> Times<'t> {
    pub(super) fn new(
        grid: &Grid,
        layout: &'t Layout<'t>,
        rows: &[Row<'_>],
        options: &'t LoadOptions,
        import: &mut Import,
    ) -> Result<Times<'t>> {
        let columns: Vec<usize> =
            layout.columns(|role| role.is_time() || role == Role::Utilisation).collect();
        let cells = rows.iter().flat_map(|row| columns.iter().map(|&column| row.cell(column)));
        let numbers = Numbers::new(grid.separator, options.decimal_mark, cells);
        let shares_are_percent = layout.column(Role::Utilisation).is_some_and(|column| {
            // One overloaded task does not turn the others' shares into percentages.
            const LEAST_PERCENTAGE: f64 = 2.0;
            let is_large = |cell: &str| {
                numbers
                    .plain(cell)
                    .is_ok_and(|it| it.parse().is_ok_and(|share: f64| share >= LEAST_PERCENTAGE))
            };
            let heading = &layout.headings[column];
            let is_stated = heading.text.contains('%') || heading.mentions("percent");
            let is_guessed = !is_stated && filled(rows, column).any(is_large);
            if is_guessed {
                let effect = if heading.mentions("load") { Effect::Flattering } else { Effect::Harmless };
                import.assume(
                    Topic::Reading,
                    effect,
                    format!("the numbers of {} are percentages", quoted(&heading.text)),
                );
            }
            is_stated || is_guessed
        });
        let mut times = Times { layout, numbers, options, unit: options.unit, shares_are_percent };
        if options.unit.is_none() {
            times.unit = times.common_unit(rows, import)?;
        }
        Ok(times)
    }

    /// The one unit that the headings state. With none, or several, bare numbers are left to stand as they are.
    fn common_unit(&self, rows: &[Row<'_>], import: &mut Import) -> Result<Option<Unit>> {
        let headings = &self.layout.headings;
        let (stated, unstated): (Vec<usize>, Vec<usize>) =
            self.layout.columns(Role::is_time).partition(|&column| headings[column].has_unit());
        let any_time = |column: usize, test: fn(Quantity) -> bool| {
            rows.iter().any(|&row| self.at(row, column).ok().flatten().is_some_and(test))
        };
        let is_bare = |&column: &usize| any_time(column, |time| time.unit().is_none() && !time.is_zero());
        let bare: Vec<usize> = unstated.iter().copied().filter(is_bare).collect();
        let Some(unit) = stated.iter().find_map(|&column| headings[column].unit) else { return Ok(None) };
        if let Some(&ticks) = bare.iter().find(|&&column| headings[column].mentions("ticks")) {
            return Err(Diagnostic::new(format!(
                "{} counts ticks, and their length is not given",
                quoted(&headings[ticks].text)
            ))
            .with_help("pass it, as in `--tick 1ms`"));
        }
        if bare.is_empty() {
            return Ok(Some(unit));
        }
        if stated.iter().any(|&column| headings[column].unit.is_some_and(|own| own != unit))
            || unstated.iter().any(|&column| any_time(column, |time| time.unit().is_some()))
        {
            return Ok(None);
        }
        let like = stated.iter().map(|&column| &headings[column]).find(|heading| heading.unit.is_some());
        let (like, bare) = (
            quoted(like.map_or("", |it| &it.text)),
            listed(&Vec::from_iter(bare.iter().map(|&it| &headings[it].text))),
        );
        import.warn(
            format!("columns without a unit were read in {unit}, like {like}: {bare}"),
            format!("pass `--unit {unit}` if that is right, or else their own unit"),
        );
        let neighbours =
            Unit::ALL.into_iter().filter(|other| other.exponent().abs_diff(unit.exponent()) == 3);
        let others =
            neighbours.map(|other| LoadOptions { unit: Some(other), ..self.options.clone() }).collect();
        import.doubts.push(Doubt { text: format!("the numbers of {bare} are in {unit} (`--unit`)"), others });
        Ok(Some(unit))
    }

    /// Tells of numbers that can be read in two ways.
    pub(super) fn finish(self, import: &mut Import) {
        import.doubts.extend(self.numbers.other_reading().map(|(number, mark)| Doubt {
            text: format!(
                "{} and numbers like it are decimals, and not thousands (`--decimal-mark`)",
                quoted(number)
            ),
            others: vec![LoadOptions { decimal_mark: Some(mark), ..self.options.clone() }],
        }));
        import.warnings.extend(self.numbers.warning());
        import.system.unit = self.unit;
    }

    /// A whole number, perhaps with a note that has no number of its own.
    pub(super) fn whole<T: TryFrom<i128>>(&self, cell: &str) -> Option<T> {
        let (bare, note) = notes::split(cell);
        let bare =
            if note.is_some_and(|note| note.contains(|c: char| c.is_ascii_digit())) { cell } else { bare };
        T::try_from(Quantity::signed_integer(&self.numbers.plain(bare).ok()?)?).ok()
    }

    /// For comparing times.
    pub(super) fn size(&self, time: Quantity) -> f64 {
        time.or_unit(self.unit).roughly()
    }

    /// The shortest that the row gives.
    pub(super) fn period(&self, row: Row<'_>) -> Result<Quantity> {
        let mut given = Vec::new();
        for column in self.layout.columns(Role::is_period).filter(|&column| row.cell(column) != "-1") {
            given.extend(self.at(row, column)?.map(|time| (column, time)));
        }
        let has = |role: Role| {
            given
                .iter()
                .find(|&&(column, time)| self.layout.headings[column].role == Some(role) && !time.is_zero())
        };
        if let Some((&rate, &period)) = has(Role::Rate).zip(has(Role::Period)) {
            self.check_agreement(row, [rate, period])?;
        }
        let order = |&(_, time): &(usize, Quantity)| (time.is_zero(), self.size(time));
        let shortest = given
            .iter()
            .min_by(|one, other| order(one).partial_cmp(&order(other)).unwrap_or(std::cmp::Ordering::Equal));
        shortest.map(|&(_, time)| time).ok_or_else(|| missing("period"))
    }

    /// One is often the other rounded, as 17 ms is for 60 Hz.
    fn check_agreement(&self, row: Row<'_>, both: [(usize, Quantity); 2]) -> Result<()> {
        const ROUNDING: f64 = 0.1;
        if (self.size(both[0].1) / self.size(both[1].1) - 1.0).abs() <= ROUNDING {
            return Ok(());
        }
        let [rate, period] = both.map(|(column, _)| {
            format!("{} is {}", quoted(&self.layout.headings[column].text), row.cell(column))
        });
        Err(Diagnostic::new(format!("its rate and its period contradict each other: {rate}, and {period}"))
            .with_help("correct one, or skip a column with `--columns`"))
    }

    /// By column, up to the last that is given. A gap repeats the budget below it.
    pub(super) fn budgets(
        &self,
        row: Row<'_>,
        period: Quantity,
        may_begin_late: bool,
    ) -> Result<Vec<Quantity>> {
        let mut budgets: Vec<Quantity> = Vec::new();
        for (level, &column) in self.layout.budgets.iter().enumerate() {
            match self.budget(row, column, period)?.filter(|budget| level == 0 || !budget.is_zero()) {
                Some(budget) => {
                    budgets.resize(level, budgets.last().copied().unwrap_or(budget));
                    budgets.push(budget);
                }
                None if level == 0 && !may_begin_late => break,
                None => {}
            }
        }
        if budgets.is_empty() { Err(missing("budget")) } else { Ok(budgets) }
    }

    /// A percentage is a share of the period.
    fn budget(&self, row: Row<'_>, column: usize, period: Quantity) -> Result<Option<Quantity>> {
        let (heading, cell) =
            (&self.layout.headings[column], notes::bare_time(row.cell(column), Role::Budget(1).side()));
        let (share, is_percent) = match cell.strip_suffix('%') {
            Some(share) => (share.trim_end(), true),
            None if heading.role == Some(Role::Utilisation) && !is_blank(&cell) => {
                (&*cell, self.shares_are_percent)
            }
            None => return self.at(row, column),
        };
        let budget =
            self.numbers.plain(share).and_then(|share| share.parse::<Quantity>()).and_then(|share| {
                period
                    .times(share.shifted(if is_percent { -2 } else { 0 }))
                    .filter(|_| share.unit().is_none())
                    .ok_or_else(|| {
                        Diagnostic::new(format!("{share} is not a share of its period"))
                            .with_help("write one like `0.25` or `25%`")
                    })
            });
        budget.map(Some).map_err(|error| error.within(quoted(&heading.text)))
    }

    pub(super) fn of(&self, row: Row<'_>, role: Role) -> Result<Option<Quantity>> {
        let is_implicit =
            |cell: &str| has("t dt period implicit sameasperiod equaltoperiod", &letters_and_digits(cell));
        let column = self
            .layout
            .column(role)
            .filter(|&column| role != Role::Deadline || !is_implicit(row.cell(column)));
        column.map_or(Ok(None), |column| self.at(row, column))
    }

    pub(super) fn at(&self, row: Row<'_>, column: usize) -> Result<Option<Quantity>> {
        let time = (!is_blank(row.cell(column))).then(|| self.read(row.cell(column), column));
        time.transpose().map_err(|error| error.within(quoted(&self.layout.headings[column].text)))
    }

    /// `text` is from a cell of `column`.
    pub(super) fn read(&self, text: &str, column: usize) -> Result<Quantity> {
        let heading = &self.layout.headings[column];
        let is_rate = text.to_lowercase().ends_with("hz") && heading.role.is_some_and(Role::is_period);
        // Whichever way a deadline is limited, that is the deadline.
        let text = text
            .trim_start_matches(|sign| heading.role == Some(Role::Deadline) && "<=\u{2264}".contains(sign));
        let text = notes::bare_time(
            text,
            if is_rate { Role::Rate.side() } else { heading.role.and_then(Role::side) },
        );
        let text = self.numbers.plain(&text)?;
        let number = text.trim_end_matches(char::is_alphabetic);
        let hertz = if number.len() < text.len() {
            Unit::hertz_exponent(&text[number.len()..])
        } else {
            heading.hertz
        };
        if let Some(exponent) = hertz.filter(|_| heading.role.is_some_and(Role::is_period)) {
            return period_of_rate(number, exponent);
        }
        let time = text.parse::<Quantity>()?.or_unit(heading.unit);
        match (time.unit(), self.options.tick.filter(|_| heading.mentions("ticks"))) {
            (None, _) if heading.role == Some(Role::Rate) => {
                Err(Diagnostic::new(format!("the rate {time} has no unit"))
                    .with_help("name the column like `Rate (Hz)`, or `Period` if it holds times"))
            }
            (None, Some(tick)) => tick
                .times(time)
                .ok_or_else(|| Diagnostic::new(format!("{time} ticks are too many")).with_help("round them")),
            _ => Ok(time),
        }
    }
}

fn period_of_rate(number: &str, hertz_exponent: i32) -> Result<Quantity> {
    Quantity::from(1).cycles_at(number.parse()?, hertz_exponent).ok_or_else(|| {
        Diagnostic::new(format!("the rate {} gives no period", number.trim()))
            .with_help("give the period instead")
    })
}
