//! Handles on a run, for other threads and for jobs. None of their calls blocks.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};

use modeshift_kernel::{Level, ResumePolicy};
use modeshift_trusted::{Diagnostic, Plan, Result};

use crate::mailbox::Mailbox;
use crate::sys::{clock, futex};

/// Marks a request that stands in the kernel. Repeating it must not wake the scheduler, or a caller that polls
/// would keep it on the first CPU for good.
const TAKEN: usize = 1 << 8;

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
    /// The level of a requested decrease, plus [`TAKEN`] once the kernel has it; or 0.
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
    is_on_agenda: AtomicBool,
}

impl ReleaseRequest {
    /// Takes note of the waiting request, if there is one, and gives the earliest time at which it may be met.
    pub(crate) fn accept(&self) -> Option<u64> {
        let asked = self.asked.load(SeqCst);
        self.is_on_agenda.store(asked != 0, SeqCst);
        (asked != 0).then(|| asked.max(self.earliest.load(SeqCst)))
    }

    pub(crate) fn meet(&self, next_not_before: u64) {
        self.earliest.store(next_not_before, SeqCst);
        self.is_on_agenda.store(false, SeqCst);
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
        Level::new(self.decrease.load(SeqCst)).is_some()
    }

    pub(crate) fn take_decrease(&self) -> Option<Level> {
        let take = |request: usize| Level::new(request).map(|_| request | TAKEN);
        self.decrease.try_update(SeqCst, SeqCst, take).ok().and_then(Level::new)
    }

    /// The kernel has met the request that it took, or had no use for it.
    pub(crate) fn forget_decrease(&self) {
        let _ = self.decrease.try_update(SeqCst, SeqCst, |request| (request >= TAKEN).then_some(0));
    }

    fn request_decrease(&self, level: Level) {
        let replace = |request: usize| (request & !TAKEN != level.number()).then_some(level.number());
        if level < self.mode() && self.decrease.try_update(SeqCst, SeqCst, replace).is_ok() {
            self.ring();
        }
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
        self.0.request_decrease(level);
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
            // The caller that came first may have been preempted before it told the scheduler.
            if !request.is_on_agenda.load(SeqCst) {
                self.shared.post(self.row);
            }
            return Request::Merged;
        }
        let is_early = now < request.earliest.load(SeqCst);
        self.shared.post(self.row);
        if is_early { Request::Deferred } else { Request::Accepted }
    }
}

#[cfg(test)]
mod tests {
    use modeshift_trusted::Protocol;
    use modeshift_trusted::model::{System, SystemSpec, TaskSpec};

    use super::*;

    fn shared() -> Arc<Shared> {
        let system = System::new(SystemSpec::new(1, vec![TaskSpec::new("a", 10, &[1, 2, 3])])).unwrap();
        Arc::new(Shared::new(&Plan::new(&system, Default::default(), Protocol::default()).unwrap()))
    }

    #[test]
    fn repeating_a_standing_decrease_does_not_wake_the_scheduler() {
        let (shared, [low, middle, high]) = (shared(), [1, 2, 3].map(|number| Level::new(number).unwrap()));
        shared.publish_mode(high);
        let ask = |level| {
            shared.request_decrease(level);
            (shared.rings(), shared.take_decrease())
        };
        assert_eq!([low, low, middle].map(ask), [(1, Some(low)), (1, None), (2, Some(middle))]);
        shared.forget_decrease();
        assert_eq!(ask(middle), (3, Some(middle)));
        shared.request_decrease(low);
        shared.forget_decrease();
        assert_eq!(shared.take_decrease(), Some(low));
    }

    #[test]
    fn a_merged_release_tells_the_scheduler_of_a_request_that_it_has_not_heard_of() {
        let releaser = Releaser { shared: shared(), row: 0 };
        let release = || (releaser.release(), releaser.shared.take_news().count());
        releaser.shared.requests[0].asked.store(1, SeqCst);
        assert_eq!(release(), (Request::Merged, 1));
        assert_eq!(releaser.shared.requests[0].accept(), Some(1));
        assert_eq!(release(), (Request::Merged, 0));
    }
}
