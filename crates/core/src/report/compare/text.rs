//! `compare` as text: the answer first, and then a few protocols.

use std::fmt;

use modeshift_kernel::{Level, Protocol, RemJobPolicy, ResumePolicy, Trigger};
use modeshift_trusted::simulate::{JobCounts, Statistics};

use super::{CompareReport, Depth};
use crate::compare::{CompareOptions, Run};
use crate::report::table::Table;
use crate::report::words::{
    counted, delay_cells, grouped, or_nothing, percent, protocol_name, scenario_line, title,
};

const CLASSIC: &str = "classic";
const PAPER: &str = "the paper's";

/// Whose protocol it is.
fn approach(protocol: Protocol) -> &'static str {
    use {RemJobPolicy::*, ResumePolicy::*};
    match (protocol.trigger, protocol.rem_jobs, protocol.resume) {
        (Trigger::Budget, Drop, Never | Idle) => CLASSIC,
        (Trigger::Budget, Drop | Naive | Wcet, Never | Idle | Chain) | (_, Wcrt, _) => PAPER,
        _ => "ours",
    }
}

impl CompareReport<'_> {
    /// Those that a raise can cost something: the jobs below the top level, or all if there is only one.
    pub(super) fn jobs_at_stake(&self, statistics: &Statistics) -> JobCounts {
        if self.system().top_level() == Level::LOWEST { statistics.jobs() } else { statistics.lower_jobs() }
    }

    /// Whether it stands for its approach in the summary.
    fn is_exemplary(&self, protocol: Protocol) -> bool {
        let is_usual = protocol.rem_jobs == self.system().default_rem_jobs(protocol.trigger);
        match (protocol.trigger, protocol.resume) {
            (Trigger::Budget, ResumePolicy::Chain) => is_usual,
            (Trigger::Budget, ResumePolicy::Drain) => {
                is_usual || protocol.rem_jobs == RemJobPolicy::Background
            }
            (_, ResumePolicy::Drain) => is_usual,
            _ => approach(protocol) == CLASSIC,
        }
    }

    /// A miss in a schedulable system is never hidden, and whoever asks for every combination gets them.
    fn summarised(&self) -> Vec<&Run> {
        let comparison = self.comparison;
        let has_all =
            comparison.runs.len() + comparison.left_out.len() > CompareOptions::default().protocols().len();
        let is_shown = |run: &&Run| {
            has_all
                || self.is_exemplary(run.plan.protocol())
                || self.is_recommended(run)
                || (run.statistics.jobs().misses > 0 && comparison.analysis.is_schedulable_if_assumed())
        };
        let mut runs: Vec<&Run> = comparison.runs.iter().filter(is_shown).collect();
        runs.sort_by_key(|run| [CLASSIC, PAPER].map(|first| approach(run.plan.protocol()) != first));
        runs
    }

    fn is_recommended(&self, run: &Run) -> bool {
        self.comparison.recommended().is_some_and(|best| std::ptr::eq(best, run))
    }

    fn summary_table(&self, runs: &[&Run]) -> Table {
        let headings = [
            "approach",
            "trigger, rem-jobs, resume",
            "misses",
            "late",
            "dropped",
            "skipped",
            "lost",
            "worst rem-job\ndelay",
            "",
        ];
        let mut table = Table::new(2, headings);
        for &run in runs {
            let (protocol, jobs) = (run.plan.protocol(), self.jobs_at_stake(&run.statistics));
            let [.., delay] = delay_cells(self.system(), &run.statistics.rem_job_delay);
            let mut cells = vec![approach(protocol).to_owned(), protocol_name(protocol)];
            cells.extend([run.statistics.jobs().misses, jobs.late, jobs.dropped, jobs.skipped].map(grouped));
            cells.extend([or_nothing(jobs.lost_share().map(percent)), delay]);
            cells.extend(self.is_recommended(run).then(|| "<- use".to_owned()));
            table.row(cells);
        }
        table
    }

    /// Notes on the `runs` that are shown.
    fn write_notes(&self, f: &mut fmt::Formatter<'_>, runs: &[&Run]) -> fmt::Result {
        let comparison = self.comparison;
        let whose = if self.system().top_level() == Level::LOWEST {
            "all jobs"
        } else {
            "the jobs below the top level"
        };
        writeln!(f, "Misses are of guaranteed deadlines. The other columns count {whose}.")?;
        if self.depth > Depth::Summary || runs.iter().any(|run| !run.plan.protocol().is_safe()) {
            writeln!(
                f,
                "UNSAFE: `wcrt` can miss a guaranteed deadline in a schedulable system, even where it did not here."
            )?;
        }
        let window = runs.iter().find(|run| run.plan.protocol().trigger == Trigger::Window);
        if window.is_some_and(|run| run.plan.analysis().order() != comparison.analysis.order()) {
            writeln!(
                f,
                "`window` ran with other priorities, which `modeshift check --trigger window` shows."
            )?;
        }
        let absent =
            comparison.left_out.iter().map(|&(protocol, _)| protocol).filter(|&it| self.is_exemplary(it));
        let names: Vec<String> =
            absent.map(|it| format!("{} ({})", protocol_name(it), approach(it))).collect();
        if !names.is_empty() {
            writeln!(f, "This system cannot use {}.", names.join(" or "))?;
        }
        Ok(())
    }

    /// The verdict, with the misses that overrule it.
    pub(crate) fn headline(&self) -> String {
        match self.comparison.safe_misses() {
            0 => self.check().verdict(),
            misses => format!(
                "{}; {} MISSED under safe protocols",
                self.check().verdict(),
                counted(misses, "guaranteed deadline")
            ),
        }
    }

    /// What was analysed and run.
    pub(crate) fn subject(&self) -> String {
        let check = self.check();
        let lines = check.verdict_conditions().chain([scenario_line(self.system(), self.scenario)]);
        format!("{}{}", fmt::from_fn(|f| check.write_subject(f)), lines.collect::<Vec<String>>().join("\n"))
    }
}

impl fmt::Display for CompareReport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}{}", title(self.system()), self.headline())?;
        self.advice().iter().try_for_each(|sentence| writeln!(f, "{sentence}"))?;
        let runs = self.summarised();
        write!(f, "\n{}", self.summary_table(&runs))?;
        self.write_notes(f, &runs)?;
        writeln!(f, "\n{}", self.subject())?;
        if self.depth > Depth::Summary {
            return self.write_details(f);
        }
        writeln!(
            f,
            "`--details` adds the bounds, and every figure of all {} protocols.",
            self.comparison.runs.len()
        )
    }
}
