//! What a column can hold, and the words for each.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::notes::Side;
use crate::sheet::words::has;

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
    /// The budget as a share of the period.
    Utilisation,
    Criticality,
    Priority,
    /// The scheduler, or the class of a thread.
    Policy,
    /// Tells interrupts from tasks.
    Kind,
    Offset,
    Importance,
    Overhead,
    Jitter,
    Blocking,
    Instances,
    Affinity,
    Lock,
    SectionLength,
    /// That of a part which is not preempted.
    AtomicLength,
    Preemptive,
    NotPreemptive,
    Dependency,
}

impl Role {
    pub(super) fn is_period(self) -> bool {
        matches!(self, Role::Period | Role::Separation | Role::Rate)
    }

    pub(super) fn is_budget(self) -> bool {
        matches!(self, Role::Budget(_) | Role::HighBudget)
    }

    pub(super) fn is_time(self) -> bool {
        self == Role::Offset || self.side().is_some()
    }

    /// Which end of a range is the safe one.
    pub(super) fn side(self) -> Option<Side> {
        match self {
            Role::Period | Role::Separation | Role::Deadline => Some(Side::Lower),
            Role::Budget(_) | Role::HighBudget | Role::Rate | Role::Overhead | Role::Jitter => {
                Some(Side::Upper)
            }
            Role::Blocking | Role::SectionLength | Role::AtomicLength => Some(Side::Upper),
            _ => None,
        }
    }

    pub(super) fn may_repeat(self) -> bool {
        matches!(self, Role::Lock | Role::SectionLength | Role::Dependency | Role::Preemptive)
    }
}

/// Headings without their units, spaces and filler words. Of two for one role, the earlier entry is used.
const HEADINGS: &[(Role, &str)] = &[
    (Role::Name, "name"),
    (Role::Name, "task tasks thread process runnable"),
    (Role::Name, "id label function"),
    (Role::Period, "period periods activationperiod periodicity t ti cycle interval"),
    (Role::Period, "periode période periodo período zykluszeit td raster periodmit periodormininterarrival"),
    (
        Role::Period,
        "initiationinterval every cycleperiod samplingperiod sampleperiod updateperiod updateinterval",
    ),
    (Role::Period, "repetition repetitionperiod recurrence perioddeadline deadlineperiod periodanddeadline"),
    (
        Role::Separation,
        "interarrival mininterarrival minimuminterarrival mit mingap minseparation minimumseparation",
    ),
    (Role::Rate, "rate frequency freq"),
    (Role::Rate, "updaterate samplerate samplingrate executionrate"),
    (Role::Deadline, "deadline deadlines d di dl frist échéance echéance echeance plazo"),
    (
        Role::Utilisation,
        "utilisation utilization util u ui load cpuload cpu% cpuutilisation cpuutilization cpuusage",
    ),
    (Role::Criticality, "criticality crit criticalitylevel critlevel asil asillevel dal dallevel sil"),
    (
        Role::Criticality,
        "safetylevel safetyintegrity safetyintegritylevel integrity integritylevel idal fdal",
    ),
    (
        Role::Criticality,
        "assurancelevel designassurancelevel do178level do178blevel do178clevel sillevel safetyclass",
    ),
    (Role::Criticality, "l li level"),
    (Role::Priority, "priority prio pri prioritylevel rtprio priorität priorité prioridad"),
    (Role::Policy, "policy scheduler scheduling sched schedulingpolicy schedpolicy schedulingclass"),
    (Role::Offset, "offset phase phasing releaseoffset initialoffset"),
    (Role::Offset, "release arrival start"),
    (Role::Importance, "importance"),
    (Role::Overhead, "overhead"),
    (Role::Jitter, "jitter releasejitter activationjitter j ji"),
    (Role::Blocking, "blocking blockingterm blockingfactor b bi"),
    (Role::Instances, "instances instance copies replicas quantity qty multiplicity"),
    (Role::Affinity, "affinity cpuaffinity coreaffinity affinitymask cpumask"),
    (Role::Affinity, "core coreid pinnedto pinnedcore"),
    (Role::Affinity, "cpu cpuid cpus processor processorid"),
    (
        Role::Lock,
        "lock locks mutex mutexes resource resources sharedresource sharedresources semaphore semaphores",
    ),
    (Role::Lock, "sections criticalsections"),
    (
        Role::SectionLength,
        "criticalsection criticalsectionlength sectionlength cs cslength locklength lockduration lockhold",
    ),
    (Role::AtomicLength, "nonpreemptivesection nonpreemptiveregion npr npsection"),
    (Role::Dependency, "dependency dependencies dependson predecessor predecessors"),
    (Role::Dependency, "trigger triggers triggeredby successor successors"),
    (Role::Preemptive, "preemption preemptive preemptible preemptable preemptability preempt interruptible"),
    (Role::NotPreemptive, "nonpreemptive nonpreemptible nonpreemptable nonpreemption np atomic"),
];
/// The same for budgets, to which a level may be added.
const BUDGETS: [&str; 2] = [
    "wcet c ci budget cpubudget worstcaseexecution worstcase wcetperjob",
    "execution exec computation compute processing runtime run cost duration burst capacity laufzeit",
];
/// In all of these a larger number is a higher priority.
pub(super) const RISING_SYSTEMS: &str = "freertos posix linux fifo osek autosar qnx cmsis rtx rtprio";
/// After a criticality, these only name its scale.
const SCALES: &str = "lohi hilo lowhigh highlow do178 do178b do178c iso26262";

/// With its rank among the headings for that role.
pub(super) fn of(key: &str) -> Option<(Role, usize)> {
    static PLAIN: LazyLock<FxHashMap<&str, (Role, usize)>> = LazyLock::new(|| {
        let entries = HEADINGS.iter().enumerate();
        entries
            .flat_map(|(rank, &(role, keys))| keys.split(' ').map(move |key| (key, (role, rank))))
            .collect()
    });
    let budget = |(rank, keys): (usize, &str)| {
        let key = key.strip_prefix("maximum").or(key.strip_prefix("max")).unwrap_or(key);
        let role = |known: &str| budget_role(key.strip_prefix(known).or(key.strip_suffix(known))?);
        Some((keys.split(' ').find_map(role)?, rank))
    };
    let numbered = || {
        PLAIN.get(key.trim_end_matches(|c: char| c.is_ascii_digit())).filter(|(role, _)| role.may_repeat())
    };
    let share = || {
        PLAIN
            .get(key.strip_suffix('%').or(key.strip_suffix("percent"))?)
            .filter(|it| it.0 == Role::Utilisation)
    };
    PLAIN
        .get(key)
        .or_else(numbered)
        .or_else(share)
        .copied()
        .or_else(|| BUDGETS.into_iter().enumerate().find_map(budget))
}

pub(super) fn of_words(words: &[String]) -> Option<(Role, usize)> {
    of(&words.concat()).or_else(|| said_twice(words)).or_else(|| abridged(words))
}

fn budget_role(level: &str) -> Option<Role> {
    match level {
        "" | "lo" | "low" | "max" | "maximum" | "worstcase" | "%" => Some(Role::Budget(1)),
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
        let (first, second) = (of(&words[..split].concat())?, of(&words[split..].concat())?);
        (first.0 == second.0).then_some((first.0, first.1.min(second.1)))
    })
}

/// As in `C_H`, and in `Criticality (LO/HI)`.
fn abridged(words: &[String]) -> Option<(Role, usize)> {
    let (first, rest) = words.split_first()?;
    match (of(first)?, rest.concat().as_str()) {
        ((Role::Budget(1), rank), "l") => Some((Role::Budget(1), rank)),
        ((Role::Budget(1), rank), "h") => Some((Role::HighBudget, rank)),
        (found @ (Role::Criticality, _), scale) if has(SCALES, scale) => Some(found),
        _ => None,
    }
}

/// What stands beside the word for a budget, as in `WCET ASIL B` and `degraded budget`.
pub(super) fn level_label(words: &[String]) -> Option<String> {
    let is_budget = |word: &&String| has("wcet c budget execution", word);
    let rest = match words {
        [first, rest @ ..] if is_budget(&first) => rest,
        [rest @ .., last] if is_budget(&last) && last != "c" => rest,
        _ => return None,
    };
    Some(rest.join(" ")).filter(|label| !label.is_empty())
}
