//! Writes a run's JSON while it runs, so that its mode changes need no memory.

use std::io::{self, Write};

use modeshift_formats::escape_steering;
use modeshift_kernel::Time;
use modeshift_trusted::simulate::{Event, Observer};
use serde::Serialize;

use crate::stream::Stream;

/// An observer that begins a JSON object with the key `mode_changes`.
///
/// If a write fails it interrupts the run, provided that the run [watches](crate::Interrupt::watch) for that.
#[derive(Debug)]
pub struct ModeChangeWriter<W> {
    stream: Stream<W>,
    is_first: bool,
    cluster: usize,
}

impl<W: Write> ModeChangeWriter<W> {
    /// Begins the object.
    pub fn new(out: W) -> ModeChangeWriter<W> {
        let mut stream = Stream::new(out);
        stream.write(|out| out.write_all(b"{\"mode_changes\":["));
        ModeChangeWriter { stream, is_first: true, cluster: 0 }
    }

    /// Whether every write so far succeeded. The error is handed over.
    pub fn take_error(&mut self) -> io::Result<()> {
        self.stream.take_error()
    }

    /// Ends the object with the keys of `rest`, which is an object that has some, and a line end.
    pub fn finish(self, rest: &impl Serialize) -> io::Result<()> {
        let mut out = self.stream.finish()?;
        let mut rest = serde_json::to_vec(rest)?;
        escape_steering(&mut rest);
        [b"],", &rest[1..], b"\n"].into_iter().try_for_each(|part| out.write_all(part))
    }

    #[cold]
    fn write(&mut self, time: Time, level: usize) {
        let comma = if std::mem::take(&mut self.is_first) { "" } else { "," };
        let (Time(time), cluster) = (time, self.cluster);
        self.stream
            .write(|out| write!(out, r#"{comma}{{"time":{time},"level":{level},"cluster":{cluster}}}"#));
    }
}

impl<W: Write> Observer for &mut ModeChangeWriter<W> {
    #[inline]
    fn observe(&mut self, time: Time, event: &Event) {
        if let Some(level) = event.new_mode() {
            self.write(time, level.number());
        } else if let Event::InCluster { cluster } = *event {
            self.cluster = cluster;
        }
    }

    fn needs_every_event(&self) -> bool {
        false
    }
}
