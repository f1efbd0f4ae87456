//! The verifier's driver of the kernel: one tick from any state, watched for a breach of the guarantee.

use std::cmp::Reverse;

use modeshift_kernel::{
    Decision, JobState, Kernel, KernelError, Level, Slot, TaskEntry, TaskId, TaskState, Ticks, Time,
};

use super::sections::Step;
use super::state::{Inside, Move, Rows, State, TaskPart, members};
use super::subject::Subject;
use crate::model::MAX_TICKS;

/// States hold only lengths of time, so every tick can start at one instant that is later than any of them.
const NOW: Time = Time(MAX_TICKS);

/// A breach of the guarantee.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Breach {
    /// The job of this task, which is no rem-job and does not linger, is unfinished at its deadline.
    Miss { row: usize },
    /// The mode rose above this level, whose budgets every job had kept.
    Raise { above: Level },
}

/// What happened in a tick.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tick {
    pub(super) ran: Rows,
    /// Those of `ran` that have used their highest budget.
    pub(super) had_to_complete: Rows,
    /// The tasks that had a rem-job or a lingering job in it.
    pub(super) rem_jobs: Rows,
    pub(super) breach: Option<Breach>,
}

impl Tick {
    /// The jobs that ran and are unfinished, if these complete early.
    #[inline]
    pub(super) fn unfinished(self, early_completions: Rows) -> Rows {
        self.ran & !self.had_to_complete & !early_completions
    }
}

pub(super) struct Machine<'a> {
    subject: &'a Subject,
    kernel: Kernel<'a>,
}

impl<'a> Machine<'a> {
    pub(super) fn new(subject: &'a Subject, slots: &'a mut Vec<Slot>) -> Result<Machine<'a>, KernelError> {
        slots.resize(subject.table.len(), Slot::EMPTY);
        Ok(Machine {
            subject,
            kernel: Kernel::new(&subject.table, slots, subject.processors, subject.protocol)?,
        })
    }

    /// The tasks that may release a job. A release that would be skipped is left out, since that
    /// changes nothing but to put off the next.
    pub(super) fn ready(&self, state: &State) -> Rows {
        let Subject { table, periods, protocol, .. } = self.subject;
        let is_ready = |row: usize| {
            let (task, is_enabled) = (&state.tasks[row], table[row].criticality() >= state.mode.mode);
            task.since >= periods[row]
                && task.executed.is_none()
                && (is_enabled || protocol.rem_jobs.is_asynchronous())
        };
        (0..table.len()).map(|row| Rows::from(is_ready(row)) << row).sum()
    }

    /// Plays one tick from `from`, and leaves the state after it in `to`.
    #[inline]
    pub(super) fn tick(&mut self, from: &State, play: Move, to: &mut State) -> Result<Tick, KernelError> {
        let (subject, table) = (self.subject, &self.subject.table[..]);
        let tasks = (0..).zip(&from.tasks).map(|(row, part)| saved(subject, part, from.inside.get(row)));
        let mut releases = self.kernel.restore(NOW, from.mode, tasks, from.rem_jobs.iter().copied())?;
        let (mut rem_jobs, mut breach) = (unguaranteed(subject, from), None);
        for row in members(play.releases) {
            let _ = releases.release(TaskId::new(row), &mut |_| {})?;
            rem_jobs |= Rows::from(releases.has_rem_job(TaskId::new(row))) << row;
            if subject.jitter_at_release(from, row) >= subject.deadlines[row] {
                breach = Some(Breach::Miss { row });
            }
        }
        let mut ran: Rows = 0;
        let _ = releases.dispatch(&mut |decision| {
            if let Decision::Start { task, .. } = decision {
                ran |= 1 << task.index();
            }
        });
        let executed = |row: usize| Ticks(from.tasks[row].executed.unwrap_or(0) + 1);
        let had_to_complete =
            members(ran).map(|row| Rows::from(executed(row) >= table[row].largest_budget()) << row).sum();
        let tick = Tick { ran, had_to_complete, rem_jobs, breach };
        let unfinished = tick.unfinished(play.early_completions);
        let leaving =
            if from.inside.is_empty() { 0 } else { self.step_sections(from, unfinished, play.sections, to)? };

        let (mut completions, mut allowed) = (self.kernel.begin(NOW + Ticks(1))?, from.allowed);
        members(leaving).try_for_each(|row| completions.leave_section(TaskId::new(row)))?;
        for row in members(ran) {
            if unfinished >> row & 1 == 0 {
                completions.complete(TaskId::new(row), None)?;
            } else if rem_jobs >> row & 1 == 0 {
                allowed = level_that_covers(&table[row], executed(row), allowed);
            }
        }
        let settled = completions.settle(&mut |decision| match decision {
            Decision::Raise { level, .. } if level > allowed => {
                breach = Some(Breach::Raise { above: allowed })
            }
            Decision::Fall { level } => allowed = level,
            _ => {}
        });

        (to.mode, to.allowed) = (settled.mode_state(), allowed);
        to.rem_jobs.clear();
        to.rem_jobs.extend(settled.rem_jobs());
        let rem_jobs_left = to.rem_job_rows();
        for (row, ((after, before), task)) in
            to.tasks.iter_mut().zip(&from.tasks).zip(settled.task_states()).enumerate()
        {
            let is_released = play.releases >> row & 1 == 1;
            *after = TaskPart {
                since: 1 + if is_released { subject.jitter_at_release(from, row) } else { before.since },
                age: task.job.map_or(0, |job| job.age.0),
                executed: task.job.map(|job| job.executed.0),
                stand_in: task.stand_in.unwrap_or_default().0,
                window: task.window.map(|window| window.0),
                delay: if rem_jobs >> row & 1 == 1 && task.job.is_some() { before.delay + 1 } else { 0 },
            };
            let is_guaranteed = || rem_jobs_left >> row & 1 == 0 && table[row].criticality() >= to.mode.mode;
            if task.job.is_some() && after.since >= subject.deadlines[row] && is_guaranteed() {
                breach = breach.or(Some(Breach::Miss { row }));
            }
        }
        if !subject.is_plain {
            forget_what_is_over(subject, to);
        }
        #[cfg(test)]
        self.subject.fault.inspect(|fault| fault(self.subject, from, to));
        Ok(Tick { breach, ..tick })
    }

    /// Lets the jobs of `rows` enter sections or go on in them, and returns those that leave at the end of the tick.
    #[inline(never)]
    fn step_sections(
        &mut self,
        from: &State,
        rows: Rows,
        choice: u32,
        to: &mut State,
    ) -> Result<Rows, KernelError> {
        let (sections, mut leaving) = (&self.subject.sections, 0);
        to.inside.copy_from_slice(&from.inside);
        to.used.copy_from_slice(&from.used);
        for (row, step) in sections.steps(from, rows, choice) {
            match step {
                Step::Enters(kind) => {
                    self.kernel.enter_section(TaskId::new(row), sections.kinds[kind].ceiling)?;
                    (to.inside[row], to.used[kind]) = (Some(Inside { kind, spent: 0 }), from.used[kind] + 1);
                }
                Step::Leaves => (to.inside[row], leaving) = (None, leaving | 1 << row),
                Step::StaysOutside | Step::StaysInside => {}
            }
            if let Some(inside) = &mut to.inside[row] {
                inside.spent += u64::from(sections.kinds[inside.kind].section.is_some());
            }
        }
        Ok(leaving)
    }
}

/// The tasks that have a rem-job or a lingering job.
#[inline]
fn unguaranteed(subject: &Subject, state: &State) -> Rows {
    let lingers =
        |row: &usize| state.inside[*row].is_some() && subject.table[*row].criticality() < state.mode.mode;
    (0..state.inside.len()).filter(lingers).fold(state.rem_job_rows(), |rows, row| rows | 1 << row)
}

/// Forgets the sections of jobs that have ended, and how far each overdue job is past the kernel's deadline.
///
/// Jitter and sections let an overdue job join the rem-jobs late, so the order of those deadlines is kept.
#[inline(never)]
fn forget_what_is_over(subject: &Subject, state: &mut State) {
    for row in 0..state.inside.len() {
        if state.tasks[row].executed.is_none() {
            subject.sections.reset(state, row);
        }
    }
    let lateness = |row: usize| state.tasks[row].age.saturating_sub(subject.table[row].deadline().0);
    let is_overdue = |&row: &usize| subject.table[row].criticality() < subject.top && lateness(row) > 0;
    let mut overdue: Vec<usize> = (0..state.tasks.len()).filter(is_overdue).collect();
    overdue.sort_by_key(|&row| (lateness(row), Reverse(row)));
    for (lateness, row) in (1..).zip(overdue) {
        state.tasks[row].age = subject.table[row].deadline().0 + lateness;
    }
}

#[inline]
fn saved(subject: &Subject, part: &TaskPart, inside: Option<&Option<Inside>>) -> TaskState {
    let mut task = TaskState::default();
    task.job = part.executed.map(|executed| JobState { age: Ticks(part.age), executed: Ticks(executed) });
    task.stand_in = (part.stand_in > 0).then_some(Ticks(part.stand_in));
    task.window = part.window.map(Ticks);
    task.section = inside.copied().flatten().map(|inside| subject.sections.kinds[inside.kind].ceiling);
    task
}

/// The lowest level from `from` on whose budget an unfinished job can still keep.
#[inline]
fn level_that_covers(entry: &TaskEntry, executed: Ticks, from: Level) -> Level {
    from.through(entry.criticality()).find(|&level| entry.budget(level) > executed).unwrap_or(from)
}
