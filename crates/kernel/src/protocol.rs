//! The choices that make up a mode-change protocol.

use crate::{KernelError, named_enum};

named_enum! {
    /// When the mode rises.
    pub enum Trigger {
        /// A job has executed its budget for the current mode and is not complete.
        Budget = "budget",
        /// A task has not been clear for as long as its window limit, or a job reaches its deadline.
        Window = "window",
    }
}

named_enum! {
    /// What happens to a job that is unfinished when its task is suspended.
    pub enum RemJobPolicy {
        /// As `naive`, and it also runs in the budget that completed jobs left unused.
        Wcet = "wcet",
        /// It is discarded.
        Drop = "drop",
        /// It runs on processors that no job needs.
        Naive = "naive",
        /// As `naive`, and it also runs in a completed job's place until that job's response bound.
        /// **Unsafe**: it can make a critical job miss its deadline. Kept as published, for study.
        Wcrt = "wcrt",
        /// As `wcet`, with budgets enlarged as far as the analysis allows.
        Slack = "slack",
        /// As `naive`, but a suspended task goes on releasing rem-jobs, and the mode falls without waiting for them.
        Background = "background",
    }
}

named_enum! {
    /// Which rem-job runs first. Ties go to the higher task priority.
    pub enum RemOrder {
        /// The earliest absolute deadline.
        Deadline = "deadline",
        /// The highest criticality, then the earliest deadline.
        Criticality = "criticality",
        /// The least budget left.
        Remaining = "remaining",
    }
}

named_enum! {
    /// When the mode falls.
    pub enum ResumePolicy {
        /// When a cursor has found every enabled task clear, from the highest priority down.
        Drain = "drain",
        /// Never.
        Never = "never",
        /// When no job is pending.
        Idle = "idle",
        /// When a cursor has seen a job of every enabled task complete within its lower response bound.
        Chain = "chain",
    }
}

named_enum! {
    /// The level to which the mode falls, unless the driver requests decreases itself.
    pub enum ResumeTarget {
        /// Level 1.
        Lowest = "lowest",
        /// One below the mode.
        Next = "next",
    }
}

/// A complete mode-change protocol. The default is `budget`, `wcet`, `deadline`, `drain`, `lowest`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Protocol {
    /// When the mode rises.
    pub trigger: Trigger,
    /// What happens to rem-jobs.
    pub rem_jobs: RemJobPolicy,
    /// Which rem-job runs first.
    pub rem_order: RemOrder,
    /// When the mode falls.
    pub resume: ResumePolicy,
    /// How far it falls.
    pub resume_to: ResumeTarget,
    /// The mode falls only after [`Completions::request_decrease`](crate::Completions::request_decrease).
    pub resume_on_request: bool,
}

impl Protocol {
    /// A protocol with the default rem-job order and resume target.
    pub const fn new(trigger: Trigger, rem_jobs: RemJobPolicy, resume: ResumePolicy) -> Protocol {
        let (rem_order, resume_to) = (RemOrder::Deadline, ResumeTarget::Lowest);
        Protocol { trigger, rem_jobs, rem_order, resume, resume_to, resume_on_request: false }
    }

    /// Whether the guarantee holds under this protocol for a system that the analysis accepts.
    pub fn is_safe(self) -> bool {
        self.rem_jobs != RemJobPolicy::Wcrt
    }

    /// Refuses a combination that has no meaning.
    pub fn validate(self) -> Result<(), KernelError> {
        if self.trigger == Trigger::Window && self.rem_jobs.leaves_stand_ins() {
            return Err(KernelError::WindowWithStandIns);
        }
        Ok(())
    }

    /// Refuses a protocol that is not available to tasks with critical sections.
    pub fn validate_for_sections(self) -> Result<(), KernelError> {
        match self.resume {
            _ if self.rem_jobs.leaves_stand_ins() => Err(KernelError::SectionsWithStandIns),
            ResumePolicy::Chain => Err(KernelError::SectionsWithChain),
            _ => Ok(()),
        }
    }
}

impl Trigger {
    /// The rem-job policy used with this trigger unless another is chosen, or a task has sections.
    pub fn default_rem_jobs(self) -> RemJobPolicy {
        match self {
            Trigger::Budget => RemJobPolicy::Wcet,
            Trigger::Window => RemJobPolicy::Naive,
        }
    }
}

impl RemJobPolicy {
    /// Whether suspended tasks go on releasing, and each comes back by itself after its own rem-job.
    #[inline]
    pub fn is_asynchronous(self) -> bool {
        self == RemJobPolicy::Background
    }

    /// Whether a completed job leaves a stand-in that lends its priority to rem-jobs.
    pub fn leaves_stand_ins(self) -> bool {
        matches!(self, RemJobPolicy::Wcet | RemJobPolicy::Wcrt | RemJobPolicy::Slack)
    }
}
