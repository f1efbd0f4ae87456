//! The plain twin of the verifier: every state, every release (skipped ones too) and every completion, unpruned.

use std::collections::HashSet;

use modeshift_trusted::kernel::{Decision, JobState, Kernel, ModeState, Slot, TaskId, TaskState};
use modeshift_trusted::{Level, Plan, Ticks, Time};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Task {
    wait: u64,
    /// Age and execution.
    job: Option<(u64, u64)>,
    stand_in: Option<Ticks>,
    window: Option<Ticks>,
    delay: u64,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    mode: Level,
    cursor: Option<TaskId>,
    allowed: Level,
    tasks: Vec<Task>,
    rem_jobs: Vec<TaskId>,
}

/// By row: the worst response in each mode, and the worst rem-job delay up to `longest_delay`.
pub type Worst = Vec<(Vec<Option<Ticks>>, Option<Ticks>)>;

struct Explorer<'p> {
    plan: &'p Plan,
    /// Past every deadline and limit, ages and windows stop counting, so that there are finitely many states.
    oldest: u64,
    longest_delay: u64,
    worst: Worst,
}

/// `Err` if the guarantee can be broken. `Ok(None)` if there are more than `most_states`.
pub fn explore(plan: &Plan, longest_delay: u64, most_states: usize) -> Result<Option<Worst>, ()> {
    let rows = plan.table().len();
    let oldest = plan.table().iter().map(|entry| entry.deadline().0).max().unwrap() + 2;
    let worst = plan.table().iter().map(|entry| (vec![None; entry.criticality().number()], None)).collect();
    let mut explorer = Explorer { plan, oldest, longest_delay, worst };
    let tasks = vec![Task::default(); rows];
    let first =
        State { mode: Level::LOWEST, cursor: None, allowed: Level::LOWEST, tasks, rem_jobs: Vec::new() };
    let (mut seen, mut open) = (HashSet::from([first.clone()]), vec![first]);
    while let Some(state) = open.pop() {
        let may_release = |set: &u32| (0..rows).all(|row| set >> row & 1 == 0 || state.tasks[row].wait == 0);
        for releases in (0..1 << rows).filter(may_release) {
            for completions in
                (0..1_u32 << rows).filter(|set| set.count_ones() as usize <= plan.system().processors())
            {
                open.extend(
                    explorer.tick(&state, releases, completions)?.filter(|next| seen.insert(next.clone())),
                );
            }
        }
        if seen.len() > most_states {
            return Ok(None);
        }
    }
    Ok(Some(explorer.worst))
}

fn saved(task: &Task) -> TaskState {
    let mut saved = TaskState::default();
    saved.job = task.job.map(|(age, executed)| JobState { age: Ticks(age), executed: Ticks(executed) });
    (saved.stand_in, saved.window) = (task.stand_in, task.window);
    saved
}

impl Explorer<'_> {
    /// `Ok(None)` if exactly these jobs cannot complete.
    fn tick(&mut self, state: &State, releases: u32, completions: u32) -> Result<Option<State>, ()> {
        let (table, system) = (self.plan.table(), self.plan.system());
        let (ids, has) =
            ((0..table.len()).map(TaskId::new), |set: u32, id: TaskId| set >> id.index() & 1 == 1);
        let mut slots = vec![Slot::EMPTY; table.len()];
        let mut kernel: Kernel =
            Kernel::new(table, &mut slots, system.processors(), self.plan.protocol()).unwrap();
        let mut mode = ModeState::default();
        (mode.mode, mode.cursor) = (state.mode, state.cursor);
        let mut arriving =
            kernel.restore(Time(1000), mode, state.tasks.iter().map(saved), state.rem_jobs.clone()).unwrap();
        for id in ids.clone().filter(|&id| has(releases, id)) {
            let _ = arriving.release(id, &mut |_| {}).unwrap();
        }
        let rem_jobs: Vec<TaskId> = arriving.rem_jobs().collect();
        let _ = arriving.dispatch(&mut |_| {});
        let mut ending = kernel.begin(Time(1001)).unwrap();
        let is_possible = |id: TaskId| match has(completions, id) {
            true => ending.processor_of(id).is_some(),
            false => ending.executed(id) < Some(table[id.index()].largest_budget()),
        };
        if !ids.clone().all(is_possible) {
            return Ok(None);
        }
        let mut allowed = state.allowed;
        for id in ids.clone() {
            let (entry, task, worst) =
                (&table[id.index()], &state.tasks[id.index()], &mut self.worst[id.index()]);
            if !has(completions, id) {
                while !rem_jobs.contains(&id) && ending.executed(id) >= Some(entry.budget(allowed)) {
                    allowed = allowed.above().unwrap();
                }
                continue;
            }
            ending.complete(id, None).unwrap();
            let (slot, time) = match worst.0.get_mut(state.mode.index()).filter(|_| !rem_jobs.contains(&id)) {
                Some(response) => (response, task.job.map_or(0, |job| job.0)),
                None => (&mut worst.1, task.delay),
            };
            *slot = Some(Ticks(time + 1)).max(*slot);
        }
        let mut rose_too_far = false;
        let settled = ending.settle(&mut |decision| match decision {
            Decision::Raise { level, .. } => rose_too_far |= level > allowed,
            Decision::Fall { level } => allowed = level,
            _ => {}
        });
        let mut tasks = Vec::new();
        for ((id, now), before) in ids.zip(settled.task_states()).zip(&state.tasks) {
            if rose_too_far
                || (!settled.rem_jobs().any(|other| other == id)
                    && now.job.is_some_and(|job| job.age >= table[id.index()].deadline()))
            {
                return Err(());
            }
            let period = system.tasks()[self.plan.task(id)].period.0;
            let stays_rem_job = now.job.is_some() && rem_jobs.contains(&id);
            tasks.push(Task {
                wait: if has(releases, id) { period - 1 } else { before.wait.saturating_sub(1) },
                job: now.job.map(|job| (job.age.0.min(self.oldest), job.executed.0)),
                stand_in: now.stand_in,
                window: now.window.map(|window| window.min(Ticks(self.oldest))),
                delay: if stays_rem_job { (before.delay + 1).min(self.longest_delay) } else { 0 },
            });
        }
        let ModeState { mode, cursor, .. } = settled.mode_state();
        Ok(Some(State { mode, cursor, allowed, tasks, rem_jobs: settled.rem_jobs().collect() }))
    }
}
