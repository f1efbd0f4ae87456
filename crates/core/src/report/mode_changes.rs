//! Writes a run's JSON while it runs, so that its mode changes need no memory.

use std::io::{self, Write};

use modeshift_kernel::Time;
use serde::Serialize;

use crate::interrupt::Interrupt;
use crate::simulate::{Event, Observer};

/// An observer that begins a JSON object with the key `mode_changes`.
///
/// If a write fails it interrupts the run, provided that the run [watches](Interrupt::watch) for that.
#[derive(Debug)]
pub struct ModeChangeWriter<W> {
    out: W,
    is_first: bool,
    written: io::Result<()>,
}

impl<W: Write> ModeChangeWriter<W> {
    /// Begins the object.
    pub fn new(mut out: W) -> ModeChangeWriter<W> {
        let written = out.write_all(b"{\"mode_changes\":[");
        ModeChangeWriter { out, is_first: true, written }
    }

    /// Whether every write so far succeeded. The error is handed over.
    pub fn take_error(&mut self) -> io::Result<()> {
        std::mem::replace(&mut self.written, Ok(()))
    }

    /// Ends the object with the keys of `rest`, which is an object that has some, and a line end.
    pub fn finish(mut self, rest: &impl Serialize) -> io::Result<()> {
        self.written?;
        let rest = serde_json::to_vec(rest)?;
        [b"],", &rest[1..], b"\n"].into_iter().try_for_each(|part| self.out.write_all(part))
    }

    #[cold]
    fn write(&mut self, time: Time, level: usize) {
        let comma = if std::mem::take(&mut self.is_first) { "" } else { "," };
        if let Err(error) = write!(self.out, "{comma}{{\"time\":{},\"level\":{level}}}", time.0) {
            self.written = Err(error);
            Interrupt::current().request();
        }
    }
}

impl<W: Write> Observer for &mut ModeChangeWriter<W> {
    #[inline]
    fn observe(&mut self, time: Time, event: &Event) {
        if let Some(level) = event.new_mode() {
            self.write(time, level.number());
        }
    }

    fn needs_every_event(&self) -> bool {
        false
    }
}
