//! What a column holds, going by its heading.

use modeshift_trusted::model::Unit;

use super::notes::{self, Side};
use super::role::{self, RISING_SYSTEMS, Role};
use crate::draft::grades::Scale;
use crate::sheet::words::{Words, has};

const FILLERS: &str = "task thread process time times in of relative rel i ticks mode timing";

#[derive(Clone, Debug, Default)]
pub(super) struct Heading {
    pub(super) text: String,
    pub(super) role: Option<Role>,
    /// Among headings for one role, the smallest is used.
    pub(super) preference: usize,
    pub(super) unit: Option<Unit>,
    /// The unit of a rate, as a power of ten hertz.
    pub(super) hertz: Option<i32>,
    pub(super) scale: Option<Scale>,
    /// All but its unit.
    pub(super) words: Vec<String>,
    /// What it says besides "budget", which may be the name of a level.
    pub(super) level_label: Option<String>,
    /// What had to be passed over to find the role.
    pub(super) note: Option<String>,
}

fn significant(words: &[String]) -> Vec<String> {
    words.iter().filter(|word| words.len() == 1 || !has(FILLERS, word)).cloned().collect()
}

impl Heading {
    pub(super) fn new(text: &str) -> Heading {
        if !text.contains(char::is_alphabetic) {
            return Heading { text: text.to_owned(), ..Heading::default() };
        }
        // In `Task(s)` and `CPU(s)` that is a plural, and no unit.
        let singular =
            text.strip_suffix("(s)").filter(|stem| stem.ends_with(char::is_alphabetic)).map(Heading::new);
        if let Some(singular) = singular.filter(|it| it.role.is_some_and(|role| !role.is_time())) {
            return Heading { text: text.to_owned(), ..singular };
        }
        let stated = Words::of(text);
        let words = significant(&stated.words);
        let is_cpu_time = words == ["cpu"]
            && (stated.words.len() > 1 && has("time", &stated.words[1]) || stated.unit.is_some());
        let plain = role::of(if is_cpu_time { "runtime" } else { "" }).or_else(|| role::of_words(&words));
        let mut note = None;
        let found = plain.map(|(role, rank)| (role, 3 * rank)).or_else(|| {
            let qualified = qualified(&words, stated.has_unit()).map(|(role, rank)| (role, 3 * rank + 1));
            qualified.or_else(|| annotated(text, &stated, &mut note).map(|(role, rank)| (role, 3 * rank + 2)))
        });
        let units = stated.units_for(matches!(found, Some((Role::Rate, _))));
        let (unit, hertz) = units.unwrap_or_default();
        let role = match found.map(|(role, _)| role) {
            _ if units.is_none() => None,
            // Its numbers are half of the width that the model needs.
            Some(Role::Jitter) if text.contains('\u{b1}') || text.contains("+/-") => None,
            Some(Role::Rate) if unit.is_some() => Some(Role::Period),
            Some(Role::Period) if hertz.is_some() => Some(Role::Rate),
            Some(Role::NotPreemptive) if unit.is_some() => Some(Role::AtomicLength),
            Some(Role::Budget(1)) if stated.words.iter().any(|word| word == "%") => Some(Role::Utilisation),
            None if hertz.is_some() && words.is_empty() => Some(Role::Rate),
            Some(role) if role != Role::Rate && hertz.is_some() => None,
            Some(role) if unit.is_some() && !role.is_time() && role != Role::Lock => None,
            role => role,
        };
        let mentions = |list: &str| stated.words.iter().any(|word| has(list, word));
        let scale = mentions("asil")
            .then_some(Scale::Asil)
            .or(mentions("dal idal fdal do do178 do178b do178c").then_some(Scale::Dal));
        let level_label = role::level_label(&words).filter(|_| units.is_some() && hertz.is_none());
        let preference = found.map_or(0, |(_, preference)| preference);
        Heading {
            text: text.to_owned(),
            role,
            preference,
            unit,
            hertz,
            scale,
            words: stated.words,
            level_label,
            note,
        }
    }

    /// `list` is words with spaces between them.
    pub(super) fn mentions(&self, list: &str) -> bool {
        self.words.iter().any(|word| has(list, word))
    }

    /// Whether it can be that of a budget, once the levels are known.
    pub(super) fn may_give_budgets(&self) -> bool {
        self.role.is_some_and(|role| role.is_budget() || role == Role::Utilisation)
            || self.level_label.is_some()
    }

    /// The heading that this unknown one is a slip of, among those whose loss could flatter a system.
    pub(super) fn meant(&self) -> Option<&'static str> {
        const SLIPS_ALLOWED: [(&str, usize); 8] = [
            ("deadline", 2),
            ("criticality", 2),
            ("priority", 1),
            ("overhead", 1),
            ("jitter", 1),
            ("blocking", 1),
            ("wcet_hi", 1),
            ("wcet_high", 1),
        ];
        let key = significant(&self.words).concat();
        let slips = |known: &str| strsim::damerau_levenshtein(&key, &known.replace('_', ""));
        let is_unknown = Heading::new(&self.text).role.is_none();
        SLIPS_ALLOWED
            .into_iter()
            .find(|&(known, allowed)| is_unknown && (1..=allowed).contains(&slips(known)))
            .map(|(known, _)| known)
    }

    pub(super) fn has_unit(&self) -> bool {
        self.unit.is_some() || self.hertz.is_some()
    }
}

/// As in `Measured WCET` and `Max jitter`. Without a unit, a last `min` may be minutes.
fn qualified(words: &[String], has_unit: bool) -> Option<(Role, usize)> {
    let may_be_minutes = !has_unit && words.last().is_some_and(|word| word == "min");
    [None, Some(Side::Upper), Some(Side::Lower)].into_iter().find_map(|side| {
        let is_qualifier = |word: &String| notes::is_qualifier(word, side) || has(RISING_SYSTEMS, word);
        let rest: Vec<String> = words.iter().filter(|word| !is_qualifier(word)).cloned().collect();
        let found = role::of_words(&rest).filter(|_| rest.len() < words.len() && !may_be_minutes)?;
        match found {
            (Role::Period, rank) if side == Some(Side::Lower) => Some((Role::Separation, rank)),
            (role, _) => (side.is_none() || side == role.side()).then_some(found),
        }
    })
}

/// As in `WCET (on the target)` and `Priority (1 = highest)`. A note on a time that has no unit could be one.
fn annotated(text: &str, whole: &Words, note: &mut Option<String>) -> Option<(Role, usize)> {
    let own = Words::of(text.split(['(', '[', ',', ':']).next()?);
    let words = significant(&own.words);
    let (role, rank) = role::of_words(&words).or_else(|| qualified(&words, whole.has_unit()))?;
    let rest = whole.words.get(own.words.len()..).filter(|rest| !rest.is_empty())?;
    let rest = if rest == ["per", "job"] { &rest[1..] } else { rest };
    let is_footnote = notes::without_footnote(text) != text && rest.len() == 1;
    let is_harmless = match role {
        _ if is_footnote => true,
        Role::Criticality => !rest.iter().any(|word| has("highest lowest most least", word)),
        _ if role.is_time() => {
            (whole.has_unit() || notes::is_qualifier(&rest[0], None) && !rest.contains(&"min".to_owned()))
                && notes::can_be_passed_over(rest, role.side())
        }
        _ => role != Role::Utilisation,
    };
    *note = (is_harmless && role.is_time() && !is_footnote).then(|| text.to_owned());
    is_harmless.then_some((role, rank))
}
