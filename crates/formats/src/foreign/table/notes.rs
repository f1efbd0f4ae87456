//! The qualifiers and notes that people add to a heading or a value, and which of them change nothing.

use std::borrow::Cow;

use crate::sheet::numbers::is_number;
use crate::sheet::words::{Words, has};

/// Which end of a range is the safe one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Upper,
    Lower,
}

const NEUTRAL: &str = "measured estimated estimate est assumed assigned allocated required specified spec nominal target \
    design planned analysed analyzed calculated computed observed configured static fixed base rating class \
    classification value rtos os free scheduling hard approx rm dm total";
const UPPER: &str = "max maximum longest worst case upper bound";
const LOWER: &str = "min minimum shortest";
/// With these a number is no bound, is not for a whole job, or is that of one level.
const TELLING: &str = "avg average mean median typ typical best bcet std stddev percentile per each x times plus excl \
    excluding without cycles % lo hi low high med medium qm asil dal sil mode or";

/// `side` is that of the value which the word is about.
pub(super) fn is_qualifier(word: &str, side: Option<Side>) -> bool {
    has(NEUTRAL, word) || side.is_some_and(|side| has(if side == Side::Upper { UPPER } else { LOWER }, word))
}

pub(super) fn is_no_bound(word: &str) -> bool {
    has(TELLING, word) || has(LOWER, word)
}

pub(super) fn can_be_passed_over(note: &[String], side: Option<Side>) -> bool {
    let is_telling = |word: &String| {
        let is_figure = word.starts_with(|c: char| c.is_ascii_digit())
            || word.strip_prefix(['x', 'p']).is_some_and(is_number);
        is_figure
            || has(TELLING, word)
            || ((has(UPPER, word) || has(LOWER, word)) && !is_qualifier(word, side))
    };
    !note.iter().any(is_telling)
}

/// Without a mark such as `*` or `[1]` at its end.
pub(super) fn without_footnote(text: &str) -> &str {
    let text = text.trim_end_matches(['*', '\u{2020}', '\u{2021}', ' ']);
    let marked = text.strip_suffix(']').and_then(|text| text.rsplit_once('['));
    let is_mark = |mark: &str| mark.trim_start_matches('^').parse::<u8>().is_ok();
    marked
        .filter(|(before, mark)| !before.is_empty() && is_mark(mark))
        .map_or(text, |(before, _)| before.trim_end())
}

/// A cell, and the note in brackets at its end.
pub(super) fn split(cell: &str) -> (&str, Option<&str>) {
    let cell = without_footnote(cell);
    match cell.strip_suffix(')').and_then(|cell| cell.split_once('(')) {
        Some((value, note)) if !value.is_empty() => (value.trim_end(), Some(note)),
        _ => (cell, None),
    }
}

/// The time in a cell such as `900 (measured)`, `<= 5 ms` or `2..5`. A cell that may say more is left as it is.
pub(super) fn bare_time(cell: &str, side: Option<Side>) -> Cow<'_, str> {
    if cell.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') && !cell.contains("..") {
        return cell.into();
    }
    let (value, note) = split(cell);
    let signs: &[&str] = match side {
        Some(Side::Upper) => &["<=", "<", "\u{2264}", "up to "],
        Some(Side::Lower) => &[">=", ">", "\u{2265}", "every ", "at least "],
        None => &[],
    };
    let value =
        signs.iter().chain(&["~", "\u{2248}"]).find_map(|sign| value.strip_prefix(sign)).unwrap_or(value);
    let words: Vec<&str> = value
        .split_whitespace()
        .filter(|word| !is_qualifier(&word.trim_end_matches('.').to_lowercase(), side) || *word == "min")
        .collect();
    let value = safe_end(&words.join(" "), side);
    match note.map(|note| (note, Words::of(note))) {
        Some((unit, words)) if words.is_only_a_unit() => format!("{value} {unit}").into(),
        Some((_, words)) if words.has_unit() || !can_be_passed_over(&words.words, side) => cell.into(),
        _ => value.into(),
    }
}

fn safe_end(value: &str, side: Option<Side>) -> String {
    let ends = ["...", "..", "\u{2013}", " to ", "-"].into_iter().find_map(|mark| value.split_once(mark));
    let size =
        |end: &str| end.trim_end_matches(char::is_alphabetic).trim().replace(',', ".").parse::<f64>().ok();
    let Some((low, high)) = ends.map(|(low, high)| (low.trim(), high.trim())) else {
        return value.to_owned();
    };
    let is_range = low.ends_with(|c: char| c.is_ascii_digit())
        && size(low).zip(size(high)).is_some_and(|(low, high)| low <= high);
    match side.filter(|_| is_range) {
        Some(Side::Upper) => high.to_owned(),
        Some(Side::Lower) => format!("{low}{}", &high[high.trim_end_matches(char::is_alphabetic).len()..]),
        None => value.to_owned(),
    }
}

/// Whether the cell only says that it has no value.
pub(super) fn is_blank(cell: &str) -> bool {
    ["", "-", "--", "\u{2013}", "\u{2014}", "n/a", "na", "none", "null"]
        .iter()
        .any(|blank| cell.eq_ignore_ascii_case(blank))
}

pub(super) fn yes_or_no(cell: &str) -> Option<bool> {
    let word = split(cell).0.to_lowercase();
    let is_yes = has("yes y true x ja oui on \u{2713} \u{2714} \u{2705}", &word);
    (is_yes || has("no n false nein non off \u{2717} \u{2718} \u{274c}", &word)).then_some(is_yes)
}
