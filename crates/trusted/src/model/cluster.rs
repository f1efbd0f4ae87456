//! The tasks that share an affinity.

use modeshift_kernel::Level;
use rustc_hash::FxHashMap;

use super::{Affinity, SystemSpec};
use crate::diagnostic::{Diagnostic, Field, Result, quoted};

/// The tasks of one affinity. They are a system by themselves, with their own kernel, priorities and mode.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cluster {
    /// The processors that they share.
    pub processors: Affinity,
    /// Their positions in the system, rising.
    pub tasks: Vec<usize>,
    /// The highest criticality among them.
    pub top: Level,
}

/// The clusters by their lowest processor, and each task's cluster.
pub(super) fn clusters_of(spec: &SystemSpec) -> (Vec<Cluster>, Vec<u16>) {
    let all = Affinity::all(spec.processors);
    let cluster = |(processors, tasks): (Affinity, Vec<usize>)| {
        let top = tasks.iter().filter_map(|&task| Level::new(spec.tasks[task].wcet.len())).max();
        Cluster { processors, top: top.unwrap_or(Level::LOWEST), tasks }
    };
    let mut homes = vec![0; spec.tasks.len()];
    if spec.tasks.iter().all(|task| task.affinity.is_none()) {
        return (vec![cluster((all, (0..spec.tasks.len()).collect()))], homes);
    }
    let mut members: FxHashMap<Affinity, Vec<usize>> = FxHashMap::default();
    for (position, task) in spec.tasks.iter().enumerate() {
        members.entry(task.affinity.unwrap_or(all)).or_default().push(position);
    }
    let mut clusters: Vec<Cluster> = members.into_iter().map(cluster).collect();
    clusters.sort_unstable_by_key(|cluster| (cluster.processors.first(), cluster.tasks[0]));
    for (home, cluster) in (0..).zip(&clusters) {
        cluster.tasks.iter().for_each(|&task| homes[task] = home);
    }
    (clusters, homes)
}

pub(super) fn refuse_overlap(spec: &SystemSpec, clusters: &[Cluster]) -> Result<()> {
    let with_earlier = |(index, later): (usize, &Cluster)| {
        let earlier = clusters[..index].iter().find(|earlier| earlier.processors.meets(later.processors))?;
        Some([earlier.tasks[0], later.tasks[0]])
    };
    let Some(mut pair) = clusters.iter().enumerate().find_map(with_earlier) else { return Ok(()) };
    // The place shown is that of an affinity which the file states.
    pair.sort_by_key(|&task| spec.tasks[task].affinity.is_some());
    let [one, other] = pair.map(|task| {
        let (name, affinity) = (quoted(&spec.tasks[task].name), spec.tasks[task].affinity);
        affinity.map_or(format!("{name} (any processor)"), |affinity| format!("{name} (on {affinity})"))
    });
    Err(Diagnostic::new(format!("the affinities of tasks {one} and {other} overlap without being equal"))
        .with_help("make them equal or disjoint, or have them narrowed with `--placement best`")
        .about(Field::of_task(pair[1], "affinity")))
}
