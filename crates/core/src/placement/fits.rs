//! First assignments, by utilisation alone.
//!
//! A task loads only the modes up to its own, so a processor that is full in the top mode may have room in the lowest.
//! Each fit therefore puts a task where its own modes are least loaded.

use std::cmp::Reverse;

use modeshift_kernel::MAX_LEVELS;
use modeshift_trusted::model::System;

use super::layout::{Layout, Members};
use super::loads::Load;

/// Which tasks are taken first.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fit {
    /// The most critical first, and among those the heaviest.
    Critical,
    /// The heaviest first, at its own level.
    Heavy,
    /// The shortest deadline first, which deals the urgent tasks out evenly.
    Urgent,
}

impl Fit {
    pub(super) const ALL: [Fit; 3] = [Fit::Critical, Fit::Heavy, Fit::Urgent];

    /// The tasks of each bin. Those with the fewest choices go first.
    pub(super) fn members(self, system: &System, layout: &Layout, loads: &[Load]) -> Members {
        let mut order: Vec<usize> = (0..loads.len()).collect();
        order.sort_by_key(|&task| {
            let rank = match self {
                Fit::Critical => (MAX_LEVELS - system.criticality(task).number()) as u64,
                Fit::Heavy => 0,
                Fit::Urgent => system.tasks()[task].deadline.0,
            };
            (layout.choices(task).len(), rank, Reverse(loads[task].peak()))
        });
        let (mut members, mut held) =
            (vec![Vec::new(); layout.bins.len()], vec![Load::default(); layout.bins.len()]);
        for task in order {
            let bin = layout.emptiest(&held, task, loads[task]);
            members[bin].push(task);
            held[bin] = held[bin] + loads[task];
        }
        members.iter_mut().for_each(|tasks| tasks.sort_unstable());
        members
    }
}
