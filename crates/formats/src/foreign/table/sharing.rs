//! The cells that say where a task runs, what it locks, and whether it can be preempted.

use std::collections::BTreeSet;

use modeshift_kernel::MAX_PROCESSORS;
use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::Quantity;
use rustc_hash::FxHashMap;

use super::layout::preemption_named;
use super::notes::{self, is_blank, yes_or_no};
use super::role::Role;
use super::times::Times;
use crate::foreign::import::check_section_count;
use crate::foreign::prose::letters_and_digits;
use crate::foreign::task::{Hold, Preemption};
use crate::sheet::grid::Row;
use crate::sheet::words::has;

/// Processors that have names get the numbers from here up.
const FIRST_NAMED: u64 = 1 << 32;

const DITTO: &str = "same ditto idem \" \u{3003}";
/// In place of a lock's name, these stop all other tasks.
const NO_PREEMPTION: &str = "yes y x true all interruptsoff interruptsdisabled disableinterrupts irqoff irqdisable irqdisabled disableirq schedulerlock resscheduler";

pub(super) struct Sharing<'t> {
    times: &'t Times<'t>,
    /// By their names in lower case.
    processors: FxHashMap<String, u64>,
    /// Whether processors have names or numbers, once a row has shown it.
    has_names: Option<bool>,
    /// The first spelling of each lock, by its letters and digits.
    locks: FxHashMap<String, String>,
    /// The column of preemption marks only the tasks that have it.
    blank_is_no: bool,
}

impl<'t> Sharing<'t> {
    pub(super) fn new(times: &'t Times<'t>, rows: &[Row<'_>]) -> Sharing<'t> {
        let marks: Vec<&str> = times.layout.cells(rows, Role::Preemptive).collect();
        let blank_is_no = !marks.is_empty() && marks.iter().all(|mark| yes_or_no(mark) == Some(true));
        Sharing {
            times,
            processors: FxHashMap::default(),
            has_names: None,
            locks: FxHashMap::default(),
            blank_is_no,
        }
    }

    /// None stands for all.
    pub(super) fn cpus(&mut self, row: Row<'_>) -> Result<BTreeSet<u64>> {
        let Some(column) = self.times.layout.column(Role::Affinity) else { return Ok(BTreeSet::new()) };
        let (heading, cell) =
            (&self.times.layout.headings[column], notes::split(row.cell(column)).0.to_lowercase());
        if is_blank(&cell) || has("any all * -1 global both", &cell) {
            return Ok(BTreeSet::new());
        }
        let is_mask = cell.starts_with("0x") || cell.starts_with("0b") || heading.mentions("mask");
        let is_named = || {
            cell.starts_with(char::is_alphabetic)
                && !cell.contains(['?', '/'])
                && !has("tbd tbc or", &cell)
                && !has(DITTO, &cell)
        };
        let cpus = if is_mask {
            mask(&cell)
        } else {
            numbers(&cell).or_else(|| is_named().then(|| self.named(&cell)))
        };
        // `0` and `C0` may be one processor or two.
        let is_like_the_first = |cpus: &BTreeSet<u64>| {
            cpus.first()
                .is_some_and(|&cpu| *self.has_names.get_or_insert(cpu >= FIRST_NAMED) == (cpu >= FIRST_NAMED))
        };
        cpus.filter(|cpus| cpus.len() <= MAX_PROCESSORS).filter(is_like_the_first).ok_or_else(|| {
            Diagnostic::new(format!(
                "{} names no processors, or not in the way of the rows above",
                quoted(row.cell(column))
            ))
            .with_help(
                "write them like `0`, `0-3`, `core 1; core 2` or `any`, or skip the column with `--columns`",
            )
            .within(quoted(&heading.text))
        })
    }

    fn named(&mut self, cell: &str) -> BTreeSet<u64> {
        let number = |name: &str| {
            let next = FIRST_NAMED + self.processors.len() as u64;
            *self.processors.entry(letters_and_digits(name)).or_insert(next)
        };
        cell.split([',', ';']).map(number).collect()
    }

    pub(super) fn preemption(&self, row: Row<'_>) -> Result<Preemption> {
        let read = |column: usize| {
            let (heading, cell) = (&self.times.layout.headings[column], row.cell(column));
            let is_negated = heading.role == Some(Role::NotPreemptive);
            if let Some(named) = preemption_named(cell) {
                return Ok(named);
            }
            match yes_or_no(cell).or(has("0 1", cell).then_some(cell == "1")) {
                Some(yes) => Ok(if yes == is_negated { Preemption::Never } else { Preemption::Full }),
                None if cell.eq_ignore_ascii_case("none") && !is_negated => Ok(Preemption::Never),
                None if is_blank(cell) && self.blank_is_no && !is_negated => Ok(Preemption::Cooperative),
                None if is_blank(cell) => Ok(Preemption::Full),
                None => {
                    Err(Diagnostic::new(format!("{} does not say whether it can be preempted", quoted(cell)))
                        .with_help("write `yes`, `no` or `cooperative`")
                        .within(quoted(&heading.text)))
                }
            }
        };
        let mut all = self
            .times
            .layout
            .columns(|role| matches!(role, Role::Preemptive | Role::NotPreemptive))
            .map(read);
        all.try_fold(Preemption::Full, |so_far, own| {
            own.map(|own| if so_far == Preemption::Full { own } else { so_far })
        })
    }

    /// What the row's task holds, and whether it has a critical section that names no lock.
    pub(super) fn holds(&mut self, row: Row<'_>) -> Result<(Vec<Hold>, bool)> {
        let (times, layout) = (self.times, self.times.layout);
        let length_at = |column: usize| Ok(times.at(row, column)?.filter(|length| !length.is_zero()));
        let lengths: Vec<Option<Quantity>> =
            layout.columns(|role| role == Role::SectionLength).map(length_at).collect::<Result<_>>()?;
        let longest = lengths
            .iter()
            .flatten()
            .copied()
            .max_by(|&one, &other| times.size(one).total_cmp(&times.size(other)));
        let (columns, mut holds) = (Vec::from_iter(layout.columns(|role| role == Role::Lock)), Vec::new());
        let is_paired = columns.len() == lengths.len();
        let (mut is_bare, mut lacks_lock) = (false, false);
        for (position, &column) in columns.iter().enumerate() {
            let (earlier, length) = (holds.len(), if is_paired { lengths[position] } else { longest });
            for item in items(row.cell(column)) {
                check_section_count(holds.len())?;
                let (name, own, count) = self.lock(item, column)?;
                lacks_lock |= name.is_none();
                holds.push(Hold { count, ..Hold::new(name.as_deref(), own.or(length)) });
            }
            is_bare |= is_paired && holds.len() == earlier && length.is_some();
        }
        is_bare |= holds.is_empty() && longest.is_some();
        let atomic = layout.column(Role::AtomicLength).map_or(Ok(None), length_at)?;
        holds.extend(
            longest.filter(|_| is_bare).into_iter().chain(atomic).map(|length| Hold::new(None, Some(length))),
        );
        Ok((holds, is_bare || lacks_lock))
    }

    /// The names that may each be a list of other locks, like `SPI I2C` beside `SPI`.
    pub(super) fn doubtful_locks(&self) -> Vec<&String> {
        let lists_another = |name: &&String| {
            name.contains(' ')
                && name.split(' ').any(|part| self.locks.contains_key(&letters_and_digits(part)))
        };
        self.locks.values().filter(lists_another).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// As in `bus`, `bus: 20`, `bus 20us` and `2x bus (20 us)`. The 1 of `mutex 1` is part of its name.
    fn lock(&mut self, item: &str, column: usize) -> Result<(Option<String>, Option<Quantity>, u64)> {
        let times = item
            .split_once(['x', '\u{d7}'])
            .and_then(|(count, rest)| Some((count.trim().parse().ok()?, rest.trim())));
        let (count, item) = times.unwrap_or((1, item));
        let has_unit = |text: &&str| self.times.read(text, column).is_ok_and(|time| time.unit().is_some());
        let starts = item
            .char_indices()
            .take(200)
            .filter(|&(at, c)| c.is_ascii_digit() && item[..at].ends_with([' ', '(']));
        let timed = starts
            .map(|(at, _)| item.split_at(at))
            .map(|(name, rest)| (name.trim_end_matches('('), rest.trim_end_matches(')')));
        let (name, length) = match item
            .split_once([':', '='])
            .filter(|_| !item.contains("::"))
            .or(timed.into_iter().find(|it| has_unit(&it.1)))
        {
            Some((name, length)) => (
                name.trim(),
                Some(self.times.read(length.trim(), column).map_err(|it| it.within(quoted(item)))?),
            ),
            None if has_unit(&item) => ("", Some(self.times.read(item, column)?)),
            None => (notes::split(item).0, None),
        };
        if has(DITTO, &name.to_lowercase()) {
            return Err(Diagnostic::new(format!("{} names no lock", quoted(name)))
                .with_help("repeat the lock's name"));
        }
        let is_mode = |word: &str| has("r w rw ro read write", &word.to_lowercase());
        let name = name.rsplit_once(' ').filter(|(_, last)| is_mode(last)).map_or(name, |(name, _)| name);
        let name = (!name.is_empty() && !has(NO_PREEMPTION, &letters_and_digits(name)))
            .then(|| self.locks.entry(letters_and_digits(name)).or_insert(name.to_owned()).clone());
        Ok((name, length, count))
    }
}

/// A comma between digits is a decimal mark.
fn items(cell: &str) -> impl Iterator<Item = &str> {
    let is_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    let is_decimal = move |at: usize| {
        cell[..at].ends_with(|c: char| c.is_ascii_digit())
            && is_digit(&cell[at + 1..])
            && cell.contains(char::is_alphabetic)
    };
    let marks = cell
        .match_indices([';', ',', '+', '&', '|', '/', '\n'])
        .filter(move |&(at, mark)| mark != "," || !is_decimal(at));
    let mut start = 0;
    let parts = marks
        .map(|(at, _)| at)
        .chain([cell.len()])
        .map(move |end| &cell[std::mem::replace(&mut start, end + 1)..end]);
    let parts = parts
        .flat_map(|part| part.split(" and "))
        .map(|part| part.trim_matches([' ', '[', ']', '{', '}', '\'', '"']));
    parts.filter(move |part| !is_blank(cell) && !is_blank(part) && yes_or_no(part) != Some(false))
}

/// As in `2`, `0-3`, `[0, 1]` and `core_1; core_2`.
fn numbers(cell: &str) -> Option<BTreeSet<u64>> {
    let bare = ["processor", "cores", "core", "cpus", "cpu", "proc", "and", "or"]
        .iter()
        .fold(cell.to_owned(), |text, word| text.replace(word, " "));
    let bare = bare.replace(['\u{2013}'], "-").replace("..", "-").replace(" - ", "-");
    let mut cpus = BTreeSet::new();
    for item in bare
        .split(|c: char| " ,;|/+&[]{}_#".contains(c))
        .map(|item| item.trim_start_matches('-'))
        .filter(|item| !item.is_empty())
    {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        let [first, last] =
            [first, last].map(|number| number.strip_suffix(".0").unwrap_or(number).parse::<u32>().ok());
        cpus.extend((first?..=last?).take(MAX_PROCESSORS + 1).map(u64::from));
        (cpus.len() <= MAX_PROCESSORS).then_some(())?;
    }
    Some(cpus).filter(|cpus| !cpus.is_empty())
}

fn mask(cell: &str) -> Option<BTreeSet<u64>> {
    let (digits, radix) = [("0x", 16), ("0b", 2)]
        .into_iter()
        .find_map(|(mark, radix)| Some((cell.strip_prefix(mark)?, radix)))
        .unwrap_or((cell, 10));
    let bits = u128::from_str_radix(digits, radix).ok()?;
    Some((0..128).filter(|bit| bits >> bit & 1 == 1).collect())
}
