//! What is measured. Each metric is a ratio of two sums over systems.

use super::estimate::Kind;
use crate::experiment::grid::Scope;
use crate::experiment::trial::{Run, Verdict};

/// One system's part and whole, unless it does not count.
pub(super) type Sample = Option<(f64, f64)>;

#[derive(Clone, Copy, Debug)]
pub(super) enum Source {
    Acceptance,
    /// Acceptance over all loads, each system weighted by its utilisation.
    Weighted,
    Run(fn(&Run) -> Sample),
    /// A quantity of a run over that of the first protocol on the same jobs.
    Relative(fn(&Run) -> Option<f64>),
    Verdict(fn(Verdict) -> Sample),
}

impl Source {
    pub(super) fn scope(self) -> Scope {
        match self {
            Source::Acceptance | Source::Verdict(_) => Scope::Systems,
            Source::Weighted => Scope::AnyLoad,
            Source::Run(_) | Source::Relative(_) => Scope::All,
        }
    }

    pub(super) fn is_of_analyses(self) -> bool {
        matches!(self, Source::Acceptance | Source::Weighted)
    }
}

#[derive(Debug)]
pub(super) struct Metric {
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    pub(super) kind: Kind,
    pub(super) source: Source,
}

const fn metric(name: &'static str, title: &'static str, kind: Kind, source: Source) -> Metric {
    Metric { name, title, kind, source }
}

pub(super) static METRICS: [Metric; 15] = {
    use Kind::{Amount, Proportion, Share};
    use Source::{Relative, Run};
    [
        metric("acceptance", "Acceptance ratio", Proportion, Source::Acceptance),
        metric("weighted_schedulability", "Weighted schedulability", Share, Source::Weighted),
        metric("lost", "Low-criticality jobs lost", Share, Run(|run| of_lower(run, lost(run)))),
        metric(
            "not_executed",
            "Low-criticality jobs not executed",
            Share,
            Run(|run| of_lower(run, run.not_executed as f64)),
        ),
        metric("late", "Low-criticality jobs late", Share, Run(|run| of_lower(run, run.late as f64))),
        metric(
            "lost_relative",
            "Jobs lost, relative to the first protocol",
            Amount,
            Relative(|run| Some(lost(run))),
        ),
        metric("raises", "Raises in a run", Amount, Run(|run| Some((run.raises as f64, 1.0)))),
        metric(
            "time_in_higher_modes",
            "Time in higher modes",
            Share,
            Run(|run| Some((run.raised_time as f64, run.end as f64))),
        ),
        metric(
            "rem_job_delay",
            "Mean rem-job delay, in ticks",
            Amount,
            Run(|run| Some((mean_delay(run)?, 1.0))),
        ),
        metric("worst_rem_job_delay", "Worst rem-job delay of a run, in ticks", Amount, Run(worst_delay)),
        metric(
            "rem_job_delay_relative",
            "Mean rem-job delay, relative to the first protocol",
            Amount,
            Relative(mean_delay),
        ),
        metric(
            "simulated_miss",
            "Systems with a miss in simulation",
            Proportion,
            Run(|run| whether(run.misses > 0)),
        ),
        metric(
            "critical_misses",
            "Critical deadlines missed without protection",
            Share,
            Run(|run| Some((run.misses as f64, run.critical_jobs? as f64))),
        ),
        metric(
            "verified_miss",
            "Systems with a miss in exhaustive search",
            Proportion,
            Source::Verdict(decided_miss),
        ),
        metric("undecided", "Systems that the search left undecided", Proportion, Source::Verdict(undecided)),
    ]
};

pub(super) fn whether(happened: bool) -> Sample {
    Some((f64::from(happened), 1.0))
}

fn lost(run: &Run) -> f64 {
    run.late as f64 + run.not_executed as f64
}

fn of_lower(run: &Run, part: f64) -> Sample {
    Some((part, lost(run) + run.on_time as f64))
}

fn mean_delay(run: &Run) -> Option<f64> {
    (run.rem_jobs > 0).then(|| run.delay_sum as f64 / run.rem_jobs as f64)
}

fn worst_delay(run: &Run) -> Sample {
    (run.rem_jobs > 0).then_some((run.delay_worst as f64, 1.0))
}

fn decided_miss(verdict: Verdict) -> Sample {
    whether(verdict == Verdict::Miss).filter(|_| verdict != Verdict::Unknown)
}

fn undecided(verdict: Verdict) -> Sample {
    whether(verdict == Verdict::Unknown)
}

impl Metric {
    pub(super) fn plot_file(&self) -> String {
        format!("{}.svg", self.name)
    }
}
