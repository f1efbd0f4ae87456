//! What `tune` shows of a system that passes: the room that it has under the priorities that are saved.

use std::fmt;

use modeshift_kernel::Level;
use modeshift_trusted::analysis::OrderSource;

use super::TuneReport;
use crate::report::words::{level_name, task_name, wrapped};
use crate::tuning::{LevelGrowth, Margins};

impl TuneReport<'_> {
    pub(super) fn write_margins(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Margins { budget_growth, section_growth, level_growth, .. } = &self.tuning.margins;
        writeln!(f)?;
        if self.tuning.analysis.order_source() != OrderSource::Given {
            writeln!(f, "The margins below hold under the priorities that `--write` saves.")?;
        }
        let factor =
            |growth: &LevelGrowth| format!("{}.{:03}", growth.thousandths / 1000, growth.thousandths % 1000);
        for growth in level_growth {
            let is_better =
                |other: &&LevelGrowth| other.level == growth.level && other.thousandths > growth.thousandths;
            let better = self.tuning.level_growth.iter().find(is_better);
            writeln!(
                f,
                "All budgets of level {} together can grow by a factor of {}{}.",
                level_name(self.system, growth.level),
                factor(growth),
                better
                    .map_or_else(String::new, |other| format!(" ({} under other priorities)", factor(other)))
            )?;
        }
        if !budget_growth.is_empty() {
            let table = self.changes_table(budget_growth, "at most");
            write!(f, "\nAny one budget can grow this far, the tightest first:\n{table}")?;
        }
        if !section_growth.is_empty() {
            let table = self.changes_table(section_growth, "at most");
            write!(f, "\nAny one section can grow this far, within its task's budget:\n{table}")?;
        }
        self.write_promotions(f)
    }

    fn write_promotions(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (promotions, system) = (&self.tuning.margins.promotions, self.system);
        if system.top_level() == Level::LOWEST || (promotions.is_empty() && self.tuning.was_interrupted) {
            return Ok(());
        }
        if promotions.is_empty() {
            return writeln!(f, "\nNo task can stay enabled in a higher mode.");
        }
        writeln!(f, "\nThese tasks can all stay enabled in higher modes, if their `criticality` is raised:")?;
        for level in system.top_level().and_below().rev() {
            let raised = promotions.iter().filter(|promotion| promotion.level == level);
            let names: Vec<String> = raised.map(|promotion| task_name(system, promotion.task)).collect();
            if !names.is_empty() {
                writeln!(
                    f,
                    "{}",
                    wrapped("  ", &format!("{} to {}", names.join(", "), level_name(system, level)))
                )?;
            }
        }
        Ok(())
    }
}
