//! `tune --json`.

use modeshift_kernel::Level;
use modeshift_trusted::model::TaskSpec;
use serde::{Serialize, Serializer};

use super::{TuneReport, level_of};
use crate::placement::Placement;
use crate::report::assumptions;
use crate::tuning::{Change, LevelGrowth, Parameter, Promotion};

#[derive(Serialize)]
struct Json<'a, Assumptions> {
    schedulable: bool,
    schedulable_if_assumed: bool,
    assumptions: Assumptions,
    tick_ps: Option<u64>,
    priorities: Vec<Option<u64>>,
    keeps_priorities: bool,
    fewest_processors: Option<usize>,
    fewest_need_new_priorities: bool,
    #[serde(flatten)]
    under_any_priorities: MarginsJson<'a>,
    margins: MarginsJson<'a>,
    repairs: Vec<ChangeJson<'a>>,
    sharing_repairs: Vec<SharingChangeJson<'a>>,
    cluster_repairs: Vec<ChangeJson<'a>>,
    cluster_sharing_repairs: Vec<SharingChangeJson<'a>>,
    failing_alone: Vec<&'a str>,
    joint_repair: Vec<ChangeJson<'a>>,
    joint_sharing_repair: Vec<SharingChangeJson<'a>>,
    affinities: Vec<Vec<usize>>,
    fewest_by_placement: Vec<FewestJson>,
    interrupted: bool,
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
}

/// These have lists of their own, since programs rely on which keys the others can have.
#[derive(Serialize)]
struct SharingChangeJson<'a> {
    task: &'a str,
    key: &'static str,
    /// Its position among the task's sections.
    section: Option<usize>,
    lock: Option<&'a str>,
    old: u64,
    new: u64,
    needs_new_priorities: bool,
}

fn is_of_sharing(change: &Change) -> bool {
    matches!(change.parameter, Parameter::Jitter | Parameter::Section(_))
}

fn changes<'a>(tasks: &'a [TaskSpec], all: &[Change]) -> Vec<ChangeJson<'a>> {
    let json = |change: &Change| {
        let TaskSpec { period, deadline, wcet, .. } = change.changed(&tasks[change.task]);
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
        }
    };
    all.iter().filter(|change| !is_of_sharing(change)).map(json).collect()
}

fn sharing_changes<'a>(tasks: &'a [TaskSpec], all: &[Change]) -> Vec<SharingChangeJson<'a>> {
    let json = |change: &Change| {
        let section = if let Parameter::Section(section) = change.parameter { Some(section) } else { None };
        SharingChangeJson {
            task: &tasks[change.task].name,
            key: change.parameter.key(),
            section,
            lock: section.and_then(|section| tasks[change.task].sections[section].lock.as_deref()),
            old: change.from.0,
            new: change.to.0,
            needs_new_priorities: change.needs_new_priorities,
        }
    };
    all.iter().filter(|change| is_of_sharing(change)).map(json).collect()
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

#[derive(Serialize)]
struct MarginsJson<'a> {
    budget_growth: Vec<ChangeJson<'a>>,
    section_growth: Vec<SharingChangeJson<'a>>,
    level_growth: Vec<GrowthJson>,
    promotions: Vec<PromotionJson<'a>>,
}

fn margins<'a>(
    tasks: &'a [TaskSpec],
    [budgets, sections]: [&[Change]; 2],
    levels: &[LevelGrowth],
    promotions: &[Promotion],
) -> MarginsJson<'a> {
    let growth = |growth: &LevelGrowth| GrowthJson {
        level: growth.level.number(),
        factor: growth.thousandths as f64 / 1000.0,
        needs_new_priorities: growth.needs_new_priorities,
    };
    let promotion = |promotion: &Promotion| PromotionJson {
        task: &tasks[promotion.task].name,
        level: promotion.level.number(),
        needs_new_priorities: promotion.needs_new_priorities,
    };
    MarginsJson {
        budget_growth: changes(tasks, budgets),
        section_growth: sharing_changes(tasks, sections),
        level_growth: levels.iter().map(growth).collect(),
        promotions: promotions.iter().map(promotion).collect(),
    }
}

impl Serialize for TuneReport<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (tuning, tasks) = (self.tuning, self.system.tasks());
        let fewest = |&(placement, processors): &(Placement, Option<usize>)| FewestJson {
            placement: placement.name(),
            cluster_size: placement.cluster_size(),
            processors,
        };
        let saved = &tuning.margins;
        Json {
            schedulable: tuning.passes(),
            schedulable_if_assumed: tuning.analysis.is_schedulable_if_assumed(),
            assumptions: assumptions::json(tuning.analysis.assumptions()),
            tick_ps: self.system.timebase().tick_picoseconds(),
            priorities: tasks.iter().map(|task| task.priority).collect(),
            keeps_priorities: tuning.keeps_priorities,
            fewest_processors: tuning.fewest_processors,
            fewest_need_new_priorities: tuning.fewest_need_new_priorities,
            under_any_priorities: margins(
                tasks,
                [&tuning.budget_growth, &tuning.section_growth],
                &tuning.level_growth,
                &tuning.promotions,
            ),
            margins: margins(
                tasks,
                [&saved.budget_growth, &saved.section_growth],
                &saved.level_growth,
                &saved.promotions,
            ),
            repairs: changes(tasks, &tuning.repairs),
            sharing_repairs: sharing_changes(tasks, &tuning.repairs),
            cluster_repairs: changes(tasks, &tuning.cluster_repairs),
            cluster_sharing_repairs: sharing_changes(tasks, &tuning.cluster_repairs),
            failing_alone: tuning.failing_alone.iter().map(|&task| tasks[task].name.as_str()).collect(),
            joint_repair: changes(tasks, &tuning.joint_repair),
            joint_sharing_repair: sharing_changes(tasks, &tuning.joint_repair),
            affinities: (0..tasks.len()).map(|task| self.system.affinity(task).iter().collect()).collect(),
            fewest_by_placement: tuning.fewest_by_placement.iter().map(fewest).collect(),
            interrupted: tuning.was_interrupted,
        }
        .serialize(serializer)
    }
}
