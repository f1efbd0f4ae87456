//! The driver of the kernel. It runs above all jobs, and neither allocates nor takes a lock while it does.
//!
//! Each time that it wakes is a *round*: gather what the threads did, give the kernel every instant that is due,
//! and move the threads. Releases and completions keep their true times even if the round is late, so after a
//! stall of the machine no release is lost and no lateness is hidden.

mod agenda;
mod instant;
mod meter;
mod notes;
mod rounds;
mod seat;
mod task;
mod watch;
mod world;

use std::io;

use modeshift_kernel::{Kernel, Slot, TaskEntry, Time};
use modeshift_trusted::{Diagnostic, Interrupt, Result};

use self::notes::Outbox;
use self::rounds::Rounds;
use self::world::World;
use crate::control::Shared;
use crate::preflight::Clearance;
use crate::report::Ending;
use crate::settings::Settings;
use crate::sys::thread::{CpuSet, Thread, remove_timer_slack};
use crate::watchdog::Canary;

pub(crate) use self::notes::Note;

/// What the scheduler works with. Slices are by the kernel's row.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) clearance: &'a Clearance,
    pub(crate) table: &'a [TaskEntry],
    pub(crate) shared: &'a Shared,
    pub(crate) threads: &'a [Thread],
    pub(crate) canary: &'a Canary,
    pub(crate) interrupt: &'a Interrupt,
}

/// What the scheduler leaves behind.
pub(crate) struct Finish {
    pub(crate) end: Time,
    pub(crate) ending: Ending,
    pub(crate) lost_notes: u64,
    pub(crate) is_memory_locked: bool,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// The scheduler's thread. It calls `ready` once nothing can keep the run from starting.
pub(crate) fn run(setup: Setup<'_>, notes: rtrb::Producer<Note>, ready: impl FnOnce()) -> Result<Finish> {
    let plan = &setup.settings.plan;
    let mut slots = vec![Slot::EMPTY; setup.table.len()];
    let kernel = Kernel::new(setup.table, &mut slots, plan.system().processors(), plan.protocol())?;
    let mut world = World::new(setup, Outbox::new(notes, setup.settings.keeps_journal));
    let mut warnings = Vec::new();
    let lock = setup.clearance.lock_memory(setup.settings, &mut warnings)?;
    prepare_threads(&mut world)
        .map_err(|error| Diagnostic::new(format!("cannot set a thread's priority or CPU: {error}")))?;
    ready();
    let ending = Rounds::new(kernel, &mut world).run();
    setup.shared.close();
    let (end, lost_notes) = (world.scale.time(world.now), world.outbox.lost);
    // The jobs give up their priority before this thread does, or they could keep it from ending them.
    world.tasks.iter_mut().for_each(|task| task.seat.retire());
    let _ = Thread::current().set_priority(None);
    let ending = ending.unwrap_or_else(|failure| {
        warnings.push(Diagnostic::new(format!("the scheduler could not go on: {failure}")));
        Ending::Failed
    });
    Ok(Finish { end, ending, lost_notes, is_memory_locked: lock.is_some(), warnings })
}

fn prepare_threads(world: &mut World<'_>) -> io::Result<()> {
    let clearance = world.setup.clearance;
    remove_timer_slack();
    // The kernel fills processor 0 first, and waking a job on the same CPU needs no interrupt of another.
    let first = clearance.priority.map(|_| CpuSet::of(&clearance.cpus[..1]));
    Thread::current().confine(&first.unwrap_or(clearance.cpu_set))?;
    world.tasks.iter_mut().try_for_each(|task| task.seat.prepare(0))
}
