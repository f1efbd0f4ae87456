//! Where jobs come from: a list, or a seed.

use modeshift_kernel::{Level, Time, named_enum};

use super::ExecutionTimes;
use super::stream::{JobSections, JobStream, SectionStream};
use crate::diagnostic::{Diagnostic, Result, quoted};
use crate::model::{Job, JobDetails, JobList, MAX_TICKS, System, TaskSpec};

/// About this many jobs make a run that is long enough to tell protocols apart and ends at once.
const DEFAULT_JOBS: u128 = 100_000;
/// A job with many sections counts as one for each so many.
const SECTIONS_IN_A_JOB: u128 = 8;

named_enum! {
    /// How a task's arrivals are spaced.
    pub enum Arrivals {
        /// Exactly a period apart, from the task's offset.
        Periodic = "periodic",
        /// A period apart, and half of the time up to half a period more.
        Sporadic = "sporadic",
    }
}

/// Jobs drawn from a seed. Each task has its own stream, so the jobs depend on neither protocol nor priorities.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Seeded {
    /// The seed.
    pub seed: u64,
    /// How arrivals are spaced.
    pub arrivals: Arrivals,
    /// A job that does not overrun executes between these two shares of its level-1 budget, uniformly. Its sections
    /// take such shares of their lengths.
    pub execution: (f64, f64),
    /// The chance that a job starts a burst of overruns, if its task has a budget above that of level 1.
    /// An overrun is uniform between the two.
    pub overrun_probability: f64,
    /// How many jobs of the task overrun in a row.
    pub burst: u64,
}

/// Seed 1, periodic, executions from half to all of the level-1 budget, and 5% single overruns.
impl Default for Seeded {
    fn default() -> Seeded {
        Seeded {
            seed: 1,
            arrivals: Arrivals::Periodic,
            execution: (0.5, 1.0),
            overrun_probability: 0.05,
            burst: 1,
        }
    }
}

/// What a job that does not overrun takes, as users write it: `wcet`, one share of the budget, or `LOW..HIGH`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Execution(Option<(f64, f64)>);

impl std::str::FromStr for Execution {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Result<Execution> {
        if text == "wcet" {
            return Ok(Execution(None));
        }
        let (low, high) = text.split_once("..").unwrap_or((text, text));
        let range = low.trim().parse().ok().zip(high.trim().parse().ok());
        range.map(|range| Execution(Some(range))).ok_or_else(|| {
            Diagnostic::new(format!("{} is not a range of execution times", quoted(text)))
                .with_help("use `wcet`, or two shares of the level-1 budget, as in `0.5..1`")
        })
    }
}

/// The defaults that go with it: `wcet` has no overruns.
impl From<Execution> for Seeded {
    fn from(Execution(range): Execution) -> Seeded {
        range.map_or_else(Seeded::full_budgets, |execution| Seeded { execution, ..Seeded::default() })
    }
}

impl Seeded {
    /// Every job takes exactly its level-1 budget.
    pub fn full_budgets() -> Seeded {
        Seeded { execution: (1.0, 1.0), overrun_probability: 0.0, ..Seeded::default() }
    }

    fn validate(&self) -> Result<()> {
        let (low, high) = self.execution;
        if !(0.0 <= low && low <= high && high <= 1.0 && high > 0.0) {
            return Err(Diagnostic::new(format!("{low}..{high} is not a range of execution times"))
                .with_help("give two shares of the level-1 budget between 0 and 1, the smaller first, as in `0.5..1`"));
        }
        if !(0.0..=1.0).contains(&self.overrun_probability) {
            return Err(Diagnostic::new(format!("{} is not a probability", self.overrun_probability))
                .with_help("give the overrun probability between 0 and 1, as in `0.05`"));
        }
        if self.burst == 0 {
            return Err(Diagnostic::new("a burst cannot have 0 jobs").with_help("use 1 for single overruns"));
        }
        Ok(())
    }
}

/// The jobs of a run, and when it ends.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    source: Source,
    until: Option<Time>,
    requests: Vec<(Time, Level)>,
    /// By task, or empty.
    measured: Vec<Option<ExecutionTimes>>,
}

#[derive(Clone, Debug, PartialEq)]
enum Source {
    Listed(JobList),
    Seeded(Seeded),
}

impl Scenario {
    /// These jobs, until `until` or else until no work is left.
    pub fn listed(jobs: JobList, until: Option<Time>) -> Result<Scenario> {
        // Some processor works while any job is unfinished, so this is the latest that a job can complete.
        let last_release = jobs.jobs().iter().map(|job| job.release).max().unwrap_or_default();
        let spins = (0..jobs.jobs().len())
            .flat_map(|job| &jobs.details(job).sections)
            .filter_map(|section| section.spin);
        let work = jobs.jobs().iter().map(|job| job.execution).chain(spins);
        if until.is_none() && work.fold(last_release, |end, work| end + work) == Time::NEVER {
            return Err(
                Diagnostic::new("the scenario could run past 2^64 ticks").with_help("end it with `--until`")
            );
        }
        Ok(Scenario {
            source: Source::Listed(jobs),
            until: until.map(checked_end).transpose()?,
            requests: Vec::new(),
            measured: Vec::new(),
        })
    }

    /// Jobs from a seed, until `until` or else until a round time by which about 100,000 have been released.
    pub fn seeded(system: &System, seeded: Seeded, until: Option<Time>) -> Result<Scenario> {
        seeded.validate()?;
        let until = until.map_or_else(|| Ok(default_horizon(system)), checked_end)?;
        Ok(Scenario {
            source: Source::Seeded(seeded),
            until: Some(until),
            requests: Vec::new(),
            measured: Vec::new(),
        })
    }

    /// Draws the executions of each task that has `times` from those, independently, and adds its overhead.
    ///
    /// It is an error if one is above the task's highest budget, or if the jobs are listed.
    pub fn with_executions(self, system: &System, times: Vec<Option<ExecutionTimes>>) -> Result<Scenario> {
        if self.seeding().is_none() {
            return Err(Diagnostic::new("listed jobs have executions of their own"));
        }
        for (task, times) in system.tasks().iter().zip(&times) {
            let budget = task.wcet[task.wcet.len() - 1];
            if let Some(longest) =
                times.as_ref().map(ExecutionTimes::longest).filter(|&longest| longest > budget)
            {
                let ([longest, budget], name) =
                    ([longest, budget].map(|it| system.timebase().show(it)), quoted(&task.name));
                return Err(Diagnostic::new(format!(
                    "task {name} was measured at {longest}, above its highest budget of {budget}"
                ))
                .with_help(
                    "no verdict holds for such a job: `modeshift calibrate` sets budgets that cover it",
                ));
            }
        }
        Ok(Scenario { measured: times, ..self })
    }

    /// The same jobs, until another time.
    pub fn ending_at(self, until: Time) -> Result<Scenario> {
        Ok(Scenario { until: Some(checked_end(until)?), ..self })
    }

    /// The times from which the task's executions [are drawn](Self::with_executions), if they are.
    pub fn executions_of(&self, task: usize) -> Option<&ExecutionTimes> {
        self.measured.get(task)?.as_ref()
    }

    /// Adds requests for the mode to fall to a level, for a protocol that resumes on request. A request for a level
    /// that is not below the mode at its time has no effect. Every cluster gets each request.
    pub fn with_requests(mut self, requests: impl IntoIterator<Item = (Time, Level)>) -> Scenario {
        self.requests.extend(requests);
        self.requests.sort_by_key(|&(time, _)| time);
        self
    }

    /// When the run ends. At that instant jobs complete and the mode changes, but none is released.
    pub fn until(&self) -> Option<Time> {
        self.until
    }

    /// The jobs, if they are listed.
    pub fn job_list(&self) -> Option<&JobList> {
        match &self.source {
            Source::Listed(jobs) => Some(jobs),
            Source::Seeded(_) => None,
        }
    }

    /// How the jobs are drawn, if they are.
    pub fn seeding(&self) -> Option<Seeded> {
        match self.source {
            Source::Listed(_) => None,
            Source::Seeded(seeded) => Some(seeded),
        }
    }

    /// The [requests for a decrease](Self::with_requests), in order of time.
    pub fn requests(&self) -> &[(Time, Level)] {
        &self.requests
    }

    /// The jobs of one task in order of release. A seeded stream goes on past the scenario's end.
    pub fn jobs_of(&self, system: &System, task: usize) -> JobStream<'_> {
        match &self.source {
            Source::Listed(jobs) => JobStream::listed(jobs, task),
            Source::Seeded(seeded) => JobStream::seeded(seeded, self.executions_of(task), system, task),
        }
    }

    /// The same, each with its arrival and its sections.
    pub fn detailed_jobs_of(
        &self,
        system: &System,
        task: usize,
    ) -> impl Iterator<Item = (Job, JobDetails)> + use<'_> {
        let (mut jobs, mut sections) = (self.jobs_of(system, task), self.sections_of(system, task));
        std::iter::from_fn(move || {
            let drawn = jobs.draw()?;
            sections.begin_job(drawn);
            Some((drawn.job, JobDetails { jitter: drawn.jitter, sections: sections.by_ref().collect() }))
        })
    }

    /// The sections of the task's jobs, for a driver that must not allocate.
    #[doc(hidden)]
    pub fn sections_by_job(&self, system: &System, task: usize) -> JobSections<'_> {
        JobSections::new(self.jobs_of(system, task), self.sections_of(system, task))
    }

    pub(super) fn sections_of(&self, system: &System, task: usize) -> SectionStream<'_> {
        match &self.source {
            Source::Listed(jobs) => SectionStream::listed(jobs),
            Source::Seeded(seeded) => SectionStream::seeded(seeded, system, task),
        }
    }
}

fn checked_end(until: Time) -> Result<Time> {
    if until.0 > MAX_TICKS {
        return Err(Diagnostic::new("the run ends later than 2^63 - 1 ticks").with_help("end it earlier"));
    }
    Ok(until)
}

/// The longest of 1, 2, 5, 10, 20... ticks with no more than the default number of jobs.
fn default_horizon(system: &System) -> Time {
    let jobs_before = |end: u64| -> u128 {
        let jobs = |task: &TaskSpec| u128::from(end.saturating_sub(task.offset.0).div_ceil(task.period.0));
        let weight = |task: &TaskSpec| {
            (task.sections.iter().map(|section| u128::from(section.count)).sum::<u128>() / SECTIONS_IN_A_JOB)
                .max(1)
        };
        system.tasks().iter().map(|task| jobs(task) * weight(task)).fold(0, u128::saturating_add)
    };
    let round_times = (0..=18).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
    let longest = round_times
        .chain([MAX_TICKS])
        .take_while(|&end| jobs_before(end) <= DEFAULT_JOBS)
        .last()
        .unwrap_or(1);
    // Offsets can put all of the jobs between two round times.
    if jobs_before(longest) >= DEFAULT_JOBS / 3 {
        return Time(longest);
    }
    Time(crate::search::last_where(longest, MAX_TICKS, |end| jobs_before(end) <= DEFAULT_JOBS))
}
