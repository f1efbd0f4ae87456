//! From what a file's jobs hold, which may nest and may have no length, to sections.

use std::collections::{BTreeMap, BTreeSet};

use modeshift_trusted::model::{Effect, Quantity, Topic, Unit};

use crate::draft::fields::SectionDraft;
use crate::foreign::import::{Caveat, Import, Protocol};
use crate::foreign::task::{Band, Hold, ImportedTask, Preemption};

const WHOLE_JOB: Caveat =
    Caveat(Topic::Locking, Effect::Harmless, "a section without a length lasts the whole job");
const CROWDED: Caveat = Caveat(
    Topic::Locking,
    Effect::Harmless,
    "sections that do not fit in the budget side by side are one, which lasts the whole job",
);
const ATOMIC_WITH_LOCK: Caveat = Caveat(
    Topic::Locking,
    Effect::Flattering,
    "a job that takes a lock where it cannot be preempted is not preempted anywhere",
);
const OTHER_PROTOCOL: Caveat = Caveat(
    Topic::Locking,
    Effect::Flattering,
    "their locks raise a job to the ceiling on one processor, and else spin in first-come order without preemption",
);
const NESTED: &str = "locks that are held together are one lock";

pub(super) fn settle(import: &mut Import, processors: u64) {
    drop_private_locks(import);
    let has_interrupts = import.tasks.iter().any(|task| task.band == Band::Interrupt);
    let mut notes: Vec<(Caveat, usize)> = Vec::new();
    for (index, task) in import.tasks.iter_mut().enumerate() {
        let caveats = simplify(task, has_interrupts, import.system.unit);
        notes.extend(caveats.into_iter().flatten().map(|caveat| (caveat, index)));
    }
    for Group { locks, users } in groups(&import.tasks) {
        let is_local =
            processors == 1 || users.iter().all(|&user| on_one_processor(&import.tasks, [users[0], user]));
        let differs =
            |lock: &String| import.protocols.get(lock).is_some_and(|&it| it == Protocol::Other || !is_local);
        let nested =
            Caveat(Topic::Locking, if is_local { Effect::Harmless } else { Effect::Flattering }, NESTED);
        let caveats =
            [locks.iter().any(differs).then_some(OTHER_PROTOCOL), (locks.len() > 1).then_some(nested)];
        notes.extend(
            caveats.into_iter().flatten().flat_map(|caveat| users.iter().map(move |&user| (caveat, user))),
        );
        let name = name_of(&locks);
        for &user in &users {
            let own = import.tasks[user].holds.iter().filter(|hold| !hold.locks.is_disjoint(&locks));
            let sections: Vec<SectionDraft> = own.map(|hold| section(Some(&name), hold)).collect();
            import.tasks[user].draft.sections.extend(sections);
        }
    }
    for task in &mut import.tasks {
        task.draft
            .sections
            .extend(task.holds.iter().filter(|hold| hold.locks.is_empty()).map(|hold| section(None, hold)));
    }
    notes.sort_by_key(|&(_, task)| task);
    for (caveat, task) in notes {
        let name = import.tasks[task].name().to_owned();
        import.note(caveat, &name);
    }
}

fn section(lock: Option<&str>, hold: &Hold) -> SectionDraft {
    let section =
        SectionDraft::new(lock.map(str::to_owned), hold.length.unwrap_or(0.into()), Some(hold.count));
    SectionDraft { lasts_whole_job: hold.length.is_none(), ..section }
}

fn on_one_processor(tasks: &[ImportedTask], pair: [usize; 2]) -> bool {
    let [one, other] = pair.map(|task| &tasks[task].draft.affinity);
    one == other && one.as_ref().is_some_and(|processors| processors.0.len() == 1)
}

/// A mutex with one user delays nobody, whereas the model's lock would.
fn drop_private_locks(import: &mut Import) {
    let mut users: BTreeMap<String, usize> = BTreeMap::new();
    for task in &import.tasks {
        let own: BTreeSet<&String> = task.holds.iter().flat_map(|hold| &hold.locks).collect();
        own.into_iter().for_each(|lock| *users.entry(lock.clone()).or_default() += 1);
    }
    for task in &mut import.tasks {
        for hold in &mut task.holds {
            hold.locks.retain(|lock| users[lock] > 1 || !import.protocols.contains_key(lock));
        }
        task.holds.retain(|hold| hold.is_atomic || !hold.locks.is_empty());
    }
}

/// Leaves the task with holds that fit in its budget side by side, each with locks or atomic but not both.
fn simplify(task: &mut ImportedTask, has_interrupts: bool, unit: Option<Unit>) -> [Option<Caveat>; 3] {
    /// More than the rounding of a sum of times.
    const ROUNDING: f64 = 1e-12;
    let lacks_length = task.holds.iter().any(|hold| hold.length.is_none());
    // What an interrupt can preempt is not one section, though it can block like one.
    let is_cooperative = task.preemption == Preemption::Cooperative
        || (task.preemption == Preemption::Never && has_interrupts && task.band != Band::Interrupt);
    task.holds.extend(is_cooperative.then(|| Hold::new(None, None)));
    let size = |time: Quantity| time.or_unit(unit).roughly();
    let budget = task.draft.wcet.0.iter().copied().map(size).fold(0.0, f64::max);
    let needed: f64 =
        task.holds.iter().map(|hold| hold.length.map_or(budget, size) * hold.count as f64).sum();
    let is_crowded = task.holds.iter().map(|hold| hold.count).fold(0, u64::saturating_add) > 1
        && needed > budget * (1.0 + ROUNDING);
    if is_crowded {
        let is_atomic = task.holds.iter().any(|hold| hold.is_atomic);
        let locks = task.holds.drain(..).flat_map(|hold| hold.locks).collect();
        task.holds.push(Hold { locks, is_atomic, length: None, count: 1 });
    }
    let is_mixed = task.holds.iter().any(|hold| hold.is_atomic && !hold.locks.is_empty());
    let is_never = task.preemption == Preemption::Never && !is_cooperative;
    if is_mixed || is_never {
        task.draft.preemptive = Some(false);
        task.holds.retain(|hold| !hold.locks.is_empty());
    }
    [
        (lacks_length || is_cooperative).then_some(WHOLE_JOB),
        (is_crowded && !lacks_length && !is_cooperative).then_some(CROWDED),
        (is_mixed && !is_never).then_some(ATOMIC_WITH_LOCK),
    ]
}

/// Locks that some job holds together, directly or through others.
#[derive(Default)]
struct Group {
    locks: BTreeSet<String>,
    /// Rising.
    users: Vec<usize>,
}

fn groups(tasks: &[ImportedTask]) -> impl Iterator<Item = Group> + use<> {
    let holds = || {
        tasks
            .iter()
            .enumerate()
            .flat_map(|(user, task)| task.holds.iter().map(move |hold| (user, &hold.locks)))
    };
    let names: Vec<&String> =
        holds().flat_map(|(_, locks)| locks).collect::<BTreeSet<_>>().into_iter().collect();
    let number = |lock: &String| names.partition_point(|&other| other < lock);
    let mut leaders: Vec<usize> = (0..names.len()).collect();
    for (_, locks) in holds() {
        for (one, other) in locks.iter().zip(locks.iter().skip(1)) {
            let [one, other] = [one, other].map(|lock| leader(&mut leaders, number(lock)));
            leaders[one.max(other)] = one.min(other);
        }
    }
    let mut groups: BTreeMap<usize, Group> = BTreeMap::new();
    for (user, lock) in holds().flat_map(|(user, locks)| locks.iter().map(move |lock| (user, lock))) {
        let group = groups.entry(leader(&mut leaders, number(lock))).or_default();
        group.locks.insert(lock.clone());
        group.users.extend((group.users.last() != Some(&user)).then_some(user));
    }
    groups.into_values()
}

fn leader(leaders: &mut [usize], mut lock: usize) -> usize {
    while leaders[lock] != lock {
        leaders[lock] = leaders[leaders[lock]];
        lock = leaders[lock];
    }
    lock
}

fn name_of(locks: &BTreeSet<String>) -> String {
    const NAMED: usize = 3;
    let named: Vec<&str> = locks.iter().take(NAMED).map(String::as_str).collect();
    named.join("+") + if locks.len() > NAMED { "+..." } else { "" }
}
