//! From a thread's events to jobs: a job is the work between two timers.

use std::collections::BTreeSet;

use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted};

use super::{get, integer, natural, natural_at, text};
use crate::foreign::import::{Caveat, inexpressible, wake_up_chain};
use crate::text::source::Source;
use crate::text::tree::{Entry, Node, Value};

const SLEEP: Caveat =
    Caveat { what: "a sleep within a job", assumed: "the job executes while it sleeps, which is safe" };
const SLEEP_LOOP: Caveat = Caveat {
    what: "a loop that sleeps in place of a timer",
    assumed: "each sleep ends a job, whose period and deadline are its work plus that sleep",
};
const VARYING: Caveat = Caveat {
    what: "jobs that differ from phase to phase",
    assumed: "each has the most work and the shortest period of them all, which is safe",
};
const CHANGING_TIMER: Caveat = Caveat {
    what: "a timer that changes from phase to phase",
    assumed: "the thread has one timer, so that no job comes early after a change",
};
const MEMORY: Caveat = Caveat { what: "work given in bytes (`mem`, `iorun`)", assumed: "it takes no time" };
const WAITS: [&str; 6] = ["suspend", "wait", "sync", "barrier", "sem_wait", "fork"];
/// Besides events that cost no time, and those that only matter to a thread that waits for them.
const HARMLESS: [&str; 19] = [
    "resume",
    "signal",
    "broad",
    "sem_post",
    "yield",
    "unlock",
    "instance",
    "loop",
    "phases",
    "policy",
    "priority",
    "dl-",
    "cpus",
    "delay",
    "period",
    "deadline",
    "resources",
    "util_",
    "taskgroup",
];
const UNKNOWN: Caveat = Caveat { what: "a key that is not one of rt-app's", assumed: "it has no effect" };

#[derive(Clone, Copy)]
enum Step {
    Run(u64),
    Sleep(u64),
    Timer(u64),
}

/// What bounds every job of a thread, in microseconds.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Job {
    pub(super) work: u64,
    pub(super) period: u64,
}

/// The events of one thread.
pub(super) struct Events<'s, 'w> {
    source: &'s Source<'s>,
    waits: &'w BTreeSet<&'s str>,
    pub(super) caveats: Vec<Caveat>,
    /// Those that other threads can use too.
    pub(super) named_timers: Vec<&'s str>,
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
        Events { source, waits, caveats: Vec::new(), named_timers: Vec::new() }
    }

    /// Nothing if the thread neither sleeps nor has a timer.
    pub(super) fn job(&mut self, phases: &[&'s Node<'s>], has_phases: bool) -> Result<Option<Job>> {
        let (mut repeated, mut timers) = (Vec::new(), BTreeSet::new());
        for &phase in phases {
            timers.extend(only_timer(phase)?);
            let loops = get(phase, "loop")
                .filter(|_| has_phases)
                .map(|node| integer(self.source, node))
                .transpose()?;
            // An endless phase repeats as often as can be counted.
            repeated.push((self.steps(phase)?, u64::try_from(loops.unwrap_or(1)).unwrap_or(u64::MAX)));
        }
        repeated.retain(|&(_, loops)| loops > 0);
        let has = |kind: fn(&Step) -> bool| repeated.iter().flat_map(|(steps, _)| steps).any(kind);
        let has_timer = has(|step| matches!(step, Step::Timer(_)));
        if has(|step| matches!(step, Step::Sleep(_))) {
            self.caveats.push(if has_timer { SLEEP } else { SLEEP_LOOP });
        }
        if timers.len() > 1 {
            self.caveats.push(CHANGING_TIMER);
        }
        let jobs = jobs(&repeated, has_timer);
        if jobs.iter().any(|job| *job != jobs[0]) {
            self.caveats.push(VARYING);
        }
        Ok(jobs.into_iter().reduce(|a, b| Job { work: a.work.max(b.work), period: a.period.min(b.period) }))
    }

    fn steps(&mut self, phase: &'s Node<'s>) -> Result<Vec<Step>> {
        let Value::Table(entries) = &phase.value else {
            let error = Diagnostic::new(format!("expected a table of events, found {}", phase.kind()));
            return Err(error.with_help("write them in braces").at(self.source.place(phase.span.clone())));
        };
        let mut steps = Vec::new();
        for entry in entries {
            steps.extend(
                self.step(entry).map_err(|error| error.at(self.source.place(entry.key_span.clone())))?,
            );
        }
        // The older grammar has a `period` in place of a timer.
        if get(phase, "exec").is_some() {
            steps.extend(natural_at(self.source, phase, "period")?.map(Step::Timer));
        }
        steps.retain(|step| !matches!(step, Step::Sleep(0) | Step::Timer(0)));
        Ok(steps)
    }

    /// An event is known by how its key begins, so that `run0` and `run1` can stand together.
    fn step(&mut self, Entry { key, node, .. }: &'s Entry<'s>) -> Result<Option<Step>> {
        let is = |prefixes: &[&str]| prefixes.iter().any(|prefix| key.starts_with(prefix));
        if is(&["run", "exec"]) {
            return Ok(Some(Step::Run(natural(self.source, node)?)));
        } else if is(&["sleep"]) {
            let is_flag = matches!(node.value, Value::Flag(_));
            return if is_flag { Ok(None) } else { Ok(Some(Step::Sleep(natural(self.source, node)?))) };
        } else if is(&["timer"]) {
            self.named_timers.extend(text(node, "ref").filter(|name| !name.starts_with("unique")));
            return Ok(natural_at(self.source, node, "period")?.map(Step::Timer));
        } else if is(&WAITS) {
            return Err(wake_up_chain(&format!("it has the event {}", quoted(key))));
        } else if is(&["lock"]) {
            self.check_resources(node)?;
            self.caveats.push(Caveat::LOCKS);
        } else if is(&["mem", "iorun"]) {
            self.caveats.push(MEMORY);
        } else if !is(&HARMLESS) {
            self.caveats.push(UNKNOWN);
        }
        Ok(None)
    }

    fn check_resources(&self, lock_order: &Node<'_>) -> Result<()> {
        let Value::List(used) = &lock_order.value else { return Ok(()) };
        for node in used {
            if let Value::Text(name) = &node.value
                && self.waits.contains(&**name)
            {
                return Err(wake_up_chain(&format!("it waits for the resource {}", quoted(name))));
            }
        }
        Ok(())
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
fn jobs(phases: &[(Vec<Step>, u64)], has_timer: bool) -> Vec<Job> {
    let ends_job = |step: &Step| matches!((step, has_timer), (Step::Timer(_), _) | (Step::Sleep(_), false));
    // What is done since the last job ended, and the pauses that ended jobs, each with the work before it.
    let (mut work, mut ends) = (0_u64, Vec::new());
    for (steps, loops) in phases {
        // Two rounds show the job that spans them. A phase that ends no job is all one stretch of work.
        let (rounds, weight) = if steps.iter().any(ends_job) { (2.min(*loops), 1) } else { (1, *loops) };
        for step in (0..rounds).flat_map(|_| steps) {
            let (Step::Run(time) | Step::Sleep(time) | Step::Timer(time)) = *step;
            if ends_job(step) {
                ends.push((std::mem::take(&mut work), time));
            } else {
                work = work.saturating_add(time.saturating_mul(weight));
            }
        }
    }
    // The thread starts over, so the work after the last pause belongs to the first job.
    if let Some((first, _)) = ends.first_mut() {
        *first = first.saturating_add(work);
    }
    let job = |(work, pause): (u64, u64)| Job {
        work,
        period: if has_timer { pause } else { pause.saturating_add(work) },
    };
    ends.into_iter().map(job).collect()
}
