//! The way of a task's current job through its sections, and the queues of the shared locks.
//!
//! Nothing preempts a job that spins or holds a shared lock. So when a job joins a queue it is known when its turn
//! comes, and no cluster has to wake another.

use modeshift_kernel::{Ceiling, Ticks, Time};

use super::Event;
use super::stream::{Drawn, SectionStream};
use crate::model::JobSection;
use crate::plan::Plan;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// It runs up to its next section, or to its end.
    Outside,
    /// It enters the section as soon as a dispatch leaves it running.
    AtEntry(JobSection),
    Spinning(JobSection),
    Holding(JobSection),
}

/// What a job does when it has run a stretch.
pub(super) enum Step {
    /// It runs for so long more. At an entry that is no time.
    Runs(Ticks),
    /// The same, after it has left a section that the kernel knows of.
    Leaves(Ticks),
    Completes,
}

pub(super) struct Course<'s> {
    plan: &'s Plan,
    task: usize,
    sections: SectionStream<'s>,
    next: Option<JobSection>,
    phase: Phase,
    execution: Ticks,
    /// The whole job is one section, so the kernel hears of no other.
    is_one_section: bool,
    has_begun: bool,
}

impl<'s> Course<'s> {
    pub(super) fn new(plan: &'s Plan, task: usize, sections: SectionStream<'s>) -> Course<'s> {
        let is_one_section = !plan.system().tasks()[task].preemptive;
        let (next, phase) = (None, Phase::Outside);
        Course { plan, task, sections, next, phase, execution: Ticks::ZERO, is_one_section, has_begun: false }
    }

    /// Returns the job's first stretch.
    #[inline(never)]
    pub(super) fn begin_job(&mut self, drawn: Drawn) -> Ticks {
        self.sections.begin_job(drawn);
        (self.execution, self.has_begun) = (drawn.job.execution, false);
        self.head_on(Ticks::ZERO)
    }

    fn head_on(&mut self, done: Ticks) -> Ticks {
        self.next = self.sections.find(|section| section.lock.is_some() || !self.is_one_section);
        self.phase = self.next.filter(|next| next.start == done).map_or(Phase::Outside, Phase::AtEntry);
        self.next.map_or(self.execution, |next| next.start) - done
    }

    pub(super) fn waits_to_enter(&self) -> bool {
        matches!(self.phase, Phase::AtEntry(_)) || (self.is_one_section && !self.has_begun)
    }

    /// Returns what to tell the kernel, and the next stretch if that has changed. `free_from` is by lock.
    pub(super) fn enter(
        &mut self,
        now: Time,
        free_from: &mut [Time],
        tell: &mut impl FnMut(Event),
    ) -> (Option<Ceiling>, Option<Ticks>) {
        let (task, is_first) = (self.task, !std::mem::replace(&mut self.has_begun, true));
        let whole = (self.is_one_section && is_first).then_some(Ceiling::HIGHEST);
        whole.inspect(|_| tell(Event::Entered { task, lock: None }));
        let Phase::AtEntry(section) = self.phase else { return (whole, None) };
        let shared = section.lock.filter(|&lock| self.plan.system().is_shared(lock));
        let queue = |lock: usize| {
            let turn = free_from[lock].max(now);
            free_from[lock] = turn + section.length;
            turn.since(now)
        };
        let stretch = match shared.zip(section.spin.or_else(|| shared.map(queue))) {
            Some((lock, spin)) if spin > Ticks::ZERO => {
                self.phase = Phase::Spinning(section);
                tell(Event::Spinning { task, lock });
                spin
            }
            _ => self.hold(section, tell),
        };
        (if self.is_one_section { whole } else { Some(self.plan.ceiling(section.lock)) }, Some(stretch))
    }

    fn hold(&mut self, section: JobSection, tell: &mut impl FnMut(Event)) -> Ticks {
        self.phase = Phase::Holding(section);
        tell(Event::Entered { task: self.task, lock: section.lock });
        section.length
    }

    /// The job has run the stretch that it was given.
    pub(super) fn step(&mut self, tell: &mut impl FnMut(Event)) -> Step {
        match (self.phase, self.next) {
            (Phase::Spinning(section), _) => return Step::Runs(self.hold(section, tell)),
            (Phase::Holding(section), _) => {
                tell(Event::Left { task: self.task, lock: section.lock });
                if section.end() < self.execution {
                    let stretch = self.head_on(section.end());
                    return if self.is_one_section { Step::Runs(stretch) } else { Step::Leaves(stretch) };
                }
            }
            (_, Some(next)) => {
                self.phase = Phase::AtEntry(next);
                return Step::Runs(Ticks::ZERO);
            }
            (_, None) => {}
        }
        if self.is_one_section {
            tell(Event::Left { task: self.task, lock: None });
        }
        Step::Completes
    }
}
