//! How many calls of a driver can fall in one job.
//!
//! A driver on the jobs' own processors gives the kernel the time at which each instant was due, so a call counts as
//! execution of the job that runs after it. The schedule is then one of the model, with longer jobs.
//! `docs/firmware.md` gives the argument for each count.

use modeshift_kernel::{Level, RemJobPolicy, Ticks};

use crate::model::{Loss, Section, System};
use crate::plan::Plan;

/// The driver's work, if the jobs keep the bounds of `plan`.
pub(super) struct Calls<'p> {
    /// Its times include the `known` losses.
    pub(super) plan: &'p Plan,
    pub(super) known: &'p [Loss],
    pub(super) call: u64,
    /// A job that runs for so long without a call gets one, lest the counter come round unseen.
    pub(super) half_round: u64,
    /// Deadlines stand for the bounds, which ends the search.
    pub(super) uses_deadlines: bool,
}

fn sum(values: impl Iterator<Item = u64>) -> u64 {
    values.fold(0, u64::saturating_add)
}

impl Calls<'_> {
    /// Never less than what is known.
    pub(super) fn loss(&self, task: usize) -> Loss {
        let (system, known) = (self.system(), &self.known[task]);
        let sections = &system.tasks()[task].sections;
        // The driver can still be behind with calls from before the release, but by no more than the loss.
        let window = self.response(task).saturating_add(known.job);
        let in_section = |((section, lock), &known): ((&Section, &Option<usize>), &u64)| {
            let spin = lock.and_then(|lock| system.spin_for(task, lock));
            let length =
                if self.uses_deadlines { window } else { (section.length + spin.unwrap_or_default()).0 };
            // On one processor, other calls in a local section fall in the window of the job that it blocks.
            let others = if self.is_alone(task) && spin.is_none() {
                0
            } else {
                self.foreign(task, length).saturating_add(length / self.half_round)
            };
            others.saturating_add(2).saturating_mul(self.call).max(known)
        };
        let each: Vec<u64> =
            sections.iter().zip(system.locks_of(task)).zip(&known.sections).map(in_section).collect();
        let inside =
            sum(sections.iter().zip(&each).map(|(section, loss)| section.count.saturating_mul(*loss)));
        let spec = &system.tasks()[task];
        let running = if self.uses_deadlines { window } else { system.largest_budget(task).0 };
        let later_releases = if spec.deadline > spec.period { window / spec.period.0 } else { 0 };
        let under_way_at_release = 1;
        let others =
            [under_way_at_release, later_releases, running / self.half_round, self.foreign(task, window)];
        let calls = sum(others.into_iter().chain([self.own(task)]));
        Loss { job: calls.saturating_mul(self.call).max(inside).max(known.job), sections: each }
    }

    /// In any mode.
    fn response(&self, task: usize) -> u64 {
        let deadline = self.system().tasks()[task].deadline;
        let bound = |mode| self.plan.response_bound(task, mode).filter(|_| !self.uses_deadlines);
        let bounds = self.system().criticality(task).and_below().map(|mode| bound(mode).unwrap_or(deadline));
        bounds.max().unwrap_or(deadline).0
    }

    /// A job's release, its completion, each entry and exit, and an alarm for each budget below its largest.
    fn own(&self, task: usize) -> u64 {
        let sections = sum(self.system().tasks()[task].sections.iter().map(|section| section.count));
        let level = self.system().criticality(task);
        // A job that was dropped may have to return in the next one's time.
        let returns =
            self.plan.protocol().rem_jobs == RemJobPolicy::Drop && level < self.system().home_of(task).top;
        sections.saturating_mul(2).saturating_add(2 + level.index() as u64 + 2 * u64::from(returns))
    }

    /// The calls for other tasks and for raises that can fall in a job of `task` within `window`.
    fn foreign(&self, task: usize, window: u64) -> u64 {
        let (system, home) = (self.system(), self.system().home_of(task));
        // There is no stand-in in mode 1.
        let has_stand_ins =
            self.plan.protocol().rem_jobs.leaves_stand_ins() && system.criticality(task) > Level::LOWEST;
        let of_other = |&other: &usize| {
            let (spec, is_top) = (&system.tasks()[other], system.criticality(other) == home.top);
            // `lead` is how long before the window a job can arrive, and still need a call in it.
            let jobs = |lead: Ticks| window.saturating_add(lead.0).div_ceil(spec.period.0);
            if self.is_alone(task) && self.plan.row(task).outranks(self.plan.row(other)) {
                // Its releases, and one rem-job that completes in the time of a stand-in.
                return jobs(spec.jitter).saturating_add(u64::from(has_stand_ins && !is_top));
            }
            let lead = if is_top && !has_stand_ins {
                Ticks(self.response(other))
            } else {
                spec.period + spec.jitter
            };
            let each = if self.is_alone(task) { 1 } else { self.own(other) };
            jobs(lead).saturating_mul(each.saturating_add(has_stand_ins.into()))
        };
        // The mode falls once at most while a job is pending, since a resume must pass its task.
        let raises = 2 * home.top.index() as u64;
        sum(home.tasks.iter().filter(|&&other| other != task).map(of_other)).saturating_add(raises)
    }

    fn is_alone(&self, task: usize) -> bool {
        self.system().affinity(task).count() == 1
    }

    fn system(&self) -> &System {
        self.plan.system()
    }
}
