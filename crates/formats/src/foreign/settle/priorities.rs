//! From a file's priorities, which run either way and may be tied, implied or missing, to ours.

use std::cmp::Ordering;

use modeshift_trusted::model::{Effect, Topic, Unit};

use crate::foreign::import::{Doubt, Import};
use crate::foreign::task::{Band, ImportedTask, Rank};
use crate::options::{LoadOptions, PriorityOrder};

const PARTIAL: &str =
    "they have no priority, and run below the tasks that have one, the shortest deadline first";
const IMPLIED: &str = "the file gives them no priority, and the shortest deadline runs first";

/// The smaller runs first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Key {
    Stated(i128),
    Time(f64),
    Tied,
    /// By deadline, and then by position.
    Chosen(f64, usize),
}

fn deadline(task: &ImportedTask, unit: Option<Unit>) -> f64 {
    task.draft.deadline.unwrap_or(task.draft.period).or_unit(unit).roughly()
}

/// Ties are kept, and so are numbers that are already ours. Where the file implies no order, the analysis finds one.
pub(super) fn settle(import: &mut Import, options: &LoadOptions) {
    let (tasks, unit) = (&import.tasks, import.system.unit);
    let has_bands = tasks.iter().any(|task| task.band != tasks[0].band);
    // A blocking time holds only under the order that it was worked out for, which by custom is this one.
    let is_blocked = tasks.iter().any(|task| task.draft.blocking.is_some_and(|time| !time.is_zero()));
    if !has_bands
        && !is_blocked
        && tasks.iter().all(|task| matches!(task.rank, Rank::Missing | Rank::Dynamic))
    {
        return;
    }
    let order = options.priority_order.unwrap_or(import.priority_order);
    let key = |(index, task): (usize, &ImportedTask)| {
        let key = match task.rank {
            Rank::Stated(number) if order == PriorityOrder::SmallerIsHigher => Key::Stated(number.into()),
            Rank::Stated(number) => Key::Stated(-i128::from(number)),
            Rank::ByPeriod => Key::Time(task.draft.period.or_unit(unit).roughly()),
            Rank::ByDeadline => Key::Time(deadline(task, unit)),
            Rank::Tied => Key::Tied,
            Rank::Dynamic | Rank::Missing => Key::Chosen(deadline(task, unit), index),
        };
        ((task.band, key), index)
    };
    let mut sorted: Vec<((Band, Key), usize)> = tasks.iter().enumerate().map(key).collect();
    sorted.sort_by(|one, other| one.partial_cmp(other).unwrap_or(Ordering::Equal));
    let own_number =
        |key: Key| if let Key::Stated(number @ 1..) = key { u64::try_from(number).ok() } else { None };
    let is_ours = !has_bands
        && order == PriorityOrder::SmallerIsHigher
        && sorted.iter().all(|it| own_number(it.0.1).is_some());
    for (rank, group) in (1..).zip(sorted.chunk_by(|one, next| one.0 == next.0)) {
        for &((_, key), index) in group {
            import.tasks[index].draft.priority = own_number(key).filter(|_| is_ours).or(Some(rank));
        }
    }
    note_missing(import);
    if import.order_is_guessed && options.priority_order.is_none() {
        doubt_order(import, order, options);
    }
}

fn note_missing(import: &mut Import) {
    for band in [Band::Interrupt, Band::Reserved, Band::RealTime, Band::Ordinary] {
        let (missing, others): (Vec<&ImportedTask>, Vec<&ImportedTask>) =
            import.tasks.iter().filter(|task| task.band == band).partition(|task| task.rank == Rank::Missing);
        let (effect, text) =
            if others.is_empty() { (Effect::Harmless, IMPLIED) } else { (Effect::Flattering, PARTIAL) };
        let names: Vec<String> = missing.iter().map(|task| task.name().to_owned()).collect();
        import.assume_of(Topic::Priorities, effect, text, names);
    }
}

/// The direction is in doubt unless most pairs of tasks give the shorter deadline the higher priority.
fn doubt_order(import: &mut Import, order: PriorityOrder, options: &LoadOptions) {
    let stated = import.tasks.iter().filter(|task| matches!(task.rank, Rank::Stated(_)));
    let tasks: Vec<_> =
        stated.map(|task| (task.band, task.draft.priority, deadline(task, import.system.unit))).collect();
    let (mut agreement, mut has_pairs) = (0_i64, false);
    for higher in &tasks {
        for lower in tasks.iter().filter(|lower| lower.0 == higher.0 && lower.1 > higher.1) {
            (agreement, has_pairs) = (agreement + lower.2.total_cmp(&higher.2) as i64, true);
        }
    }
    if !has_pairs || agreement > 0 {
        return;
    }
    let (read, other) = match order {
        PriorityOrder::SmallerIsHigher => ("smaller", PriorityOrder::LargerIsHigher),
        PriorityOrder::LargerIsHigher => ("larger", PriorityOrder::SmallerIsHigher),
    };
    let finding = if agreement < 0 { "runs against the deadlines" } else { "the deadlines do not bear out" };
    import.warn(
        format!("a {read} number was read as a higher priority, which {finding}"),
        format!("pass `--priority-order {other}`, or `--priority-order {order}` if this is right"),
    );
    let others = vec![LoadOptions { priority_order: Some(other), ..options.clone() }];
    import
        .doubts
        .push(Doubt { text: format!("a {read} number is a higher priority (`--priority-order`)"), others });
}
