//! Reads an rt-app workload.

use std::collections::{BTreeMap, BTreeSet};

use modeshift_kernel::MAX_TASKS;
use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::model::{Quantity, Unit};

use super::events::{Events, Job, waits};
use super::{get, integer, natural, natural_at, text};
use crate::draft::fields::TaskDraft;
use crate::foreign::import::{Caveat, Import, inexpressible};
use crate::foreign::task::ImportedTask;
use crate::options::{LoadOptions, PriorityOrder};
use crate::text::names::in_task;
use crate::text::source::{MAX_SYSTEM_BYTES, Source, too_large};
use crate::text::tree::{Entry, Node, Value};

const POLICY: Caveat = Caveat {
    what: "a policy other than SCHED_FIFO and SCHED_RR",
    assumed: "all tasks have fixed priorities, which the analysis assigns",
};
const RESERVATION: Caveat = Caveat {
    what: "a SCHED_DEADLINE reservation",
    assumed: "the budget is the larger of `dl-runtime` and the work, and the period the shorter of the two",
};
const PHASE_SETTINGS: Caveat =
    Caveat { what: "a policy or priority that a phase sets", assumed: "the thread keeps its own" };
const SHARED_TIMER: Caveat =
    Caveat { what: "a timer that threads share", assumed: "each has one of its own, which is safe" };
/// rt-app's default for a real-time policy.
const DEFAULT_PRIORITY: i64 = 10;

struct Reader<'s> {
    source: &'s Source<'s>,
    default_policy: &'s str,
    /// The resources that make a thread wait, in the older grammar.
    waits: BTreeSet<&'s str>,
    import: Import,
    /// Each thread's name, with the CPUs that each of its phases may use. An empty set is all of them.
    cpus: Vec<(&'s str, Vec<BTreeSet<u64>>)>,
    /// The first thread that uses each named timer.
    timer_users: BTreeMap<&'s str, &'s str>,
}

pub(in crate::foreign) fn read(source: &Source<'_>, options: &LoadOptions) -> Result<Import> {
    let root = Node::from_json(source)?;
    let Some(Value::Table(threads)) = get(&root, "tasks").map(|node| &node.value) else {
        return Err(
            Diagnostic::new("the workload has no table `tasks`").with_help("list its threads there, by name")
        );
    };
    let default_policy = get(&root, "global").and_then(|global| text(global, "default_policy"));
    let mut reader = Reader {
        source,
        default_policy: default_policy.unwrap_or("SCHED_OTHER"),
        waits: waits(&root),
        import: Import::default(),
        cpus: Vec::new(),
        timer_users: BTreeMap::new(),
    };
    for thread in threads {
        reader
            .thread(thread)
            .map_err(|error| in_task(&thread.key)(error).at(source.place(thread.key_span.clone())))?;
    }
    reader.settle_processors(options.processors);
    let mut import = reader.import;
    if import.tasks.iter().any(|task| task.priority.is_none()) {
        import.tasks.iter_mut().for_each(|task| task.priority = None);
    }
    import.priority_order = PriorityOrder::LargerIsHigher;
    import.system.unit = Some(Unit::Microseconds);
    Ok(import)
}

impl<'s> Reader<'s> {
    fn thread(&mut self, Entry { key, key_span, node }: &'s Entry<'s>) -> Result<()> {
        let instances = natural_at(self.source, node, "instance")?.unwrap_or(1);
        if instances == 0 {
            return Ok(());
        }
        if key.len().saturating_mul(instances.min(MAX_TASKS as u64) as usize) > MAX_SYSTEM_BYTES {
            return Err(too_large(self.source.name, None));
        }
        let listed = get(node, "phases")
            .and_then(|node| if let Value::Table(phases) = &node.value { Some(phases) } else { None });
        let phases: Vec<&Node<'_>> =
            listed.map_or(vec![node], |phases| phases.iter().map(|phase| &phase.node).collect());
        let mut events = Events::new(self.source, &self.waits);
        let job = events.job(&phases, listed.is_some())?;
        let Events { mut caveats, named_timers, .. } = events;
        if listed.is_some()
            && phases.iter().any(|phase| get(phase, "policy").or(get(phase, "priority")).is_some())
        {
            caveats.push(PHASE_SETTINGS);
        }
        let (draft, priority) = self.timing(node, job, &mut caveats)?;
        self.cpus.push((key, self.cpu_sets(node, &phases)?));
        for timer in named_timers {
            if *self.timer_users.entry(timer).or_insert(key) != key || instances > 1 {
                caveats.push(SHARED_TIMER);
            }
        }
        caveats.into_iter().for_each(|caveat| self.import.note(caveat, key));
        for instance in 0..instances {
            let name = if instances == 1 { key.to_string() } else { format!("{key}-{instance}") };
            self.import
                .push(ImportedTask { priority, ..ImportedTask::new(&name, draft.clone(), key_span.start) })?;
        }
        Ok(())
    }

    /// The task's times, and its priority if it has a fixed one.
    fn timing(
        &self,
        thread: &Node<'_>,
        mut job: Option<Job>,
        caveats: &mut Vec<Caveat>,
    ) -> Result<(TaskDraft, Option<i64>)> {
        let policy = text(thread, "policy").unwrap_or(self.default_policy);
        let time =
            |key: &str| Ok::<_, Diagnostic>(natural_at(self.source, thread, key)?.filter(|&time| time > 0));
        // Older files leave out the `dl-`.
        let reserved = |key: &str| time(&format!("dl-{key}")).and_then(|new| Ok(new.or(time(key)?)));
        let (mut deadline, mut priority) = (reserved("deadline")?, None);
        if matches!(policy, "SCHED_FIFO" | "SCHED_RR") {
            priority = Some(
                get(thread, "priority").map_or(Ok(DEFAULT_PRIORITY), |node| integer(self.source, node))?,
            );
        } else {
            caveats.push(POLICY);
        }
        if let Some(work) = reserved("runtime")?.filter(|_| policy == "SCHED_DEADLINE") {
            let period = reserved("period")?.unwrap_or(work);
            let own = job.unwrap_or(Job { work, period });
            job = Some(Job { work: own.work.max(work), period: own.period.min(period) });
            deadline = deadline.or(job.map(|job| job.period));
            caveats.push(RESERVATION);
        }
        let job = job.filter(|job| job.work < u64::MAX).ok_or_else(|| {
            inexpressible(
                "it runs without a pause",
                "give it a `timer` with a `period`, in every endless phase",
            )
        })?;
        let draft = TaskDraft::new(job.period.into(), vec![job.work.into()]);
        Ok((
            TaskDraft {
                deadline: deadline.map(Quantity::from),
                offset: time("delay")?.map(Quantity::from),
                ..draft
            },
            priority,
        ))
    }

    fn cpu_sets(&self, thread: &Node<'_>, phases: &[&Node<'_>]) -> Result<Vec<BTreeSet<u64>>> {
        let set = |owner: &Node<'_>| match get(owner, "cpus").map(|node| &node.value) {
            Some(Value::List(cpus)) => cpus.iter().map(|cpu| natural(self.source, cpu)).collect(),
            _ => Ok(BTreeSet::new()),
        };
        let (own, inheriting): (Vec<&Node<'_>>, Vec<&Node<'_>>) =
            phases.iter().partition(|phase| get(phase, "cpus").is_some());
        own.into_iter().chain(inheriting.first().map(|_| thread)).map(set).collect()
    }

    /// The file shows the number of processors only if every thread lists its CPUs.
    fn settle_processors(&mut self, chosen: Option<usize>) {
        let sets = || self.cpus.iter().flat_map(|(_, sets)| sets);
        let all: BTreeSet<u64> = sets().flatten().copied().collect();
        if sets().all(|set| !set.is_empty()) {
            self.import.system.processors = Some(all.len() as u64);
        }
        let processors = all.len().max(chosen.unwrap_or(0));
        for (name, sets) in &self.cpus {
            if sets.iter().any(|set| (1..processors).contains(&set.len())) {
                self.import.note(Caveat::AFFINITY, name);
            }
        }
    }
}
