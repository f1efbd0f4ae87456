//! First assignments, from which a search starts.

use std::cmp::Reverse;

use modeshift_kernel::MAX_LEVELS;
use modeshift_trusted::model::System;

use super::judge::Judge;
use super::layout::{Layout, Members};
use super::loads::{FULL, Load};
use super::packing::Packing;

/// Which tasks are taken first.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fit {
    /// The most critical first, and among those the heaviest.
    Critical,
    /// The heaviest first, at its own level.
    Heavy,
    /// The shortest deadline first, which deals the urgent tasks out evenly.
    Urgent,
    /// The largest budget for its deadline first.
    Dense,
}

impl Fit {
    pub(super) const SPREAD: [Fit; 3] = [Fit::Critical, Fit::Heavy, Fit::Urgent];
    pub(super) const CROWDED: [Fit; 2] = [Fit::Heavy, Fit::Dense];

    /// Those with the fewest choices go first.
    fn order(self, system: &System, layout: &Layout, loads: &[Load]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..loads.len()).collect();
        order.sort_by_cached_key(|&task| {
            let deadline = u128::from(system.tasks()[task].deadline.0);
            let rank = match self {
                Fit::Critical => (MAX_LEVELS - system.criticality(task).number()) as u128,
                Fit::Heavy => 0,
                Fit::Urgent => deadline,
                Fit::Dense => {
                    deadline * u128::from(FULL) / u128::from(system.own_budget(task, system.top_level()).0)
                }
            };
            (layout.choices(task).len(), rank, Reverse(loads[task].peak()))
        });
        order
    }

    /// Puts each task where its own modes are least loaded, and tests nothing.
    ///
    /// A task loads only the modes up to its own, so a processor that is full in the top mode may have room below.
    pub(super) fn spread(self, system: &System, layout: &Layout, loads: &[Load]) -> Members {
        let (mut members, mut held) =
            (vec![Vec::new(); layout.bins.len()], vec![Load::default(); layout.bins.len()]);
        for task in self.order(system, layout, loads) {
            let bin = layout.emptiest(&held, layout.choices(task), loads[task]);
            members[bin].push(task);
            held[bin] = held[bin] + loads[task];
        }
        members.iter_mut().for_each(|tasks| tasks.sort_unstable());
        members
    }

    /// Puts each task in the first bin that passes with it. This does better where deadlines decide, and not load.
    pub(super) fn crowded<'l>(
        self,
        system: &System,
        layout: &'l Layout,
        judge: &mut Judge<'_>,
    ) -> Packing<'l> {
        let mut packing = Packing::trimmed(layout, vec![Vec::new(); layout.bins.len()], judge);
        for task in self.order(system, layout, &judge.loads) {
            let with_task = |&bin: &usize| Some((bin, packing.tried(bin, task, &[], judge)?));
            match layout.choices(task).iter().find_map(with_task) {
                Some((bin, tasks)) => packing.set(bin, tasks, judge),
                None => packing.left.push(task),
            }
        }
        packing
    }
}
