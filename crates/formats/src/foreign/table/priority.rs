//! The cells that say which task runs first: priorities, policies and the kind of a task.

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Effect, Topic};

use super::layout::{names_interrupt, names_policy};
use super::notes::{self, is_blank};
use super::role::{RISING_SYSTEMS, Role};
use super::surroundings::remarks;
use super::times::Times;
use crate::foreign::import::{Caveat, EDF, Import};
use crate::foreign::prose::{letters_and_digits, words};
use crate::foreign::task::{Band, Rank};
use crate::options::{LoadOptions, PriorityOrder};
use crate::sheet::grid::{Grid, Row};
use crate::sheet::words::has;

const OTHER_POLICY: Caveat = Caveat(
    Topic::Scheduler,
    Effect::Flattering,
    "fixed priorities, as `check` shows them, take the place of a policy that is not known",
);
/// From the highest down, as people write them and as CMSIS-RTOS does after `osPriority`.
const RANKS: [&str; 7] = [
    "highest veryhigh critical realtime",
    "high hi h",
    "abovenormal",
    "medium med mid m normal",
    "belownormal",
    "low lo l",
    "lowest verylow",
];

pub(super) struct Priorities<'t> {
    times: &'t Times<'t>,
    has_words: bool,
    is_rising: bool,
}

fn rank_of_word(cell: &str) -> Option<i64> {
    let word = letters_and_digits(notes::split(cell).0);
    (1..)
        .zip(RANKS)
        .find(|(_, known)| has(known, word.trim_start_matches("ospriority")))
        .map(|(rank, _)| rank)
}

/// As in `1 = highest`, `high: 5`, `larger is more urgent`, `low to high` and `FreeRTOS`.
fn direction(text: &str) -> Option<PriorityOrder> {
    let mut words = words(text);
    words.retain(|word| !has("is the means", word));
    let is_low = |word: &str| has("lower lowest low smaller smallest idle less least", word);
    let is_end = |word: &str| {
        is_low(word) || has("higher highest high larger largest bigger greater more most first top", word)
    };
    let number = |at: Option<usize>| words.get(at?)?.parse::<u64>().ok();
    let Some(at) = words.iter().position(|word| is_end(word)) else {
        return words.iter().any(|word| has(RISING_SYSTEMS, word)).then_some(PriorityOrder::LargerIsHigher);
    };
    let (first, rest) = (is_low(&words[at]), &words[at + 1..]);
    let nearest = || number(at.checked_sub(1)).or(number(Some(at + 1))).or(number(at.checked_sub(2)));
    let is_rising = match nearest() {
        _ if rest.first().is_some_and(|word| word == "to") => first,
        Some(number) => (number <= 1) == first,
        None => first == is_low(rest.iter().find(|word| is_end(word))?),
    };
    Some(if is_rising { PriorityOrder::LargerIsHigher } else { PriorityOrder::SmallerIsHigher })
}

impl<'t> Priorities<'t> {
    /// Tells `import` which way they run, by the heading, a note in a cell or a remark.
    pub(super) fn new(
        grid: &Grid,
        times: &'t Times<'t>,
        rows: &[Row<'_>],
        options: &LoadOptions,
        import: &mut Import,
    ) -> Priorities<'t> {
        let layout = times.layout;
        let column = layout.column(Role::Priority);
        let cells = layout.cells(rows, Role::Priority);
        let has_words = cells.clone().any(|cell| rank_of_word(cell).is_some());
        let heading = column.map_or("", |column| &layout.headings[column].text);
        let of_cell = |cell: &str| match notes::split(cell) {
            _ if cell.contains("IDLE_PRIORITY") => Some(PriorityOrder::LargerIsHigher),
            (_, note) => note.and_then(|_| direction(cell)),
        };
        let of_remark = |remark: String| {
            // `Highest priority first` says nothing of numbers.
            let text = remark.to_lowercase();
            let is_about_numbers = text.contains(|c: char| c.is_ascii_digit())
                || ["number", "value"].iter().any(|word| text.contains(word));
            let has_direction = is_about_numbers || words(&text).iter().any(|word| has(RISING_SYSTEMS, word));
            column.filter(|_| text.contains("prio") && has_direction).and_then(|_| direction(&remark))
        };
        let is_posix =
            layout.cells(rows, Role::Policy).any(|cell| names_policy(cell) || has("FIFO RR", cell));
        let stated = direction(heading)
            .or_else(|| cells.clone().find_map(of_cell))
            .or_else(|| remarks(grid, layout).find_map(of_remark))
            .or(is_posix.then_some(PriorityOrder::LargerIsHigher));
        (import.priority_order, import.order_is_guessed) = (stated.unwrap_or_default(), !has_words);
        if stated.is_none()
            && options.priority_order.is_none()
            && notes::split(heading).1.is_some_and(|note| note.contains('='))
        {
            import.assume(
                Topic::Reading,
                Effect::Flattering,
                format!(
                    "a smaller number is a higher priority under {} (`--priority-order`)",
                    quoted(heading)
                ),
            );
        }
        let is_rising =
            options.priority_order.unwrap_or(import.priority_order) == PriorityOrder::LargerIsHigher;
        Priorities { times, has_words, is_rising }
    }

    pub(super) fn of(&self, row: Row<'_>) -> Result<(Band, Rank, Option<Caveat>)> {
        let (band, rank) = self.stated(row)?;
        let policy = self.times.layout.cell(row, Role::Policy);
        let or = |implied: Rank| if rank == Rank::Missing { implied } else { rank };
        Ok(match letters_and_digits(policy).trim_start_matches("sched") {
            _ if is_blank(policy) || band != Band::RealTime => (band, rank, None),
            "fp" | "fpp" | "fps" | "fixedpriority" | "fixedprioritypreemptive" | "priority" => {
                (band, rank, None)
            }
            "fifo" | "rr" if names_policy(policy) => (band, rank, None),
            "fifo" | "rr" | "roundrobin" => (band, or(Rank::Tied), None),
            "rm" | "rms" | "ratemonotonic" => (band, or(Rank::ByPeriod), None),
            "dm" | "dms" | "deadlinemonotonic" => (band, or(Rank::ByDeadline), None),
            "other" | "batch" | "idle" => (Band::Ordinary, Rank::Tied, None),
            "edf" | "deadline" => (Band::Reserved, Rank::Dynamic, Some(EDF)),
            _ => (band, rank, Some(OTHER_POLICY)),
        })
    }

    fn stated(&self, row: Row<'_>) -> Result<(Band, Rank)> {
        let cell = self.times.layout.cell(row, Role::Priority);
        let is_interrupt = names_interrupt(self.times.layout.cell(row, Role::Kind));
        let band = if is_interrupt { Band::Interrupt } else { Band::RealTime };
        let refusal = |cause: &str| {
            Diagnostic::new(format!("its priority {} {cause}", quoted(cell)))
                .with_help("use whole numbers for all, or `high`, `medium` and `low`")
        };
        Ok(match rank_of_word(cell) {
            _ if names_interrupt(cell) || (is_interrupt && is_blank(cell)) => (Band::Interrupt, Rank::Tied),
            _ if has("idle background ospriorityidle", &cell.to_lowercase()) => (Band::Ordinary, Rank::Tied),
            _ if is_blank(cell) => (band, Rank::Missing),
            Some(rank) => (band, Rank::Stated(if self.is_rising { -rank } else { rank })),
            None if self.has_words => return Err(refusal("is not a word like the others")),
            None => (
                band,
                Rank::Stated(number(self.times, cell).ok_or_else(|| refusal("is not a whole number"))?),
            ),
        })
    }
}

/// As in `3`, `3 (high)`, `P3` and `tskIDLE_PRIORITY + 3`.
fn number(times: &Times<'_>, cell: &str) -> Option<i64> {
    times.whole(match cell.strip_prefix("tskIDLE_PRIORITY") {
        Some("") => "0",
        Some(above) => above.trim_start().strip_prefix('+')?.trim_start(),
        None => cell.trim_start_matches(['P', 'p']),
    })
}
