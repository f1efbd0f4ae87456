//! A line on a terminal that says how far long work has got, and makes way for everything else that is printed.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};
use modeshift_core::progress::{Board, Reading};

const REDRAW: Duration = Duration::from_millis(100);
/// A stage is shown once it has lasted so long, and nothing has been printed for so long.
const PATIENCE: Duration = Duration::from_millis(300);

static SCREEN: Mutex<Screen> = Mutex::new(Screen { bar: None, last_printed: None, is_mid_line: false });

struct Screen {
    bar: Option<ProgressBar>,
    last_printed: Option<Instant>,
    /// Drawing would overwrite what was printed last.
    is_mid_line: bool,
}

fn screen() -> MutexGuard<'static, Screen> {
    SCREEN.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Screen {
    fn draw(&mut self, line: Option<String>) {
        let is_free = !self.is_mid_line && self.last_printed.is_none_or(|last| last.elapsed() >= PATIENCE);
        let Some(line) = line.filter(|_| is_free) else { return self.bar = None };
        let bar = self.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {wide_msg}");
            ProgressBar::new_spinner()
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
                .with_finish(ProgressFinish::AndClear)
        });
        bar.set_message(line);
        bar.tick();
    }

    fn make_way(&mut self) {
        (self.bar, self.last_printed) = (None, Some(Instant::now()));
    }
}

/// From now on, shows the stages of this thread's work if standard error is a terminal.
pub fn start() {
    if !io::stderr().is_terminal() {
        return;
    }
    let board = Board::default();
    board.watch_this_thread();
    let redraw = move || {
        loop {
            thread::sleep(REDRAW);
            let mut screen = screen();
            screen.draw(line(&board.readings()));
        }
    };
    // Without the thread there is only no progress. A real-time run locks all of its stack into memory.
    let _ = thread::Builder::new().name("progress".into()).stack_size(256 << 10).spawn(redraw);
}

/// Takes the line away, and keeps it away while `print` runs.
pub fn making_way<T>(print: impl FnOnce() -> T) -> T {
    let mut screen = screen();
    screen.make_way();
    print()
}

/// Standard output, which may be on the same terminal.
pub struct Stdout {
    stream: io::StdoutLock<'static>,
    is_terminal: bool,
}

impl Stdout {
    pub fn lock() -> Stdout {
        Stdout { stream: io::stdout().lock(), is_terminal: io::stdout().is_terminal() }
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // Nothing is drawn over a pager that has stopped reading.
        let mut screen = screen();
        if self.is_terminal {
            screen.make_way();
        }
        let written = self.stream.write(bytes)?;
        if let Some(&last) = bytes[..written].last() {
            screen.is_mid_line = self.is_terminal && last != b'\n';
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        making_way(|| self.stream.flush())
    }
}

/// The outermost stage gives the time, and its activity only if it counts steps or has no stage inside it.
fn line(readings: &[Reading]) -> Option<String> {
    let lasting: Vec<&Reading> = readings.iter().filter(|reading| reading.elapsed >= PATIENCE).collect();
    let outermost = lasting.first()?;
    let says_little = lasting.len() > 1 && outermost.total.is_none() && outermost.done == 0;
    let parts: Vec<String> = lasting[usize::from(says_little)..].iter().copied().map(part).collect();
    Some(format!("{}, {} s", parts.join("; "), outermost.elapsed.as_secs()))
}

fn part(Reading { activity, done, total, .. }: &Reading) -> String {
    match total {
        Some(total) => {
            format!("{activity}: {}%", (100 * u128::from(*done) / u128::from(*total).max(1)).min(100))
        }
        None if *done > 0 => format!("{activity}: {}", HumanCount(*done)),
        None => activity.clone(),
    }
}
