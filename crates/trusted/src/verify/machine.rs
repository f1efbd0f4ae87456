//! The verifier's driver of the kernel: one tick from any state, watched for a breach of the guarantee.

use modeshift_kernel::{
    Decision, JobState, Kernel, KernelError, Level, Protocol, Slot, TaskEntry, TaskId, TaskState, Ticks, Time,
};

use super::state::{Move, Rows, State, TaskPart, members};
use crate::model::MAX_TICKS;
use crate::plan::{ClusterPlan, Plan};

/// States hold only lengths of time, so every tick can start at one instant that is later than any of them.
const NOW: Time = Time(MAX_TICKS);

/// All that decides what a cluster can do, by row.
#[derive(Clone, Debug)]
pub(super) struct Subject {
    pub(super) table: Vec<TaskEntry>,
    /// Positions in the system.
    pub(super) tasks: Vec<usize>,
    pub(super) periods: Vec<u64>,
    pub(super) processors: usize,
    pub(super) protocol: Protocol,
    pub(super) top: Level,
    /// Lets a test play a faulty scheduler, by changing the state that a tick led to.
    #[cfg(test)]
    pub(super) fault: Option<fn(&Subject, &State, &mut State)>,
}

impl Subject {
    pub(super) fn of(plan: &Plan, cluster: usize) -> Subject {
        let (system, ClusterPlan { table, tasks, processors }) = (plan.system(), &plan.clusters()[cluster]);
        Subject {
            table: table.clone(),
            tasks: tasks.clone(),
            periods: tasks.iter().map(|&task| system.tasks()[task].period.0).collect(),
            processors: processors.count(),
            protocol: plan.protocol(),
            top: system.clusters()[cluster].top,
            #[cfg(test)]
            fault: None,
        }
    }
}

/// A breach of the guarantee.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Breach {
    /// The job of this task, which is no rem-job, is unfinished at its deadline.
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
    /// The tasks that had a rem-job in it.
    pub(super) rem_jobs: Rows,
    pub(super) breach: Option<Breach>,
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
        let table = &self.subject.table[..];
        let mut releases = self.kernel.restore(
            NOW,
            from.mode,
            from.tasks.iter().map(saved),
            from.rem_jobs.iter().copied(),
        )?;
        let mut rem_jobs = from.rem_job_rows();
        for row in members(play.releases) {
            let _ = releases.release(TaskId::new(row), &mut |_| {})?;
            rem_jobs |= Rows::from(releases.has_rem_job(TaskId::new(row))) << row;
        }
        let mut ran: Rows = 0;
        let _ = releases.dispatch(&mut |decision| {
            if let Decision::Start { task, .. } = decision {
                ran |= 1 << task.index();
            }
        });

        let mut completions = self.kernel.begin(NOW + Ticks(1))?;
        let (mut had_to_complete, mut allowed) = (0, from.allowed);
        for row in members(ran) {
            let executed = Ticks(from.tasks[row].executed.unwrap_or(0) + 1);
            had_to_complete |= Rows::from(executed >= table[row].largest_budget()) << row;
            if (had_to_complete | play.early_completions) >> row & 1 == 1 {
                completions.complete(TaskId::new(row), None)?;
            } else if rem_jobs >> row & 1 == 0 {
                allowed = level_that_covers(&table[row], executed, allowed);
            }
        }
        let mut breach = None;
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
            let (is_rem_job, was_rem_job) = (rem_jobs_left >> row & 1 == 1, rem_jobs >> row & 1 == 1);
            *after = TaskPart {
                since: if play.releases >> row & 1 == 1 { 1 } else { before.since + 1 },
                executed: task.job.map(|job| job.executed.0),
                stand_in: task.stand_in.unwrap_or_default().0,
                window: task.window.map(|window| window.0),
                delay: if was_rem_job && task.job.is_some() { before.delay + 1 } else { 0 },
            };
            if task.job.is_some() && !is_rem_job && after.since >= table[row].deadline().0 {
                breach = breach.or(Some(Breach::Miss { row }));
            }
        }
        #[cfg(test)]
        self.subject.fault.inspect(|fault| fault(self.subject, from, to));
        Ok(Tick { ran, had_to_complete, rem_jobs, breach })
    }
}

#[inline]
fn saved(part: &TaskPart) -> TaskState {
    let mut task = TaskState::default();
    task.job = part.executed.map(|executed| JobState { age: Ticks(part.since), executed: Ticks(executed) });
    task.stand_in = (part.stand_in > 0).then_some(Ticks(part.stand_in));
    task.window = part.window.map(Ticks);
    task
}

/// The lowest level from `from` on whose budget an unfinished job can still keep.
#[inline]
fn level_that_covers(entry: &TaskEntry, executed: Ticks, from: Level) -> Level {
    from.through(entry.criticality()).find(|&level| entry.budget(level) > executed).unwrap_or(from)
}
