//! What free text gives away: a title, a note or a cell that no reader uses.

use modeshift_trusted::model::{Quantity, Unit};

use crate::sheet::words::has;

const MECHANISMS: &str = "nonpreemptive nonpreemptible cooperative cooperatively atomic mutex mutexes semaphore semaphores \
    spinlock spinlocks pip pcp edf jitter blocking overhead overheads suspends suspension bursty twice aperiodic";
/// A word of the first list, and then one that begins like any of the second.
const PHRASES: [[&str; 2]; 7] = [
    ["non not no never without", "preempt"],
    ["context", "switch"],
    ["critical", "section"],
    ["interrupt interrupts irq irqs preemption scheduler", "disable off mask lock"],
    ["disable disables disabled masks", "interrupt irq preempt"],
    ["sched", "other deadline batch"],
    ["wait waits", "for on"],
];
/// A mechanism shortly after one of these in the same clause does not exist, or is paid for.
const DENIALS: &str = "no without zero includes include including incl";
const DENIAL_REACH: usize = 3;

pub(super) fn words(text: &str) -> Vec<String> {
    text.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// In lower case.
pub(super) fn letters_and_digits(text: &str) -> String {
    text.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

/// Whether it speaks of something that delays a job and that a period and a budget do not cover.
pub(super) fn names_mechanism(text: &str) -> bool {
    text.split([',', ';', '.']).flat_map(|part| part.split(" but ")).any(clause_names_mechanism)
}

fn clause_names_mechanism(clause: &str) -> bool {
    let words = words(clause);
    let is_phrase = |at: usize| {
        let next = words.get(at + 1).map_or("", String::as_str);
        PHRASES
            .iter()
            .any(|[first, second]| has(first, &words[at]) && second.split(' ').any(|it| next.starts_with(it)))
    };
    let is_denied =
        |at: usize| words[at.saturating_sub(DENIAL_REACH)..at].iter().any(|word| has(DENIALS, word));
    (0..words.len()).any(|at| (has(MECHANISMS, &words[at]) || is_phrase(at)) && !is_denied(at))
}

/// Each number in it that has a unit of time.
pub(super) fn times(text: &str) -> impl Iterator<Item = Quantity> {
    let is_figure = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
    let starts = text.char_indices().filter(move |&(at, c)| {
        c.is_ascii_digit() && !text[..at].ends_with(|c: char| is_figure(c) || c.is_alphabetic())
    });
    starts.filter_map(move |(at, _)| {
        let (number, rest) = text[at..].split_at(text[at..].find(|c| !is_figure(c))?);
        let unit =
            Unit::named(&rest.trim_start().split(|c: char| !c.is_alphanumeric()).next()?.to_lowercase())?;
        Some(number.replace(',', ".").parse::<Quantity>().ok()?.or_unit(Some(unit)))
    })
}
