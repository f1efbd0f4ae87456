//! Every event of a run as a row of CSV.

use std::io::{self, Write};

use modeshift_formats::csv_cell;
use modeshift_kernel::Time;
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::{Event, JobRecord, Observer, Outcome};

use super::mark::{CAUSES, cause_index};
use super::tracker::Tracker;
use crate::stream::Stream;

/// An observer that writes `time,event,task,job,processor,mode,detail` as the run goes. Times are in ticks.
/// A system with several clusters has one more column, `cluster`, and the mode is that cluster's.
///
/// If a write fails it interrupts the run, provided that the run [watches](crate::Interrupt::watch) for that.
/// The [module](super) has an example.
#[derive(Debug)]
pub struct EventCsv<W> {
    stream: Stream<W>,
    tracker: Tracker,
    names: Vec<String>,
    lock_names: Vec<String>,
    /// Each task's cluster.
    homes: Vec<usize>,
    has_clusters: bool,
}

#[derive(Default)]
struct Row {
    event: &'static str,
    task: Option<usize>,
    job: Option<u64>,
    processor: Option<usize>,
    detail: &'static str,
    /// Its name is the detail.
    lock: Option<usize>,
}

struct Cell<T>(Option<T>);

impl<T: std::fmt::Display> std::fmt::Display for Cell<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.iter().try_for_each(|value| value.fmt(f))
    }
}

impl<W: Write> EventCsv<W> {
    /// Writes the header. `out` gets many small writes, so it should have a buffer.
    pub fn new(system: &System, out: W) -> EventCsv<W> {
        let mut stream = Stream::new(out);
        let has_clusters = system.clusters().len() > 1;
        let last = if has_clusters { ",cluster" } else { "" };
        stream.write(|out| writeln!(out, "time,event,task,job,processor,mode,detail{last}"));
        let homes = (0..system.tasks().len()).map(|task| system.cluster_of(task)).collect();
        let names = system.tasks().iter().map(|task| csv_cell(&task.name).into_owned()).collect();
        let lock_names = system.locks().iter().map(|lock| csv_cell(&lock.name).into_owned()).collect();
        EventCsv { stream, tracker: Tracker::new(system), names, lock_names, homes, has_clusters }
    }

    /// Flushes the writer and gives it back, or else the first error.
    pub fn finish(self) -> io::Result<W> {
        self.stream.finish()
    }

    #[deny(clippy::wildcard_enum_match_arm, reason = "every event has a row")]
    fn row(&self, event: &Event) -> Option<Row> {
        let of_task = |event, task| Row { event, task: Some(task), ..Row::default() };
        let of_job = |event, task| Row {
            job: self.tracker.job(task),
            processor: self.tracker.processor(task),
            ..of_task(event, task)
        };
        Some(match *event {
            Event::Released { task, number, .. } => Row { job: Some(number), ..of_task("released", task) },
            Event::Started { task, processor } => {
                Row { processor: Some(processor), ..of_job("started", task) }
            }
            Event::Preempted { task, .. } => of_job("preempted", task),
            Event::BecameRemJob { task } => of_job("became_rem_job", task),
            Event::Ended(JobRecord { task, number, outcome: outcome @ Outcome::Skipped, .. }) => {
                Row { job: Some(number), ..of_task(outcome.name(), task) }
            }
            Event::Ended(job) => {
                let lateness = if job.is_late() { "late" } else { "" };
                let detail = if job.is_miss() { "miss" } else { lateness };
                Row { job: Some(job.number), detail, ..of_job(job.outcome.name(), job.task) }
            }
            Event::Raised { task, cause, .. } => {
                Row { detail: CAUSES[cause_index(cause)], ..of_job("raised", task) }
            }
            Event::Fell { .. } => Row { event: "fell", ..Row::default() },
            Event::Lending { task } => of_task("lending", task),
            Event::StoppedLending { task } => of_task("stopped_lending", task),
            Event::Cursor { at } => Row { event: "cursor", task: at, ..Row::default() },
            Event::Spinning { task, lock } => Row { lock: Some(lock), ..of_job("spinning", task) },
            Event::Entered { task, lock } => Row { lock, ..of_job("entered", task) },
            Event::Left { task, lock } => Row { lock, ..of_job("left", task) },
            Event::Lingering { task } => of_job("lingering", task),
            Event::InCluster { .. } => return None,
            _ => Row { event: "other", ..Row::default() },
        })
    }
}

impl<W: Write> Observer for EventCsv<W> {
    fn observe(&mut self, time: Time, event: &Event) {
        let row = self.row(event);
        self.tracker.observe(time, event, &mut |_| {});
        let Some(Row { event: name, task, job, processor, detail, lock }) = row else { return };
        let detail = lock.map_or(detail, |lock| &self.lock_names[lock]);
        let cluster = task.map_or(self.tracker.cluster(), |task| self.homes[task]);
        let (task, job, processor) = (Cell(task.map(|task| &self.names[task])), Cell(job), Cell(processor));
        let (mode, has_clusters) = (self.tracker.mode(cluster), self.has_clusters);
        self.stream.write(|out| {
            write!(out, "{},{name},{task},{job},{processor},{mode},{detail}", time.0)?;
            if has_clusters { writeln!(out, ",{cluster}") } else { writeln!(out) }
        });
    }
}
