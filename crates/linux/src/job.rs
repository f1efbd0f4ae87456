//! What a body knows of its job.

use std::marker::PhantomData;
use std::time::Duration;

use modeshift_kernel::Level;

use crate::control::Shared;
use crate::mailbox::{Mailbox, Order};
use crate::sys::clock;

pub(crate) type Body = Box<dyn FnMut(&Job<'_>) + Send>;

/// One job of a task, as its body sees it. No method blocks or allocates.
#[derive(Debug)]
pub struct Job<'a> {
    pub(crate) order: Order,
    pub(crate) cpu_at_start: u64,
    pub(crate) mailbox: &'a Mailbox,
    pub(crate) shared: &'a Shared,
    /// `executed` reads the clock of the calling thread, so a job stays on its own.
    pub(crate) on_its_thread: PhantomData<*const ()>,
}

impl Job<'_> {
    /// Counts the task's releases from 0, skipped ones too.
    pub fn number(&self) -> u64 {
        self.order.number
    }

    /// When the job was released, since the start of the run.
    pub fn release(&self) -> Duration {
        Duration::from_nanos(self.order.release)
    }

    /// The CPU time that the body has used.
    pub fn executed(&self) -> Duration {
        Duration::from_nanos(clock::cpu_time().saturating_sub(self.cpu_at_start))
    }

    /// The current mode.
    pub fn mode(&self) -> Level {
        self.shared.mode()
    }

    /// Whether the body should return now: the job was dropped, it ran past its highest budget, or the run is
    /// over and has waited long enough for it. A thread cannot be killed safely, so long bodies should ask often.
    pub fn is_cancelled(&self) -> bool {
        self.mailbox.is_cancelled(self.order.number)
    }
}

/// The body of a synthetic job.
pub(crate) fn burn(job: &Job<'_>) {
    let demand = Duration::from_nanos(job.order.demand);
    while job.executed() < demand && !job.is_cancelled() && !job.shared.is_over() {}
}
