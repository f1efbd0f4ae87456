use modeshift_core::model::{Section, System, SystemSpec, TaskSpec};
use modeshift_core::{Named, Protocol};
use modeshift_trusted::random::Random;

pub fn pick<T: Named>(random: &mut Random) -> T {
    T::ALL[random.between(0, T::ALL.len() as u64 - 1) as usize]
}

/// Any that the kernel accepts, `wcrt` too.
pub fn protocol(random: &mut Random) -> Protocol {
    let mut protocol = Protocol::new(pick(random), pick(random), pick(random));
    (protocol.rem_order, protocol.resume_to) = (pick(random), pick(random));
    if protocol.validate().is_ok() { protocol } else { self::protocol(random) }
}

/// Up to 3 processors, 8 tasks and 4 levels, with periods of 4 to 30 `scale`. One task in five has jitter.
/// If `protocol` allows them, every other system has sections.
pub fn system(random: &mut Random, scale: u64, protocol: Protocol) -> System {
    let mut spec = independent(random, scale);
    let allows_sections = protocol.validate_for_sections().is_ok();
    if allows_sections && random.between(0, 1) == 0 {
        spec.tasks.iter_mut().for_each(|task| add_sections(random, task));
    }
    System::new(spec).unwrap()
}

fn independent(random: &mut Random, scale: u64) -> SystemSpec {
    let (processors, levels) = (random.between(1, 3), random.between(2, 4));
    let count = random.between(processors + 1, 2 * processors + 2);
    let task = |number| {
        let period = random.between(4 * scale, 30 * scale);
        let mut budgets = vec![random.between(1, (period * processors / count).max(1))];
        for _ in 1..random.between(1, levels) {
            budgets.push((budgets[budgets.len() - 1] + random.between(0, period / 5 + 1)).min(period));
        }
        let room = period - budgets[budgets.len() - 1];
        let jitter = if random.between(0, 4) == 0 { random.between(0, room / 3) } else { 0 };
        let deadline = period - random.between(0, room / 3);
        TaskSpec::new(format!("t{number}"), period, &budgets).with_deadline(deadline).with_jitter(jitter)
    };
    SystemSpec::new(processors as usize, (0..count).map(task).collect())
}

fn add_sections(random: &mut Random, task: &mut TaskSpec) {
    let mut room = task.wcet[0].0;
    while room > 0 && random.between(0, 1) == 0 {
        let length = random.between(1, room);
        let count = random.between(1, (room / length).min(2));
        let lock = [None, Some("a"), Some("b")][random.between(0, 2) as usize];
        let mut section = Section::non_preemptive(length);
        (section.lock, section.count) = (lock.map(str::to_owned), count);
        task.sections.push(section);
        room -= count * length;
    }
    task.preemptive = random.between(0, 9) > 0;
}

/// How many cases to draw. `PROOF_CASES` multiplies it, for a longer search.
pub fn cases(usual: u64) -> u64 {
    usual * std::env::var("PROOF_CASES").map_or(1, |factor| factor.parse().unwrap())
}
