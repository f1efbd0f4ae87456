//! The jobs and processors of one cluster, which obey its kernel.

use modeshift_kernel::{Admission, Decision, Kernel, KernelError, Level, Releases, TaskId, Ticks, Time};

use super::audience::Audience;
use super::calendar::Calendar;
use super::scenario::{JobStream, Scenario};
use super::{Event, JobRecord, Outcome};
use crate::model::Job;
use crate::plan::Plan;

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

/// All of a cluster but its kernel, so that it can obey while the kernel is borrowed.
pub(super) struct World<'s> {
    cluster: usize,
    now: Time,
    /// By the kernel's row: the task's position in the system.
    order: &'s [usize],
    queues: Vec<Queue<'s>>,
    arrivals: Calendar,
    /// By the kernel's processor: its number in the system.
    processors: Vec<usize>,
    completions: Calendar,
    occupants: Vec<TaskId>,
    /// The requests for a decrease that are still to come.
    requests: &'s [(Time, Level)],
    alarm: Time,
}

impl<'s> World<'s> {
    pub(super) fn new(plan: &'s Plan, cluster: usize, scenario: &'s Scenario) -> World<'s> {
        let (system, order) = (plan.system(), &plan.clusters()[cluster].tasks);
        let processors: Vec<usize> = plan.clusters()[cluster].processors.iter().collect();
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
            cluster,
            now: Time::ZERO,
            order,
            queues,
            arrivals,
            completions: Calendar::new(processors.len()),
            occupants: vec![TaskId::new(0); processors.len()],
            processors,
            requests: scenario.requests(),
            alarm: Time::NEVER,
        }
    }

    /// The next completion, release, request or alarm.
    #[inline(always)]
    pub(super) fn next_instant(&self) -> Time {
        let request = self.requests.first().map_or(Time::NEVER, |request| request.0);
        self.arrivals.next().0.min(self.completions.next().0).min(self.alarm).min(request)
    }

    /// Plays one instant. In the run's last, nothing is released.
    #[inline(always)]
    pub(super) fn play<const WORDS: usize>(
        &mut self,
        kernel: &mut Kernel<'_, WORDS>,
        now: Time,
        is_last: bool,
        audience: &mut impl Audience,
    ) -> Result<(), KernelError> {
        self.now = now;
        let mut completions = kernel.begin(now)?;
        while let (time, processor) = self.completions.next()
            && time == now
        {
            let row = self.occupants[processor];
            completions.complete(row, self.complete(row, audience))?;
        }
        while let [(time, level), later @ ..] = self.requests
            && *time == now
        {
            if *level < completions.mode() {
                completions.request_decrease(*level)?;
            }
            self.requests = later;
        }
        let mut releases = completions.settle(&mut |decision| self.obey_rarely(decision, audience));
        if is_last {
            return Ok(());
        }
        while let (time, row) = self.arrivals.next()
            && time == now
        {
            self.arrive(TaskId::new(row), &mut releases, audience)?;
        }
        let alarm = releases.dispatch(&mut self.obeying(audience));
        self.alarm = alarm.unwrap_or(Time::NEVER);
        Ok(())
    }

    /// Ends the jobs that are unfinished when the run ends.
    pub(super) fn finish(&mut self, end: Time, audience: &mut impl Audience) {
        self.now = end;
        (0..self.queues.len()).for_each(|row| self.end_all(row, Outcome::Pending, audience));
    }

    #[inline(always)]
    fn emit_end(
        &mut self,
        row: usize,
        job: Job,
        number: u64,
        suspended: Option<Time>,
        outcome: Outcome,
        audience: &mut impl Audience,
    ) {
        let Job { task, release, execution } = job;
        let deadline = release + self.queues[row].deadline;
        audience.tell(
            self.cluster,
            self.now,
            Event::Ended(JobRecord {
                task,
                number,
                release,
                deadline,
                execution,
                suspended,
                end: self.now,
                outcome,
            }),
        );
    }

    #[inline(always)]
    fn arrive<const WORDS: usize>(
        &mut self,
        id: TaskId,
        releases: &mut Releases<'_, '_, WORDS>,
        audience: &mut impl Audience,
    ) -> Result<(), KernelError> {
        let admission = releases.release(id, &mut |decision| self.obey_rarely(decision, audience))?;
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
            self.emit_end(row, job, number, None, Outcome::Skipped, audience);
        } else {
            queue.unfinished += 1;
            audience.tell(
                self.cluster,
                self.now,
                Event::Released { task: job.task, number, execution: job.execution },
            );
            if releases.has_rem_job(id) {
                self.obey_rarely(Decision::BecameRemJob { task: id }, audience);
            }
        }
        Ok(())
    }

    /// Completes the task's running job, and returns the release of the one queued behind it.
    #[inline(always)]
    fn complete(&mut self, id: TaskId, audience: &mut impl Audience) -> Option<Time> {
        self.stop(id.index());
        self.end_current(id.index(), Outcome::Completed, audience)
    }

    #[inline(always)]
    fn end_current(&mut self, row: usize, outcome: Outcome, audience: &mut impl Audience) -> Option<Time> {
        let Queue { current, current_number, suspended, .. } = self.queues[row];
        self.emit_end(row, current, current_number, suspended, outcome, audience);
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

    fn end_all(&mut self, row: usize, outcome: Outcome, audience: &mut impl Audience) {
        self.stop(row);
        while self.queues[row].unfinished > 0 {
            self.end_current(row, outcome, audience);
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
    fn obeying(&mut self, audience: &mut impl Audience) -> impl FnMut(Decision) {
        #[inline(always)]
        |decision| self.obey(decision, audience)
    }

    /// For the decisions of a mode change, which must not swell the common path.
    #[inline(never)]
    fn obey_rarely(&mut self, decision: Decision, audience: &mut impl Audience) {
        self.obey(decision, audience);
    }

    #[inline(always)]
    fn obey(&mut self, decision: Decision, audience: &mut impl Audience) {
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
                self.end_all(task.index(), Outcome::Dropped, audience);
            }
            _ => {}
        }
        if let Some(mut event) = Event::of_decision(decision, |row| self.order[row.index()]) {
            if let Event::Started { processor, .. } | Event::Preempted { processor, .. } = &mut event {
                *processor = self.processors[*processor];
            }
            audience.tell(self.cluster, self.now, event);
        }
    }
}
