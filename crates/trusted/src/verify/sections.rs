//! What the environment may do about sections in one tick.
//!
//! A job enters a section after the dispatch that lets it execute the section's first tick, and leaves with the
//! completions. So a section of one tick changes nothing, and only those that stay open past an instant are explored.
//! Lengths include the spinning, which makes a cluster independent of the others.

use modeshift_kernel::Ceiling;

use super::state::{Inside, Rows, State, members};
use crate::plan::{ClusterPlan, Plan};

/// Some sections of a task that are alike.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kind {
    /// Its position among the task's sections. Nothing for a whole job, which has no choice but to be inside.
    pub(super) section: Option<usize>,
    pub(super) ceiling: Ceiling,
    pub(super) length: u64,
    pub(super) count: u64,
}

/// What a job that runs in a tick, and does not complete, does in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    StaysOutside,
    /// A section of this kind.
    Enters(usize),
    StaysInside,
    Leaves,
}

/// The kinds of a cluster.
#[derive(Clone, Debug)]
pub(super) struct Sections {
    pub(super) kinds: Vec<Kind>,
    /// By row, the positions of its kinds.
    pub(super) of_rows: Vec<std::ops::Range<usize>>,
}

impl Sections {
    pub(super) fn of(plan: &Plan, cluster: &ClusterPlan) -> Sections {
        let (system, mut sections) = (plan.system(), Sections { kinds: Vec::new(), of_rows: Vec::new() });
        for &task in &cluster.tasks {
            let first = sections.kinds.len();
            for stretch in
                system.stretches(task, system.spins()).into_iter().filter(|stretch| stretch.length > 1)
            {
                let (section, ceiling) = (stretch.section, plan.ceiling(stretch.local_lock));
                sections.kinds.push(Kind { section, ceiling, length: stretch.length, count: stretch.count });
            }
            sections.of_rows.push(first..sections.kinds.len());
        }
        sections
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.kinds.is_empty()
    }

    /// No tick has more choices than this.
    pub(super) fn most_choices(&self) -> f64 {
        self.of_rows.iter().map(|kinds| kinds.len() as f64 + 1.0).product()
    }

    fn options(&self, state: &State, row: usize) -> impl Iterator<Item = Step> + Clone {
        let (kinds, inside) = (self.of_rows[row].clone(), state.inside[row]);
        let is_whole = kinds.clone().any(|kind| self.kinds[kind].section.is_none());
        let may_stay = |Inside { kind, spent }| is_whole || spent + 1 < self.kinds[kind].length;
        let simple = [
            (inside.is_none() && !is_whole).then_some(Step::StaysOutside),
            (inside.is_some() && !is_whole).then_some(Step::Leaves),
            inside.is_some_and(may_stay).then_some(Step::StaysInside),
        ];
        let open = kinds.filter(move |&kind| inside.is_none() && state.used[kind] < self.kinds[kind].count);
        simple.into_iter().flatten().chain(open.map(Step::Enters))
    }

    /// In how many ways the jobs of `rows` can go through the tick.
    #[inline]
    pub(super) fn choices(&self, state: &State, rows: Rows) -> u32 {
        if self.is_empty() {
            1
        } else {
            members(rows).map(|row| self.options(state, row).count() as u32).product()
        }
    }

    /// The steps of one of those ways, which has a digit for each row.
    pub(super) fn steps(
        &self,
        state: &State,
        rows: Rows,
        mut choice: u32,
    ) -> impl Iterator<Item = (usize, Step)> {
        members(if self.is_empty() { 0 } else { rows }).filter_map(move |row| {
            let mut options = self.options(state, row);
            let count = options.clone().count() as u32;
            let digit = choice % count;
            choice /= count;
            Some((row, options.nth(digit as usize)?))
        })
    }

    /// Forgets the sections of a job that has ended.
    pub(super) fn reset(&self, state: &mut State, row: usize) {
        state.inside[row] = None;
        state.used[self.of_rows[row].clone()].fill(0);
    }
}
