//! The clusters that tasks can be put in.

use modeshift_trusted::Result;
use modeshift_trusted::model::{Affinity, Spins, System};

use super::loads::Load;

/// Whether some tasks, in rising order, pass on so many processors if jobs spin for so long.
pub(crate) type Test<'a> = Box<dyn Fn(&[usize], usize, &Spins) -> bool + 'a>;

/// The tasks of each bin, rising.
pub(super) type Members = Vec<Vec<usize>>;

/// Disjoint clusters, each of which lies wholly inside or outside every affinity of a system.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Layout {
    pub(super) bins: Vec<Affinity>,
    /// For each affinity of the system, the bins inside it. There is always one.
    inside: Vec<Vec<usize>>,
    /// Each task's affinity, as a position in `inside`.
    affinities: Vec<usize>,
}

impl Layout {
    /// Processors that the same tasks may use are taken `size` at a time.
    pub(super) fn new(system: &System, size: usize) -> Result<Layout> {
        let given = || system.clusters().iter().map(|cluster| cluster.processors);
        let mut groups: Vec<(Vec<bool>, Vec<usize>)> = Vec::new();
        for processor in 0..system.processors() {
            let users: Vec<bool> = given().map(|affinity| affinity.contains(processor)).collect();
            match groups.iter_mut().find(|(others, group)| *others == users && group.len() < size) {
                Some((_, group)) => group.push(processor),
                None if users.contains(&true) => groups.push((users, vec![processor])),
                None => {}
            }
        }
        let bins: Vec<Affinity> =
            groups.into_iter().map(|(_, group)| Affinity::new(group)).collect::<Result<_>>()?;
        let inside =
            |affinity: Affinity| (0..bins.len()).filter(|&bin| bins[bin].is_within(affinity)).collect();
        let affinities = (0..system.tasks().len()).map(|task| system.cluster_of(task)).collect();
        Ok(Layout { inside: given().map(inside).collect(), bins, affinities })
    }

    /// The bins that the task may be put in, rising.
    pub(super) fn choices(&self, task: usize) -> &[usize] {
        &self.inside[self.affinities[task]]
    }

    pub(super) fn allows(&self, task: usize, bin: usize) -> bool {
        self.choices(task).binary_search(&bin).is_ok()
    }

    /// How full a bin with the load `held` would be with `added`, for each processor, in the modes that this loads.
    pub(super) fn fullness(&self, bin: usize, held: Load, added: Load) -> u64 {
        (held + added).peak_for(added) / self.bins[bin].count() as u64
    }

    /// Of `choices`, the one that would be least full with it.
    pub(super) fn emptiest(&self, held: &[Load], choices: &[usize], added: Load) -> usize {
        choices.iter().copied().min_by_key(|&bin| self.fullness(bin, held[bin], added)).unwrap_or(0)
    }

    /// Whether any task can be put in more than one bin.
    pub(super) fn leaves_a_choice(&self) -> bool {
        self.inside.iter().any(|bins| bins.len() > 1)
    }

    pub(super) fn processors(&self) -> usize {
        self.bins.iter().map(|bin| bin.count()).sum()
    }

    /// How long jobs spin if each bin has these tasks, and the others are left out.
    pub(super) fn spins<'m>(&self, system: &System, tasks_of: impl Fn(usize) -> &'m [usize]) -> Spins {
        if system.locks().is_empty() {
            return Spins::default();
        }
        let mut seats = vec![None; system.tasks().len()];
        for (bin, processors) in self.bins.iter().enumerate() {
            tasks_of(bin).iter().for_each(|&task| seats[task] = Some((bin, processors.count())));
        }
        system.spins_if(|task| seats[task])
    }

    pub(super) fn passes(&self, system: &System, members: &[Vec<usize>], test: &Test<'_>) -> bool {
        let spins = self.spins(system, |bin| &members[bin]);
        self.bins.iter().zip(members).all(|(bin, tasks)| tasks.is_empty() || test(tasks, bin.count(), &spins))
    }

    /// `system` with each task on its bin. A task that may still use every processor is left as it is.
    pub(super) fn applied(&self, system: &System, members: &[Vec<usize>]) -> Result<System> {
        system.edited(|spec| {
            for (&bin, tasks) in
                self.bins.iter().zip(members).filter(|(bin, _)| bin.count() < system.processors())
            {
                tasks.iter().for_each(|&task| spec.tasks[task].affinity = Some(bin));
            }
        })
    }
}
