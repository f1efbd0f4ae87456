//! The rules of `docs/protocols.md` and `docs/sharing.md`, tick by tick and without the kernel: the twin of the kernel and simulator.

use std::cell::RefCell;
use std::collections::VecDeque;

use modeshift_trusted::kernel::TaskEntry;
use modeshift_trusted::model::{Job, JobList, JobSection};
use modeshift_trusted::simulate::Outcome;
use modeshift_trusted::{Level, Plan, Protocol, RemJobPolicy, RemOrder, ResumePolicy, ResumeTarget, Trigger};

use super::plain_sections::{self, Progress, Queues};

#[derive(Clone, Copy)]
struct Active {
    position: usize,
    release: u64,
    /// Absolute, and from the arrival.
    deadline: u64,
    /// With its spinning.
    executed: u64,
    progress: Progress,
    needs: u64,
    ran_last_tick: bool,
    is_rem_job: bool,
}

#[derive(Debug, PartialEq)]
pub struct Schedule {
    /// Each job's outcome, and its finish if it completed.
    pub jobs: Vec<(Outcome, Option<u64>)>,
    /// Time, level and cluster.
    pub mode_changes: Vec<(u64, usize, usize)>,
    pub misses: u64,
    pub worst_spins: Vec<u64>,
}

/// One cluster.
struct Machine<'p> {
    plan: &'p Plan,
    list: &'p JobList,
    cluster: usize,
    table: &'p [TaskEntry],
    priorities: Vec<u64>,
    protocol: Protocol,
    processors: usize,
    now: u64,
    mode: Level,
    queues: Vec<VecDeque<Active>>,
    /// The budget left, or for `wcrt` the expiry.
    stand_ins: Vec<Option<u64>>,
    last_clear: Vec<u64>,
    cursor: Option<usize>,
    schedule: &'p RefCell<Schedule>,
}

pub fn schedule(plan: &Plan, list: &JobList) -> Schedule {
    let (system, jobs) = (plan.system(), vec![(Outcome::Pending, None); list.jobs().len()]);
    let worst_spins = vec![0; system.tasks().len()];
    let schedule = RefCell::new(Schedule { jobs, mode_changes: Vec::new(), misses: 0, worst_spins });
    let machine = |cluster: usize| {
        let table = &plan.clusters()[cluster].table;
        Machine {
            plan,
            list,
            cluster,
            table,
            priorities: plan.analysis().priorities(system),
            protocol: plan.protocol(),
            processors: plan.clusters()[cluster].processors.count(),
            now: 0,
            mode: Level::LOWEST,
            queues: vec![VecDeque::new(); table.len()],
            stand_ins: vec![None; table.len()],
            last_clear: vec![0; table.len()],
            cursor: None,
            schedule: &schedule,
        }
    };
    let mut machines: Vec<Machine<'_>> = (0..plan.clusters().len()).map(machine).collect();
    let mut locks: Queues = vec![VecDeque::new(); system.locks().len()];
    while schedule.borrow().jobs.iter().any(|job| job.0 == Outcome::Pending) {
        for machine in &mut machines {
            machine.settle(&mut locks);
            for (position, job) in list.jobs().iter().enumerate() {
                if job.release.0 == machine.now && system.cluster_of(job.task) == machine.cluster {
                    machine.release(plan.row(job.task).index(), position, job);
                }
            }
            machine.dispatch(&mut locks);
        }
        machines.iter_mut().for_each(|machine| machine.execute(&locks));
    }
    schedule.into_inner()
}

impl<'p> Machine<'p> {
    fn task(&self, row: usize) -> usize {
        self.plan.clusters()[self.cluster].tasks[row]
    }

    fn sections(&self, job: &Active) -> &'p [JobSection] {
        &self.list.details(job.position).sections
    }

    /// As a priority, if the task's job or rem-job is inside a section.
    fn ceiling(&self, row: usize) -> Option<u64> {
        let (job, system) = (self.queues[row].front()?, self.plan.system());
        if !system.tasks()[self.task(row)].preemptive {
            return (job.executed > 0 && job.progress.worked < job.needs).then_some(0);
        }
        let lock = job.progress.section(self.sections(job))?.lock;
        Some(plain_sections::ceiling(
            system,
            &self.priorities,
            lock.map(|lock| system.locks()[lock].name.as_str()),
        ))
    }

    fn lingers(&self, row: usize) -> bool {
        self.job(row).is_some() && !self.is_enabled(row)
    }

    fn rows(&self) -> std::ops::Range<usize> {
        0..self.table.len()
    }

    fn is_enabled(&self, row: usize) -> bool {
        self.table[row].criticality() >= self.mode
    }

    fn job(&self, row: usize) -> Option<Active> {
        self.queues[row].front().copied().filter(|job| !job.is_rem_job)
    }

    fn has_rem_job(&self, row: usize) -> bool {
        self.queues[row].front().is_some_and(|job| job.is_rem_job)
    }

    fn rem_jobs(&self) -> Vec<usize> {
        let mut rows: Vec<usize> = self.rows().filter(|&row| self.has_rem_job(row)).collect();
        rows.sort_by_key(|&row| {
            let (entry, job) = (&self.table[row], self.queues[row][0]);
            match self.protocol.rem_order {
                RemOrder::Deadline => (0, job.release + entry.deadline().0),
                RemOrder::Criticality => (9 - entry.criticality().number(), job.release + entry.deadline().0),
                _ => (0, entry.largest_budget().0 - job.executed),
            }
        });
        rows
    }

    fn is_clear(&self, row: usize) -> bool {
        let above: Vec<&Active> = self.queues[..row].iter().flatten().filter(|job| !job.is_rem_job).collect();
        self.job(row).is_none() && above.len() < self.processors && above.iter().all(|job| job.executed > 0)
    }

    fn note_clear_tasks(&mut self) {
        for row in self.rows() {
            if self.is_clear(row) {
                self.last_clear[row] = self.now;
            }
        }
    }

    fn set_mode(&mut self, mode: Level) {
        (self.mode, self.cursor) = (mode, None);
        self.schedule.borrow_mut().mode_changes.push((self.now, mode.number(), self.cluster));
    }

    fn settle(&mut self, locks: &mut Queues) {
        let mut completed = vec![None; self.table.len()];
        let mut something_happened = false;
        for row in self.rows() {
            let (lingered, sections) =
                (self.lingers(row), self.queues[row].front().map(|job| self.sections(job)));
            if let Some((job, sections)) = self.queues[row].front_mut().zip(sections) {
                job.progress.leave(job.position, sections, locks);
            }
            if let Some(job) = self.queues[row].pop_front_if(|job| job.progress.worked == job.needs) {
                self.schedule.borrow_mut().jobs[job.position] = (Outcome::Completed, Some(self.now));
                completed[row] = (!job.is_rem_job).then_some(job);
                something_happened = true;
            }
            something_happened |= lingered && self.ceiling(row).is_none();
        }
        self.suspend();
        let demanded = self.rows().map(|row| self.demand(row)).max().unwrap();
        if demanded > self.mode {
            self.set_mode(demanded);
            self.suspend();
            something_happened = true;
        }
        for row in self.rows().filter(|&row| self.is_enabled(row) && !self.has_rem_job(row)) {
            self.schedule.borrow_mut().misses +=
                self.queues[row].iter().filter(|job| job.deadline == self.now).count() as u64;
        }
        self.update_stand_ins(&completed);
        self.watch_budgets();
        while something_happened && self.resume(&completed) {}
    }

    fn demand(&self, row: usize) -> Level {
        let (entry, top) = (&self.table[row], self.table.iter().map(TaskEntry::criticality).max().unwrap());
        let mut levels = self.mode.through(entry.criticality());
        if self.protocol.trigger == Trigger::Budget {
            let needed =
                self.job(row).and_then(|job| levels.find(|&level| entry.budget(level).0 > job.executed));
            return needed.unwrap_or(self.mode);
        }
        if self.job(row).is_some_and(|job| job.release + entry.deadline().0 <= self.now)
            && entry.criticality() < top
        {
            return entry.criticality().above().unwrap();
        }
        let exceeded = levels.rfind(|&level| self.now - self.last_clear[row] >= entry.window_limit(level).0);
        exceeded.map_or(self.mode, |level| level.above().unwrap())
    }

    fn suspend(&mut self) {
        for row in self.rows() {
            if self.is_enabled(row) || self.ceiling(row).is_some() {
                continue;
            }
            self.queues[row].iter_mut().for_each(|job| job.is_rem_job = true);
            if self.protocol.rem_jobs == RemJobPolicy::Drop {
                self.queues[row]
                    .drain(..)
                    .for_each(|job| self.schedule.borrow_mut().jobs[job.position].0 = Outcome::Dropped);
            }
        }
        self.note_clear_tasks();
    }

    fn update_stand_ins(&mut self, completed: &[Option<Active>]) {
        let has_rem_jobs = !self.rem_jobs().is_empty();
        let spent = if self.protocol.rem_jobs == RemJobPolicy::Wcrt { self.now } else { 0 };
        for row in self.rows() {
            let entry = &self.table[row];
            let fresh = completed[row].and_then(|job| match self.protocol.rem_jobs {
                RemJobPolicy::Wcet => entry.budget(self.mode).0.checked_sub(job.executed),
                RemJobPolicy::Slack => entry.stand_in_budget(self.mode).0.checked_sub(job.executed),
                RemJobPolicy::Wcrt => Some(job.release + entry.response_bound(self.mode).0),
                _ => None,
            });
            let may_stay = has_rem_jobs && self.is_enabled(row) && self.queues[row].is_empty();
            self.stand_ins[row] = fresh.or(self.stand_ins[row]).filter(|&left| may_stay && left > spent);
        }
    }

    fn target(&self) -> Option<Level> {
        let may_fall = self.rem_jobs().is_empty() || self.protocol.rem_jobs == RemJobPolicy::Background;
        let below = self.mode.below().filter(|_| may_fall && !self.rows().any(|row| self.lingers(row)))?;
        Some(if self.protocol.resume_to == ResumeTarget::Next { below } else { Level::LOWEST })
    }

    fn watch_budgets(&mut self) {
        let Some((target, cursor)) = self.target().zip(self.cursor) else { return };
        let reached = |&row: &usize| {
            self.job(row)
                .is_some_and(|job| job.ran_last_tick && job.executed == self.table[row].budget(target).0)
        };
        if let Some(row) = self.rows().find(reached) {
            self.cursor = Some(if self.protocol.resume == ResumePolicy::Chain { 0 } else { cursor.min(row) });
        }
    }

    /// Whether the mode fell.
    fn resume(&mut self, completed: &[Option<Active>]) -> bool {
        let Some(target) = self.target() else { return false };
        let passes = |row: usize| match self.protocol.resume {
            ResumePolicy::Never => false,
            ResumePolicy::Idle => self.rows().all(|row| self.job(row).is_none()),
            ResumePolicy::Chain => completed[row]
                .is_some_and(|job| self.now - job.release <= self.table[row].response_bound(target).0),
            _ => self.is_clear(row),
        };
        self.cursor =
            (self.cursor.unwrap_or(0)..self.table.len()).find(|&row| self.is_enabled(row) && !passes(row));
        if self.cursor.is_none() {
            self.set_mode(target);
        }
        self.cursor.is_none()
    }

    fn release(&mut self, row: usize, position: usize, job: &Job) {
        let (is_rem_job, is_busy) = (!self.is_enabled(row), self.has_rem_job(row) || self.lingers(row));
        if (!is_rem_job || self.protocol.rem_jobs == RemJobPolicy::Background) && !is_busy {
            self.stand_ins[row] = None;
            self.queues[row].push_back(Active {
                position,
                release: self.now,
                deadline: self.list.details(position).arrival(job).0
                    + self.plan.system().tasks()[job.task].deadline.0,
                executed: 0,
                progress: Progress::default(),
                needs: job.execution.0,
                ran_last_tick: false,
                is_rem_job,
            });
        } else {
            self.schedule.borrow_mut().jobs[position].0 = Outcome::Skipped;
        }
    }

    /// Those inside a section that nothing above its ceiling wants to preempt.
    fn protected(&self) -> Vec<usize> {
        let urgency =
            |row: usize| self.ceiling(row).or(self.job(row).map(|_| self.priorities[self.task(row)]));
        let is_outranked = |ceiling: u64| self.rows().filter_map(urgency).any(|other| other < ceiling);
        self.rows().filter(|&row| self.ceiling(row).is_some_and(|ceiling| !is_outranked(ceiling))).collect()
    }

    fn dispatch(&mut self, locks: &mut Queues) {
        let (mut running, mut rem_jobs) = (self.protected(), self.rem_jobs());
        rem_jobs.retain(|&row| self.ceiling(row).is_none());
        let mut rem_jobs = rem_jobs.into_iter();
        for row in self.rows() {
            if running.len() == self.processors {
                break;
            }
            if self.job(row).is_some() {
                running.extend(self.ceiling(row).is_none().then_some(row));
            } else if let Some(left) = self.stand_ins[row] {
                let borrower = rem_jobs.next();
                running.extend(borrower);
                self.stand_ins[row] =
                    borrower.map(|_| left - u64::from(self.protocol.rem_jobs != RemJobPolicy::Wcrt));
            }
        }
        running.extend(rem_jobs.take(self.processors - running.len()));
        for (row, queue) in self.queues.iter_mut().enumerate() {
            if let Some(job) = queue.front_mut() {
                job.ran_last_tick = running.contains(&row);
                if job.ran_last_tick {
                    job.progress.enter(job.position, &self.list.details(job.position).sections, locks);
                }
            }
        }
    }

    fn execute(&mut self, locks: &Queues) {
        for job in self.queues.iter_mut().filter_map(VecDeque::front_mut).filter(|job| job.ran_last_tick) {
            job.executed += 1;
            job.progress.run_a_tick(job.position, &self.list.details(job.position).sections, locks);
            let worst = &mut self.schedule.borrow_mut().worst_spins[self.list.jobs()[job.position].task];
            *worst = job.progress.spun.max(*worst);
        }
        self.now += 1;
    }
}
