//! One run, as the calling thread sees it: start the threads, gather the scheduler's notes, end the threads.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::{self, Scope};
use std::time::Duration;

use modeshift_trusted::simulate::Observer;
use modeshift_trusted::{Diagnostic, Interrupt, Result};

use crate::collector::Collector;
use crate::control::Shared;
use crate::crew::{Crew, cannot_spawn};
use crate::job::{self, Body};
use crate::preflight::Clearance;
use crate::report::{Fault, Report};
use crate::scheduler::{self, Finish, Note, Setup};
use crate::settings::Settings;
use crate::sys::signals::Handlers;
use crate::watchdog::Canary;

/// Notes that can wait for the observer: a few seconds' worth at a thousand jobs a second.
const NOTES: usize = 1 << 15;
/// The scheduler never wakes the observer, which would cost it a system call.
const POLL: Duration = Duration::from_millis(5);

/// Locked memory and signal handlers belong to the whole process.
static IS_TAKEN: AtomicBool = AtomicBool::new(false);

struct Turn;

impl Turn {
    fn take() -> Result<Turn> {
        if IS_TAKEN.swap(true, Ordering::SeqCst) {
            return Err(Diagnostic::new("this process has a run already").with_help("stop that one first"));
        }
        Ok(Turn)
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        IS_TAKEN.store(false, Ordering::SeqCst);
    }
}

/// Does its work when it goes out of scope, also if the observer panics.
struct Finally<F: FnMut()>(F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        self.0();
    }
}

/// A run that has passed its checks, from [`Runtime::prepare`](crate::Runtime::prepare).
#[must_use = "nothing happens until it is run"]
pub struct Ready {
    pub(crate) settings: Settings,
    pub(crate) clearance: Clearance,
    pub(crate) shared: Arc<Shared>,
    pub(crate) bodies: Vec<Option<Body>>,
    pub(crate) on_fault: Box<dyn FnMut(&Fault) + Send>,
}

impl Ready {
    /// What the checks found. The report repeats them.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.clearance.warnings
    }

    /// Does the rest of [`Runtime::run`](crate::Runtime::run).
    pub fn run(self, observer: &mut impl Observer) -> Result<Report> {
        run(self, observer, || {})
    }
}

impl fmt::Debug for Ready {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ready").field("settings", &self.settings).finish_non_exhaustive()
    }
}

pub(crate) fn run(ready: Ready, observer: &mut impl Observer, started: impl FnOnce()) -> Result<Report> {
    let Ready { settings, clearance, shared, bodies, on_fault } = ready;
    let _close = Finally(|| shared.close());
    let _turn = Turn::take()?;
    let _handlers =
        Handlers::install().map_err(|error| Diagnostic::new(format!("cannot handle signals: {error}")))?;
    let mut crew = hire(&settings, &clearance, &shared, bodies)?;
    let canary = Canary::default();
    let setup = Setup {
        settings: &settings,
        clearance: &clearance,
        table: &clearance.table,
        shared: &shared,
        threads: &crew.threads(),
        canary: &canary,
        interrupt: &Interrupt::current(),
    };
    let mut collector = Collector::new(setup, on_fault);
    let finish = thread::scope(|scope| supervise(scope, setup, &mut collector, observer, started))?;
    let stuck = crew.dismiss();
    Ok(collector.finish(finish, &stuck, &shared))
}

fn hire(
    settings: &Settings,
    clearance: &Clearance,
    shared: &Arc<Shared>,
    bodies: Vec<Option<Body>>,
) -> Result<Crew> {
    let mut crew = Crew::new(shared.clone());
    for (row, body) in bodies.into_iter().enumerate() {
        let budget = clearance.scale.nanoseconds(settings.plan.table()[row].largest_budget());
        let body = body.unwrap_or_else(|| Box::new(job::burn));
        crew.hire(settings.name(row), settings.stack_size(row), Duration::from_nanos(budget), body)?;
    }
    Ok(crew)
}

fn supervise<'scope>(
    scope: &'scope Scope<'scope, '_>,
    setup: Setup<'scope>,
    collector: &mut Collector,
    observer: &mut impl Observer,
    started: impl FnOnce(),
) -> Result<Finish> {
    let named = |name: &str| thread::Builder::new().name(name.into()).stack_size(512 << 10);
    let canary = named("watchdog").spawn_scoped(scope, || setup.canary.sing(setup.shared));
    let canary = canary.map_err(cannot_spawn)?;
    let _end = Finally(|| {
        setup.shared.stop();
        setup.shared.close();
        canary.thread().unpark();
    });
    let (notes, mut inbox) = rtrb::RingBuffer::<Note>::new(NOTES);
    let (ready, is_ready) = mpsc::channel();
    let schedule = move || scheduler::run(setup, notes, move || ready.send(()).unwrap_or_default());
    let scheduler = named("scheduler").spawn_scoped(scope, schedule).map_err(cannot_spawn)?;
    if is_ready.recv().is_ok() {
        started();
    }
    loop {
        let is_last_round = scheduler.is_finished();
        while let Ok(note) = inbox.pop() {
            collector.take(note, observer);
        }
        if is_last_round {
            return scheduler.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
        thread::sleep(POLL);
    }
}
