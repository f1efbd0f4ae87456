//! The jobs and processors of one cluster, which obey its kernel.

use modeshift_kernel::{
    Admission, Completions, Decision, Kernel, KernelError, Level, MAX_PROCESSORS, Releases, TaskId, Ticks,
    Time,
};

use super::audience::Audience;
use super::calendar::Calendar;
use super::course::Step;
use super::queue::Queue;
use super::{Event, Outcome, Scenario};
use crate::plan::Plan;

/// All of a cluster but its kernel, so that it can obey while the kernel is borrowed. It has up to `NODES / 2` tasks.
pub(super) struct World<'s, const NODES: usize> {
    cluster: usize,
    now: Time,
    /// By the kernel's row: the task's position in the system.
    order: &'s [usize],
    queues: Vec<Queue<'s>>,
    has_sections: bool,
    arrivals: Calendar<NODES>,
    /// By the kernel's processor: its number in the system.
    processors: Vec<usize>,
    /// When the job on each processor ends, or takes the next step of its course.
    completions: Calendar<{ 2 * MAX_PROCESSORS }>,
    occupants: Vec<TaskId>,
    /// The requests for a decrease that are still to come.
    requests: &'s [(Time, Level)],
    next_request: Time,
    alarm: Time,
}

fn first_time(requests: &[(Time, Level)]) -> Time {
    requests.first().map_or(Time::NEVER, |request| request.0)
}

impl<'s, const NODES: usize> World<'s, NODES> {
    pub(super) fn new(plan: &'s Plan, cluster: usize, scenario: &'s Scenario) -> Self {
        let order = &plan.clusters()[cluster].tasks;
        let processors: Vec<usize> = plan.clusters()[cluster].processors.iter().collect();
        let mut arrivals = Calendar::new(order.len());
        let queues: Vec<Queue<'s>> = order.iter().map(|&task| Queue::new(plan, scenario, task)).collect();
        queues.iter().enumerate().for_each(|(row, queue)| arrivals.set(row, queue.coming.job.release));
        World {
            cluster,
            now: Time::ZERO,
            order,
            has_sections: queues.iter().any(|queue| queue.course.is_some()),
            queues,
            arrivals,
            completions: Calendar::new(processors.len()),
            occupants: vec![TaskId::new(0); processors.len()],
            processors,
            requests: scenario.requests(),
            next_request: first_time(scenario.requests()),
            alarm: Time::NEVER,
        }
    }

    /// The next completion, release, request or alarm.
    #[inline(always)]
    pub(super) fn next_instant(&self) -> Time {
        self.arrivals.next().0.min(self.completions.next().0).min(self.alarm).min(self.next_request)
    }

    /// Plays one instant. In the run's last, nothing is released. `free_from` has when each shared lock is free.
    #[inline(always)]
    pub(super) fn play<const WORDS: usize>(
        &mut self,
        kernel: &mut Kernel<'_, WORDS>,
        now: Time,
        is_last: bool,
        free_from: &mut [Time],
        audience: &mut impl Audience,
    ) -> Result<(), KernelError> {
        self.now = now;
        let mut completions = kernel.begin(now)?;
        while let (time, processor) = self.completions.next()
            && time == now
        {
            let row = self.occupants[processor];
            if !self.has_sections || self.step(row, &mut completions, audience)? {
                self.queues[row.index()].running = None;
                self.completions.set(processor, Time::NEVER);
                completions.complete(row, self.end_current(row.index(), Outcome::Completed, audience))?;
            }
        }
        if now == self.next_request {
            self.request(&mut completions)?;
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
        if self.has_sections { self.enter_sections(kernel, free_from, audience) } else { Ok(()) }
    }

    #[cold]
    fn request<const WORDS: usize>(
        &mut self,
        completions: &mut Completions<'_, '_, WORDS>,
    ) -> Result<(), KernelError> {
        while let [(time, level), later @ ..] = self.requests
            && *time == self.now
        {
            if *level < completions.mode() {
                completions.request_decrease(*level)?;
            }
            self.requests = later;
        }
        self.next_request = first_time(self.requests);
        Ok(())
    }

    /// The running job has reached a step of its course. Returns whether that is its end.
    #[inline(never)]
    fn step<const WORDS: usize>(
        &mut self,
        row: TaskId,
        completions: &mut Completions<'_, '_, WORDS>,
        audience: &mut impl Audience,
    ) -> Result<bool, KernelError> {
        let Some(course) = &mut self.queues[row.index()].course else { return Ok(true) };
        match course.step(&mut |event| audience.tell(self.cluster, self.now, event)) {
            Step::Completes => return Ok(true),
            Step::Runs(stretch) => self.run_on(row.index(), stretch),
            Step::Leaves(stretch) => {
                completions.leave_section(row)?;
                self.run_on(row.index(), stretch);
            }
        }
        Ok(false)
    }

    /// After a dispatch. Of those that ask for one lock at one instant, the higher priority goes first.
    #[inline(never)]
    fn enter_sections<const WORDS: usize>(
        &mut self,
        kernel: &mut Kernel<'_, WORDS>,
        free_from: &mut [Time],
        audience: &mut impl Audience,
    ) -> Result<(), KernelError> {
        let enters = |queue: &Queue<'_>| {
            queue.running.is_some() && queue.course.as_ref().is_some_and(|course| course.waits_to_enter())
        };
        while let Some(row) =
            self.occupants.iter().map(|row| row.index()).filter(|&row| enters(&self.queues[row])).min()
            && let Some(course) = &mut self.queues[row].course
        {
            let (ceiling, stretch) =
                course.enter(self.now, free_from, &mut |event| audience.tell(self.cluster, self.now, event));
            ceiling.map_or(Ok(()), |ceiling| kernel.enter_section(TaskId::new(row), ceiling))?;
            stretch.into_iter().for_each(|stretch| self.run_on(row, stretch));
        }
        Ok(())
    }

    /// Gives a running job its next stretch. With none it stands at an entry, which needs no appointment.
    fn run_on(&mut self, row: usize, stretch: Ticks) {
        if let Some((end, processor)) = &mut self.queues[row].running {
            *end = self.now + stretch;
            self.completions.set(*processor, if stretch == Ticks::ZERO { Time::NEVER } else { *end });
        }
    }

    /// Ends the jobs that are unfinished when the run ends.
    pub(super) fn finish(&mut self, end: Time, audience: &mut impl Audience) {
        self.now = end;
        (0..self.queues.len()).for_each(|row| self.end_all(row, Outcome::Pending, audience));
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
        if admission == Admission::Skipped {
            audience.tell(self.cluster, self.now, Event::Ended(queue.skipped()));
        } else {
            let (job, number) = (queue.coming.job, queue.coming_number);
            queue.admit();
            audience.tell(
                self.cluster,
                self.now,
                Event::Released { task: job.task, number, execution: job.execution },
            );
            if releases.has_rem_job(id) {
                self.obey_rarely(Decision::BecameRemJob { task: id }, audience);
            }
        }
        self.arrivals.set(row, self.queues[row].advance());
        Ok(())
    }

    /// Returns the release of the job that is queued behind it.
    #[inline(always)]
    fn end_current(&mut self, row: usize, outcome: Outcome, audience: &mut impl Audience) -> Option<Time> {
        audience.tell(self.cluster, self.now, Event::Ended(self.queues[row].record(self.now, outcome)));
        self.queues[row].end_current()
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
            Decision::BecameRemJob { task } | Decision::Linger { task } => {
                self.queues[task.index()].suspended.get_or_insert(self.now);
            }
            Decision::Drop { task } => {
                self.queues[task.index()].suspended.get_or_insert(self.now);
                self.end_all(task.index(), Outcome::Dropped, audience);
            }
            _ => {}
        }
        if let Some(event) = Event::of_decision(decision, |row| self.order[row.index()]) {
            audience.tell(self.cluster, self.now, event.among(&self.processors));
        }
    }
}
