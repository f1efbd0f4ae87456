//! Reads an rt-app workload.

use std::collections::{BTreeMap, BTreeSet};

use modeshift_kernel::MAX_TASKS;
use modeshift_trusted::diagnostic::{Diagnostic, Result, quoted, suggestion};
use modeshift_trusted::model::{Effect, Quantity, Topic, Unit};

use super::events::{Events, Job, waits};
use super::{ASSUMPTIONS, get, integer, keys, natural, natural_at, text};
use crate::draft::fields::TaskDraft;
use crate::foreign::import::{Caveat, Import, Protocol, inexpressible};
use crate::foreign::path::{LOOSE_LOCK, Path};
use crate::foreign::task::{Band, ImportedTask, Rank};
use crate::native::values::Reader as Values;
use crate::options::PriorityOrder;
use crate::text::names::in_task;
use crate::text::source::{MAX_SYSTEM_BYTES, Source, too_large};
use crate::text::tree::{Entry, Node, Value};

const EDF: Caveat = Caveat(
    Topic::Scheduler,
    Effect::ReplacesEdf,
    "fixed priorities, as `check` shows them, take the place of `SCHED_DEADLINE`",
);
const ORDINARY: Caveat =
    Caveat(Topic::Scheduler, Effect::Harmless, "ordinary threads run below all others, in any order");
const THROTTLED: Caveat = Caveat(
    Topic::Reservation,
    Effect::Flattering,
    "no job is throttled, though it can need more than its `dl-runtime`, come sooner than its `dl-period`, or pause",
);
const NO_PERIOD: Caveat = Caveat(
    Topic::Reservation,
    Effect::Flattering,
    "the reservation has the period of the timer, though without `dl-period` rt-app asks for a whole CPU",
);
const PHASE_SETTINGS: Caveat = Caveat(
    Topic::Priorities,
    Effect::Flattering,
    "a thread keeps its own policy and priority, though a phase sets them",
);
const PHASE_CPUS: Caveat =
    Caveat(Topic::Affinity, Effect::Flattering, "a thread may always use the CPUs of all its phases");
const LIMITED: Caveat =
    Caveat(Topic::Reservation, Effect::Flattering, "neither `taskgroup` nor `util_max` slows a thread down");
const SHARED_TIMER: Caveat = Caveat(
    Topic::Activation,
    Effect::Harmless,
    "each thread has a timer of its own, though rt-app shares those whose `ref` is equal or missing",
);
/// rt-app's default for a real-time policy.
const DEFAULT_PRIORITY: i64 = 10;
const POLICIES: [(&str, Band); 6] = [
    ("SCHED_DEADLINE", Band::Reserved),
    ("SCHED_FIFO", Band::RealTime),
    ("SCHED_RR", Band::RealTime),
    ("SCHED_OTHER", Band::Ordinary),
    ("SCHED_BATCH", Band::Ordinary),
    ("SCHED_IDLE", Band::Ordinary),
];

struct Reader<'s> {
    source: &'s Source<'s>,
    default_policy: &'s str,
    /// The resources that make a thread wait, in the older grammar.
    waits: BTreeSet<&'s str>,
    import: Import,
    /// The first thread that uses each timer that can be shared.
    timer_users: BTreeMap<&'s str, &'s str>,
}

pub(in crate::foreign) fn read(source: &Source<'_>) -> Result<Import> {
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
        timer_users: BTreeMap::new(),
    };
    let carried = get(&root, ASSUMPTIONS).map(|list| Values { source }.assumptions(list)).transpose()?;
    reader.import.system.assumptions = carried.unwrap_or_default();
    for thread in threads {
        reader
            .thread(thread)
            .map_err(|error| in_task(&thread.key)(error).at(source.place(thread.key_span.clone())))?;
    }
    let mut import = reader.import;
    keys::account_for(&root, &mut import);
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
        if (key.len() + node.span.len()).saturating_mul(instances.min(MAX_TASKS as u64) as usize)
            > MAX_SYSTEM_BYTES
        {
            return Err(too_large(self.source.name, None));
        }
        let listed = get(node, "phases").filter(|phases| matches!(phases.value, Value::Table(_)));
        let phases: Vec<&Node<'_>> =
            listed.map_or(vec![node], |phases| phases.entries().iter().map(|phase| &phase.node).collect());
        let mut events = Events::new(self.source, &self.waits);
        let job = events.job(&phases, listed.is_some())?;
        let Events { mut caveats, shared_timers, pauses, .. } = events;
        let sets = |keys: &[&str], owner: &Node<'_>| keys.iter().any(|key| get(owner, key).is_some());
        let scheduling = ["policy", "priority", "dl-runtime", "dl-period", "dl-deadline"];
        caveats.extend(
            (listed.is_some() && phases.iter().any(|phase| sets(&scheduling, phase)))
                .then_some(PHASE_SETTINGS),
        );
        caveats.extend(
            phases
                .iter()
                .chain([&node])
                .any(|owner| sets(&["taskgroup", "util_max"], owner))
                .then_some(LIMITED),
        );
        for timer in shared_timers {
            let is_shared = *self.timer_users.entry(timer).or_insert(key) != key || instances > 1;
            caveats.extend(is_shared.then_some(SHARED_TIMER));
        }
        let mut task = self.task(node, job, pauses, &mut caveats)?;
        (task.origin, task.cpus) = (key_span.start, self.cpus(node, &phases, &mut caveats)?);
        let locks = task.holds.iter().flat_map(|hold| &hold.locks);
        self.import.protocols.extend(locks.map(|lock| (lock.clone(), Protocol::Other)));
        caveats.dedup();
        for instance in 0..instances {
            let name = if instances == 1 { key.to_string() } else { format!("{key}-{instance}") };
            caveats.iter().for_each(|&caveat| self.import.note(caveat, &name));
            task.draft.name = Some(name);
            self.import.push(task.clone())?;
        }
        Ok(())
    }

    fn band(&self, thread: &Node<'_>) -> Result<Band> {
        let policy = text(thread, "policy").unwrap_or(self.default_policy);
        POLICIES.iter().find(|(known, _)| *known == policy).map(|&(_, band)| band).ok_or_else(|| {
            Diagnostic::new(format!("{} is not a policy", quoted(policy)))
                .with_help(suggestion(policy, POLICIES.map(|it| it.0)))
        })
    }

    fn time(&self, thread: &Node<'_>, key: &str) -> Result<Option<u64>> {
        Ok(natural_at(self.source, thread, key)?.filter(|&time| time > 0))
    }

    /// Older files leave out the `dl-`.
    fn reserved(&self, thread: &Node<'_>, key: &str) -> Result<Option<u64>> {
        self.time(thread, &format!("dl-{key}"))?.map_or_else(|| self.time(thread, key), |time| Ok(Some(time)))
    }

    /// It is yet to get its name. `pauses` says that a job can sleep or yield.
    fn task(
        &self,
        thread: &Node<'_>,
        mut job: Option<Job<'s>>,
        pauses: bool,
        caveats: &mut Vec<Caveat>,
    ) -> Result<ImportedTask> {
        let (band, mut deadline) = (self.band(thread)?, self.reserved(thread, "deadline")?);
        let rank = match band {
            Band::Reserved => {
                job = self.reservation(thread, job, pauses, caveats)?;
                deadline = deadline.or(job.as_ref().map(|job| job.period));
                caveats.push(EDF);
                Rank::Dynamic
            }
            Band::Ordinary => {
                caveats.push(ORDINARY);
                Rank::Tied
            }
            _ => Rank::Stated(
                get(thread, "priority").map_or(Ok(DEFAULT_PRIORITY), |node| integer(self.source, node))?,
            ),
        };
        let Job { path, period } = job.filter(|job| job.path.time < u64::MAX).ok_or_else(|| {
            inexpressible(
                "it runs without a pause",
                "give it a `timer` with a `period`, in every endless phase",
            )
        })?;
        caveats.extend(path.is_loose.then_some(LOOSE_LOCK));
        let draft = TaskDraft {
            deadline: deadline.map(Quantity::from),
            offset: self.time(thread, "delay")?.map(Quantity::from),
            ..TaskDraft::new(period.into(), vec![path.time.into()])
        };
        Ok(ImportedTask {
            band,
            rank,
            holds: path.holds(|time| Ok(time.into()))?,
            ..ImportedTask::new("", draft, 0)
        })
    }

    /// The job with the larger of the two budgets, and the shorter period.
    fn reservation(
        &self,
        thread: &Node<'_>,
        job: Option<Job<'s>>,
        pauses: bool,
        caveats: &mut Vec<Caveat>,
    ) -> Result<Option<Job<'s>>> {
        let (runtime, period) =
            (self.reserved(thread, "runtime")?.unwrap_or(0), self.reserved(thread, "period")?);
        let unpaced =
            || Some(Job { path: Path::default(), period: period.or((runtime > 0).then_some(runtime))? });
        let Some(mut job) = job.or_else(unpaced) else { return Ok(None) };
        let is_throttled =
            job.path.time > runtime || period.is_some_and(|period| period > job.period) || pauses;
        caveats.extend(
            [is_throttled.then_some(THROTTLED), period.is_none().then_some(NO_PERIOD)].into_iter().flatten(),
        );
        job.path.time = job.path.time.max(runtime);
        job.period = job.period.min(period.unwrap_or(u64::MAX));
        Ok(Some(job))
    }

    /// None stands for all.
    fn cpus(
        &self,
        thread: &Node<'_>,
        phases: &[&Node<'_>],
        caveats: &mut Vec<Caveat>,
    ) -> Result<BTreeSet<u64>> {
        let set = |list: Option<&Node<'_>>| match list.map(|list| (list, &list.value)) {
            Some((_, Value::List(cpus))) => cpus.iter().map(|cpu| natural(self.source, cpu)).collect(),
            Some((other, _)) => Err(Diagnostic::new(format!("`cpus` is {}", other.kind()))
                .with_help("write a list, such as `[0]`")
                .at(self.source.place(other.span.clone()))),
            None => Ok(BTreeSet::new()),
        };
        let (own, inheriting): (Vec<&Node<'_>>, Vec<&Node<'_>>) =
            phases.iter().partition(|phase| get(phase, "cpus").is_some());
        let owners = own.into_iter().chain(inheriting.first().map(|_| thread));
        let sets: BTreeSet<BTreeSet<u64>> =
            owners.map(|owner| set(get(owner, "cpus"))).collect::<Result<_>>()?;
        caveats.extend((sets.len() > 1).then_some(PHASE_CPUS));
        Ok(if sets.iter().any(BTreeSet::is_empty) {
            BTreeSet::new()
        } else {
            sets.into_iter().flatten().collect()
        })
    }
}
