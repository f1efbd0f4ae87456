//! From a system's ticks to nanoseconds and back.
//!
//! Real jobs complete between ticks, and waiting for the next would idle a processor. So the kernel runs in
//! nanoseconds. Releases still fall on ticks, and reports are in ticks.

use modeshift_kernel::{Ticks, Time};
use modeshift_trusted::model::System;
use modeshift_trusted::{Diagnostic, Result};

use crate::sys::clock::SECOND;

/// The nanoseconds in a tick.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale(u64);

impl Scale {
    pub(crate) fn of(system: &System) -> Result<Scale> {
        match system.timebase().tick_picoseconds() {
            Some(tick) if tick.is_multiple_of(1000) && tick / 1000 <= SECOND => Ok(Scale(tick / 1000)),
            Some(_) => {
                Err(Diagnostic::new("a real run needs a tick of whole nanoseconds, and of a second at most")
                    .with_help("leave out `tick`, or give one such as \"1us\""))
            }
            None => {
                Err(Diagnostic::new("the system's times are bare ticks, which have no length in real time")
                    .with_help("give the system a `unit`, such as \"ms\", or use `--unit ms`"))
            }
        }
    }

    pub(crate) fn nanoseconds(self, ticks: Ticks) -> u64 {
        ticks.0.saturating_mul(self.0)
    }

    /// Rounds up, so that a job that is late by a nanosecond is late.
    pub(crate) fn ticks(self, nanoseconds: u64) -> Ticks {
        Ticks(nanoseconds.div_ceil(self.0))
    }

    pub(crate) fn time(self, nanoseconds: u64) -> Time {
        Time::ZERO + self.ticks(nanoseconds)
    }

    /// The first tick that is not before this time.
    pub(crate) fn next_tick(self, nanoseconds: u64) -> u64 {
        self.nanoseconds(self.ticks(nanoseconds))
    }
}
