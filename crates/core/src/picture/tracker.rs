//! Pairs the events of a run into intervals, in memory that does not grow.

use modeshift_kernel::{Level, Ticks, Time};
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::{Event, Outcome};

use super::mark::{Kind, Mark, cause_index};

#[derive(Clone, Debug, Default)]
struct TaskState {
    lowest_budget: Ticks,
    /// The number of the oldest unfinished job.
    job: u64,
    unfinished: u64,
    /// How much longer that job can run before it overruns.
    budget_left: Ticks,
    /// Its budget is for its spinning too, so its execution alone does not tell whether it overruns.
    can_spin: bool,
    is_rem_job: bool,
    is_spinning: bool,
    /// Since when it is in a section without a lock, and in one with this lock.
    non_preemptive_since: Option<Time>,
    holding: Option<(Time, usize)>,
    running: Option<(Time, usize)>,
    lending_since: Option<Time>,
}

/// Hands over each interval when it ends. [`Mark::of_job`] gives the marks that it leaves out.
#[derive(Clone, Debug)]
pub(super) struct Tracker {
    tasks: Vec<TaskState>,
    /// By cluster, each with its start.
    modes: Vec<(Time, Level)>,
    cursors: Vec<Option<(Time, usize)>>,
    /// The cluster that mode changes and moves of the cursor are of.
    cluster: usize,
}

impl Tracker {
    pub(super) fn new(system: &System) -> Tracker {
        let state = |task| TaskState {
            lowest_budget: system.budget(task, Level::LOWEST),
            can_spin: system.spin(task) > Ticks::ZERO,
            ..Default::default()
        };
        let tasks = (0..system.tasks().len()).map(state).collect();
        let clusters = system.clusters().len();
        Tracker {
            tasks,
            modes: vec![(Time::ZERO, Level::LOWEST); clusters],
            cursors: vec![None; clusters],
            cluster: 0,
        }
    }

    /// The number of the task's oldest unfinished job, if it has one.
    pub(super) fn job(&self, task: usize) -> Option<u64> {
        (self.tasks[task].unfinished > 0).then_some(self.tasks[task].job)
    }

    /// The processor that runs the task's job.
    pub(super) fn processor(&self, task: usize) -> Option<usize> {
        self.tasks[task].running.map(|(_, processor)| processor)
    }

    pub(super) fn cluster(&self) -> usize {
        self.cluster
    }

    pub(super) fn mode(&self, cluster: usize) -> Level {
        self.modes[cluster].1
    }

    #[deny(clippy::wildcard_enum_match_arm, reason = "no event may be overlooked")]
    pub(super) fn observe(&mut self, now: Time, event: &Event, emit: &mut impl FnMut(Mark)) {
        match *event {
            Event::Released { task, number, execution } => self.tasks[task].release(number, execution),
            Event::Started { task, processor } => self.tasks[task].running = Some((now, processor)),
            Event::Preempted { task, .. } => self.tasks[task].stop(task, now, emit),
            Event::BecameRemJob { task } => self.tasks[task].cut(task, now, emit).is_rem_job = true,
            Event::Spinning { task, .. } => self.tasks[task].cut(task, now, emit).is_spinning = true,
            Event::Entered { task, lock } => self.tasks[task].enter(task, lock, now, emit),
            Event::Left { task, lock } => self.tasks[task].leave(task, lock.is_some(), now, emit),
            // The job's record has the time of the suspension.
            Event::Lingering { .. } => {}
            Event::Ended(job) if job.outcome == Outcome::Skipped => {}
            Event::Ended(job) => {
                let state = &mut self.tasks[job.task];
                state.end_job(job.task, now, emit);
                (state.job, state.budget_left) = (job.number + 1, state.lowest_budget);
                state.unfinished = state.unfinished.saturating_sub(1);
            }
            Event::Raised { level, task, cause } => {
                self.change_mode(now, level, emit);
                emit(Mark { detail: cause_index(cause) as u64, ..Mark::new(Kind::Raise, task, now, now) });
            }
            Event::Fell { level } => self.change_mode(now, level, emit),
            Event::Lending { task } => self.tasks[task].lending_since = Some(now),
            Event::StoppedLending { task } => self.tasks[task].stop_lending(task, now, emit),
            Event::Cursor { at } => self.move_cursor(now, at, emit),
            Event::InCluster { cluster } => self.cluster = cluster,
            _ => {}
        }
    }

    /// Ends whatever is still open when the run ends.
    pub(super) fn finish(&mut self, end: Time, emit: &mut impl FnMut(Mark)) {
        for (task, state) in self.tasks.iter_mut().enumerate() {
            state.end_job(task, end, emit);
            state.stop_lending(task, end, emit);
        }
        for cluster in 0..self.modes.len() {
            self.cluster = cluster;
            self.move_cursor(end, None, emit);
            self.change_mode(end, Level::LOWEST, emit);
        }
    }

    fn change_mode(&mut self, now: Time, level: Level, emit: &mut impl FnMut(Mark)) {
        let (since, before) = std::mem::replace(&mut self.modes[self.cluster], (now, level));
        emit(Mark { detail: before.index() as u64, ..Mark::new(Kind::Mode, self.cluster, since, now) });
    }

    fn move_cursor(&mut self, now: Time, to: Option<usize>, emit: &mut impl FnMut(Mark)) {
        if let Some((since, task)) =
            std::mem::replace(&mut self.cursors[self.cluster], to.map(|task| (now, task)))
            && since < now
        {
            emit(Mark::new(Kind::Cursor, task, since, now));
        }
    }
}

impl TaskState {
    fn release(&mut self, number: u64, execution: Ticks) {
        if self.unfinished == 0 {
            // A real thread holds its processor a little longer than it executes, which is no overrun.
            self.budget_left = if execution > self.lowest_budget || self.can_spin {
                self.lowest_budget
            } else {
                Ticks::FOREVER
            };
            (self.job, self.is_rem_job) = (number, false);
        }
        self.unfinished += 1;
    }

    fn stop(&mut self, task: usize, now: Time, emit: &mut impl FnMut(Mark)) {
        let Some((since, processor)) = self.running.take() else { return };
        let turn =
            if self.is_rem_job || self.is_spinning { since } else { now.min(since + self.budget_left) };
        self.budget_left = self.budget_left - now.since(since);
        let later = match (self.is_spinning, self.is_rem_job) {
            (true, _) => Kind::Spin,
            (_, true) => Kind::RemJob,
            _ => Kind::Overrun,
        };
        for (kind, start, end) in [(Kind::Running, since, turn), (later, turn, now)] {
            if start < end {
                emit(Mark { kind, task, start, end, job: self.job, detail: processor as u64 });
            }
        }
    }

    /// Ends the present mark of a job that runs on, so that the next can be of another kind.
    fn cut(&mut self, task: usize, now: Time, emit: &mut impl FnMut(Mark)) -> &mut TaskState {
        let running = self.running.map(|(_, processor)| (now, processor));
        self.stop(task, now, emit);
        self.running = running;
        self
    }

    fn enter(&mut self, task: usize, lock: Option<usize>, now: Time, emit: &mut impl FnMut(Mark)) {
        if self.is_spinning {
            self.cut(task, now, emit).is_spinning = false;
        }
        match lock {
            Some(lock) => self.holding = Some((now, lock)),
            None => self.non_preemptive_since = Some(now),
        }
    }

    fn leave(&mut self, task: usize, has_lock: bool, now: Time, emit: &mut impl FnMut(Mark)) {
        let (kind, open) = match has_lock {
            true => (Kind::Lock, self.holding.take()),
            false => (Kind::NonPreemptive, self.non_preemptive_since.take().map(|since| (since, 0))),
        };
        if let Some((start, lock)) = open {
            emit(Mark { kind, task, start, end: now, job: self.job, detail: lock as u64 });
        }
    }

    /// The end of a run can find a job anywhere.
    fn end_job(&mut self, task: usize, now: Time, emit: &mut impl FnMut(Mark)) {
        self.stop(task, now, emit);
        [true, false].into_iter().for_each(|has_lock| self.leave(task, has_lock, now, emit));
        self.is_spinning = false;
    }

    fn stop_lending(&mut self, task: usize, now: Time, emit: &mut impl FnMut(Mark)) {
        if let Some(since) = self.lending_since.take().filter(|&since| since < now) {
            emit(Mark::new(Kind::StandIn, task, since, now));
        }
    }
}
