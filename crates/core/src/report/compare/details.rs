//! What `compare` keeps for `--details`: the bounds, and every figure of every protocol.

use std::fmt;

use modeshift_kernel::Level;

use super::{CompareReport, Depth};
use crate::compare::Run;
use crate::report::table::Table;
use crate::report::words::{delay_cells, grouped, or_nothing, percent, protocol_line, protocol_name};

/// The largest ratio of an observed response to its bound.
fn closest_to_bound(run: &Run) -> Option<f64> {
    let system = run.plan.system();
    let ratio = |task: usize, mode: Level| {
        let worst = run.statistics.tasks[task].worst_response(mode)?;
        Some(worst.0 as f64 / run.plan.response_bound(task, mode)?.0 as f64)
    };
    (0..system.tasks().len())
        .flat_map(|task| system.criticality(task).and_below().filter_map(move |mode| ratio(task, mode)))
        .max_by(f64::total_cmp)
}

impl CompareReport<'_> {
    fn table(&self, headings: Vec<String>, cells: impl Fn(&Run) -> Vec<String>) -> Table {
        let mut table = Table::new(1, ["trigger, rem-jobs, resume".to_owned()].into_iter().chain(headings));
        for run in &self.comparison.runs {
            table.row([protocol_name(run.plan.protocol())].into_iter().chain(cells(run)));
        }
        table
    }

    fn jobs_table(&self) -> Table {
        let system = self.system();
        let lower = system.top_level().index();
        let by_level = if lower > 1 { lower } else { 0 };
        let mut headings =
            ["misses", "on time", "late", "dropped", "skipped", "lost"].map(String::from).to_vec();
        let names = system.top_level().and_below().map(|level| format!("lost\n{}", system.level_name(level)));
        headings.extend(names.take(by_level));
        self.table(headings, |Run { statistics, .. }| {
            let jobs = self.jobs_at_stake(statistics);
            let counts = [statistics.jobs().misses, jobs.on_time, jobs.late, jobs.dropped, jobs.skipped];
            let shares =
                [jobs].into_iter().chain(statistics.levels.iter().take(by_level).map(|level| level.jobs));
            counts
                .map(grouped)
                .into_iter()
                .chain(shares.map(|jobs| or_nothing(jobs.lost_share().map(percent))))
                .collect()
        })
    }

    fn costs_table(&self) -> Table {
        let headings = [
            "raises",
            "time in\nhigh mode",
            "suspended\nmean",
            "rem-job\nmean",
            "delay\np99",
            "worst",
            "response\n/ bound",
            "preemp-\ntions",
            "migra-\ntions",
        ];
        self.table(headings.map(String::from).to_vec(), |run| {
            let (system, statistics) = (self.system(), &run.statistics);
            let [suspension, ..] = delay_cells(system, &statistics.levels[0].suspension_delay);
            let mut cells =
                vec![grouped(statistics.raises()), percent(statistics.share_in_higher_modes()), suspension];
            cells.extend(delay_cells(system, &statistics.rem_job_delay));
            cells.push(or_nothing(closest_to_bound(run).map(percent)));
            cells.extend([statistics.jobs().preemptions, statistics.jobs().migrations].map(grouped));
            cells
        })
    }

    pub(super) fn write_details(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let check = self.check();
        check.write_findings(f, check.reach_of_bounds().as_slice())?;
        writeln!(f, "\nEvery protocol:\n{}", self.jobs_table())?;
        write!(f, "{}", self.costs_table())?;
        if self.system().clusters().len() > 1 {
            writeln!(f, "Raises are those of all clusters, and the time in a high mode is their mean.")?;
        }
        self.write_left_out(f)?;
        for run in self.comparison.runs.iter().filter(|_| self.depth == Depth::Tasks) {
            writeln!(f, "\n{}\n", protocol_line(run.plan.protocol()))?;
            self.run(run).write_tables(f)?;
        }
        Ok(())
    }

    fn write_left_out(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let left_out = &self.comparison.left_out;
        let mut reasons: Vec<&str> = left_out.iter().map(|(_, reason)| reason.message()).collect();
        reasons.sort_unstable();
        reasons.dedup();
        reasons.iter().try_for_each(|reason| {
            let alike = left_out.iter().filter(|(_, own)| own.message() == *reason);
            let names: Vec<String> = alike.map(|&(protocol, _)| protocol_name(protocol)).collect();
            writeln!(f, "Left out: {reason}.\n  That is {}.", names.join("; "))
        })
    }
}
