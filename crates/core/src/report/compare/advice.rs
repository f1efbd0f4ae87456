//! The sentence with which `compare` ends.

use modeshift_kernel::{Level, RemJobPolicy, Trigger};
use modeshift_trusted::model::Cluster;

use super::CompareReport;
use crate::compare::Run;
use crate::options::protocol_warnings;
use crate::report::words::{counted, percent, protocol_options};

impl CompareReport<'_> {
    /// One sentence that recommends a safe protocol and says why, or says why none can be.
    pub fn recommendation(&self) -> String {
        let Some(best) = self.comparison.recommended() else {
            return "No protocol is recommended, because none guarantees the deadlines of a system that is not shown \
                    schedulable; `modeshift tune` says what to change."
                .to_owned();
        };
        let (options, baseline) = (protocol_options(best.plan.protocol()), self.comparison.baseline());
        let lost = |run: &Run| percent(run.statistics.lower_jobs().lost_share().unwrap_or(0.0));
        let has_one_level = |cluster: &Cluster| {
            cluster.tasks.iter().all(|&task| self.system().criticality(task) == cluster.top)
        };
        let reason = if self.system().top_level() == Level::LOWEST {
            "with one level the mode never changes, so every protocol gives the same schedule".to_owned()
        } else if !self.system().is_global() && self.system().clusters().iter().all(has_one_level) {
            "no cluster has tasks of different levels, so none is ever suspended under any protocol"
                .to_owned()
        } else if baseline.statistics.raises() == 0 {
            "no job overran in this scenario, so it does not tell the protocols apart, and this one is safe and \
             never aborts a job"
                .to_owned()
        } else {
            format!(
                "of the safe protocols that abort no job it lost the fewest lower-criticality jobs, {}, where `drop` \
                 with `idle` lost {} and aborted {}",
                lost(best),
                lost(baseline),
                counted(baseline.statistics.jobs().dropped, "job")
            )
        };
        let price = match (best.plan.protocol().trigger, best.plan.protocol().rem_jobs) {
            (Trigger::Window, RemJobPolicy::Background) => {
                "; the price is that critical jobs can take longer, and that after an overrun lower jobs can be late"
            }
            (_, RemJobPolicy::Background) => "; the price is that after an overrun lower jobs can be late",
            (Trigger::Window, _) => {
                "; the price is that critical jobs can take longer, and that after an overrun a lower job can be late \
                 before its task is suspended"
            }
            (_, RemJobPolicy::Slack) => "; the price is that critical jobs can take longer",
            _ => "",
        };
        let risks: String =
            protocol_warnings([best.plan.protocol()]).flat_map(|risk| ["; but ", risk]).collect();
        format!("Use `{options}`: {reason}{price}{risks}.")
    }
}
