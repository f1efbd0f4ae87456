use modeshift_core::model::{System, SystemSpec, TaskSpec};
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
pub fn system(random: &mut Random, scale: u64) -> System {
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
    System::new(SystemSpec::new(processors as usize, (0..count).map(task).collect())).unwrap()
}

/// How many cases to draw. `PROOF_CASES` multiplies it, for a longer search.
pub fn cases(usual: u64) -> u64 {
    usual * std::env::var("PROOF_CASES").map_or(1, |factor| factor.parse().unwrap())
}
