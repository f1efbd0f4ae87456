//! Progress on standard error: a bar on a terminal, and now and then a line in a log.

use std::io::Write;
use std::time::Duration;

use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};
use modeshift_core::experiment::Progress;

const FIRST_LINE_AFTER: Duration = Duration::from_secs(5);
const LONGEST_SILENCE: Duration = Duration::from_secs(300);

#[derive(Default)]
pub struct Meter {
    bar: Option<ProgressBar>,
    last_line: Duration,
}

impl Meter {
    pub fn show(&mut self, progress: &Progress) {
        let bar = self.bar.get_or_insert_with(|| start(progress));
        if !bar.is_hidden() {
            bar.set_position(progress.done);
            bar.set_message(status(progress));
        } else if progress.elapsed >= self.last_line + self.last_line.clamp(FIRST_LINE_AFTER, LONGEST_SILENCE)
        {
            self.last_line = progress.elapsed;
            say(&status(progress));
        }
    }
}

fn start(progress: &Progress) -> ProgressBar {
    if progress.resumed > 0 {
        say(&format!(
            "{} of {} trials are already done",
            HumanCount(progress.resumed),
            HumanCount(progress.total)
        ));
    }
    let style =
        ProgressStyle::with_template("{bar:30} {msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(progress.total).with_style(style).with_finish(ProgressFinish::AndClear)
}

fn status(progress: &Progress) -> String {
    let left = progress.time_left().map(|left| format!(", about {} left", HumanDuration(left)));
    format!(
        "{} of {} trials{}",
        HumanCount(progress.done),
        HumanCount(progress.total),
        left.unwrap_or_default()
    )
}

fn say(line: &str) {
    // The sweep is worth finishing even if nobody reads its progress.
    let _ = writeln!(std::io::stderr(), "{line}");
}
