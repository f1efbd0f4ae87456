//! Runs the trials that are not stored yet.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use modeshift_trusted::diagnostic::{Diagnostic, Result};
use modeshift_trusted::interrupt::{Interrupt, is_interrupted, unless_interrupted};

use super::store::{Appender, Journal, RELEASE, Store};
use super::trial::Trial;
use super::{Experiment, Shard, summary};

const MOST_THREADS: usize = 1024;
const REPORT_EVERY: Duration = Duration::from_millis(100);
const SYNC_EVERY: Duration = Duration::from_secs(10);

/// Which trials to run, and how. Neither changes a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SweepOptions {
    /// The part to run; the whole by default.
    pub shard: Shard,
    /// The number of threads; one for each core by default.
    pub threads: Option<NonZeroUsize>,
}

/// How far a shard is, in trials.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// All of its trials.
    pub total: u64,
    /// Those that are stored.
    pub done: u64,
    /// Those of them that an earlier run stored.
    pub resumed: u64,
    /// The time since this run began.
    pub elapsed: Duration,
}

impl Progress {
    /// The time left at this run's mean speed, once it has done a trial.
    pub fn time_left(&self) -> Option<Duration> {
        let each = self.elapsed.as_secs_f64() / self.done.saturating_sub(self.resumed) as f64;
        Duration::try_from_secs_f64(each * self.total.saturating_sub(self.done) as f64).ok()
    }
}

/// An error if the sweep cannot be completed in `folder`: it has results of another experiment, unfinished ones of
/// another release, or other files that the summary would replace. [`sweep`] checks this too.
pub fn check_folder(experiment: &Experiment, folder: &Path) -> Result<()> {
    if trials_left(experiment, folder, Shard::default())?.0.is_empty() {
        Ok(())
    } else {
        check_room(experiment, folder)
    }
}

/// Whether trials may be added.
fn check_room(experiment: &Experiment, folder: &Path) -> Result<()> {
    let journals = Journal::all(experiment, folder)?;
    if journals.is_empty()
        && let Some(name) = summary::existing_file(folder)
    {
        let message = format!("{} has no trials, and the sweep would replace its `{name}`", folder.display());
        return Err(
            Diagnostic::new(message).with_help("choose another folder with `--out`, or remove that file")
        );
    }
    journals.iter().try_for_each(|journal| journal.require_release(RELEASE))
}

/// Runs the trials that `folder` lacks and stores them there. `report` is called on this thread: at the start, after
/// each trial, and ten times a second in between.
///
/// If it is [interrupted](Interrupt) or fails, the finished trials are kept. See the [module](super) for an example.
pub fn sweep(
    experiment: &Experiment,
    folder: &Path,
    options: &SweepOptions,
    report: &mut dyn FnMut(&Progress),
) -> Result<Progress> {
    let shard = options.shard;
    let (mut wanted, total) = trials_left(experiment, folder, shard)?;
    let mut journal = None;
    if !wanted.is_empty() {
        check_room(experiment, folder)?;
        journal = Some(Appender::open(experiment, folder, shard)?);
        // Another process may have held the lock until just now.
        wanted = trials_left(experiment, folder, shard)?.0;
    }
    let done = total - wanted.len() as u64;
    let progress = Progress { total, done, resumed: done, elapsed: Duration::ZERO };
    report(&progress);
    let Some(journal) = journal else { return Ok(progress) };
    let threads = options.threads.or_else(|| std::thread::available_parallelism().ok());
    let threads = threads.map_or(1, NonZeroUsize::get).min(wanted.len()).min(MOST_THREADS);
    run(experiment, &wanted, threads, Collector { journal, progress, report })
}

/// The shard's trials that are not stored, and how many it has in all.
fn trials_left(experiment: &Experiment, folder: &Path, shard: Shard) -> Result<(Vec<u64>, u64)> {
    let mut journals = Journal::all(experiment, folder)?;
    // The other shards of the same split have none of this one's trials.
    journals.retain(|journal| journal.shard == shard || journal.shard.count != shard.count);
    let is_own = |index: &u64| Shard::of(&experiment.design, *index, shard.count) == shard;
    let left = Store::read(experiment, journals)?.missing().filter(is_own).collect();
    Ok((left, (0..experiment.trials()).filter(is_own).count() as u64))
}

fn run(
    experiment: &Experiment,
    wanted: &[u64],
    threads: usize,
    mut collector: Collector<'_>,
) -> Result<Progress> {
    let (next, stop) = (&AtomicUsize::new(0), &Interrupt::default());
    let (sender, results) = channel();
    let collected = std::thread::scope(|scope| {
        let _stop_on_leaving = StopOnDrop(stop);
        for sender in std::iter::repeat_n(sender, threads) {
            let work = move || {
                while let Some(&index) = wanted.get(next.fetch_add(1, Ordering::Relaxed)) {
                    if stop.is_requested() || sender.send(experiment.run(index)).is_err() {
                        break;
                    }
                }
            };
            std::thread::Builder::new().spawn_scoped(scope, || stop.watch(work)).map_err(|error| {
                Diagnostic::new(format!("cannot start {threads} threads: {error}")).with_help("use fewer")
            })?;
        }
        collector.collect(&results)
    });
    // Trials that ended while the others were being stopped.
    if collected.is_ok() {
        results.try_iter().flatten().try_for_each(|trial| collector.keep(&trial))?;
    }
    collected.and(collector.journal.sync())?;
    unless_interrupted(collector.progress)
}

struct StopOnDrop<'a>(&'a Interrupt);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.request();
    }
}

struct Collector<'a> {
    journal: Appender,
    progress: Progress,
    report: &'a mut dyn FnMut(&Progress),
}

impl Collector<'_> {
    fn collect(&mut self, results: &Receiver<Result<Trial>>) -> Result<()> {
        let (started, mut synced) = (Instant::now(), Instant::now());
        while !is_interrupted() {
            let received = results.recv_timeout(REPORT_EVERY);
            self.progress.elapsed = started.elapsed();
            match received {
                Ok(trial) => self.keep(&trial?)?,
                Err(RecvTimeoutError::Timeout) => (self.report)(&self.progress),
                Err(RecvTimeoutError::Disconnected) => break,
            }
            if synced.elapsed() >= SYNC_EVERY {
                self.journal.sync()?;
                synced = Instant::now();
            }
        }
        Ok(())
    }

    fn keep(&mut self, trial: &Trial) -> Result<()> {
        self.journal.append(trial)?;
        self.progress.done += 1;
        (self.report)(&self.progress);
        Ok(())
    }
}
