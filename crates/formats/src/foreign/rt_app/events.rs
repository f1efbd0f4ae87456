//! From a thread's events to jobs: a job is the work between two timers.

use std::collections::BTreeSet;

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};
use modeshift_trusted::model::{Effect, Topic};

use super::{get, integer, natural, natural_at, text};
use crate::foreign::import::{Caveat, inexpressible, wake_up_chain};
use crate::foreign::path::Path;
use crate::text::source::Source;
use crate::text::tree::{Entry, Node, Value};

const SLEEP: Caveat = Caveat(Topic::Waiting, Effect::Harmless, "a job executes while it sleeps");
const SLEEP_LOOP: Caveat = Caveat(
    Topic::Activation,
    Effect::Harmless,
    "without a timer each sleep ends a job, whose period and deadline are its work plus that sleep",
);
const VARYING: Caveat = Caveat(
    Topic::Activation,
    Effect::Harmless,
    "each job has the most work and the shortest period of any phase",
);
const CHANGING_TIMER: Caveat = Caveat(
    Topic::Activation,
    Effect::Flattering,
    "no job comes early when a thread changes from one timer to another",
);
const MEMORY: Caveat = Caveat(
    Topic::Execution,
    Effect::Flattering,
    "work that is given in bytes (`mem`, `iorun`) takes no time",
);
const WAITS: [&str; 6] = ["suspend", "wait", "sync", "barrier", "sem_wait", "fork"];

#[derive(Clone, Copy)]
enum Step<'s> {
    Run(u64),
    Sleep(u64),
    Timer(u64),
    Lock(&'s str),
    Unlock(&'s str),
    /// The older grammar does not say where a lock is held.
    HoldThroughout(&'s str),
}

/// What bounds every job of a thread, in microseconds.
#[derive(Clone, PartialEq)]
pub(super) struct Job<'s> {
    pub(super) path: Path<'s>,
    pub(super) period: u64,
}

/// The events of one thread.
pub(super) struct Events<'s, 'w> {
    source: &'s Source<'s>,
    waits: &'w BTreeSet<&'s str>,
    pub(super) caveats: Vec<Caveat>,
    /// Those that other threads can use too.
    pub(super) shared_timers: Vec<&'s str>,
    /// A job can sleep or yield before it ends.
    pub(super) pauses: bool,
}

/// The resources on which a thread waits, where the older grammar lists them with its locks.
pub(super) fn waits<'s>(root: &'s Node<'s>) -> BTreeSet<&'s str> {
    let Some(Value::Table(resources)) = get(root, "resources").map(|node| &node.value) else {
        return BTreeSet::new();
    };
    let is_wait = |entry: &&Entry<'_>| text(&entry.node, "type").is_some_and(|kind| WAITS.contains(&kind));
    resources.iter().filter(is_wait).map(|entry| &*entry.key).collect()
}

impl<'s, 'w> Events<'s, 'w> {
    pub(super) fn new(source: &'s Source<'s>, waits: &'w BTreeSet<&'s str>) -> Events<'s, 'w> {
        Events { source, waits, caveats: Vec::new(), shared_timers: Vec::new(), pauses: false }
    }

    /// Nothing if the thread neither sleeps nor has a timer.
    pub(super) fn job(&mut self, phases: &[&'s Node<'s>], has_phases: bool) -> Result<Option<Job<'s>>> {
        let (mut repeated, mut timers) = (Vec::new(), BTreeSet::new());
        for &phase in phases {
            timers.extend(only_timer(phase)?);
            let loops = get(phase, "loop")
                .filter(|_| has_phases)
                .map(|node| integer(self.source, node))
                .transpose()?;
            // A phase ends when its count of rounds equals `loop`, which 0 and less never do.
            let rounds = u64::try_from(loops.unwrap_or(1)).ok().filter(|&rounds| rounds > 0);
            repeated.push((self.steps(phase)?, rounds.unwrap_or(u64::MAX)));
        }
        let has = |kind: fn(&Step<'_>) -> bool| repeated.iter().flat_map(|(steps, _)| steps).any(kind);
        let has_timer = has(|step| matches!(step, Step::Timer(_)));
        if has(|step| matches!(step, Step::Sleep(_))) {
            self.pauses |= has_timer;
            self.caveats.push(if has_timer { SLEEP } else { SLEEP_LOOP });
        }
        if timers.len() > 1 {
            self.caveats.push(CHANGING_TIMER);
        }
        let jobs = jobs(&repeated, has_timer);
        if jobs.iter().any(|job| *job != jobs[0]) {
            self.caveats.push(VARYING);
        }
        let Some(period) = jobs.iter().map(|job| job.period).min() else { return Ok(None) };
        let mut path = Path::default();
        jobs.iter().for_each(|job| path.allow(&job.path));
        Ok(Some(Job { path, period }))
    }

    fn steps(&mut self, phase: &'s Node<'s>) -> Result<Vec<Step<'s>>> {
        let Value::Table(entries) = &phase.value else {
            let error = Diagnostic::new(format!("expected a table of events, found {}", phase.kind()));
            return Err(error.with_help("write them in braces").at(self.source.place(phase.span.clone())));
        };
        let mut steps = Vec::new();
        for entry in entries {
            self.add_steps(entry, &mut steps)
                .map_err(|error| error.at(self.source.place(entry.key_span.clone())))?;
        }
        // The older grammar has a `period` in place of a timer.
        if get(phase, "exec").is_some() {
            steps.extend(natural_at(self.source, phase, "period")?.map(Step::Timer));
        }
        steps.retain(|step| !matches!(step, Step::Sleep(0) | Step::Timer(0)));
        Ok(steps)
    }

    fn add_steps(&mut self, Entry { key, node, .. }: &'s Entry<'s>, steps: &mut Vec<Step<'s>>) -> Result<()> {
        let is = |prefixes: &[&str]| prefixes.iter().any(|prefix| key.starts_with(prefix));
        if is(&["run"]) || key == "exec" {
            steps.push(Step::Run(natural(self.source, node)?));
        } else if is(&["sleep"]) && !matches!(node.value, Value::Flag(_)) {
            steps.push(Step::Sleep(natural(self.source, node)?));
        } else if is(&["timer"]) {
            self.shared_timers.extend(
                Some(text(node, "ref").unwrap_or("unknown")).filter(|name| !name.starts_with("unique")),
            );
            steps.extend(natural_at(self.source, node, "period")?.map(Step::Timer));
        } else if is(&WAITS) {
            return Err(wake_up_chain(&format!("it has the event {}", quoted(key))));
        } else if let ("lock_order", Value::List(used)) = (&**key, &node.value) {
            for resource in used {
                steps.push(Step::HoldThroughout(self.lock(resource)?));
            }
        } else if key == "resources" {
            for resource in node.entries() {
                steps.extend(natural_at(self.source, &resource.node, "duration")?.map(Step::Run));
            }
        } else if is(&["lock"]) {
            steps.push(Step::Lock(self.lock(node)?));
        } else if is(&["unlock"]) {
            steps.push(Step::Unlock(self.lock(node)?));
        } else if is(&["mem", "iorun"]) && !self.caveats.contains(&MEMORY) {
            self.caveats.push(MEMORY);
        }
        self.pauses |= is(&["yield"]);
        Ok(())
    }

    fn lock(&self, node: &'s Node<'s>) -> Result<&'s str> {
        match &node.value {
            Value::Text(name) if self.waits.contains(&**name) => {
                Err(wake_up_chain(&format!("it waits for the resource {}", quoted(name))))
            }
            Value::Text(name) | Value::Number(name) => Ok(name),
            _ => Err(Diagnostic::new(format!("expected the name of a lock, found {}", node.kind()))
                .with_help("write it in quotes")),
        }
    }
}

/// Each timer keeps its own time, so with two of them the work on both sides of one falls in the same period.
fn only_timer<'s>(phase: &'s Node<'s>) -> Result<Option<&'s str>> {
    let Value::Table(entries) = &phase.value else { return Ok(None) };
    let timers = entries.iter().filter(|entry| entry.key.starts_with("timer"));
    let names: BTreeSet<&str> = timers.map(|entry| text(&entry.node, "ref").unwrap_or_default()).collect();
    if names.len() > 1 {
        return Err(inexpressible("it waits for several timers in one loop", "give them all the same `ref`"));
    }
    Ok(names.first().copied())
}

/// Every kind of job that the phases give, each phase with its number of loops.
fn jobs<'s>(phases: &[(Vec<Step<'s>>, u64)], has_timer: bool) -> Vec<Job<'s>> {
    let ends_job =
        |step: &Step<'_>| matches!((step, has_timer), (Step::Timer(_), _) | (Step::Sleep(_), false));
    // What is done since the last job ended, and the pauses that ended jobs, each with the work before it.
    let (mut path, mut ends) = (Path::default(), Vec::new());
    for (steps, loops) in phases {
        if *loops > 1 && !steps.iter().any(ends_job) {
            let mut round = Path::default();
            steps.iter().for_each(|&step| take(step, &mut round));
            path.follow(&round, *loops);
            continue;
        }
        // Two rounds show the job that spans them.
        for &step in (0..2.min(*loops)).flat_map(|_| steps) {
            match step {
                Step::Sleep(pause) | Step::Timer(pause) if ends_job(&step) => {
                    ends.push((std::mem::take(&mut path), pause))
                }
                _ => take(step, &mut path),
            }
        }
    }
    // The thread starts over, so the work after the last pause belongs to the first job.
    if let Some((first, _)) = ends.first_mut() {
        first.follow(&path, 1);
    }
    let job = |(path, pause): (Path<'s>, u64)| Job {
        period: if has_timer { pause } else { pause.saturating_add(path.time) },
        path,
    };
    ends.into_iter().map(job).collect()
}

fn take<'s>(step: Step<'s>, path: &mut Path<'s>) {
    match step {
        Step::Run(time) | Step::Sleep(time) | Step::Timer(time) => path.run(time),
        Step::Lock(lock) => path.enter(Some(lock)),
        Step::Unlock(lock) => path.leave(Some(lock)),
        Step::HoldThroughout(lock) => path.hold_throughout(Some(lock)),
    }
}
