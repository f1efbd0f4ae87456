//! The plain twin of the verifier: every state, arrival, release (skipped ones too), section and completion, unpruned.

use std::collections::HashSet;

use modeshift_trusted::kernel::{Ceiling, Decision, JobState, Kernel, ModeState, Slot, TaskId, TaskState};
use modeshift_trusted::{Level, Plan, Ticks, Time};

use crate::support::plain_sections;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Task {
    /// Until the next arrival may come.
    wait: u64,
    /// How long ago a job arrived that is not yet released.
    arrived: Option<u64>,
    job: Option<Job>,
    stand_in: Option<Ticks>,
    window: Option<Ticks>,
    delay: u64,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Job {
    jitter: u64,
    age: u64,
    executed: u64,
    /// How many of each of the task's sections it has yet to enter.
    sections_left: Vec<u64>,
    /// The ceiling of its section, and what it will yet execute inside.
    inside: Option<(Ceiling, u64)>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    mode: Level,
    cursor: Option<TaskId>,
    allowed: Level,
    tasks: Vec<Task>,
    rem_jobs: Vec<TaskId>,
}

/// What the environment does with one task in a tick.
#[derive(Clone, Copy)]
struct Choice {
    arrives: bool,
    releases: bool,
    /// Which section, and for how long.
    enters: Option<(usize, u64)>,
    completes: bool,
}

/// By row: the worst response in each mode, and the worst rem-job delay up to `longest_delay`.
pub type Worst = Vec<(Vec<Option<Ticks>>, Option<Ticks>)>;

struct Explorer<'p> {
    plan: &'p Plan,
    /// By row: the ceiling, length with spinning and count of each section.
    sections: Vec<Vec<(Ceiling, u64, u64)>>,
    /// Past every deadline and limit, ages and windows stop counting, so that there are finitely many states.
    oldest: u64,
    longest_delay: u64,
    worst: Worst,
}

/// For a plan of one cluster. `Err` if the guarantee can be broken. `Ok(None)` if there are more than `most_states`.
pub fn explore(plan: &Plan, longest_delay: u64, most_states: usize) -> Result<Option<Worst>, ()> {
    let rows = plan.table().len();
    let oldest = plan.system().tasks().iter().map(|task| task.deadline.0).max().unwrap() + 2;
    let worst = plan.table().iter().map(|entry| (vec![None; entry.criticality().number()], None)).collect();
    let sections = (0..rows).map(|row| sections_of(plan, TaskId::new(row))).collect();
    let mut explorer = Explorer { plan, sections, oldest, longest_delay, worst };
    let tasks = vec![Task::default(); rows];
    let first =
        State { mode: Level::LOWEST, cursor: None, allowed: Level::LOWEST, tasks, rem_jobs: Vec::new() };
    let (mut seen, mut open) = (HashSet::from([first.clone()]), vec![first]);
    while let Some(state) = open.pop() {
        for choices in explorer.all_choices(&state) {
            open.extend(explorer.tick(&state, &choices)?.filter(|next| seen.insert(next.clone())));
        }
        if seen.len() > most_states {
            return Ok(None);
        }
    }
    Ok(Some(explorer.worst))
}

fn sections_of(plan: &Plan, row: TaskId) -> Vec<(Ceiling, u64, u64)> {
    let (system, task) = (plan.system(), plan.task(row));
    if !system.tasks()[task].preemptive {
        return vec![(Ceiling::HIGHEST, plan.table()[row.index()].largest_budget().0, 1)];
    }
    let priorities = plan.analysis().priorities(system);
    let of_section = |section: &modeshift_trusted::model::Section| {
        let ceiling = plain_sections::ceiling(system, &priorities, section.lock.as_deref());
        let above = priorities.iter().filter(|&&priority| priority < ceiling).count();
        let length = section.length.0 + plain_sections::spin(system, task, section.lock.as_deref());
        (Ceiling(TaskId::new(above)), length, section.count)
    };
    system.tasks()[task].sections.iter().map(of_section).collect()
}

fn saved(task: &Task) -> TaskState {
    let mut saved = TaskState::default();
    saved.job = task.job.as_ref().map(|job| JobState { age: Ticks(job.age), executed: Ticks(job.executed) });
    saved.section = task.job.as_ref().and_then(|job| Some(job.inside?.0));
    (saved.stand_in, saved.window) = (task.stand_in, task.window);
    saved
}

impl Explorer<'_> {
    fn choices_of(&self, row: usize, task: &Task) -> Vec<Choice> {
        let spec = &self.plan.system().tasks()[self.plan.task(TaskId::new(row))];
        let mut entries = vec![None];
        for (section, &(_, longest, _)) in self.sections[row].iter().enumerate() {
            let shortest = if spec.preemptive { 1 } else { longest };
            entries.extend((shortest..=longest).map(|length| Some((section, length))));
        }
        let mut choices = Vec::new();
        for [arrives, releases, completes] in (0..8).map(|bits| [1, 2, 4].map(|bit| bits & bit > 0)) {
            let waited = if arrives { Some(0) } else { task.arrived };
            let may_release = if releases { waited.is_some() } else { waited != Some(spec.jitter.0) };
            let has_job = releases || task.job.is_some();
            if may_release && (!arrives || task.wait == 0) && (has_job || !completes) {
                let entries = entries.iter().take(if has_job { entries.len() } else { 1 });
                choices.extend(entries.map(|&enters| Choice { arrives, releases, enters, completes }));
            }
        }
        choices
    }

    fn all_choices(&self, state: &State) -> Vec<Vec<Choice>> {
        let mut all = vec![Vec::new()];
        for (row, task) in state.tasks.iter().enumerate() {
            let own = self.choices_of(row, task);
            all = all.iter().flat_map(|above| own.iter().map(|&it| [&above[..], &[it]].concat())).collect();
            all.retain(|choices| {
                let need_processors = choices.iter().filter(|it| it.completes || it.enters.is_some());
                need_processors.count() <= self.plan.system().processors()
            });
        }
        all
    }

    /// `Ok(None)` if the jobs cannot do as chosen.
    fn tick(&mut self, state: &State, choices: &[Choice]) -> Result<Option<State>, ()> {
        let (plan, table) = (self.plan, self.plan.table());
        let spec = |id: TaskId| &plan.system().tasks()[plan.task(id)];
        let mut slots = vec![Slot::EMPTY; table.len()];
        let mut kernel: Kernel =
            Kernel::new(table, &mut slots, plan.system().processors(), plan.protocol()).unwrap();
        let (mut mode, mut tasks) = (ModeState::default(), state.tasks.clone());
        (mode.mode, mode.cursor) = (state.mode, state.cursor);
        let rows = || (0..).map(TaskId::new).zip(choices);

        let mut arriving =
            kernel.restore(Time(1000), mode, tasks.iter().map(saved), state.rem_jobs.clone()).unwrap();
        for ((id, choice), task) in rows().zip(&mut tasks) {
            if choice.arrives {
                (task.wait, task.arrived) = (spec(id).period.0, Some(0));
            }
            if let Some(jitter) = task.arrived.take_if(|_| choice.releases) {
                if arriving.admits(id) {
                    let sections_left = self.sections[id.index()].iter().map(|section| section.2).collect();
                    task.job = Some(Job { jitter, age: 0, executed: 0, sections_left, inside: None });
                }
                let _ = arriving.release(id, &mut |_| {}).unwrap();
            }
        }
        let is_guaranteed: Vec<bool> =
            rows().map(|(id, _)| arriving.is_enabled(id) && !arriving.has_rem_job(id)).collect();
        let _ = arriving.dispatch(&mut |_| {});

        for ((id, choice), task) in rows().zip(&mut tasks) {
            let outside = task.job.as_mut().filter(|job| job.inside.is_none());
            match (choice.enters, outside.filter(|_| kernel.processor_of(id).is_some())) {
                (Some((section, length)), Some(job)) if job.sections_left[section] > 0 => {
                    let ceiling = self.sections[id.index()][section].0;
                    job.sections_left[section] -= 1;
                    job.inside = Some((ceiling, length));
                    kernel.enter_section(id, ceiling).unwrap();
                }
                (None, outside) if outside.is_none() || spec(id).preemptive => {}
                _ => return Ok(None),
            }
        }

        let mut ending = kernel.begin(Time(1001)).unwrap();
        let is_possible = |(id, choice): (TaskId, &Choice)| match choice.completes {
            true => ending.processor_of(id).is_some(),
            false => ending.executed(id) < Some(table[id.index()].largest_budget()),
        };
        if !rows().all(is_possible) {
            return Ok(None);
        }
        let mut allowed = state.allowed;
        for ((id, choice), task) in rows().zip(&mut tasks) {
            let (Some(job), is_guaranteed) = (&mut task.job, is_guaranteed[id.index()]) else { continue };
            if choice.completes {
                ending.complete(id, None).unwrap();
                let (responses, delay) = &mut self.worst[id.index()];
                let (slot, time) = match is_guaranteed {
                    true => (&mut responses[state.mode.index()], job.jitter + job.age),
                    false => (delay, task.delay),
                };
                *slot = Some(Ticks(time + 1)).max(*slot);
                continue;
            }
            while is_guaranteed && ending.executed(id) >= Some(table[id.index()].budget(allowed)) {
                allowed = allowed.above().unwrap();
            }
            if let Some((_, left)) = job.inside.as_mut().filter(|_| ending.processor_of(id).is_some()) {
                *left -= 1;
            }
            if job.inside.take_if(|inside| inside.1 == 0).is_some() {
                ending.leave_section(id).unwrap();
            }
        }

        let mut rose_too_far = false;
        let settled = ending.settle(&mut |decision| match decision {
            Decision::Raise { level, .. } => rose_too_far |= level > allowed,
            Decision::Fall { level } => allowed = level,
            _ => {}
        });
        for (((id, _), now), task) in rows().zip(settled.task_states()).zip(&mut tasks) {
            task.job = task.job.take().zip(now.job).map(|(job, now)| Job {
                age: now.age.0.min(self.oldest),
                executed: now.executed.0,
                ..job
            });
            let is_late = task.job.as_ref().is_some_and(|job| job.jitter + job.age >= spec(id).deadline.0);
            if rose_too_far || (is_late && settled.is_enabled(id) && !settled.has_rem_job(id)) {
                return Err(());
            }
            let is_delayed = task.job.is_some() && !is_guaranteed[id.index()];
            task.delay = if is_delayed { (task.delay + 1).min(self.longest_delay) } else { 0 };
            (task.wait, task.arrived) = (task.wait.saturating_sub(1), task.arrived.map(|since| since + 1));
            (task.stand_in, task.window) = (now.stand_in, now.window.map(|it| it.min(Ticks(self.oldest))));
        }
        let ModeState { mode, cursor, .. } = settled.mode_state();
        Ok(Some(State { mode, cursor, allowed, tasks, rem_jobs: settled.rem_jobs().collect() }))
    }
}
