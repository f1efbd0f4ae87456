//! What a column holds, going by its heading.

use modeshift_trusted::model::Unit;

use crate::draft::grades::Scale;
use crate::foreign::import::Caveat;
use crate::sheet::words::Words;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Name,
    Period,
    /// The least time between two releases, where a table has it beside the period.
    Separation,
    Rate,
    Deadline,
    /// By the number of its level.
    Budget(u8),
    /// For the task's own level, whichever that is.
    HighBudget,
    Criticality,
    Priority,
    Offset,
    Importance,
    Overhead,
    Jitter,
    Blocking,
    /// Left out with a warning.
    Unmodelled(Caveat),
}

impl Role {
    pub(super) fn is_period(self) -> bool {
        matches!(self, Role::Period | Role::Separation | Role::Rate)
    }

    pub(super) fn is_budget(self) -> bool {
        matches!(self, Role::Budget(_) | Role::HighBudget)
    }

    pub(super) fn is_time(self) -> bool {
        self.is_period() || self.is_budget() || matches!(self, Role::Deadline | Role::Offset | Role::Overhead)
    }
}

/// Headings without their units, spaces and filler words. Of two for one role, the earlier entry is used.
const HEADINGS: &[(Role, &str)] = &[
    (Role::Name, "name"),
    (Role::Name, "task tasks thread process runnable"),
    (Role::Name, "id label function"),
    (Role::Period, "period periods activationperiod periodicity periode t ti cycle interval"),
    (
        Role::Separation,
        "interarrival mininterarrival minimuminterarrival mit minseparation minimumseparation",
    ),
    (Role::Rate, "rate frequency freq"),
    (Role::Deadline, "deadline deadlines d di dl"),
    (Role::Criticality, "criticality crit criticalitylevel critlevel asil asillevel dal dallevel sil"),
    (Role::Criticality, "l li level"),
    (Role::Priority, "priority prio pri prioritylevel"),
    (Role::Offset, "offset phase releaseoffset"),
    (Role::Offset, "release arrival"),
    (Role::Importance, "importance"),
    (Role::Overhead, "overhead"),
    (Role::Jitter, "jitter releasejitter j ji"),
    (Role::Blocking, "blocking maxblocking b bi"),
    (Role::Unmodelled(Caveat::AFFINITY), "cpu cpuid cpus core coreid processor affinity cpuaffinity"),
    (Role::Unmodelled(Caveat::LOCKS), "lock locks mutex resource resources sharedresources semaphore"),
    (Role::Unmodelled(Caveat::LOCKS), "sections criticalsection criticalsections"),
    (Role::Unmodelled(Caveat::DEPENDENCY), "dependency dependencies dependson predecessor predecessors"),
    (Role::Unmodelled(Caveat::DEPENDENCY), "trigger triggers triggeredby successor successors"),
    (Role::Unmodelled(Caveat::NOT_PREEMPTIVE), "preemption preemptive preemptible preemptable"),
];
/// The same for budgets, to which a level may be added.
const BUDGETS: [&str; 2] =
    ["wcet c ci budget worstcaseexecution", "execution exec computation runtime run cost duration"];
const FILLERS: [&str; 11] =
    ["task", "thread", "process", "time", "times", "in", "relative", "rel", "i", "ticks", "mode"];

#[derive(Clone, Debug)]
pub(super) struct Heading {
    pub(super) text: String,
    pub(super) role: Option<Role>,
    /// Among headings for one role, the smallest is used.
    pub(super) preference: usize,
    pub(super) unit: Option<Unit>,
    /// The unit of a rate, as a power of ten hertz.
    pub(super) hertz: Option<i32>,
    pub(super) scale: Option<Scale>,
}

impl Heading {
    pub(super) fn new(text: &str) -> Heading {
        let stated = Words::of(text);
        let mut words = stated.words.clone();
        let has = |scale: &str| words.iter().any(|word| word == scale);
        let scale = has("asil").then_some(Scale::Asil).or(has("dal").then_some(Scale::Dal));
        if words.len() > 1 {
            words.retain(|word| !FILLERS.contains(&word.as_str()));
        }
        let found = look_up(&words.concat()).or_else(|| said_twice(&words)).or_else(|| abridged(&words));
        let units = stated.units_for(matches!(found, Some((Role::Rate, _))));
        let (unit, hertz) = units.unwrap_or_default();
        let role = match found.map(|(role, _)| role) {
            _ if units.is_none() => None,
            Some(Role::Rate) if unit.is_some() => Some(Role::Period),
            Some(Role::Period) if hertz.is_some() => Some(Role::Rate),
            None if hertz.is_some() && words.is_empty() => Some(Role::Rate),
            Some(role) if role != Role::Rate && hertz.is_some() => None,
            role => role,
        };
        let preference = found.map_or(0, |(_, preference)| preference);
        Heading { text: text.to_owned(), role, preference, unit, hertz, scale }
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
        let mut words = Words::of(&self.text).words;
        words.retain(|word| !FILLERS.contains(&word.as_str()));
        let slips = |known: &str| strsim::damerau_levenshtein(&words.concat(), &known.replace('_', ""));
        let is_unknown = Heading::new(&self.text).role.is_none();
        SLIPS_ALLOWED
            .into_iter()
            .find(|&(known, allowed)| is_unknown && slips(known) <= allowed)
            .map(|(known, _)| known)
    }

    pub(super) fn has_unit(&self) -> bool {
        self.unit.is_some() || self.hertz.is_some()
    }
}

fn look_up(key: &str) -> Option<(Role, usize)> {
    let plain = HEADINGS.iter().position(|(_, keys)| keys.split(' ').any(|known| known == key));
    let budget = |(preference, keys): (usize, &str)| {
        let key = key.strip_prefix("maximum").or(key.strip_prefix("max")).unwrap_or(key);
        let role = |known: &str| budget_role(key.strip_prefix(known).or(key.strip_suffix(known))?);
        Some((keys.split(' ').find_map(role)?, preference))
    };
    plain.map(|entry| (HEADINGS[entry].0, entry)).or_else(|| BUDGETS.into_iter().enumerate().find_map(budget))
}

fn budget_role(level: &str) -> Option<Role> {
    match level {
        "" | "lo" | "low" | "max" | "maximum" | "worstcase" => Some(Role::Budget(1)),
        "hi" | "high" => Some(Role::HighBudget),
        _ => level
            .strip_prefix("level")
            .or(level.strip_prefix('l'))
            .unwrap_or(level)
            .parse()
            .ok()
            .map(Role::Budget),
    }
}

/// As in `Period (T)` and `Criticality (ASIL)`.
fn said_twice(words: &[String]) -> Option<(Role, usize)> {
    (1..words.len()).find_map(|split| {
        let (first, second) = (look_up(&words[..split].concat())?, look_up(&words[split..].concat())?);
        (first.0 == second.0).then_some((first.0, first.1.min(second.1)))
    })
}

/// As in `C_H`, and in `Criticality (LO/HI)`, where the rest only names the scale.
fn abridged(words: &[String]) -> Option<(Role, usize)> {
    const SCALES: [&str; 8] = ["lohi", "hilo", "lowhigh", "highlow", "do178", "do178b", "do178c", "iso26262"];
    let (first, rest) = words.split_first()?;
    match (look_up(first)?, rest.concat().as_str()) {
        ((Role::Budget(1), preference), "l") => Some((Role::Budget(1), preference)),
        ((Role::Budget(1), preference), "h") => Some((Role::HighBudget, preference)),
        (found @ (Role::Criticality, _), scale) if SCALES.contains(&scale) => Some(found),
        _ => None,
    }
}
