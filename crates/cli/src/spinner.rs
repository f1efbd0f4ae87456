//! A line on a terminal that says how far a long search has got.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish};
use modeshift_core::Diagnostic;
use modeshift_core::model::System;
use modeshift_core::options::PlanOptions;
use modeshift_core::placement::Progress;

use crate::output::Output;

const REDRAW: Duration = Duration::from_millis(200);

/// It shows nothing in a batch or before some time has passed, and is gone when it is dropped.
pub struct Spinner {
    bar: OnceCell<ProgressBar>,
    /// When it was last drawn, or made. There is none in a batch.
    drawn: Cell<Option<Instant>>,
}

impl Spinner {
    pub fn new(output: &Output<'_>) -> Spinner {
        Spinner { bar: OnceCell::new(), drawn: Cell::new((!output.is_batch()).then(Instant::now)) }
    }

    pub fn show(&self, line: impl FnOnce() -> String) {
        if self.drawn.get().is_some_and(|drawn| drawn.elapsed() > REDRAW) {
            self.drawn.set(Some(Instant::now()));
            let bar =
                self.bar.get_or_init(|| ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear));
            bar.set_message(line());
            bar.tick();
        }
    }

    pub fn show_placement(&self, Progress { cluster_size, passes, spent, .. }: Progress) {
        let goal = if passes { "a placement passes; seeking more margin" } else { "seeking a placement" };
        self.show(|| format!("{goal} in clusters of {cluster_size}: {:.0}% of this try", 100.0 * spent));
    }
}

/// `system` as the options place it.
pub fn placed<'s>(
    system: &'s System,
    options: &PlanOptions,
    output: &mut Output<'_>,
) -> Result<Cow<'s, System>, Diagnostic> {
    let (spinner, mut warnings) = (Spinner::new(output), Vec::new());
    let placed = options.place(system, &move |progress| spinner.show_placement(progress), &mut warnings)?;
    output.warn(warnings);
    Ok(placed)
}
