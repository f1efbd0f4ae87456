//! What the kernel's decisions so far add up to, in the terms of `proofs/Replay.v`.

use modeshift_core::simulate::{Event, Outcome};
use modeshift_core::{Level, Named, Plan};

use crate::coqc::list;

/// What a job was seen to do. Spinning is part of what it executed.
#[derive(Clone, Default)]
struct Job {
    release: u64,
    executed: u64,
    has_completed: bool,
    /// The ceiling, and what it had executed when it entered and, once it has, when it left.
    sections: Vec<(usize, u64, Option<u64>)>,
}

impl Job {
    /// What the run did not get to the end of is longer than what was seen.
    fn in_coq(&self) -> String {
        let execution = self.executed + u64::from(!self.has_completed);
        let section = |&(ceiling, enters, leaves): &(usize, u64, Option<u64>)| {
            format!("Build_section (Build_stated {ceiling} 0 0) {enters} {}", leaves.unwrap_or(execution))
        };
        format!("({}, Build_job {execution} {})", self.release, list(self.sections.iter().map(section)))
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Holding {
    #[default]
    Nothing,
    Job,
    Lingering,
    RemJob,
}

#[derive(Clone, Default)]
struct Task {
    holds: Holding,
    runs: bool,
    lends: bool,
    jobs: Vec<Job>,
    skipped: Vec<u64>,
}

pub struct View<'p> {
    plan: &'p Plan,
    mode: Level,
    cursor: usize,
    /// In the order of their rows.
    tasks: Vec<Task>,
    /// What is worth counting, to show that the runs reach it.
    pub happened: Vec<String>,
}

impl<'p> View<'p> {
    pub fn new(plan: &'p Plan) -> View<'p> {
        let tasks = vec![Task::default(); plan.table().len()];
        View { plan, mode: Level::LOWEST, cursor: 0, tasks, happened: Vec::new() }
    }

    fn task(&mut self, position: usize) -> &mut Task {
        &mut self.tasks[self.plan.row(position).index()]
    }

    fn job(&mut self, position: usize) -> &mut Job {
        self.task(position).jobs.last_mut().unwrap()
    }

    /// False once a job queues behind a late one, where the model ends.
    pub fn follow(&mut self, now: u64, event: Event) -> bool {
        self.note(event);
        match event {
            Event::Released { task, .. } => {
                let is_preemptive = self.plan.system().tasks()[task].preemptive;
                let sections = if is_preemptive { Vec::new() } else { vec![(0, 0, None)] };
                self.task(task).jobs.push(Job { release: now, sections, ..Job::default() });
                return std::mem::replace(&mut self.task(task).holds, Holding::Job) == Holding::Nothing;
            }
            Event::Started { task, .. } => self.task(task).runs = true,
            Event::Preempted { task, .. } => self.task(task).runs = false,
            Event::BecameRemJob { task } => self.task(task).holds = Holding::RemJob,
            Event::Lingering { task } => self.task(task).holds = Holding::Lingering,
            Event::Ended(job) if job.outcome == Outcome::Skipped => self.task(job.task).skipped.push(now),
            Event::Ended(job) => {
                self.job(job.task).has_completed = job.outcome == Outcome::Completed;
                let task = self.task(job.task);
                (task.holds, task.runs) = (Holding::Nothing, false);
            }
            Event::Spinning { task, lock } => self.enter(task, Some(lock)),
            Event::Entered { task, lock } => self.enter(task, lock),
            Event::Left { task, .. } => self.leave(task),
            Event::Lending { task } => self.task(task).lends = true,
            Event::StoppedLending { task } => self.task(task).lends = false,
            Event::Cursor { at } => self.cursor = at.map_or(0, |task| self.plan.row(task).index()),
            _ => self.mode = event.new_mode().unwrap_or(self.mode),
        }
        true
    }

    /// A job is inside from when it starts to spin, and one that is not preemptive from its start to its end.
    fn enter(&mut self, task: usize, lock: Option<usize>) {
        let is_preemptive = self.plan.system().tasks()[task].preemptive;
        let (ceiling, job) = (self.plan.ceiling(lock).0.index(), self.job(task));
        if is_preemptive && job.sections.last().is_none_or(|section| section.2.is_some()) {
            job.sections.push((ceiling, job.executed, None));
        }
    }

    fn leave(&mut self, task: usize) {
        let is_preemptive = self.plan.system().tasks()[task].preemptive;
        let job = self.job(task);
        if is_preemptive {
            job.sections.last_mut().unwrap().2 = Some(job.executed);
        }
    }

    fn note(&mut self, event: Event) {
        let protocol = self.plan.protocol();
        let what = match event {
            Event::Raised { cause, .. } => format!("raise by {cause:?}"),
            Event::Fell { .. } => format!("fall under {}", protocol.resume.name()),
            Event::Lending { .. } => format!("loan under {}", protocol.rem_jobs.name()),
            Event::Cursor { at: Some(task) } if self.plan.row(task).index() < self.cursor => {
                format!("setback under {}", protocol.resume.name())
            }
            Event::Lingering { .. } => "lingering".to_owned(),
            Event::Spinning { .. } => "spinning".to_owned(),
            Event::Preempted { task, .. }
                if self.job(task).sections.last().is_some_and(|it| it.2.is_none()) =>
            {
                "preemption above a ceiling".to_owned()
            }
            _ => return,
        };
        self.happened.push(what);
    }

    pub fn run_a_tick(&mut self) {
        self.tasks
            .iter_mut()
            .filter(|task| task.runs)
            .for_each(|task| task.jobs.last_mut().unwrap().executed += 1);
    }

    pub fn in_coq(&self) -> String {
        let seen = |task: &Task| match (task.holds, task.runs) {
            _ if task.lends => "Lends",
            (Holding::Nothing, _) => "Absent",
            (Holding::Job, false) => "Waits",
            (Holding::Job, true) => "Runs",
            (Holding::Lingering, false) => "LingersWaiting",
            (Holding::Lingering, true) => "LingersRunning",
            (Holding::RemJob, false) => "RemWaits",
            (Holding::RemJob, true) => "RemRuns",
        };
        let suspended =
            self.plan.table()[self.cursor..].iter().take_while(|row| row.criticality() < self.mode);
        let tasks = list(self.tasks.iter().map(|task| seen(task).to_owned()));
        format!("View {} {} {tasks}", self.mode.number(), self.cursor + suspended.count())
    }

    /// Every release so far, skipped ones too.
    pub fn jobs_in_coq(&self) -> String {
        let of_task = |task: &Task| {
            let skipped = task.skipped.iter().map(|&release| Job { release, ..Job::default() });
            list(task.jobs.iter().cloned().chain(skipped).map(|job| job.in_coq()))
        };
        list(self.tasks.iter().map(of_task))
    }
}
