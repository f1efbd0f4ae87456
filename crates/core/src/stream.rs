//! Writing while a run goes on, where an observer has no way to return an error.

use std::io::{self, Write};

use modeshift_trusted::interrupt::Interrupt;

/// Keeps the first error, and asks the run to stop.
#[derive(Debug)]
pub(crate) struct Stream<W> {
    out: W,
    error: Option<io::Error>,
}

impl<W: Write> Stream<W> {
    pub(crate) fn new(out: W) -> Stream<W> {
        Stream { out, error: None }
    }

    pub(crate) fn write(&mut self, write: impl FnOnce(&mut W) -> io::Result<()>) {
        if self.error.is_none()
            && let Err(error) = write(&mut self.out)
        {
            self.error = Some(error);
            Interrupt::current().request();
        }
    }

    /// Hands over the error, if there was one.
    pub(crate) fn take_error(&mut self) -> io::Result<()> {
        self.error.take().map_or(Ok(()), Err)
    }

    pub(crate) fn finish(mut self) -> io::Result<W> {
        self.error.map_or_else(|| self.out.flush(), Err).map(|()| self.out)
    }
}
