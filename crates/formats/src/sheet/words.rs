//! A heading as words in lower case, and the unit that is among them.

use modeshift_trusted::model::Unit;
use unicode_normalization::UnicodeNormalization;

const LONGEST: usize = 100;

/// Whether `word` is in a list that has spaces between its words.
pub(crate) fn has(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == word)
}

#[derive(Debug)]
pub(crate) struct Words {
    /// Without the unit.
    pub(crate) words: Vec<String>,
    pub(crate) unit: Option<Unit>,
    /// The unit of a rate, as a power of ten hertz.
    pub(crate) hertz: Option<i32>,
    slash: Slash,
}

/// What stands before the unit. `T/ms` is a time in milliseconds, and `Rate (/s)` so many a second.
#[derive(Clone, Copy, Debug)]
enum Slash {
    None,
    Alone,
    AfterWord,
}

/// A word, and the symbols between it and the one before.
#[derive(Default)]
struct Piece {
    symbols: String,
    word: String,
}

impl Words {
    pub(crate) fn of(text: &str) -> Words {
        let mut pieces = pieces(text);
        let (mut unit, mut hertz, mut slash) = (None, None, Slash::None);
        if let Some((at, named)) = (0..pieces.len()).find_map(|at| Some((at, unit_at(&pieces, at)?))) {
            let (symbols, before) = (&pieces[at].symbols, at.checked_sub(1).map(|before| &pieces[before]));
            let opens = |symbols: &str| symbols.contains(['(', '[']);
            // The 1 of `C_1/ms` is a level.
            let is_one =
                |before: &Piece| before.word == "1" && symbols == "/" && (at == 1 || opens(&before.symbols));
            let is_one_over = before.is_some_and(|before| before.word == "per" || is_one(before));
            if is_one_over {
                hertz = Some(hertz_of_one_per(named));
            } else {
                unit = Some(named);
                if symbols.ends_with('/') {
                    slash = if at == 0 || opens(symbols) { Slash::Alone } else { Slash::AfterWord };
                }
            }
            pieces.drain(at - usize::from(is_one_over)..=at);
        }
        // An `s` that is no unit keeps its symbols, or `Period (?s)` would pass for `Periods`.
        let spelt = |Piece { symbols, word }| if word == "s" { symbols + "s" } else { word };
        let mut words: Vec<String> = pieces.into_iter().map(spelt).collect();
        hertz = hertz.or(words.iter().find_map(|word| Unit::hertz_exponent(word)));
        words.retain(|word| Unit::hertz_exponent(word).is_none());
        Words { words, unit, hertz, slash }
    }

    /// The unit of time or of a rate for such a column. Nothing if a slash leaves open which it is.
    pub(crate) fn units_for(&self, is_rate: bool) -> Option<(Option<Unit>, Option<i32>)> {
        let counts_cycles = self.words.last().is_some_and(|word| word.starts_with("cycle"));
        match (self.slash, is_rate) {
            (Slash::Alone, true) => Some((None, self.unit.map(hertz_of_one_per))),
            (Slash::AfterWord, true) => None,
            (Slash::Alone, false) if self.unit == Some(Unit::Seconds) => None,
            (Slash::AfterWord, false) if self.unit == Some(Unit::Seconds) && counts_cycles => None,
            _ => Some((self.unit, self.hertz)),
        }
    }

    pub(crate) fn has_unit(&self) -> bool {
        self.unit.is_some() || self.hertz.is_some()
    }

    /// Whether the text is a unit and nothing else, like `(ms)`.
    pub(crate) fn is_only_a_unit(&self) -> bool {
        self.words.is_empty() && self.has_unit()
    }
}

fn hertz_of_one_per(unit: Unit) -> i32 {
    (Unit::Seconds.exponent() - unit.exponent()) as i32
}

fn pieces(text: &str) -> Vec<Piece> {
    let (mut pieces, mut next, mut lower_run) = (Vec::new(), Piece::default(), 0);
    for character in text.nfkc().take(LONGEST).chain([' ']) {
        let is_letter = character.is_alphanumeric() || character == '%';
        // `periodMs` is two words, and `kHz` is one.
        if !next.word.is_empty() && (!is_letter || (character.is_uppercase() && lower_run > 1)) {
            pieces.push(std::mem::take(&mut next));
        }
        lower_run = if character.is_lowercase() { lower_run + 1 } else { 0 };
        if is_letter {
            next.word.extend(character.to_lowercase());
        } else if !character.is_whitespace() {
            next.symbols.push(character);
        }
    }
    pieces
}

fn unit_at(pieces: &[Piece], at: usize) -> Option<Unit> {
    let Piece { symbols, word } = &pieces[at];
    // `task's period` has no seconds, and `?s` is what a code page leaves of microseconds.
    let is_stray = word == "s"
        && (at + 1 < pieces.len() || symbols.ends_with(|symbol: char| !"([{</_-,.:#".contains(symbol)));
    Unit::named(word).filter(|_| !is_stray)
}
