//! From a file's priority numbers, which run either way and may be tied, to ours.

use modeshift_trusted::diagnostic::Diagnostic;
use modeshift_trusted::model::Unit;

use super::task::ImportedTask;
use crate::options::PriorityOrder;
use crate::text::names::tasks_named;

/// Numbers that are already ours are kept. If only some tasks have one, validation will say so.
///
/// Ties are kept where the analysis knows them: on one processor, to which a placement can lead.
pub(super) fn rank(
    tasks: &mut [ImportedTask],
    order: PriorityOrder,
    is_guess: bool,
    keeps_ties: bool,
    unit: Option<Unit>,
    warnings: &mut Vec<Diagnostic>,
) {
    let sign = if order == PriorityOrder::SmallerIsHigher { 1 } else { -1 };
    let keyed = |(index, task): (usize, &ImportedTask)| Some((sign * i128::from(task.priority?), index));
    let mut sorted: Vec<(i128, usize)> = tasks.iter().enumerate().filter_map(keyed).collect();
    sorted.sort_unstable();
    let ties = sorted.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1 && !keeps_ties).flatten();
    let tied: Vec<&str> = ties.filter_map(|&(_, index)| tasks[index].draft.name.as_deref()).collect();
    if !tied.is_empty() {
        let message = format!("{}: tied priorities were broken in the order of the file", tasks_named(&tied));
        warnings.push(Diagnostic::new(message).with_help(
            "give each task a priority of its own, or pass `--priorities best` to have them assigned",
        ));
    }
    if is_guess {
        warnings.extend(doubt(tasks, &sorted, order, unit));
    }
    let is_ours = tied.is_empty() && sign == 1 && sorted.first().is_some_and(|&(key, _)| key > 0);
    for (rank, group) in (1..).zip(sorted.chunk_by(|a, b| a.0 == b.0 && keeps_ties)) {
        for &(key, index) in group {
            tasks[index].draft.priority = Some(if is_ours { key as u64 } else { rank });
        }
    }
}

/// A warning, unless most pairs of tasks give the shorter deadline the higher priority.
fn doubt(
    tasks: &[ImportedTask],
    sorted: &[(i128, usize)],
    order: PriorityOrder,
    unit: Option<Unit>,
) -> Option<Diagnostic> {
    if sorted.first()?.0 == sorted.last()?.0 {
        return None;
    }
    let deadline = |&(key, index): &(i128, usize)| {
        let task = &tasks[index].draft;
        (key, task.deadline.unwrap_or(task.period).or_unit(unit).roughly())
    };
    let deadlines: Vec<(i128, f64)> = sorted.iter().map(deadline).collect();
    let mut agreement = 0_i64;
    for (position, higher) in deadlines.iter().enumerate() {
        let lower = deadlines[position..].iter().filter(|lower| lower.0 != higher.0);
        agreement += lower.map(|lower| lower.1.total_cmp(&higher.1) as i64).sum::<i64>();
    }
    let (read, other) = match order {
        PriorityOrder::SmallerIsHigher => ("smaller", PriorityOrder::LargerIsHigher),
        PriorityOrder::LargerIsHigher => ("larger", PriorityOrder::SmallerIsHigher),
    };
    let finding = if agreement < 0 { "runs against the deadlines" } else { "the deadlines do not bear out" };
    let message = format!("a {read} number was read as a higher priority, which {finding}");
    let help = format!("pass `--priority-order {other}`, or `--priority-order {order}` if this is right");
    (agreement <= 0).then(|| Diagnostic::new(message).with_help(help))
}
