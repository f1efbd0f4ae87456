//! Numbers as spreadsheets write them, with a decimal point or comma and with separated thousands.

use std::borrow::Cow;
use std::cell::OnceCell;

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};

use super::separator::Separator;
use crate::options::DecimalMark;

const MARKS: [char; 2] = ['.', ','];
/// These only ever separate thousands.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];

/// The number that begins a cell, and the exponent or unit after it.
fn split_number(cell: &str) -> (&str, &str) {
    let is_part = |c: char| c.is_ascii_digit() || MARKS.contains(&c) || SPACERS.contains(&c);
    let run = &cell[..cell.find(|c| !is_part(c)).unwrap_or(cell.len())];
    cell.split_at(run.trim_end_matches(SPACERS).len())
}

/// Whether the cell is a number, perhaps with a unit.
pub(crate) fn is_number(cell: &str) -> bool {
    let (number, rest) = split_number(cell.strip_prefix(['-', '+']).unwrap_or(cell));
    let is_tail = |c: char| c.is_alphanumeric() || matches!(c, '+' | '-' | '%');
    number.ends_with(|c: char| c.is_ascii_digit())
        && rest.trim_start().chars().all(is_tail)
        && shape(number).is_some()
}

/// A number of a workbook as text that cannot be taken for thousands.
pub(crate) fn unambiguous(number: String) -> String {
    if shape(&number) == Some(Shape::Either('.')) { number + "0" } else { number }
}

/// What the marks in a number can mean.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// Its decimal mark, if it has one. Any other marks separate thousands.
    Clear(Option<char>),
    /// Like `1,250`.
    Either(char),
}

fn shape(number: &str) -> Option<Shape> {
    let is_grouped = |whole: &str| {
        let mut groups = whole.split(|c: char| !c.is_ascii_digit());
        let first = groups.next().unwrap_or_default();
        first.len() == whole.len()
            || ((1..=3).contains(&first.len())
                && !first.starts_with('0')
                && groups.all(|group| group.len() == 3))
    };
    let Some(last) = number.rfind(MARKS) else { return is_grouped(number).then_some(Shape::Clear(None)) };
    let (whole, mark) = (&number[..last], char::from(number.as_bytes()[last]));
    if whole.contains(mark) {
        (is_grouped(number) && !MARKS.iter().all(|&mark| whole.contains(mark))).then_some(Shape::Clear(None))
    } else if is_grouped(number) && whole.len() <= 3 && number.len() == last + 4 {
        Some(Shape::Either(mark))
    } else {
        (is_grouped(whole) && !number[last..].contains(SPACERS)).then_some(Shape::Clear(Some(mark)))
    }
}

/// The decimal mark that a number shows: its own, or the other one if it has several of a kind, like `1.000.000`.
fn decimal_mark(number: &str) -> Option<char> {
    let Shape::Clear(own) = shape(number)? else { return None };
    own.or_else(|| MARKS.into_iter().find(|&mark| number.contains(MARKS) && !number.contains(mark)))
}

/// Reads the numbers of one table, using its clear ones to settle the others.
pub(crate) struct Numbers {
    separator: Option<Separator>,
    /// The marks that some number shows to be decimal.
    seen: Vec<char>,
    first_guess: OnceCell<Diagnostic>,
    /// The first number whose mark was taken for decimal, though no other number shows that.
    unsettled: OnceCell<String>,
    stated: Option<DecimalMark>,
}

impl Numbers {
    /// `cells` are all that will be read as numbers.
    pub(crate) fn new<'c>(
        separator: Option<Separator>,
        stated: Option<DecimalMark>,
        cells: impl Iterator<Item = &'c str>,
    ) -> Numbers {
        let mut seen = Vec::new();
        for cell in cells {
            if let Some(mark) = decimal_mark(split_number(cell).0)
                && !seen.contains(&mark)
            {
                seen.push(mark);
            }
        }
        Numbers { separator, seen, first_guess: OnceCell::new(), unsettled: OnceCell::new(), stated }
    }

    /// The cell with a decimal point and nothing between its thousands. What is no number is left as it is.
    pub(crate) fn plain<'c>(&self, cell: &'c str) -> Result<Cow<'c, str>> {
        let (number, rest) = split_number(cell);
        let decimal = match shape(number) {
            Some(Shape::Either(mark)) => self.is_decimal(mark, number)?.then_some(mark),
            Some(Shape::Clear(mark)) if !number.bytes().all(|byte| byte.is_ascii_digit()) => mark,
            _ => return Ok(cell.into()),
        };
        let kept = number.chars().filter(|&c| c.is_ascii_digit() || Some(c) == decimal);
        Ok(kept.map(|c| if c == ',' { '.' } else { c }).chain(rest.chars()).collect())
    }

    fn is_decimal(&self, mark: char, number: &str) -> Result<bool> {
        if let Some(stated) = self.stated {
            return Ok(mark == if stated == DecimalMark::Comma { ',' } else { '.' });
        }
        if self.seen.is_empty() {
            self.unsettled.get_or_init(|| number.to_owned());
        }
        let is_semicolon = self.separator == Some(Separator::Mark(b';'));
        let (decimal, whole) = (number.replace(mark, "."), number.replace(mark, ""));
        let help = || {
            format!("write `{whole}` or `{number}0`, whichever is meant, or for tasks pass `--decimal-mark`")
        };
        let is_decimal = match (mark, &self.seen[..]) {
            (_, &[seen]) if seen == mark => return Ok(true),
            ('.', []) if !is_semicolon => return Ok(true),
            (',', []) if is_semicolon => true,
            (_, [_]) => false,
            _ => {
                let message = format!("{} is ambiguous: it could be {decimal} or {whole}", quoted(number));
                return Err(Diagnostic::new(message).with_help(help()));
            }
        };
        self.first_guess.get_or_init(|| {
            let read = if is_decimal { &decimal } else { &whole };
            let message =
                format!("{} was read as {read}, and others like it in the same way", quoted(number));
            Diagnostic::new(message).with_help(help())
        });
        Ok(is_decimal)
    }

    /// A number that was read as a decimal, and the mark under which it would be thousands, if nothing rules that out.
    pub(crate) fn other_reading(&self) -> Option<(&str, DecimalMark)> {
        let number = self.unsettled.get()?;
        Some((number, if number.contains('.') { DecimalMark::Comma } else { DecimalMark::Point }))
    }

    /// Says so if a number could have been read in another way.
    pub(crate) fn warning(self) -> Option<Diagnostic> {
        self.first_guess.into_inner()
    }
}
