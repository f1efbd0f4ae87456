//! Does a command's work for each system of a file: on every core, in the file's order, in constant memory.

use std::io::Write;
use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use modeshift_core::formats::{LoadOptions, RawSystem, Systems};
use modeshift_core::model::System;
use modeshift_core::options::PlanOptions;
use modeshift_core::progress::Stage;
use modeshift_core::{Diagnostic, Interrupt};

use crate::arguments::InputArguments;
use crate::outcome::{Failure, Outcome, Status};
use crate::output::Output;
use crate::repeats::Repeats;
use crate::spinner::Stdout;

/// Quick systems are handed out several at a time, about this long's worth, so that threads seldom meet.
const CHUNK_DURATION: Duration = Duration::from_millis(2);
const LONGEST_CHUNK: usize = 256;
const CHUNKS_AHEAD_PER_THREAD: usize = 8;

pub trait Work: Fn(&System, &mut Output<'_>) -> Outcome + Sync {}
impl<F: Fn(&System, &mut Output<'_>) -> Outcome + Sync> Work for F {}

/// What some consecutive lines gave.
struct Chunk {
    systems: u64,
    text: Vec<u8>,
    warnings: Vec<Diagnostic>,
    errors: Vec<Failure>,
    status: Status,
    is_last: bool,
}

/// The lines not yet handed out, and the queue that tells the writer in which order results will come.
struct Source {
    systems: Systems,
    order: SyncSender<Receiver<Chunk>>,
}

pub fn for_each_system(input: &InputArguments, planning: &PlanOptions, work: impl Work) -> Outcome {
    for_each_system_on(input.threads, input, planning, work)
}

/// Without a number of `threads`, there is one a core.
pub fn for_each_system_on(
    threads: Option<NonZeroUsize>,
    input: &InputArguments,
    planning: &PlanOptions,
    work: impl Work,
) -> Outcome {
    let mut options = input.load_options()?;
    options.will_be_placed = planning.will_place()?;
    let mut systems = Systems::open(&input.file, &options)?;
    if systems.is_batch() {
        let threads = threads.or_else(|| std::thread::available_parallelism().ok());
        return run_batch(systems, &options, threads.map_or(1, NonZeroUsize::get), &work);
    }
    let Some(only) = systems.next() else { return Ok(Status::Good) };
    Output::standard(|output| {
        let _stage = Stage::begin("working", None);
        run_one(&only?, &options, &work, output, &mut None)
    })
}

/// `last` is the system before, whose memory serves again, and then this one.
fn run_one(
    raw: &RawSystem,
    options: &LoadOptions,
    work: &impl Work,
    output: &mut Output<'_>,
    last: &mut Option<System>,
) -> Outcome {
    let loaded = raw.parse_reusing(options, last.take())?;
    output.warn(loaded.warnings);
    output.is_tightened = loaded.is_tightened;
    work(last.insert(loaded.system), output)
        .map_err(|failure| failure.placed(|error| raw.locate(error, options)))
}

fn run_batch(mut systems: Systems, options: &LoadOptions, threads: usize, work: &impl Work) -> Outcome {
    let interrupt = Interrupt::current();
    if threads == 1 {
        // Waking another thread to write would take a twentieth of the time.
        let mut worker = Worker::new(options, work);
        let next_chunk = || take_lines(&mut systems, worker.length).map(|lines| Some(worker.chunk_of(lines)));
        return write_in_order(std::iter::from_fn(next_chunk));
    }
    let (order, results) = sync_channel(threads * CHUNKS_AHEAD_PER_THREAD);
    let source = Mutex::new(Some(Source { systems, order }));
    let work_on_chunks = || {
        let mut worker = Worker::new(options, work);
        while let Some((lines, result)) = take_turn(&source, worker.length) {
            // The writer has gone if this fails, and the next turn will find that too.
            let _ = result.send(worker.chunk_of(lines));
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| interrupt.watch(work_on_chunks));
        }
        write_in_order(results.into_iter().map(|result| result.recv().ok()))
            .inspect_err(|_| interrupt.request())
    })
}

type Lines = Vec<Result<RawSystem, Diagnostic>>;

/// Up to `length` lines, if there are any.
fn take_lines(systems: &mut Systems, length: usize) -> Option<Lines> {
    const MOST_BYTES: usize = 1 << 20;
    let (mut lines, mut bytes) = (Vec::new(), 0);
    while lines.len() < length
        && bytes < MOST_BYTES
        && let Some(line) = systems.next()
    {
        bytes += line.as_ref().map_or(0, RawSystem::size);
        lines.push(line);
    }
    (!lines.is_empty()).then_some(lines)
}

/// The same among threads, with where to send the results. Closes the source when there are no more.
fn take_turn(source: &Mutex<Option<Source>>, length: usize) -> Option<(Lines, SyncSender<Chunk>)> {
    let mut guard = source.lock().ok()?;
    let Source { systems, order } = guard.as_mut()?;
    let (sender, receiver) = sync_channel(1);
    let lines = take_lines(systems, length)
        .filter(|_| order.send(receiver).is_ok() && !Interrupt::current().is_requested());
    if lines.is_none() {
        *guard = None;
    }
    Some((lines?, sender))
}

/// What one thread keeps from chunk to chunk.
struct Worker<'a, W> {
    options: &'a LoadOptions,
    work: &'a W,
    /// How many lines it wants next.
    length: usize,
    /// The size of its last text.
    bytes: usize,
    last: Option<System>,
}

impl<'a, W: Work> Worker<'a, W> {
    fn new(options: &'a LoadOptions, work: &'a W) -> Self {
        Worker { options, work, length: 1, bytes: 0, last: None }
    }

    fn chunk_of(&mut self, lines: Lines) -> Chunk {
        let (started, interrupt) = (Instant::now(), Interrupt::current());
        let mut chunk = Chunk {
            systems: lines.len() as u64,
            text: Vec::with_capacity(self.bytes + self.bytes / 8),
            warnings: Vec::new(),
            errors: Vec::new(),
            status: Status::Good,
            is_last: false,
        };
        for line in lines {
            if interrupt.is_requested() {
                (chunk.status, chunk.is_last) = (chunk.status.max(Status::Undecided), true);
                break;
            }
            match line.map_err(Failure::from).and_then(|raw| self.run_line(&raw, &mut chunk)) {
                Ok(status) => chunk.status = chunk.status.max(status),
                Err(failure) => chunk.errors.push(failure),
            }
            if chunk.is_last {
                break;
            }
        }
        let was_quick = started.elapsed() < CHUNK_DURATION;
        self.length = if was_quick { (2 * self.length).min(LONGEST_CHUNK) } else { self.length.div_ceil(2) };
        self.bytes = chunk.text.len();
        chunk
    }

    fn run_line(&mut self, raw: &RawSystem, chunk: &mut Chunk) -> Outcome {
        let start = chunk.text.len();
        let mut output = Output::new(&mut chunk.text, raw.line().or(Some(1)));
        let outcome = run_one(raw, self.options, self.work, &mut output, &mut self.last);
        chunk.is_last = output.refused_batch.get();
        let placed = |diagnostic: Diagnostic| diagnostic.in_file(raw.file(), raw.line());
        chunk.warnings.extend(output.warnings.into_iter().map(placed));
        outcome.map_err(|failure| {
            chunk.text.truncate(start);
            failure.placed(placed)
        })
    }
}

fn write_in_order(chunks: impl Iterator<Item = Option<Chunk>>) -> Outcome {
    let (mut repeats, mut stdout, mut status) = (Repeats::default(), Stdout::lock(), Status::Good);
    let stage = Stage::begin("systems done", None);
    for chunk in chunks {
        // Lines were taken and then left, because of an interrupt.
        let Some(chunk) = chunk else { return Ok(status.max(Status::Undecided)) };
        chunk.warnings.into_iter().for_each(|warning| repeats.warn(warning));
        status = chunk.errors.into_iter().map(Failure::report).fold(status.max(chunk.status), Status::max);
        stdout.write_all(&chunk.text)?;
        stage.advance(chunk.systems);
        if chunk.is_last {
            break;
        }
    }
    drop(stage);
    stdout.flush()?;
    Ok(status)
}
