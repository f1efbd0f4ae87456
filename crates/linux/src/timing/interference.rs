//! The time that a cluster's scheduler takes from jobs other than the one that it works for.
//!
//! A job keeps its processor meanwhile, so to the analysis it just executes for longer, and every protocol stays as it
//! is. How much longer depends on its response bound, and that on the others' losses, so the two are raised in turn.

use modeshift_trusted::diagnostic::quoted;
use modeshift_trusted::model::{Loss, Section};
use modeshift_trusted::{Diagnostic, Result};

use super::basis::Basis;
use crate::settings::{LONGEST_SLEEP, Settings};

/// After so many analyses, deadlines stand for the bounds.
const PATIENCE: usize = 24;

/// Where the scheduler runs, as the jobs see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Neighbour {
    /// On one of their CPUs.
    Shared,
    /// Elsewhere. It holds up only a job that wants to enter a section during a round.
    Apart,
}

/// `free` with the losses, or an error if the system is then not shown schedulable.
pub(super) fn allow_for(settings: &Settings, neighbour: Neighbour, free: Basis) -> Result<Basis> {
    let (system, mut loaded) = (free.plan.system(), None);
    let stated = settings.scheduler_time.map(|time| u64::try_from(time.as_nanos()).unwrap_or(u64::MAX));
    let cost = |task| match (neighbour, stated, free.nanoseconds(system.overhead(task))) {
        (Neighbour::Shared, Some(stated), _) => stated,
        // A job at its door waits for the scheduler to wake too, and for the other clusters' rounds.
        (_, _, overhead) => overhead.max(stated.unwrap_or(0)),
    };
    let costs: Vec<u64> = (0..system.tasks().len()).map(cost).collect();
    for round in 0.. {
        let basis = loaded.as_ref().unwrap_or(&free);
        let work = Work { basis, costs: &costs, neighbour, uses_deadlines: round >= PATIENCE };
        let losses: Vec<Loss> = (0..costs.len()).map(|task| work.loss(task)).collect();
        if losses == basis.losses {
            break;
        }
        loaded = Some(free.with_losses(losses.clone()).ok_or_else(|| work.refusal(&losses))?);
    }
    Ok(loaded.unwrap_or(free))
}

/// The scheduler's work, if the jobs keep the bounds of `basis`. Times are nanoseconds.
struct Work<'a> {
    basis: &'a Basis,
    /// For one job of each task.
    costs: &'a [u64],
    neighbour: Neighbour,
    uses_deadlines: bool,
}

impl Work<'_> {
    /// Never less than that of the basis. It includes the work for the job itself that its `overhead` does not cover.
    fn loss(&self, task: usize) -> Loss {
        let (system, known) = (self.basis.plan.system(), &self.basis.losses[task]);
        let (sections, window) = (&system.tasks()[task].sections, self.response(task));
        let own = self.costs[task].saturating_sub(self.basis.nanoseconds(system.overhead(task)));
        let is_alone = system.affinity(task).count() == 1;
        if self.neighbour == Neighbour::Apart {
            let entries = sections.iter().map(|section| section.count).fold(0, u64::saturating_add);
            let job = entries.saturating_mul(self.largest_cost(task)).min(self.all_within(task, window));
            return Loss { job: job.saturating_add(own).max(known.job), ..known.clone() };
        }
        // On one processor, what a local section loses falls in the window of the job that it blocks.
        let in_section = |((section, lock), &known): ((&Section, &Option<usize>), &u64)| {
            let spin = lock.and_then(|lock| system.spin_for(task, lock));
            let length = self.basis.nanoseconds(section.length + spin.unwrap_or_default());
            let length = if self.uses_deadlines { window } else { length };
            if is_alone && spin.is_none() { 0 } else { self.all_within(task, length).max(known) }
        };
        let each: Vec<u64> =
            sections.iter().zip(system.locks_of(task)).zip(&known.sections).map(in_section).collect();
        let inside = sections.iter().zip(&each).map(|(section, loss)| section.count.saturating_mul(*loss));
        let job = if is_alone { self.releases_within(task, window) } else { self.all_within(task, window) };
        Loss {
            job: job.max(inside.fold(0, u64::saturating_add)).saturating_add(own).max(known.job),
            sections: each,
        }
    }

    /// On one processor, no other job runs while this one does. A release above it is paid for by the job that then
    /// preempts it, unless that task is suspended.
    fn releases_within(&self, task: usize, window: u64) -> u64 {
        let (plan, system) = (&self.basis.plan, self.basis.plan.system());
        self.sum(task, window, |other| {
            let is_unpaid = plan.row(task).outranks(plan.row(other))
                || system.criticality(other) < system.criticality(task);
            is_unpaid.then(|| self.basis.nanoseconds(system.tasks()[other].jitter))
        })
    }

    /// All the work for the other tasks' jobs that can be unfinished in the window. A rem-job can be of any age.
    fn all_within(&self, task: usize, window: u64) -> u64 {
        let system = self.basis.plan.system();
        self.sum(task, window, |other| {
            let (spec, is_top) =
                (&system.tasks()[other], system.criticality(other) == system.home_of(other).top);
            Some(if is_top {
                self.response(other)
            } else {
                self.basis.nanoseconds(spec.period + spec.jitter)
            })
        })
    }

    /// `lead` gives how long before the window a task's jobs can arrive and count, if they do.
    fn sum(&self, task: usize, window: u64, lead: impl Fn(usize) -> Option<u64>) -> u64 {
        let system = self.basis.plan.system();
        let others =
            system.home_of(task).tasks.iter().filter(|&&other| other != task && self.costs[other] > 0);
        let work = others.filter_map(|&other| {
            let jobs = window
                .saturating_add(lead(other)?)
                .div_ceil(self.basis.nanoseconds(system.tasks()[other].period));
            Some(jobs.saturating_mul(self.costs[other]))
        });
        work.fold((window / LONGEST_SLEEP).saturating_mul(self.largest_cost(task)), u64::saturating_add)
    }

    fn largest_cost(&self, task: usize) -> u64 {
        self.basis.plan.system().home_of(task).tasks.iter().map(|&other| self.costs[other]).max().unwrap_or(0)
    }

    /// In any mode.
    fn response(&self, task: usize) -> u64 {
        let system = self.basis.plan.system();
        let deadline = self.basis.nanoseconds(system.tasks()[task].deadline);
        let bound = |mode| self.basis.bound(task, mode).filter(|_| !self.uses_deadlines).unwrap_or(deadline);
        system.criticality(task).and_below().map(bound).max().unwrap_or(deadline)
    }

    fn refusal(&self, losses: &[Loss]) -> Diagnostic {
        let system = self.basis.plan.system();
        let room = |task: usize| {
            let deadline = self.basis.nanoseconds(system.tasks()[task].deadline);
            i128::from(deadline)
                - i128::from(self.response(task))
                - i128::from(losses[task].job - self.basis.losses[task].job)
        };
        let task = (0..losses.len())
            .filter(|&task| losses[task].job > 0)
            .min_by_key(|&task| room(task))
            .unwrap_or(0);
        let (name, loss) =
            (quoted(&system.tasks()[task].name), std::time::Duration::from_nanos(losses[task].job));
        let (how, help) = match self.neighbour {
            Neighbour::Shared => (
                "runs on the jobs' CPUs",
                "give the scheduler a CPU of its own with `--scheduler-cpu`, or state with `--scheduler-time` how much of \
                 `overhead` is its CPU time, which each run reports",
            ),
            Neighbour::Apart => (
                "can hold a job up for an `overhead` at each section",
                "declare fewer sections, or try `--scheduler-cpu shared` with the `--scheduler-time` that each run reports",
            ),
        };
        Diagnostic::new(format!(
            "the scheduler {how}, and with its time the system is not shown schedulable: a job of {name} can lose {loss:?}"
        ))
        .with_help(help)
    }
}
