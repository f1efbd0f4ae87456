//! Section lengths from measurements.

use std::cmp::Reverse;

use modeshift_kernel::Ticks;
use modeshift_trusted::model::{Section, System};

use super::options::Margin;

/// The task's sections, so that they cover those that were `seen` on `lock`, by rank from the longest.
///
/// Its longest declared section stands for the longest of each job, and so on down. The last takes all that are left, and
/// one that no job reached stays as it is.
pub(super) fn cover(
    sections: &mut Vec<Section>,
    (system, task): (&System, usize),
    (lock, seen): (Option<usize>, &[Ticks]),
    margin: Margin,
) {
    let mut own: Vec<usize> =
        (0..system.locks_of(task).len()).filter(|&it| system.locks_of(task)[it] == lock).collect();
    own.sort_by_key(|&section| Reverse(sections[section].length));
    if own.is_empty() {
        // A task's measurements name only its own locks, so these have none.
        own.push(sections.len());
        sections.push(Section::non_preemptive(1));
    }
    let mut left = seen;
    for (rank, &position) in own.iter().enumerate() {
        let (Some(&longest), section) = (left.first(), &mut sections[position]) else { return };
        section.length = margin.on(longest);
        if rank + 1 == own.len() {
            section.count = section.count.max(left.len() as u64);
        }
        left = usize::try_from(section.count).ok().and_then(|count| left.get(count..)).unwrap_or_default();
    }
}
