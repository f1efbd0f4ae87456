//! What `tune` shows of a system that fails.

use std::fmt;

use modeshift_kernel::Ticks;

use super::TuneReport;
use crate::placement::Placement;
use crate::report::words::{counted, level_name, on_cluster, task_name};
use crate::times::Times;
use crate::tuning::Change;

const REPAIRS_SHOWN: usize = 12;

impl TuneReport<'_> {
    pub(super) fn write_failing_alone(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (system, times, tasks) = (self.system, Times::of(self.system), &self.tuning.failing_alone);
        for &task in tasks.iter().take(REPAIRS_SHOWN) {
            let (spec, level) = (&system.tasks()[task], system.criticality(task));
            let budget = system.own_budget(task, level);
            let delays = [(spec.jitter, "jitter"), (spec.blocking, "blocking")];
            let delays = delays.into_iter().filter(|&(time, _)| time > Ticks::ZERO && budget <= spec.period);
            let delays: String =
                delays.map(|(time, name)| format!(" and {} of {name}", times.need(time))).collect();
            let (limit, name) = match budget > spec.period && spec.deadline > spec.period {
                true => (spec.period, "period"),
                false => (spec.deadline, "deadline"),
            };
            writeln!(
                f,
                "Task {} cannot pass even alone: it needs {}{delays} at level {}, and its {name} is {}.",
                task_name(system, task),
                times.need(budget),
                level_name(system, level),
                times.limit(limit)
            )?;
        }
        match tasks.len().saturating_sub(REPAIRS_SHOWN) {
            0 => Ok(()),
            more => writeln!(f, "Nor can {more} more, which `--json` lists."),
        }
    }

    pub(super) fn write_repairs(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tuning = self.tuning;
        let clusters = tuning.analysis.clusters().iter().enumerate();
        let failing: Vec<usize> =
            clusters.filter(|(_, cluster)| !cluster.is_schedulable()).map(|(at, _)| at).collect();
        if tuning.joint_repair.is_empty() {
            self.write_choice(f, &tuning.repairs, "it")?;
        } else {
            let table = self.changes_table(&tuning.joint_repair, "new");
            write!(f, "\nNo one change is enough. Together, these make it pass:\n{table}")?;
            if tuning.placement == Placement::Given && self.system.is_global() && self.system.processors() > 1
            {
                writeln!(f, "Pinned tasks often need less: try `--placement best`.")?;
            }
        }
        if failing.len() > 1 {
            writeln!(
                f,
                "\n{} fail, and each can get a change of its own.",
                counted(failing.len() as u64, "cluster")
            )?;
            for cluster in failing {
                let mut own = tuning.cluster_repairs.clone();
                own.retain(|change| self.system.cluster_of(change.task) == cluster);
                self.write_choice(f, &own, &format!("the tasks{}", on_cluster(self.system, cluster)))?;
            }
        }
        let mut all = tuning.repairs.iter().chain(&tuning.cluster_repairs).chain(&tuning.joint_repair);
        if all.any(|change| change.needs_new_priorities) {
            writeln!(
                f,
                "\nA change can call for other priorities, so make it before you save any with `--write`."
            )?;
        }
        Ok(())
    }

    fn write_choice(&self, f: &mut fmt::Formatter<'_>, repairs: &[Change], subject: &str) -> fmt::Result {
        if repairs.is_empty() && self.tuning.was_interrupted {
            return writeln!(f, "\nNo change was found yet that makes {subject} pass.");
        }
        if repairs.is_empty() {
            let has = [(self.system.has_jitter(), "jitter, "), (self.system.has_sections(), "section, ")];
            let more: String = has.into_iter().filter_map(|(has, value)| has.then_some(value)).collect();
            return writeln!(f, "\nNo change of one budget, {more}deadline or period makes {subject} pass.");
        }
        let shown = &repairs[..repairs.len().min(REPAIRS_SHOWN)];
        write!(f, "\nAny one of these changes makes {subject} pass:\n{}", self.changes_table(shown, "new"))?;
        match (repairs.len() - shown.len()) as u64 {
            0 => Ok(()),
            more => writeln!(f, "`--json` lists {} more.", counted(more, "larger change")),
        }
    }
}
