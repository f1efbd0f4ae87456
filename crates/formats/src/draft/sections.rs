//! What a reader does about sections beyond reading them.

use modeshift_trusted::diagnostic::{Diagnostic, Field, quoted, suggestion};
use modeshift_trusted::model::{Quantity, System, TaskSpec, Timebase};

use super::fields::TaskDraft;

/// More locks with one user than this are only counted.
const LONELY_LOCKS_SHOWN: usize = 10;

/// Raises the largest budget to hold sections that fitted in it before they were rounded up, and says so.
pub(super) fn make_room(task: &mut TaskSpec, draft: &TaskDraft, timebase: Timebase) -> Option<Diagnostic> {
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
        *budget = needed;
        let needed = timebase.show(needed);
        Diagnostic::new(format!(
            "its largest budget was raised to {needed}, to hold its sections once they are on ticks"
        ))
        .with_help("to keep it as it is, choose a finer `tick`")
    })
}

/// A lock that only one task takes protects nothing, and the task that it was meant for goes unblocked.
pub(super) fn lonely_locks(system: &System) -> Vec<Diagnostic> {
    let lonely: Vec<usize> =
        (0..system.locks().len()).filter(|&lock| system.locks()[lock].users.len() == 1).collect();
    let warning = |&lock: &usize| {
        let (name, user) = (&system.locks()[lock].name, system.locks()[lock].users[0]);
        let others = system.locks().iter().map(|other| other.name.as_str()).filter(|other| other != name);
        let guess = Some(suggestion(name, others)).filter(|guess| guess.ends_with('?'));
        let section = system.locks_of(user).iter().position(|&own| own == Some(lock)).unwrap_or(0);
        Diagnostic::new(format!(
            "only task {} takes the lock {}",
            quoted(&system.tasks()[user].name),
            quoted(name)
        ))
        .with_help(
            guess.unwrap_or("check its spelling, and that its other users have their sections".to_owned()),
        )
        .about(Field::of_task(user, "sections").item(section).part("lock"))
    };
    let more = lonely.len().checked_sub(LONELY_LOCKS_SHOWN).filter(|&more| more > 0);
    let more = more.map(|more| Diagnostic::new(format!("{more} more locks have only one user")));
    lonely.iter().take(LONELY_LOCKS_SHOWN).map(warning).chain(more).collect()
}
