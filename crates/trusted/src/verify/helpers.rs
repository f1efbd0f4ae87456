//! The threads that work [ahead](super::ahead). They stay from wave to wave, since starting or waking one can take a
//! fifth of the time of a wave.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::thread::{Builder, Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

use super::ahead::Ahead;
use super::dominance::Packer;
use super::expand::{Expander, Wanted, Worst};
use super::subject::Subject;

/// For so long a helper looks out for the next wave, before it sleeps.
const VIGIL: Duration = Duration::from_millis(1);

struct Helper<'scope> {
    waves: Sender<Arc<Ahead<'scope>>>,
    thread: ScopedJoinHandle<'scope, Option<Vec<Worst>>>,
}

pub(super) struct Helpers<'scope, 'env> {
    scope: &'scope Scope<'scope, 'env>,
    subject: &'env Subject,
    wanted: &'env Wanted,
    packer: &'env Packer,
    started: Vec<Helper<'scope>>,
}

impl<'scope, 'env> Helpers<'scope, 'env> {
    pub(super) fn new(
        scope: &'scope Scope<'scope, 'env>,
        subject: &'env Subject,
        wanted: &'env Wanted,
        packer: &'env Packer,
    ) -> Self {
        Helpers { scope, subject, wanted, packer, started: Vec::new() }
    }

    /// Sets so many to work on a wave. A thread that the system refuses is done without.
    pub(super) fn hand_out(&mut self, ahead: &Arc<Ahead<'scope>>, count: usize) {
        while self.started.len() < count
            && let Some(helper) = self.start()
        {
            self.started.push(helper);
        }
        self.started.iter().take(count).for_each(|helper| _ = helper.waves.send(ahead.clone()));
    }

    fn start(&self) -> Option<Helper<'scope>> {
        let Helpers { subject, wanted, packer, .. } = *self;
        let (waves, coming) = channel::<Arc<Ahead<'_>>>();
        let help = move || {
            let mut slots = Vec::new();
            let mut expander = Expander::new(subject, wanted, packer, &mut slots).ok()?;
            while let Some(ahead) = next(&coming) {
                while ahead.work(&mut expander) {}
            }
            Some(expander.worst)
        };
        Some(Helper { waves, thread: Builder::new().spawn_scoped(self.scope, help).ok()? })
    }

    /// Ends the threads, and gives what each has seen.
    pub(super) fn finish(self) -> impl Iterator<Item = Vec<Worst>> {
        self.started.into_iter().filter_map(|Helper { waves, thread }| {
            drop(waves);
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

fn next<T>(coming: &Receiver<T>) -> Option<T> {
    let since = Instant::now();
    loop {
        match coming.try_recv() {
            Err(TryRecvError::Empty) if since.elapsed() < VIGIL => std::thread::yield_now(),
            Err(TryRecvError::Empty) => return coming.recv().ok(),
            received => return received.ok(),
        }
    }
}
