//! `simulate` as tables.

use std::fmt;

use modeshift_kernel::Level;
use modeshift_trusted::simulate::{JobRecord, Outcome};

use super::RunReport;
use crate::report::assumptions;
use crate::report::table::Table;
use crate::report::words::{
    affinity_cell, affinity_heading, attempt_line, counted, delay_cells, grouped, instant, need_cell,
    or_nothing, percent, protocol_line, scenario_line, task_name, title,
};
use crate::times::Times;

impl RunReport<'_> {
    fn write_verdict(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (system, jobs) = (self.plan.system(), self.statistics.jobs());
        let released = counted(jobs.released(), "job");
        let Some(miss) = self.statistics.first_miss else {
            return writeln!(f, "{}no guaranteed deadline missed in a run of {released}", title(system));
        };
        writeln!(
            f,
            "{}{} MISSED in a run of {released}",
            title(system),
            counted(jobs.misses, "guaranteed deadline")
        )?;
        let end = match miss.finish() {
            Some(finish) => format!("completed at {}", instant(system, finish)),
            None => "did not complete".to_owned(),
        };
        let [release, deadline] = [miss.release, miss.deadline].map(|time| instant(system, time));
        let name = task_name(system, miss.task);
        writeln!(f, "First miss: {name}, released at {release} with its deadline at {deadline}, {end}")
    }

    fn jobs_table(&self) -> Table {
        let headings = [
            "level",
            "on time",
            "late",
            "dropped",
            "skipped",
            "pending",
            "lost",
            "preemptions",
            "migrations",
        ];
        let mut table = Table::new(1, headings);
        for (level, statistics) in self.plan.system().top_level().and_below().zip(&self.statistics.levels) {
            let jobs = statistics.jobs;
            let mut cells = vec![self.plan.system().level_name(level)];
            cells.extend([jobs.on_time, jobs.late, jobs.dropped, jobs.skipped, jobs.pending].map(grouped));
            cells.push(or_nothing(jobs.lost_share().map(percent)));
            cells.extend([jobs.preemptions, jobs.migrations].map(grouped));
            table.row(cells);
        }
        table
    }

    fn modes_table(&self) -> Table {
        let system = self.plan.system();
        let mut table = Table::new(
            1,
            [
                "level",
                "raises\nto it",
                "time in\nthe mode",
                "rem-jobs\ncompleted",
                "rem-job delay\nmean",
                "p99",
                "worst",
                "suspension\nmean",
                "worst",
            ],
        );
        for (level, statistics) in system.top_level().and_below().zip(&self.statistics.levels) {
            let mut cells = vec![
                system.level_name(level),
                grouped(statistics.raises),
                percent(self.statistics.share_in_mode(level)),
                grouped(statistics.rem_job_delay.count()),
            ];
            cells.extend(delay_cells(system, &statistics.rem_job_delay));
            let [mean, _, worst] = delay_cells(system, &statistics.suspension_delay);
            table.row(cells.into_iter().chain([mean, worst]));
        }
        table
    }

    fn clusters_table(&self) -> Table {
        let (system, end) = (self.plan.system(), self.statistics.end.0.max(1));
        let times =
            system.top_level().and_below().map(|mode| format!("time in\n{}", system.level_name(mode)));
        let mut table = Table::new(1, ["CPUs", "raises"].map(String::from).into_iter().chain(times));
        for (cluster, modes) in system.clusters().iter().zip(&self.statistics.clusters) {
            let first = [cluster.processors.to_string(), grouped(modes.raises.iter().sum())];
            table.row(
                first
                    .into_iter()
                    .chain(modes.time_in_mode.iter().map(|time| percent(time.0 as f64 / end as f64))),
            );
        }
        table
    }

    fn responses_table(&self) -> Table {
        let (system, modes) = (self.plan.system(), self.plan.system().top_level().and_below());
        let pair = |mode: Level| [format!("worst in\n{}", system.level_name(mode)), "bound".to_owned()];
        let first = ["task", "level"].map(String::from).into_iter().chain(affinity_heading(system));
        let first = first.chain(["jobs", "lost"].map(String::from));
        let has_spins = system.has_spins();
        let last = ["deadline", "worst\nspinning", "bound"].into_iter().take(if has_spins { 3 } else { 1 });
        let mut table =
            Table::new(2, first.chain(modes.clone().flat_map(pair)).chain(last.map(String::from)));
        for &task in self.plan.analysis().order() {
            let (spec, statistics) = (&system.tasks()[task], &self.statistics.tasks[task]);
            let mut cells = vec![spec.name.clone(), system.level_name(system.criticality(task))];
            cells.extend(affinity_cell(system, task));
            cells.extend([statistics.jobs().released(), statistics.jobs().lost()].map(grouped));
            let responses = modes
                .clone()
                .flat_map(|mode| [statistics.worst_response(mode), self.plan.response_bound(task, mode)]);
            let times = Times::of(system).against(spec.deadline, responses.clone().flatten());
            cells.extend(responses.map(|time| need_cell(times, time)));
            cells.push(times.limit(spec.deadline));
            let spins = [statistics.worst_spin(), system.spin(task)].into_iter().filter(|_| has_spins);
            cells.extend(spins.map(|time| times.need(time)));
            table.row(cells);
        }
        table
    }

    fn listing(&self, jobs: &[JobRecord]) -> Table {
        let system = self.plan.system();
        let has_jitter = system.has_jitter();
        let first = ["task", "outcome"].into_iter().chain(has_jitter.then_some("arrival"));
        let mut table = Table::new(2, first.chain(["release", "execution", "deadline", "finish"]));
        for job in jobs {
            let rem_job =
                if job.suspended.is_some() && job.outcome != Outcome::Dropped { " as a rem-job" } else { "" };
            let lateness = match (job.is_miss(), job.is_late()) {
                (true, _) => ", MISSED",
                (false, true) => ", late",
                (false, false) => "",
            };
            let first =
                [system.tasks()[job.task].name.clone(), format!("{}{rem_job}{lateness}", job.outcome.name())];
            let first = first.into_iter().chain(has_jitter.then(|| instant(system, job.arrival(system))));
            table.row(first.chain([
                instant(system, job.release),
                system.timebase().show(job.execution),
                instant(system, job.deadline),
                or_nothing(job.finish().map(|finish| instant(system, finish))),
            ]));
        }
        table
    }

    /// The tables without the lines above them.
    pub(crate) fn write_tables(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.jobs_table())?;
        if self.plan.system().top_level() > Level::LOWEST {
            writeln!(f, "{}", self.modes_table())?;
            if self.statistics.clusters.len() > 1 {
                writeln!(
                    f,
                    "Each cluster has its own mode, and the times in a mode above are their mean:\n{}",
                    self.clusters_table()
                )?;
            }
        }
        write!(f, "{}", self.responses_table())
    }
}

impl fmt::Display for RunReport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_verdict(f)?;
        if !self.plan.analysis().is_schedulable_if_assumed() {
            writeln!(f, "The system is not shown schedulable, so other jobs than these may miss.")?;
        }
        attempt_line(self.plan.analysis()).iter().try_for_each(|line| writeln!(f, "{line}"))?;
        writeln!(f, "{}", protocol_line(self.plan.protocol()))?;
        writeln!(f, "{}", scenario_line(self.plan.system(), self.scenario))?;
        assumptions::write(f, &self.plan.analysis().assumptions_of_schedules(self.plan.system()), false)?;
        writeln!(f)?;
        self.write_tables(f)?;
        self.jobs.iter().try_for_each(|jobs| write!(f, "\n{}", self.listing(jobs)))
    }
}
