//! The sentences with which `compare` begins.

use modeshift_kernel::{Level, RemJobPolicy, Trigger};
use modeshift_trusted::model::Cluster;

use super::CompareReport;
use crate::compare::Run;
use crate::options::protocol_warnings;
use crate::report::words::{grouped, percent, protocol_options};

impl CompareReport<'_> {
    /// A few sentences that recommend a safe protocol and say why, or say why none can be.
    pub fn recommendation(&self) -> String {
        self.advice().join(" ")
    }

    pub(super) fn advice(&self) -> Vec<String> {
        let Some(best) = self.comparison.recommended() else {
            let none = "No protocol is recommended, since none guarantees its deadlines. `modeshift tune` says what to change.";
            return self.check().first_fault().into_iter().chain([none.to_owned()]).collect();
        };
        let (options, baseline) = (protocol_options(best.plan.protocol()), self.comparison.baseline());
        let lost = |run: &Run| percent(run.statistics.lower_jobs().lost_share().unwrap_or(0.0));
        let has_one_level = |cluster: &Cluster| {
            cluster.tasks.iter().all(|&task| self.system().criticality(task) == cluster.top)
        };
        let reason = if self.system().top_level() == Level::LOWEST {
            "With one level the mode never changes, so every protocol gives the same schedule.".to_owned()
        } else if !self.system().is_global() && self.system().clusters().iter().all(has_one_level) {
            "No cluster has tasks of different levels, so no protocol ever suspends one.".to_owned()
        } else if baseline.statistics.raises() == 0 {
            "It is safe and aborts no job. But no job overran, so this scenario does not tell the protocols apart."
                .to_owned()
        } else {
            format!(
                "It lost {} of the less critical jobs and aborted none. The classic approach lost {} and aborted {}.",
                lost(best),
                lost(baseline),
                grouped(baseline.statistics.jobs().dropped)
            )
        };
        let price = match (best.plan.protocol().trigger, best.plan.protocol().rem_jobs) {
            (Trigger::Window, _) => {
                Some("critical jobs can take longer, and after an overrun a less critical job can be late")
            }
            (_, RemJobPolicy::Background) => Some("after an overrun a less critical job can be late"),
            (_, RemJobPolicy::Slack) => Some("critical jobs can take longer"),
            _ => None,
        };
        let mut sentences = vec![format!("Use `{options}`."), reason];
        sentences.extend(price.map(|price| format!("The price: {price}.")));
        sentences.extend(protocol_warnings([best.plan.protocol()]).map(|risk| format!("But {risk}.")));
        sentences
    }
}
