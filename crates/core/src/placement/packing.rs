//! Tasks in bins that all pass, and the tasks that are left over.
//!
//! With locks, a bin passes under the spinning for the tasks that are in bins. Adding a task can so fail another bin.

use modeshift_trusted::search::last_where;

use super::judge::Judge;
use super::layout::{Layout, Members};
use super::loads::Load;

const UNITS_FOR_A_TASKS_SPIN: u64 = 2;

/// Which bins must pass.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    Changed,
    All,
}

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
        packing.trim_all(judge);
        packing
    }

    /// Takes tasks out of `bin` until it passes: the lightest first, and `favourite` last.
    pub(super) fn trim(&mut self, bin: usize, favourite: Option<usize>, judge: &mut Judge<'_>) {
        let mut ranked = self.members[bin].clone();
        if self.pass(&[(bin, &ranked)], Scope::Changed, judge) {
            return;
        }
        ranked.sort_by_key(|&task| std::cmp::Reverse((Some(task) == favourite, judge.loads[task].total())));
        let first = |count: u64| {
            let mut tasks = ranked[..count as usize].to_vec();
            tasks.sort_unstable();
            tasks
        };
        let kept = last_where(0, ranked.len() as u64 - 1, |count| {
            self.pass(&[(bin, &first(count))], Scope::Changed, judge)
        });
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
        added: usize,
        removed: &[usize],
        judge: &mut Judge<'_>,
    ) -> Option<Vec<usize>> {
        let tasks = self.changed(bin, Some(added), removed);
        self.pass(&[(bin, &tasks)], Scope::All, judge).then_some(tasks)
    }

    /// Whether the bins pass if some have these tasks instead.
    pub(super) fn pass(&self, changes: &[(usize, &[usize])], scope: Scope, judge: &mut Judge<'_>) -> bool {
        let (bins, has_locks) = (&self.layout.bins, !judge.system.locks().is_empty());
        if has_locks {
            judge.effort.spend(1);
            if !changes.iter().all(|&(bin, tasks)| judge.load_of(tasks).fits(bins[bin].count())) {
                return false;
            }
            judge.effort.spend(judge.loads.len() as u64 * UNITS_FOR_A_TASKS_SPIN);
        }
        let tasks_of = |bin: usize| {
            changes.iter().find(|change| change.0 == bin).map_or(&self.members[bin][..], |it| it.1)
        };
        let spins = self.layout.spins(judge.system, tasks_of);
        let others = if has_locks && scope == Scope::All { 0..bins.len() } else { 0..0 };
        let mut judged = changes.iter().map(|change| change.0).chain(others);
        judged.all(|bin| judge.passes(tasks_of(bin), bins[bin].count(), &spins))
    }

    /// Trims each bin in turn.
    pub(super) fn trim_all(&mut self, judge: &mut Judge<'_>) {
        (0..self.layout.bins.len()).for_each(|bin| self.trim(bin, None, judge));
    }

    /// The load of the tasks that are left over.
    pub(super) fn shortfall(&self, judge: &Judge<'_>) -> u64 {
        self.left.iter().map(|&task| 1 + judge.loads[task].total()).sum()
    }

    /// The members, with each task that is left over where there is most room for it.
    pub(super) fn into_whole(mut self, judge: &Judge<'_>) -> Members {
        while let Some(task) = self.left.pop() {
            let bin = self.layout.emptiest(&self.loads, self.layout.choices(task), judge.loads[task]);
            self.set(bin, self.changed(bin, Some(task), &[]), judge);
        }
        self.members
    }
}
