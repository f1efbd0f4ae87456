//! A heading as words in lower case, and the unit that is among them.

use unicode_normalization::UnicodeNormalization;

use crate::model::Unit;

const LONGEST: usize = 100;
/// After one of these, `/s` may be "a second" as well as "in seconds".
const COUNTS: [&str; 6] = ["rate", "frequency", "freq", "cycle", "cycles", "activations"];

#[derive(Debug)]
pub(in crate::formats) struct Words {
    /// Without the unit.
    pub(in crate::formats) words: Vec<String>,
    pub(in crate::formats) unit: Option<Unit>,
    /// The unit of a rate, as a power of ten hertz.
    pub(super) hertz: Option<i32>,
}

/// A word, and the symbols between it and the one before.
#[derive(Default)]
struct Piece {
    symbols: String,
    word: String,
}

impl Words {
    pub(in crate::formats) fn of(text: &str) -> Words {
        let mut pieces = pieces(text);
        let (mut unit, mut hertz) = (None, None);
        if let Some((at, named)) = (0..pieces.len()).find_map(|at| Some((at, unit_at(&pieces, at)?))) {
            let before = at.checked_sub(1).map(|before| pieces[before].word.as_str());
            let symbols = pieces[at].symbols.as_str();
            let is_over_nothing =
                symbols.ends_with('/') && (before.is_none() || symbols.contains(['(', '[']));
            let is_one_over = before == Some("per") || (before == Some("1") && symbols == "/");
            if is_over_nothing || is_one_over {
                hertz = Some((Unit::Seconds.exponent() - named.exponent()) as i32);
            } else {
                unit = Some(named);
            }
            pieces.drain(at - usize::from(is_one_over)..=at);
        }
        // An `s` that is no unit keeps its symbols, or `Period (?s)` would pass for `Periods`.
        let spelt = |Piece { symbols, word }| if word == "s" { symbols + "s" } else { word };
        let mut words: Vec<String> = pieces.into_iter().map(spelt).collect();
        hertz = hertz.or(words.iter().find_map(|word| Unit::hertz_exponent(word)));
        words.retain(|word| Unit::hertz_exponent(word).is_none());
        Words { words, unit, hertz }
    }

    pub(super) fn has_unit(&self) -> bool {
        self.unit.is_some() || self.hertz.is_some()
    }

    /// Whether the text is a unit and nothing else, like `(ms)`.
    pub(super) fn is_only_a_unit(&self) -> bool {
        self.words.is_empty() && self.has_unit()
    }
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
    let is_ambiguous = symbols == "/" && at > 0 && COUNTS.contains(&pieces[at - 1].word.as_str());
    Unit::named(word).filter(|_| !is_stray && !is_ambiguous)
}
