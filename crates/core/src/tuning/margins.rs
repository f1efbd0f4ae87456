//! How much room a system has that passes.

use modeshift_kernel::Level;

use super::change::{self, Change};
use super::promote::{Promotion, promotions};
use super::search::{Judge, LevelGrowth, in_parallel};

/// How far a system can grow. Each entry holds for itself, except that the promotions hold together.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Margins {
    /// Each budget at its largest.
    pub budget_growth: Vec<Change>,
    /// Each section at its longest, within its task's budget.
    pub section_growth: Vec<Change>,
    /// The largest factor for each level.
    pub level_growth: Vec<LevelGrowth>,
    /// The tasks that can stay enabled in higher modes, the most important first.
    pub promotions: Vec<Promotion>,
}

impl Margins {
    /// Budgets and sections are in the system's order.
    pub(super) fn found_by(judge: Judge<'_>) -> Margins {
        let system = judge.system;
        let levels: Vec<Level> = system.top_level().and_below().collect();
        Margins {
            budget_growth: in_parallel("growing each budget", change::budgets(system), |(task, level)| {
                Some(judge.largest_budget(task, level))
            }),
            section_growth: in_parallel(
                "growing each section",
                change::sections(system),
                |(task, section)| Some(judge.longest_section(task, section)),
            ),
            level_growth: in_parallel("growing each level", levels, |level| {
                Some(judge.largest_factor(level))
            }),
            promotions: promotions(judge),
        }
    }

    pub(super) fn tightest_first(mut self) -> Margins {
        self.budget_growth.sort_by(Change::compare_size);
        self.section_growth.sort_by(Change::compare_size);
        self
    }
}
