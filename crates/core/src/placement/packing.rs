//! Tasks in bins that all pass, and the tasks that are left over.

use modeshift_trusted::search::last_where;

use super::judge::Judge;
use super::layout::{Layout, Members};
use super::loads::Load;

#[derive(Clone, Debug)]
pub(super) struct Packing<'l> {
    pub(super) layout: &'l Layout,
    pub(super) members: Members,
    pub(super) loads: Vec<Load>,
    pub(super) left: Vec<usize>,
}

impl<'l> Packing<'l> {
    /// Takes `members` as far as they pass, and leaves the lightest of each bin over.
    pub(super) fn trimmed(layout: &'l Layout, members: Members, judge: &mut Judge<'_>) -> Packing<'l> {
        let loads = members.iter().map(|tasks| judge.load_of(tasks)).collect();
        let mut packing = Packing { layout, members, loads, left: Vec::new() };
        (0..layout.bins.len()).for_each(|bin| packing.trim(bin, None, judge));
        packing
    }

    /// Takes tasks out of `bin` until it passes: the lightest first, and `favourite` last.
    pub(super) fn trim(&mut self, bin: usize, favourite: Option<usize>, judge: &mut Judge<'_>) {
        let (mut ranked, processors) = (self.members[bin].clone(), self.layout.bins[bin].count());
        if judge.passes(&ranked, processors) {
            return;
        }
        ranked.sort_by_key(|&task| std::cmp::Reverse((Some(task) == favourite, judge.loads[task].total())));
        let first = |count: u64| {
            let mut tasks = ranked[..count as usize].to_vec();
            tasks.sort_unstable();
            tasks
        };
        let kept = last_where(0, ranked.len() as u64 - 1, |count| judge.passes(&first(count), processors));
        self.set(bin, first(kept), judge);
        self.left.extend(ranked[kept as usize..].iter().rev());
    }

    pub(super) fn set(&mut self, bin: usize, tasks: Vec<usize>, judge: &Judge<'_>) {
        (self.loads[bin], self.members[bin]) = (judge.load_of(&tasks), tasks);
    }

    /// The tasks of `bin`, with `added` and without `removed`.
    pub(super) fn changed(&self, bin: usize, added: Option<usize>, removed: &[usize]) -> Vec<usize> {
        let mut tasks: Vec<usize> =
            self.members[bin].iter().copied().filter(|task| !removed.contains(task)).collect();
        added.into_iter().for_each(|added| tasks.insert(tasks.partition_point(|&task| task < added), added));
        tasks
    }

    /// The same, if they pass.
    pub(super) fn tried(
        &self,
        bin: usize,
        added: Option<usize>,
        removed: &[usize],
        judge: &mut Judge<'_>,
    ) -> Option<Vec<usize>> {
        let tasks = self.changed(bin, added, removed);
        judge.passes(&tasks, self.layout.bins[bin].count()).then_some(tasks)
    }

    /// The load of the tasks that are left over.
    pub(super) fn shortfall(&self, judge: &Judge<'_>) -> u64 {
        self.left.iter().map(|&task| 1 + judge.loads[task].total()).sum()
    }

    /// The members, with each task that is left over where there is most room for it.
    pub(super) fn into_whole(mut self, judge: &Judge<'_>) -> Members {
        while let Some(task) = self.left.pop() {
            let bin = self.layout.emptiest(&self.loads, task, judge.loads[task]);
            self.set(bin, self.changed(bin, Some(task), &[]), judge);
        }
        self.members
    }
}
