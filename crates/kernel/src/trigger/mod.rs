//! When the mode rises, one trigger a file.

mod budget;
mod window;

use crate::{Level, RaiseCause};

/// A task's demand for a higher mode.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demand {
    pub(crate) level: Level,
    pub(crate) task: usize,
    pub(crate) cause: RaiseCause,
}
