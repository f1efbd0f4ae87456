//! The event-driven driver of the kernel: it jumps from one completion, release or alarm to the next.

use modeshift_kernel::{Admission, Decision, Kernel, KernelError, Releases, Slot, TaskId, Ticks, Time};

use super::calendar::Calendar;
use super::scenario::{JobStream, Scenario};
use super::statistics::{Recorder, Statistics};
use super::{Event, JobRecord, Observer, Outcome};
use crate::interrupt::is_interrupted;
use crate::model::Job;
use crate::plan::Plan;

const INSTANTS_BETWEEN_POLLS: u64 = 1 << 16;

/// A task's jobs, from the oldest unfinished one to the next that will arrive.
struct Queue<'s> {
    stream: JobStream<'s>,
    /// The next to arrive, and its number.
    arriving: Job,
    arriving_number: u64,
    /// The oldest unfinished one, and its number.
    current: Job,
    current_number: u64,
    unfinished: u64,
    /// What `current` still needs, as of when it last started or stopped.
    left: Ticks,
    /// When `current` will complete, and where, while it runs.
    running: Option<(Time, usize)>,
    deadline: Ticks,
    suspended: Option<Time>,
    /// The job queued behind `current`, and the stream that gives those after it again.
    backlog: Option<Box<(Job, JobStream<'s>)>>,
}

/// Everything but the kernel, so that it can obey while the kernel is borrowed.
struct World<'s, 'o, const EVERY_EVENT: bool> {
    now: Time,
    order: &'s [usize],
    /// By the kernel's row.
    queues: Vec<Queue<'s>>,
    arrivals: Calendar,
    /// By processor.
    completions: Calendar,
    occupants: Vec<TaskId>,
    recorder: Recorder,
    observer: &'o mut dyn Observer,
}

pub(super) fn run<const WORDS: usize, const EVERY_EVENT: bool>(
    plan: &Plan,
    scenario: &Scenario,
    observer: &mut dyn Observer,
) -> Result<Statistics, KernelError> {
    let mut slots = vec![Slot::EMPTY; plan.table().len()];
    let mut kernel =
        Kernel::<WORDS>::new(plan.table(), &mut slots, plan.system().processors(), plan.protocol())?;
    let mut world = World::<EVERY_EVENT>::new(plan, scenario, observer);
    let until = scenario.until().unwrap_or(Time::NEVER);
    let mut requests = scenario.requests();
    let mut alarm = Time::NEVER;
    for instant in 0_u64.. {
        if instant.is_multiple_of(INSTANTS_BETWEEN_POLLS) && is_interrupted() {
            break;
        }
        let next_request = requests.first().map_or(Time::NEVER, |request| request.0);
        let now =
            world.arrivals.next().0.min(world.completions.next().0).min(alarm).min(next_request).min(until);
        if now == Time::NEVER {
            break;
        }
        world.now = now;
        let mut completions = kernel.begin(now)?;
        while let (time, processor) = world.completions.next()
            && time == now
        {
            let row = world.occupants[processor];
            completions.complete(row, world.complete(row))?;
        }
        while let [(time, level), later @ ..] = requests
            && *time == now
        {
            if *level < completions.mode() {
                completions.request_decrease(*level)?;
            }
            requests = later;
        }
        let mut releases = completions.settle(&mut |decision| world.obey_rarely(decision));
        if now == until {
            break;
        }
        while let (time, row) = world.arrivals.next()
            && time == now
        {
            world.arrive(TaskId::new(row), &mut releases)?;
        }
        alarm = releases.dispatch(&mut world.obeying()).unwrap_or(Time::NEVER);
    }
    (0..plan.table().len()).for_each(|row| world.end_all(row, Outcome::Pending));
    Ok(world.recorder.finish(world.now))
}

impl<'s, 'o, const EVERY_EVENT: bool> World<'s, 'o, EVERY_EVENT> {
    fn new(plan: &'s Plan, scenario: &'s Scenario, observer: &'o mut dyn Observer) -> Self {
        let (system, order) = (plan.system(), plan.analysis().order());
        let mut arrivals = Calendar::new(order.len());
        let queue = |(row, &task): (usize, &usize)| {
            let mut stream = scenario.jobs_of(system, task);
            let first = stream.next().unwrap_or(Job { task, release: Time::NEVER, execution: Ticks::ZERO });
            arrivals.set(row, first.release);
            Queue {
                stream,
                arriving: first,
                arriving_number: 0,
                current: first,
                current_number: 0,
                unfinished: 0,
                left: Ticks::ZERO,
                running: None,
                deadline: system.tasks()[task].deadline,
                suspended: None,
                backlog: None,
            }
        };
        let queues = order.iter().enumerate().map(queue).collect();
        World {
            now: Time::ZERO,
            order,
            queues,
            arrivals,
            completions: Calendar::new(system.processors()),
            occupants: vec![TaskId::new(0); system.processors()],
            recorder: Recorder::new(system),
            observer,
        }
    }

    #[inline(always)]
    fn emit(&mut self, event: Event) {
        self.recorder.observe(self.now, &event);
        if EVERY_EVENT || event.new_mode().is_some() {
            self.observer.observe(self.now, &event);
        }
    }

    #[inline(always)]
    fn emit_end(&mut self, row: usize, job: Job, number: u64, suspended: Option<Time>, outcome: Outcome) {
        let Job { task, release, execution } = job;
        let deadline = release + self.queues[row].deadline;
        self.emit(Event::Ended(JobRecord {
            task,
            number,
            release,
            deadline,
            execution,
            suspended,
            end: self.now,
            outcome,
        }));
    }

    #[inline(always)]
    fn arrive<const WORDS: usize>(
        &mut self,
        id: TaskId,
        releases: &mut Releases<'_, '_, WORDS>,
    ) -> Result<(), KernelError> {
        let admission = releases.release(id, &mut |decision| self.obey_rarely(decision))?;
        let row = id.index();
        let queue = &mut self.queues[row];
        let (job, number) = (queue.arriving, queue.arriving_number);
        match admission {
            Admission::Admitted => {
                (queue.current, queue.current_number, queue.left, queue.suspended) =
                    (job, number, job.execution, None);
            }
            Admission::Queued if queue.unfinished == 1 => {
                queue.backlog = Some(Box::new((job, queue.stream.clone())))
            }
            Admission::Queued | Admission::Skipped => {}
        }
        queue.arriving = queue.stream.next().unwrap_or(Job { release: Time::NEVER, ..job });
        queue.arriving_number += 1;
        self.arrivals.set(row, queue.arriving.release);
        if admission == Admission::Skipped {
            self.emit_end(row, job, number, None, Outcome::Skipped);
        } else {
            queue.unfinished += 1;
            self.emit(Event::Released { task: job.task, number, execution: job.execution });
            if releases.has_rem_job(id) {
                self.obey_rarely(Decision::BecameRemJob { task: id });
            }
        }
        Ok(())
    }

    /// Completes the task's running job, and returns the release of the one queued behind it.
    #[inline(always)]
    fn complete(&mut self, id: TaskId) -> Option<Time> {
        self.stop(id.index());
        self.end_current(id.index(), Outcome::Completed)
    }

    #[inline(always)]
    fn end_current(&mut self, row: usize, outcome: Outcome) -> Option<Time> {
        let Queue { current, current_number, suspended, .. } = self.queues[row];
        self.emit_end(row, current, current_number, suspended, outcome);
        let queue = &mut self.queues[row];
        queue.unfinished -= 1;
        if queue.unfinished == 0 {
            return None;
        }
        let (next, later) = queue.backlog.as_deref_mut()?;
        (queue.current, queue.current_number, queue.left) = (*next, current_number + 1, next.execution);
        *next = later.next().unwrap_or(*next);
        Some(queue.current.release)
    }

    fn end_all(&mut self, row: usize, outcome: Outcome) {
        self.stop(row);
        while self.queues[row].unfinished > 0 {
            self.end_current(row, outcome);
        }
    }

    #[inline(always)]
    fn stop(&mut self, row: usize) {
        let queue = &mut self.queues[row];
        if let Some((completion, processor)) = queue.running.take() {
            queue.left = completion.since(self.now);
            self.completions.set(processor, Time::NEVER);
        }
    }

    /// Inlined into the kernel, where the kind of decision is known.
    #[inline(always)]
    fn obeying(&mut self) -> impl FnMut(Decision) {
        #[inline(always)]
        |decision| self.obey(decision)
    }

    /// For the decisions of a mode change, which must not swell the common path.
    #[inline(never)]
    fn obey_rarely(&mut self, decision: Decision) {
        self.obey(decision);
    }

    #[inline(always)]
    fn obey(&mut self, decision: Decision) {
        match decision {
            Decision::Start { task, processor } => {
                let queue = &mut self.queues[task.index()];
                let completion = self.now + queue.left;
                queue.running = Some((completion, processor.index()));
                self.occupants[processor.index()] = task;
                self.completions.set(processor.index(), completion);
            }
            Decision::Preempt { task, .. } => self.stop(task.index()),
            Decision::BecameRemJob { task } => self.queues[task.index()].suspended = Some(self.now),
            Decision::Drop { task } => {
                self.queues[task.index()].suspended = Some(self.now);
                self.end_all(task.index(), Outcome::Dropped);
            }
            _ => {}
        }
        if let Some(event) = Event::of_decision(decision, |row| self.order[row.index()]) {
            self.emit(event);
        }
    }
}
