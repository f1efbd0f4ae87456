//! A whole run as a Perfetto trace.
//!
//! A slice is written when it ends, so packets are not in order of time. Perfetto sorts them as it loads a trace.

mod messages;

use std::io::{self, Write};

use modeshift_kernel::{MAX_PROCESSORS, MAX_TASKS, Ticks, Time};
use modeshift_trusted::Plan;
use modeshift_trusted::diagnostic::printable;
use modeshift_trusted::model::System;
use modeshift_trusted::simulate::{Event, Observer};
use prost::Message;

use super::look::has_lockless_section;
use super::mark::{CAUSES, Kind, Mark};
use super::tracker::Tracker;
use crate::report::words::{level_name, on_cluster, protocol_name, title};
use crate::stream::Stream;
use messages::{DebugAnnotation, Trace, TracePacket, TrackDescriptor, TrackEvent};

const RUN_TRACK: u64 = 1;
/// Those of the first cluster.
const MODE_TRACK: u64 = 2;
const CURSOR_TRACK: u64 = 3;
const FIRST_PROCESSOR_TRACK: u64 = 4;
const FIRST_TASK_TRACK: u64 = FIRST_PROCESSOR_TRACK + MAX_PROCESSORS as u64;
const TRACKS_BETWEEN_CLUSTERS: u64 = FIRST_TASK_TRACK + MAX_TASKS as u64;
/// A task's sections outlast its preemptions, so they cannot be slices of its own track. These are added to that.
const LOCK_TRACKS: u64 = 1 << 32;
const NON_PREEMPTIVE_TRACKS: u64 = 2 << 32;

fn of_cluster(track: u64, cluster: usize) -> u64 {
    track + TRACKS_BETWEEN_CLUSTERS * cluster as u64
}

/// An observer that writes a trace for the Perfetto viewer as the run goes.
///
/// Its times are whole nanoseconds, rounded down; a tick without a unit counts as one. If a write fails it
/// interrupts the run, provided that the run [watches](crate::Interrupt::watch) for that.
/// The [module](super) has an example.
#[derive(Debug)]
pub struct PerfettoTrace<W> {
    tracker: Tracker,
    packets: Packets<W>,
}

#[derive(Debug)]
struct Packets<W> {
    stream: Stream<W>,
    system: System,
    buffer: Vec<u8>,
}

impl<W: Write> PerfettoTrace<W> {
    /// Writes the tracks. `out` gets many small writes, so it should have a buffer.
    pub fn new(plan: &Plan, out: W) -> PerfettoTrace<W> {
        let system = plan.system();
        let mut packets = Packets { stream: Stream::new(out), system: system.clone(), buffer: Vec::new() };
        let run = (RUN_TRACK, format!("{}{}", title(system), protocol_name(plan.protocol())));
        let modes = (0..system.clusters().len()).flat_map(|cluster| {
            [(MODE_TRACK, Kind::Mode), (CURSOR_TRACK, Kind::Cursor)].map(|(track, kind)| {
                (of_cluster(track, cluster), kind.label().to_owned() + &on_cluster(system, cluster))
            })
        });
        let processors =
            (0..system.processors() as u64).map(|at| (FIRST_PROCESSOR_TRACK + at, format!("CPU {at}")));
        let tasks = plan.analysis().order().iter().flat_map(|&task| {
            let (track, name) = (FIRST_TASK_TRACK + task as u64, packets.name(task));
            let has_locks = system.locks_of(task).iter().any(Option::is_some);
            let locks = has_locks.then(|| (LOCK_TRACKS + track, format!("{name}: locks")));
            let lockless = has_lockless_section(system, task)
                .then(|| (NON_PREEMPTIVE_TRACKS + track, format!("{name}: {}", Kind::NonPreemptive.label())));
            [(track, name)].into_iter().chain(locks).chain(lockless)
        });
        let tracks: Vec<_> = [run].into_iter().chain(modes).chain(processors).chain(tasks).collect();
        (0..).zip(tracks).for_each(|(rank, (uuid, name))| packets.track(uuid, name, rank));
        PerfettoTrace { tracker: Tracker::new(system), packets }
    }

    /// Ends the trace of a run that ended at `end`. Gives the flushed writer back, or else the first error.
    pub fn finish(mut self, end: Time) -> io::Result<W> {
        self.tracker.finish(end, &mut |mark| self.packets.mark(mark));
        self.packets.stream.finish()
    }
}

impl<W: Write> Observer for PerfettoTrace<W> {
    fn observe(&mut self, time: Time, event: &Event) {
        self.tracker.observe(time, event, &mut |mark| self.packets.mark(mark));
        let Event::Ended(job) = event else { return };
        for mark in Mark::of_job(&self.packets.system, job) {
            let details = [
                ("job", job.number),
                ("deadline_ticks", job.deadline.0),
                ("execution_ticks", job.execution.0),
                ("arrival_ticks", job.arrival(&self.packets.system).0),
            ];
            let has_jitter = self.packets.system.tasks()[job.task].jitter > Ticks::ZERO;
            if !matches!(mark.kind, Kind::Jitter | Kind::Job | Kind::Deadline | Kind::Completion) {
                self.packets.draw(
                    FIRST_TASK_TRACK + job.task as u64,
                    &mark,
                    mark.kind.label().to_owned(),
                    &details[..3 + usize::from(has_jitter)],
                );
            }
        }
    }
}

impl<W: Write> Packets<W> {
    fn name(&self, task: usize) -> String {
        printable(&self.system.tasks()[task].name)
    }

    fn mark(&mut self, mark: Mark) {
        let (track, label) = (FIRST_TASK_TRACK + mark.task as u64, mark.kind.label());
        match mark.kind {
            Kind::Mode => self.draw(
                of_cluster(MODE_TRACK, mark.task),
                &mark,
                level_name(&self.system, mark.level()),
                &[],
            ),
            Kind::Cursor => self.draw(
                of_cluster(CURSOR_TRACK, self.system.cluster_of(mark.task)),
                &mark,
                self.name(mark.task),
                &[],
            ),
            Kind::Raise => {
                self.draw(track, &mark, format!("{label} ({})", CAUSES[mark.detail as usize]), &[])
            }
            Kind::Lock => {
                let name = printable(&self.system.locks()[mark.detail as usize].name);
                self.draw(LOCK_TRACKS + track, &mark, name, &[("job", mark.job)]);
            }
            Kind::NonPreemptive => {
                self.draw(NON_PREEMPTIVE_TRACKS + track, &mark, label.to_owned(), &[("job", mark.job)])
            }
            kind if kind.is_execution() => {
                self.draw(track, &mark, label.to_owned(), &[("job", mark.job), ("processor", mark.detail)]);
                let name = self.name(mark.task);
                let name = if kind == Kind::Running { name } else { format!("{name} ({label})") };
                self.draw(FIRST_PROCESSOR_TRACK + mark.detail, &mark, name, &[("job", mark.job)]);
            }
            _ => self.draw(track, &mark, label.to_owned(), &[]),
        }
    }

    fn draw(&mut self, track_uuid: u64, mark: &Mark, name: String, details: &[(&str, u64)]) {
        let annotation =
            |&(name, value): &(&str, u64)| DebugAnnotation { name: name.to_owned(), uint_value: Some(value) };
        let debug_annotations = details.iter().map(annotation).collect();
        let r#type = if mark.kind.is_instant() { messages::INSTANT } else { messages::SLICE_BEGIN };
        self.event(mark.start, TrackEvent { debug_annotations, r#type, track_uuid, name });
        if !mark.kind.is_instant() {
            self.event(
                mark.end,
                TrackEvent { r#type: messages::SLICE_END, track_uuid, ..Default::default() },
            );
        }
    }

    fn event(&mut self, time: Time, event: TrackEvent) {
        let tick = self.system.timebase().tick_picoseconds().unwrap_or(1000);
        match i64::try_from(u128::from(time.0) * u128::from(tick) / 1000) {
            Ok(nanoseconds) => self.packet(TracePacket {
                timestamp: Some(nanoseconds as u64),
                track_event: Some(event),
                ..Default::default()
            }),
            Err(_) => self.stream.write(|_| {
                Err(io::Error::other(
                    "a Perfetto trace ends at 2^63 - 1 ns; end the run earlier, or write its events as CSV",
                ))
            }),
        }
    }

    fn track(&mut self, uuid: u64, name: String, sibling_order_rank: i32) {
        let track = TrackDescriptor {
            uuid,
            name,
            parent_uuid: (uuid != RUN_TRACK).then_some(RUN_TRACK),
            child_ordering: messages::EXPLICIT_ORDER,
            sibling_order_rank,
            // A task may be named like another track.
            sibling_merge_behavior: messages::NEVER_MERGED,
        };
        self.packet(TracePacket { track_descriptor: Some(track), ..Default::default() });
    }

    fn packet(&mut self, packet: TracePacket) {
        let trace = Trace { packet: Some(TracePacket { trusted_packet_sequence_id: 1, ..packet }) };
        self.buffer.clear();
        self.stream.write(|out| {
            trace
                .encode(&mut self.buffer)
                .map_err(io::Error::other)
                .and_then(|()| out.write_all(&self.buffer))
        });
    }
}
