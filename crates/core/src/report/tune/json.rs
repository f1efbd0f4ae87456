//! `tune --json`.

use modeshift_kernel::Level;
use modeshift_trusted::model::TaskSpec;
use serde::{Serialize, Serializer};

use super::{TuneReport, level_of};
use crate::placement::Placement;
use crate::tuning::{Change, Parameter};

#[derive(Serialize)]
struct Json<'a> {
    schedulable: bool,
    tick_ps: Option<u64>,
    priorities: Vec<Option<u64>>,
    keeps_priorities: bool,
    fewest_processors: Option<usize>,
    fewest_need_new_priorities: bool,
    budget_growth: Vec<ChangeJson<'a>>,
    section_growth: Vec<ChangeJson<'a>>,
    level_growth: Vec<GrowthJson>,
    promotions: Vec<PromotionJson<'a>>,
    repairs: Vec<ChangeJson<'a>>,
    cluster_repairs: Vec<ChangeJson<'a>>,
    affinities: Vec<Vec<usize>>,
    fewest_by_placement: Vec<FewestJson>,
}

#[derive(Serialize)]
struct FewestJson {
    placement: &'static str,
    cluster_size: Option<usize>,
    processors: Option<usize>,
}

#[derive(Serialize)]
struct ChangeJson<'a> {
    task: &'a str,
    key: &'static str,
    level: Option<usize>,
    old: u64,
    new: u64,
    /// The task after the change.
    period: u64,
    deadline: u64,
    wcet: Vec<u64>,
    needs_new_priorities: bool,
    /// Its position among the task's sections.
    #[serde(skip_serializing_if = "Option::is_none")]
    section: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lock: Option<&'a str>,
}

#[derive(Serialize)]
struct GrowthJson {
    level: usize,
    factor: f64,
    needs_new_priorities: bool,
}

#[derive(Serialize)]
struct PromotionJson<'a> {
    task: &'a str,
    level: usize,
    needs_new_priorities: bool,
}

impl Serialize for TuneReport<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (tuning, tasks) = (self.tuning, self.system.tasks());
        let change = |change: &Change| {
            let TaskSpec { period, deadline, wcet, .. } = change.changed(&tasks[change.task]);
            let section =
                if let Parameter::Section(section) = change.parameter { Some(section) } else { None };
            ChangeJson {
                task: &tasks[change.task].name,
                key: change.parameter.key(),
                level: level_of(change).map(Level::number),
                old: change.from.0,
                new: change.to.0,
                period: period.0,
                deadline: deadline.0,
                wcet: wcet.iter().map(|budget| budget.0).collect(),
                needs_new_priorities: change.needs_new_priorities,
                section,
                lock: section.and_then(|section| tasks[change.task].sections[section].lock.as_deref()),
            }
        };
        let fewest = |&(placement, processors): &(Placement, Option<usize>)| FewestJson {
            placement: placement.name(),
            cluster_size: placement.cluster_size(),
            processors,
        };
        let growth = tuning.level_growth.iter();
        let promotions = tuning.promotions.iter();
        Json {
            schedulable: tuning.passes(),
            tick_ps: self.system.timebase().tick_picoseconds(),
            priorities: tasks.iter().map(|task| task.priority).collect(),
            keeps_priorities: tuning.keeps_priorities,
            fewest_processors: tuning.fewest_processors,
            fewest_need_new_priorities: tuning.fewest_need_new_priorities,
            budget_growth: tuning.budget_growth.iter().map(change).collect(),
            section_growth: tuning.section_growth.iter().map(change).collect(),
            level_growth: growth
                .map(|growth| GrowthJson {
                    level: growth.level.number(),
                    factor: growth.thousandths as f64 / 1000.0,
                    needs_new_priorities: growth.needs_new_priorities,
                })
                .collect(),
            promotions: promotions
                .map(|promotion| PromotionJson {
                    task: &tasks[promotion.task].name,
                    level: promotion.level.number(),
                    needs_new_priorities: promotion.needs_new_priorities,
                })
                .collect(),
            repairs: tuning.repairs.iter().map(change).collect(),
            cluster_repairs: tuning.cluster_repairs.iter().map(change).collect(),
            affinities: (0..tasks.len()).map(|task| self.system.affinity(task).iter().collect()).collect(),
            fewest_by_placement: tuning.fewest_by_placement.iter().map(fewest).collect(),
        }
        .serialize(serializer)
    }
}
