//! A guided random hunt for a miss, for systems that are too large to explore.
//!
//! Each round picks a victim, starts from the tasks releasing as fast as they may, and climbs: a small change to
//! the jobs is kept if the victim's worst response gets no shorter. Releases are moved onto the instants of the
//! last run at which something happened, since in nanoseconds no random time would hit one.

use modeshift_kernel::{Level, Ticks, Time};

use super::counterexample::Counterexample;
use super::draft::Draft;
use super::limits::{Limit, Progress, Watch};
use super::shrink::Listed;
use super::{Verdict, Verification, VerifyOptions};
use crate::diagnostic::Result;
use crate::interrupt::is_interrupted;
use crate::model::{JobList, MAX_TICKS};
use crate::plan::Plan;
use crate::random::Random;
use crate::simulate::{Event, Outcome, Scenario, simulate};

/// A round ends after this many changes in a row that gain nothing.
const PATIENCE: u64 = 300;
/// A scenario is cut off at this many jobs.
const MOST_JOBS: u64 = 20_000;

/// The jobs of one task in the victim's cluster.
type Pattern = Vec<Draft>;

/// What a run showed.
struct Trial {
    victim_response: u64,
    instants: Vec<Time>,
}

pub(super) struct Hunter<'p> {
    plan: &'p Plan,
    random: Random,
    /// The tasks that may be the victim.
    quarry: Vec<usize>,
    victim: usize,
    horizon: u64,
    /// The best of this round, and what it showed.
    patterns: Vec<Pattern>,
    best: Option<Trial>,
    failures: u64,
    /// How many jobs were simulated.
    pub(super) work: u64,
}

pub(super) fn hunt(plan: &Plan, options: &VerifyOptions, watch: &mut Watch<'_>) -> Result<Verification> {
    let mut hunter = Hunter::new(plan, (0..plan.system().tasks().len()).collect(), options.seed);
    let mut progress = Progress::default();
    let verdict = loop {
        progress = Progress { scenarios: progress.scenarios, ..watch.progress(0, 0, 0) };
        if let Err(limit) = watch.check(progress) {
            break Verdict::Unknown(limit);
        }
        if progress.scenarios >= options.max_scenarios {
            break Verdict::Unknown(Limit::Scenarios);
        }
        progress.scenarios += 1;
        match hunter.try_next() {
            Ok(Some(jobs)) => break Verdict::Miss(Counterexample::shrunk(plan, jobs)?),
            Ok(None) => {}
            Err(_) if is_interrupted() => break Verdict::Unknown(Limit::Interrupted),
            Err(error) => return Err(error),
        }
    };
    Ok(Verification { verdict, progress, tasks: None, clusters: Vec::new() })
}

impl<'p> Hunter<'p> {
    pub(super) fn new(plan: &'p Plan, quarry: Vec<usize>, seed: u64) -> Hunter<'p> {
        let (random, patterns) = (Random::new(seed, 0), Vec::new());
        Hunter { plan, random, quarry, victim: 0, horizon: 0, patterns, best: None, failures: 0, work: 0 }
    }

    /// Runs one scenario, and returns its jobs if they miss a deadline.
    pub(super) fn try_next(&mut self) -> Result<Option<Vec<Listed>>> {
        let best = self.best.take().filter(|_| self.failures < PATIENCE);
        let candidate = match &best {
            Some(best) => self.changed(&best.instants),
            None => self.fresh(),
        };
        let jobs = self.jobs(&candidate);
        self.work += jobs.len().max(1) as u64;
        let Some(trial) = self.try_out(&jobs)? else { return Ok(Some(jobs)) };
        let before = best.as_ref().map(|best| best.victim_response);
        self.failures = if Some(trial.victim_response) > before { 0 } else { self.failures + 1 };
        if Some(trial.victim_response) >= before {
            (self.patterns, self.best) = (candidate, Some(trial));
        } else {
            self.best = best;
        }
        Ok(None)
    }

    fn pick(&mut self, count: usize) -> usize {
        self.random.between(0, count as u64 - 1) as usize
    }

    /// Only these tasks can delay the victim.
    fn neighbours(&self) -> &'p [usize] {
        let system = self.plan.system();
        &system.home_of(self.victim).tasks
    }

    /// One of the task's budgets, or now and then any execution.
    fn execution(&mut self, task: usize) -> u64 {
        let system = self.plan.system();
        let level = Level::new(1 + self.pick(system.criticality(task).number())).unwrap_or(Level::LOWEST);
        match self.pick(6) {
            0 => self.random.between(1, system.largest_budget(task).0),
            1 => 1,
            _ => system.budget(task, level).0,
        }
    }

    /// Of two random tasks, the one whose bound is nearer to its deadline, or that has none.
    fn choose_victim(&mut self) -> usize {
        let (plan, system) = (self.plan, self.plan.system());
        let nearness = |task: usize| {
            let bound = plan.response_bound(task, system.criticality(task));
            bound.map_or(f64::MAX, |bound| bound.0 as f64 / system.tasks()[task].deadline.0 as f64)
        };
        let [a, b] = [(); 2].map(|()| self.pick(self.quarry.len())).map(|at| self.quarry[at]);
        if nearness(a) >= nearness(b) { a } else { b }
    }

    fn fresh(&mut self) -> Vec<Pattern> {
        let system = self.plan.system();
        self.victim = self.choose_victim();
        let neighbours = self.neighbours();
        let jobs_before = |end: u64| {
            neighbours
                .iter()
                .map(|&task| u128::from(end.div_ceil(system.tasks()[task].period.0)))
                .sum::<u128>()
        };
        let longest =
            system.tasks()[self.victim].period.0.saturating_mul(self.random.between(2, 4)).min(MAX_TICKS / 4);
        self.horizon = crate::search::last_where(1, longest, |end| jobs_before(end) <= MOST_JOBS.into());
        let level = Level::new(1 + self.pick(system.top_level().number())).unwrap_or(Level::LOWEST);
        let (varies, staggers) = (self.pick(2) == 0, self.pick(2) == 0);
        let pattern = |&task: &usize| {
            let period = system.tasks()[task].period.0;
            let offset = if staggers { self.random.between(0, period.min(self.horizon) / 2) } else { 0 };
            let count = self.horizon.div_ceil(period);
            let job = |number: u64| {
                let execution = if varies { self.execution(task) } else { system.budget(task, level).0 };
                let mut draft = Draft::new(if number == 0 { offset } else { 0 }, execution);
                // A late first job and punctual later ones put the most work into a window.
                draft.jitter = if number == 0 { system.tasks()[task].jitter.0 } else { 0 };
                draft.move_sections(&system.tasks()[task], &mut self.random);
                draft
            };
            (0..count).map(job).collect()
        };
        neighbours.iter().map(pattern).collect()
    }

    fn changed(&mut self, instants: &[Time]) -> Vec<Pattern> {
        let mut patterns = self.patterns.clone();
        for _ in 0..=self.pick(3) {
            let member = self.pick(patterns.len());
            let task = self.neighbours()[member];
            let (pattern, period) = (&mut patterns[member], self.plan.system().tasks()[task].period.0);
            let number = self.pick(pattern.len());
            let earliest =
                pattern[..number].iter().fold(Time::ZERO, |time, job| time + Ticks(job.idle) + Ticks(period));
            let later = &instants[instants.partition_point(|&instant| instant < earliest)..];
            let spec = &self.plan.system().tasks()[task];
            let has_details = spec.jitter > Ticks::ZERO || !spec.sections.is_empty();
            match self.pick(if has_details { 8 } else { 6 }) {
                6 => pattern[number].change_jitter(spec, &mut self.random),
                7 => pattern[number].move_sections(spec, &mut self.random),
                0 | 1 => pattern[number].execution = self.execution(task),
                2 => pattern[number].idle = 0,
                3 => pattern[number].idle = self.random.between(0, period.min(self.horizon)),
                _ if later.is_empty() => {}
                _ => {
                    let within = self.pick(later.len()) + 1;
                    pattern[number].idle =
                        later[self.pick(within)].since(earliest).0.saturating_sub(pattern[number].jitter);
                }
            }
        }
        patterns
    }

    fn jobs(&self, patterns: &[Pattern]) -> Vec<Listed> {
        let (system, mut jobs) = (self.plan.system(), Vec::new());
        for (&task, pattern) in self.neighbours().iter().zip(patterns) {
            let (mut arrival, mut release) = (Time::ZERO, Time::ZERO);
            for draft in pattern {
                arrival = arrival + Ticks(draft.idle);
                release = release.max(arrival + Ticks(draft.jitter));
                if arrival.0 < self.horizon && release.0 <= MAX_TICKS {
                    jobs.push(draft.sketch(system, task, arrival, release).listed(system));
                }
                arrival = arrival + system.tasks()[task].period;
            }
        }
        jobs
    }

    /// `None` if a deadline is missed.
    fn try_out(&self, jobs: &[Listed]) -> Result<Option<Trial>> {
        let (jobs, details) = jobs.iter().cloned().unzip();
        let list = JobList::with_details(self.plan.system(), jobs, details)?;
        let mut trial = Trial { victim_response: 0, instants: Vec::new() };
        let mut note = |time: Time, event: &Event| {
            // A section blocks for longest those that come just after it is entered.
            let instant =
                time + Ticks(u64::from(matches!(event, Event::Entered { .. } | Event::Spinning { .. })));
            if trial.instants.last() < Some(&instant) {
                trial.instants.push(instant);
            }
            if let Event::Ended(job) = event
                && job.task == self.victim
                && job.outcome != Outcome::Skipped
            {
                let response = job.suspended.unwrap_or(job.end).since(job.arrival(self.plan.system()));
                trial.victim_response = trial.victim_response.max(response.0);
            }
        };
        let statistics = simulate(self.plan, &Scenario::listed(list, Some(Time(MAX_TICKS)))?, &mut note)?;
        Ok(statistics.first_miss.is_none().then_some(trial))
    }
}
