//! Columns that are not used, judged by their headings and their cells.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Effect, Quantity, Unit};
use rustc_hash::FxHashSet;

use super::header::COLUMNS_HELP;
use super::heading::Heading;
use super::layout::{Layout, filled, names_interrupt, names_processor};
use super::notes::{self, yes_or_no};
use super::role::Role;
use super::times::Times;
use crate::draft::grades::Grade;
use crate::foreign::import::Import;
use crate::foreign::prose::{self, names_mechanism};
use crate::sheet::grid::Row;
use crate::sheet::numbers::is_number;
use crate::sheet::words::{Words, has};

/// Words for what bears on a schedule, in a table that may have no units.
const TIMING: &str = "time times ticks cycles delay latency suspension suspend sleep wait waiting timeout burst bursts \
    count number activations wcet budget c execution period t rate frequency deadline deadlines d jitter blocking blocked \
    overhead overheads switch preemption preemptions preemptive threshold lock locks mutex semaphore resource resources \
    section sections cs core cores cpu cpus processor processors affinity partition prio priority priorities crit \
    criticality critical asil dal sil max worst peak measured overrun pessimistic iterations gigue hi high margin factor load u util utilisation \
    utilization response wcrt due rank order nice threads interrupt interrupts isr irq cooperative 优先级";
/// Words for where a task runs or what it uses, whatever the cells hold.
const RESOURCES: &str = "lock locks mutex semaphore resource sync shared shares uses core cores cpu processor affinity kern ecu node hart pe \
    mcu host assigned partition cluster mapping allocation runs after crit criticality asil dal sil";
const STATISTICS: &str = "min minimum best bcet acet avg average mean median typ typical std stddev";
/// What an analysis finds or a report adds, which takes no processor time.
const RESULTS: &str = "slack laxity share cumulative ratio density inversions hyperperiod \
    wcrt schedulable feasible met";
const RESULT_FILLERS: &str =
    "utilisation utilization cpu task total priority deadline time i % percent worst case";
const SHARES: &str = "u util utilisation utilization load";
const NOTES: &str = "id description desc comment comments note notes owner author label function file stack tags entry rev revision version date method source tool type kind size bytes";

/// `rows` are the tasks under the table's own header. Where `keys_are_chosen`, a program or a careful person wrote
/// each, so only those that are known to be harmless are.
pub(super) fn account_for(
    times: &Times<'_>,
    rows: &[Row<'_>],
    keys_are_chosen: bool,
    import: &mut Import,
) -> Result<()> {
    let (layout, mut names) = (times.layout, [Vec::new(), Vec::new()]);
    let names_of_tasks: FxHashSet<&str> = rows.iter().map(|&row| layout.cell(row, Role::Name)).collect();
    for (column, heading) in layout.headings.iter().enumerate().filter(|(_, heading)| heading.role.is_none())
    {
        let cells: Vec<&str> = filled(rows, column).collect();
        check_spelling(layout, heading)?;
        check_shift(times, column, &cells)?;
        let is_harmless = is_known_harmless(times, rows, column)
            || (!is_suspect(heading, &cells)
                && !says_more(times, rows, column, &names_of_tasks)
                && (!keys_are_chosen
                    || heading.words.iter().all(|word| has(NOTES, word))
                    || Heading::new(&heading.text).role.is_some()));
        // pandas and R number the rows in a first column without a heading.
        let is_index = column == 0 && cells.iter().all(|cell| is_number(cell));
        if !heading.text.is_empty() {
            names[usize::from(is_harmless)].push(heading.text.clone());
        } else if !cells.is_empty() && !is_index {
            names[usize::from(is_harmless)].push(format!("column {}", column + 1));
        }
    }
    for (names, effect) in names.iter().zip([Effect::Flattering, Effect::Harmless]) {
        import.unread(effect, if keys_are_chosen { "keys" } else { "columns" }, names);
    }
    Ok(())
}

fn check_spelling(layout: &Layout<'_>, heading: &Heading) -> Result<()> {
    let is_missing =
        |meant: &&str| layout.headings.iter().all(|other| other.role != Heading::new(meant).role);
    heading.meant().filter(is_missing).map_or(Ok(()), |meant| {
        Err(Diagnostic::new(format!("the column {} is not known", quoted(&heading.text)))
            .with_help(format!("did you mean `{meant}`? If not, {COLUMNS_HELP}")))
    })
}

fn is_amount(cell: &str) -> bool {
    let cell = notes::bare_time(cell, Role::Budget(1).side());
    is_number(notes::split(&cell).0) && cell.contains(|c: char| ('1'..='9').contains(&c))
}

/// Refuses a column without which the others would be misread.
fn check_shift(times: &Times<'_>, column: usize, cells: &[&str]) -> Result<()> {
    let heading = &times.layout.headings[column];
    let is_other_unit = |cell: &&str| {
        Some(Words::of(cell))
            .is_some_and(|it| it.is_only_a_unit() && (it.unit.is_none() || it.unit != times.unit))
    };
    let is_beside_time =
        heading.text.is_empty() && times.layout.columns(Role::is_time).any(|time| time + 1 == column);
    let what =
        if (heading.text.is_empty() || heading.mentions("unit units")) && cells.iter().any(is_other_unit) {
            "units"
        } else if is_beside_time && cells.iter().any(|cell| is_amount(cell)) {
            "times"
        } else {
            return Ok(());
        };
    let name = match &*heading.text {
        "" => format!("{} has no heading", column + 1),
        text => format!("{} is not understood", quoted(text)),
    };
    Err(Diagnostic::new(format!("the column {name}, and may hold {what}"))
        .with_help(format!("give it a heading that is known, or {COLUMNS_HELP}")))
}

fn is_known_harmless(times: &Times<'_>, rows: &[Row<'_>], column: usize) -> bool {
    let (layout, heading) = (times.layout, &times.layout.headings[column]);
    let own_role = Heading::new(&heading.text).role;
    let is_work = heading.mentions("wcet c execution exec runtime budget bcet acet");
    let only = |lists: &[&str]| heading.words.iter().all(|word| lists.iter().any(|list| has(list, word)));
    let is_statistic = heading.mentions(STATISTICS) && (is_work || only(&[STATISTICS, "time"]));
    // Beside a budget, a `Burst` counts jobs.
    if (own_role.is_some_and(Role::is_budget) && !heading.mentions("burst")) || is_statistic {
        return rows.iter().all(|&row| is_within_budget(times, row, column));
    }
    let is_share = own_role == Some(Role::Utilisation)
        || (heading.mentions(SHARES) && only(&[SHARES, "lo hi low high % c t"]));
    if is_share || own_role == Some(Role::Rate) {
        return rows.iter().all(|&row| agrees_with_times(times, row, column, is_share));
    }
    // Without a column of deadlines, a response time may be the requirement.
    let is_response = heading.mentions("response r")
        && only(&["response r time worst case bound measured observed computed lo hi i"])
        && (layout.column(Role::Deadline).is_some()
            || heading.mentions("r worst measured observed computed"));
    let is_longest_gap = heading.mentions("max maximum")
        && heading.mentions("arrival interarrival period")
        && only(&["max maximum inter arrival interarrival period time task"]);
    let is_hardness =
        heading.mentions("deadline") && only(&["deadline type kind"]) && heading.words.len() > 1;
    let is_result = heading.mentions(RESULTS)
        && only(&[RESULTS, RESULT_FILLERS])
        && !(heading.mentions("deadline") && heading.mentions("ratio"))
        && (!heading.has_unit() || heading.mentions("slack laxity wcrt hyperperiod"));
    let is_quotient =
        heading.text.contains('/') && heading.words.len() == 2 && is_work && heading.mentions("period t");
    let counts_rows =
        (0..2).any(|first| (first..).zip(rows).all(|(number, row)| row.cell(column) == number.to_string()));
    let is_number = counts_rows && only(&["task number no nr num index idx"]);
    let is_always_so = heading.mentions("enabled active periodic")
        && only(&["is enabled active periodic"])
        && rows.iter().all(|row| yes_or_no(row.cell(column)) == Some(true));
    matches!(own_role, Some(Role::Name | Role::Offset))
        || is_number
        || is_always_so
        || is_response
        || is_longest_gap
        || is_hardness
        || is_result
        || is_quotient
}

/// Whether a share is no more than the task's own, or a rate without a unit is its own in hertz, but for rounding.
fn agrees_with_times(times: &Times<'_>, row: Row<'_>, column: usize, is_share: bool) -> bool {
    let agrees = || {
        let (cell, period) = (row.cell(column), times.period(row).ok()?);
        let digits = times.numbers.plain(cell.trim_end_matches(['%', ' '])).ok()?;
        let (stated, budget) = (digits.parse::<f64>().ok()?, *times.budgets(row, period, true).ok()?.last()?);
        let last_digit =
            10_f64.powi(-(digits.split_once('.').map_or(0, |(_, decimals)| decimals.len()) as i32));
        let is_percent =
            cell.ends_with('%') || times.layout.headings[column].text.contains('%') || stated > 1.0;
        let second = times.size(Quantity::from(1).or_unit(Some(Unit::Seconds)));
        let own = if is_share { times.size(budget) * if is_percent { 100.0 } else { 1.0 } } else { second };
        Some(stated - last_digit <= own / times.size(period))
    };
    notes::is_blank(row.cell(column)) || agrees().unwrap_or(false)
}

/// Whether a cell names a mechanism, another task, or a time that is not one of the task's own.
fn says_more(times: &Times<'_>, rows: &[Row<'_>], column: usize, names_of_tasks: &FxHashSet<&str>) -> bool {
    rows.iter().any(|&row| {
        let (cell, name) = (row.cell(column), times.layout.cell(row, Role::Name));
        let is_own = |time: Quantity| {
            let mut own =
                times.layout.columns(Role::is_time).filter_map(|column| times.at(row, column).ok()?);
            own.any(|own| (times.size(own) / times.size(time) - 1.0).abs() < 1e-9)
        };
        let is_task = cell != name && cell.contains(char::is_alphabetic) && names_of_tasks.contains(cell);
        is_task
            || names_mechanism(cell)
            || names_interrupt(cell)
            || prose::times(cell).any(|time| !is_own(time))
    })
}

fn is_within_budget(times: &Times<'_>, row: Row<'_>, column: usize) -> bool {
    let within = || -> Result<bool> {
        let (Some(own), budgets) = (times.at(row, column)?, times.budgets(row, times.period(row)?, true)?)
        else {
            return Ok(true);
        };
        let is_comparable = |budget: Quantity| {
            own.or_unit(times.unit).unit().is_some() == budget.or_unit(times.unit).unit().is_some()
        };
        Ok(budgets.into_iter().any(|budget| is_comparable(budget) && times.size(own) <= times.size(budget)))
    };
    within().unwrap_or(false)
}

/// Whether it holds times, grades, or yes and no, or its heading speaks of a schedule. `cells` are not blank.
fn is_suspect(heading: &Heading, cells: &[&str]) -> bool {
    let all = |test: &dyn Fn(&str) -> bool| !cells.is_empty() && cells.iter().all(|cell| test(cell));
    let says_something = cells.iter().any(|cell| !is_number(cell) || is_amount(cell));
    let is_timed = |cell: &&str| {
        let value = notes::bare_time(cell, Role::Budget(1).side());
        let unit = value.trim_start_matches(|c: char| !c.is_alphabetic());
        is_amount(cell)
            && (unit.parse::<Unit>().is_ok()
                || Unit::hertz_exponent(unit).is_some()
                || has("ticks cycles", unit))
    };
    // Single letters that all differ are more likely names.
    let is_letter = |cell: &str| has("A B C D E QM", cell);
    let repeats = || {
        cells.len() > 6
            || cells.contains(&"QM")
            || (1..cells.len()).any(|at| cells[..at].contains(&cells[at]))
    };
    let holds_grades = all(&|cell| Grade::parse(notes::split(cell).0, None).is_ok() && !is_number(cell))
        || (all(&is_letter) && repeats() && !heading.mentions(NOTES));
    let has_figures = cells.iter().any(|cell| is_amount(cell))
        || (heading.mentions("core cpu processor priority prio") && all(&is_number));
    (heading.has_unit() && says_something)
        || is_amount(&heading.text)
        || (cells.iter().any(is_timed) && !heading.mentions(NOTES))
        || holds_grades
        || all(&|cell| yes_or_no(cell).is_some())
        || (all(&|cell| has("0 1", cell))
            && cells.contains(&"0")
            && cells.contains(&"1")
            && !heading.mentions(NOTES))
        || all(&names_processor)
        || (heading.mentions(TIMING) && has_figures && !heading.mentions("date"))
        || (heading.mentions(RESOURCES) && !cells.is_empty())
}
