//! The scheduler's loop: when to wake, which instants are due, and when to end.

use std::{fmt, io};

use modeshift_kernel::{Kernel, KernelError, Ticks, Trigger};
use modeshift_trusted::simulate::Outcome;

use super::instant::WORDS;
use super::notes::Note;
use super::world::World;
use crate::report::Ending;
use crate::settings::{Kind, SHORTEST_SLICE};
use crate::sys::thread::Thread;
use crate::sys::{clock, signals};
use crate::watchdog::Watchdog;

/// The longest that the scheduler sleeps: a signal only sets a flag.
const LONGEST_SLEEP: u64 = 50_000_000;
/// After a long pause, it catches up by this many instants at a time.
const INSTANTS_A_ROUND: usize = 256;
/// Time zero is this far ahead, so that the first releases come from a timer like all others.
const LEAD: u64 = 1_000_000;

/// Why the scheduler could not go on. Making one does not allocate.
pub(super) enum Failure {
    System(io::Error),
    Kernel(KernelError),
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::System(error) => write!(f, "Linux refused to move a thread: {error}"),
            Failure::Kernel(error) => error.fmt(f),
        }
    }
}

pub(super) struct Rounds<'w, 'a, 'k> {
    kernel: Kernel<'k, WORDS>,
    world: &'w mut World<'a>,
    watchdog: Watchdog<'a>,
    /// When the run ends, and why.
    until: u64,
    ending: Ending,
    /// Only a list of jobs runs out.
    ends_without_work: bool,
}

impl<'w, 'a, 'k> Rounds<'w, 'a, 'k> {
    pub(super) fn new(kernel: Kernel<'k, WORDS>, world: &'w mut World<'a>) -> Self {
        let (settings, scale) = (world.setup.settings, world.scale);
        let of_scenario = settings.scenario.as_ref().and_then(|scenario| scenario.until());
        let chosen = settings.duration.map(|duration| u64::try_from(duration.as_nanos()).unwrap_or(u64::MAX));
        let ends = [of_scenario.map(|until| scale.nanoseconds(Ticks(until.0))), chosen];
        let until = ends.into_iter().flatten().min().map(|until| scale.next_tick(until));
        Rounds {
            kernel,
            watchdog: Watchdog::new(world.setup.canary),
            until: until.unwrap_or(u64::MAX),
            ending: Ending::Finished,
            ends_without_work: until.is_none() && settings.kinds.iter().all(|&kind| kind == Kind::Synthetic),
            world,
        }
    }

    pub(super) fn run(mut self) -> Result<Ending, Failure> {
        let result = self.go_round();
        for row in 0..self.world.tasks.len() {
            self.world.leave_pending(row);
        }
        result.map(|()| self.ending)
    }

    fn go_round(&mut self) -> Result<(), Failure> {
        let (shared, priority) = (self.world.setup.shared, self.world.setup.clearance.priority);
        if priority.is_some() {
            Thread::current().set_priority(priority).map_err(Failure::System)?;
        }
        self.world.epoch = clock::now() + LEAD;
        while clock::now() < self.world.epoch {
            shared.sleep(shared.rings(), self.world.epoch);
        }
        let mut cpu_time = clock::cpu_time();
        loop {
            let rings = shared.rings();
            self.world.gather().map_err(Failure::System)?;
            let real = self.world.real_time().max(self.world.not_before);
            self.heed_stops(real);
            let instants = self.catch_up(real).map_err(Failure::Kernel)?;
            if self.world.not_before > self.until || self.is_out_of_work() {
                return Ok(());
            }
            self.world.move_threads().map_err(Failure::System)?;
            let before = std::mem::replace(&mut cpu_time, clock::cpu_time());
            if instants > 0 {
                self.world.outbox.send(Note::Cost(cpu_time - before));
            }
            shared.sleep(rings, self.world.epoch + self.wake_time(instants == INSTANTS_A_ROUND));
        }
    }

    fn heed_stops(&mut self, real: u64) {
        let setup = self.world.setup;
        let ending = if self.watchdog.is_machine_starved(real) {
            Ending::Starved
        } else if signals::is_stop_requested() || setup.interrupt.is_requested() {
            Ending::Interrupted
        } else if setup.shared.should_stop() {
            Ending::Stopped
        } else {
            return;
        };
        // If it is far behind, it does not catch up first.
        let is_far_behind = self.world.agenda.next_time().saturating_add(clock::SECOND) < real;
        let end = self.world.scale.next_tick(if is_far_behind { self.world.not_before } else { real });
        if end < self.until {
            (self.until, self.ending) = (end, ending);
        }
    }

    /// Gives the kernel the instants up to `real`, and returns how many there were.
    fn catch_up(&mut self, real: u64) -> Result<usize, KernelError> {
        let mut instants = 0;
        while instants < INSTANTS_A_ROUND
            && let Some(now) = self.next_instant(real)
        {
            self.world.instant(&mut self.kernel, now, now == self.until)?;
            instants += 1;
        }
        Ok(instants)
    }

    /// An alarm is served at the real time, since that is when the meters were read.
    fn next_instant(&self, real: u64) -> Option<u64> {
        let world = &*self.world;
        let is_wanted = world.alarm <= real || world.setup.shared.has_decrease();
        let next = world.agenda.next_time().min(self.until).min(if is_wanted { real } else { u64::MAX });
        let next = next.min(self.passed_deadline(next.min(real))).max(world.not_before);
        (next <= real.min(self.until)).then_some(next)
    }

    /// Under `window`, a job that reaches its deadline becomes a rem-job at that instant, and has missed no
    /// guaranteed deadline. The kernel must therefore see that very instant.
    fn passed_deadline(&self, time: u64) -> u64 {
        let world = &*self.world;
        if world.alarm >= time || world.setup.settings.plan.protocol().trigger != Trigger::Window {
            return u64::MAX;
        }
        let deadlines = world.tasks.iter().zip(world.setup.table).filter_map(|(task, entry)| {
            Some(task.unfinished.front()?.order.release.saturating_add(entry.deadline().0))
        });
        deadlines.filter(|&deadline| deadline >= world.not_before).min().unwrap_or(u64::MAX)
    }

    fn is_out_of_work(&self) -> bool {
        self.ends_without_work
            && self.world.agenda.next_time() == u64::MAX
            && self.world.occupants.iter().all(Option::is_none)
    }

    fn wake_time(&self, is_behind: bool) -> u64 {
        let (world, real) = (&*self.world, self.world.real_time());
        let look = world.alarm.min(world.next_look()).clamp(real + SHORTEST_SLICE, real + LONGEST_SLEEP);
        if is_behind { real + SHORTEST_SLICE } else { look.min(world.agenda.next_time()).min(self.until) }
    }
}

impl World<'_> {
    /// Ends the story of the task's jobs, but does not cancel the one in hand: that would tear its work.
    fn leave_pending(&mut self, row: usize) {
        let task = &mut self.tasks[row];
        let (mut charged, suspended) = (task.seat.meter.charged(), task.suspended);
        while let Some(job) = self.tasks[row].unfinished.pop_front() {
            self.emit_end(row, job, std::mem::take(&mut charged), suspended, Outcome::Pending);
        }
    }
}
