//! Handles on a run, for other threads and for jobs. None of their calls blocks.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};

use modeshift_core::{Diagnostic, Plan, Result};
use modeshift_kernel::{Level, ResumePolicy};

use crate::mailbox::Mailbox;
use crate::sys::{clock, futex};

/// What all threads of a run see. Tasks are named by their row in the kernel's table.
#[derive(Debug)]
pub(crate) struct Shared {
    pub(crate) mailboxes: Vec<Mailbox>,
    pub(crate) requests: Vec<ReleaseRequest>,
    /// A bit for each task that the scheduler should look at.
    news: Vec<AtomicU64>,
    /// Changes whenever the scheduler should wake.
    bell: AtomicU32,
    mode: AtomicUsize,
    takes_decreases: bool,
    /// The level of a requested decrease, or 0.
    decrease: AtomicUsize,
    should_stop: AtomicBool,
    is_over: AtomicBool,
}

/// A sporadic task's next release, in monotonic time.
#[derive(Debug, Default)]
pub(crate) struct ReleaseRequest {
    pub(crate) has_releaser: AtomicBool,
    /// When it was asked for, or 0.
    asked: AtomicU64,
    earliest: AtomicU64,
}

impl ReleaseRequest {
    /// The earliest time at which the waiting request may be met, if there is one.
    pub(crate) fn due(&self) -> Option<u64> {
        let asked = self.asked.load(SeqCst);
        (asked != 0).then(|| asked.max(self.earliest.load(SeqCst)))
    }

    pub(crate) fn meet(&self, next_not_before: u64) {
        self.earliest.store(next_not_before, SeqCst);
        self.asked.store(0, SeqCst);
    }
}

impl Shared {
    pub(crate) fn new(plan: &Plan) -> Shared {
        fn defaults<T: Default>(count: usize) -> Vec<T> {
            std::iter::repeat_with(T::default).take(count).collect()
        }
        let (tasks, protocol) = (plan.table().len(), plan.protocol());
        Shared {
            mailboxes: defaults(tasks),
            requests: defaults(tasks),
            news: defaults(tasks.div_ceil(64)),
            bell: AtomicU32::new(0),
            mode: AtomicUsize::new(Level::LOWEST.number()),
            takes_decreases: protocol.resume_on_request && protocol.resume != ResumePolicy::Never,
            decrease: AtomicUsize::new(0),
            should_stop: AtomicBool::new(false),
            is_over: AtomicBool::new(false),
        }
    }

    /// Has the scheduler look at the task.
    pub(crate) fn post(&self, row: usize) {
        self.news[row / 64].fetch_or(1 << (row % 64), SeqCst);
        self.ring();
    }

    /// The tasks that were posted since the last call.
    pub(crate) fn take_news(&self) -> impl Iterator<Item = usize> {
        self.news.iter().enumerate().flat_map(|(word, bits)| {
            let bits =
                std::iter::successors(Some(bits.swap(0, SeqCst)), |bits| Some(bits & bits.wrapping_sub(1)));
            bits.take_while(|&bits| bits != 0).map(move |bits| 64 * word + bits.trailing_zeros() as usize)
        })
    }

    fn ring(&self) {
        self.bell.fetch_add(1, SeqCst);
        futex::wake(&self.bell);
    }

    pub(crate) fn rings(&self) -> u32 {
        self.bell.load(SeqCst)
    }

    /// Sleeps until the monotonic time `until`, unless the bell rings or has rung since it stood at `rings`.
    pub(crate) fn sleep(&self, rings: u32, until: u64) {
        futex::wait(&self.bell, rings, Some(until));
    }

    pub(crate) fn mode(&self) -> Level {
        Level::new(self.mode.load(SeqCst)).unwrap_or(Level::LOWEST)
    }

    pub(crate) fn publish_mode(&self, mode: Level) {
        self.mode.store(mode.number(), SeqCst);
    }

    pub(crate) fn has_decrease(&self) -> bool {
        self.decrease.load(SeqCst) != 0
    }

    pub(crate) fn take_decrease(&self) -> Option<Level> {
        Level::new(self.decrease.swap(0, SeqCst))
    }

    pub(crate) fn stop(&self) {
        if !self.should_stop.swap(true, SeqCst) {
            self.ring();
        }
    }

    pub(crate) fn should_stop(&self) -> bool {
        self.should_stop.load(SeqCst)
    }

    pub(crate) fn close(&self) {
        self.is_over.store(true, SeqCst);
    }

    pub(crate) fn is_over(&self) -> bool {
        self.is_over.load(SeqCst)
    }
}

/// Watches and steers a run from any thread or job. It comes from [`Runtime::control`](crate::Runtime::control).
#[derive(Clone, Debug)]
pub struct Control(pub(crate) Arc<Shared>);

impl Control {
    /// The current mode.
    pub fn mode(&self) -> Level {
        self.0.mode()
    }

    /// Asks for the mode to fall to `level` as soon as the resume policy finds that safe.
    ///
    /// The protocol must have `resume_on_request` set. A level that is not below the mode has no effect.
    pub fn request_decrease(&self, level: Level) -> Result<()> {
        if !self.0.takes_decreases {
            return Err(Diagnostic::new("the protocol takes no requests for a decrease")
                .with_help("set `resume_on_request`, with a resume policy other than `never`"));
        }
        if level < self.mode() && self.0.decrease.swap(level.number(), SeqCst) == 0 {
            self.0.ring();
        }
        Ok(())
    }

    /// Asks the run to end, and does not wait for it.
    pub fn stop(&self) {
        self.0.stop();
    }
}

/// Releases the jobs of a sporadic task, never less than its period apart. It comes from
/// [`Runtime::releaser`](crate::Runtime::releaser).
#[derive(Clone, Debug)]
pub struct Releaser {
    pub(crate) shared: Arc<Shared>,
    pub(crate) row: usize,
}

/// What became of a call of [`Releaser::release`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Request {
    /// The job is released now, or at the start if the run has yet to start.
    Accepted,
    /// It is too early. The job will be released one period after the last.
    Deferred,
    /// A request is waiting already, and its job stands for this one too.
    Merged,
    /// The run is over.
    Closed,
}

impl Releaser {
    /// Asks for a job. Like any release, it is skipped if the task is suspended when its time comes.
    pub fn release(&self) -> Request {
        let (request, now) = (&self.shared.requests[self.row], clock::now().max(1));
        if self.shared.is_over() {
            return Request::Closed;
        }
        if request.asked.compare_exchange(0, now, SeqCst, SeqCst).is_err() {
            return Request::Merged;
        }
        let is_early = now < request.earliest.load(SeqCst);
        self.shared.post(self.row);
        if is_early { Request::Deferred } else { Request::Accepted }
    }
}
