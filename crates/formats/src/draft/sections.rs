//! What a reader does about sections beyond reading them.

use modeshift_trusted::diagnostic::{Diagnostic, Field, quoted, suggestion};
use modeshift_trusted::model::{Lock, Quantity, System, TaskSpec, Timebase};
use rustc_hash::FxHashMap;

use super::fields::TaskDraft;
use crate::text::names::listed;

/// Raises the largest budget to hold sections that fitted in it before they were rounded up, and says by what factor.
pub(super) fn make_room(
    task: &mut TaskSpec,
    draft: &TaskDraft,
    timebase: Timebase,
) -> Option<(f64, Diagnostic)> {
    /// More than the rounding of a sum of times.
    const ROUNDING: f64 = 1e-12;
    let needed = task.time_in_sections();
    let budget = task.wcet.last_mut().filter(|budget| **budget < needed)?;
    let (whole, tick) = (|time: Quantity| time.or_unit(timebase.unit()), timebase.tick());
    let size = |time: Quantity| match (whole(time).unit(), tick) {
        (None, Some(tick)) => time.roughly() * tick.roughly(),
        _ => whole(time).roughly(),
    };
    let lengths =
        draft.sections.iter().map(|section| size(section.length) * section.count.unwrap_or(1) as f64);
    let was_rounded = |length: Quantity| timebase.ticks(length).is_err();
    let fitted = lengths.sum::<f64>() <= size(*draft.wcet.0.last()?) * (1.0 + ROUNDING);
    (fitted && draft.sections.iter().any(|section| was_rounded(section.length))).then(|| {
        let factor = needed.0 as f64 / std::mem::replace(budget, needed).0 as f64;
        let needed = timebase.show(needed);
        let message =
            format!("its largest budget was raised to {needed}, to hold its sections once they are on ticks");
        (factor, Diagnostic::new(message).with_help("to keep it as it is, choose a finer `tick`"))
    })
}

/// A misspelt lock protects nothing, and the tasks that it was meant for go unblocked.
pub(super) fn doubtful_locks(system: &System) -> Vec<Diagnostic> {
    /// Any further ones share one warning.
    const EXPLAINED: usize = 2;
    let (mut spellings, mut doubts) = (FxHashMap::default(), Vec::new());
    for (lock, Lock { name, users, .. }) in system.locks().iter().enumerate() {
        let bare: String = name.to_lowercase().chars().filter(|letter| !" _-".contains(*letter)).collect();
        let twin = Some(*spellings.entry(bare).or_insert(lock)).filter(|&first| first != lock);
        doubts.extend((users.len() == 1 || twin.is_some()).then_some((lock, twin)));
    }
    let warning = |&(lock, twin): &(usize, Option<usize>)| {
        let user = system.locks()[lock].users[0];
        let section = system.locks_of(user).iter().position(|&own| own == Some(lock)).unwrap_or(0);
        let doubt = twin.map_or_else(|| lonely(system, lock), |twin| alike(system, [twin, lock]));
        doubt.about(Field::of_task(user, "sections").item(section).part("lock"))
    };
    let others: Vec<&String> =
        doubts.iter().skip(EXPLAINED).map(|&(lock, _)| &system.locks()[lock].name).collect();
    let more = (!others.is_empty())
        .then(|| Diagnostic::new(format!("these locks may be misspelt too: {}", listed(&others))));
    doubts.iter().take(EXPLAINED).map(warning).chain(more).collect()
}

fn lonely(system: &System, lock: usize) -> Diagnostic {
    let Lock { name, users, .. } = &system.locks()[lock];
    let others = system.locks().iter().map(|other| other.name.as_str()).filter(|other| other != name);
    let guess = Some(suggestion(name, others)).filter(|guess| guess.ends_with('?'));
    let user = quoted(&system.tasks()[users[0]].name);
    Diagnostic::new(format!("only task {user} takes the lock {}", quoted(name))).with_help(
        guess.unwrap_or("check its spelling, and that its other users have their sections".to_owned()),
    )
}

fn alike(system: &System, locks: [usize; 2]) -> Diagnostic {
    let [first, second] = locks.map(|lock| quoted(&system.locks()[lock].name));
    Diagnostic::new(format!("{first} and {second} are taken for two locks"))
        .with_help("if they are one, spell them alike")
}
