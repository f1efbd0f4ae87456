//! A driver whose calls take time, played tick by tick, as the port for FreeRTOS works.

use std::collections::VecDeque;

use modeshift_core::export::Tables;
use modeshift_core::kernel::{Admission, Ceiling, Decision, Kernel, NO_LOCK, Slot, Table, TaskId};
use modeshift_core::model::System;
use modeshift_core::simulate::{Scenario, Seeded};
use modeshift_core::{Level, Ticks, Time};
use modeshift_trusted::random::Random;
use proptest::prelude::*;

use crate::options_for;
use crate::support::strategies::{config, protocols, real_systems, seedings, systems};

const SCALE: u64 = 120;
const END: u64 = 100 * SCALE;

#[derive(Clone, Copy, PartialEq)]
enum Request {
    Enter(u32),
    Leave,
    Complete,
}

struct Job {
    release: u64,
    deadline: u64,
    /// The lowest level whose budget it keeps.
    level: usize,
    done: u64,
    /// What the port adds to its limits, as `watch_running` does.
    spared: u64,
    section_end: Option<u64>,
    credited_instant: u64,
    /// Each with what the job has done by then.
    requests: VecDeque<(u64, Request)>,
}

struct Driver<'t> {
    table: Table<'t>,
    kernel: Kernel<'t>,
    coming: Vec<VecDeque<Job>>,
    unfinished: Vec<VecDeque<Job>>,
    alarm: u64,
    highest_level: usize,
    instants: u64,
    instants_at_waking: u64,
}

fn jobs_of(system: &System, task: usize, scenario: &Scenario) -> VecDeque<Job> {
    let spec = &system.tasks()[task];
    let jobs = scenario.detailed_jobs_of(system, task).take_while(|(job, _)| job.release.0 < END);
    jobs.map(|(job, details)| {
        let sections = details.sections.iter().flat_map(|section| {
            let lock = section.lock.map_or(NO_LOCK, |lock| lock as u32);
            [(section.start.0, Request::Enter(lock)), (section.end().0, Request::Leave)]
        });
        Job {
            release: job.release.0,
            deadline: job.release.0 - details.jitter.0 + spec.deadline.0,
            level: 1 + spec.wcet.partition_point(|&wcet| wcet < job.execution),
            done: 0,
            spared: 0,
            section_end: None,
            credited_instant: 0,
            requests: sections.chain([(job.execution.0, Request::Complete)]).collect(),
        }
    })
    .collect()
}

impl Driver<'_> {
    fn running(&self) -> Vec<usize> {
        (0..self.coming.len()).filter(|&row| self.kernel.processor_of(TaskId::new(row)).is_some()).collect()
    }

    fn due(&self) -> u64 {
        self.coming.iter().filter_map(|jobs| Some(jobs.front()?.release)).fold(self.alarm, u64::min)
    }

    fn request_of(&self, row: usize) -> Option<Request> {
        let job = &self.unfinished[row][0];
        (job.requests[0].0 == job.done).then_some(job.requests[0].1)
    }

    /// Returns how the guarantee is broken, if it is.
    fn play(&mut self, now: u64, asker: Option<usize>) -> Result<(), &'static str> {
        let request = asker.and_then(|row| Some((TaskId::new(row), self.request_of(row)?)));
        let mut completions = self.kernel.begin(Time(now)).unwrap();
        for (row, jobs) in self.unfinished.iter().enumerate().filter(|(_, jobs)| !jobs.is_empty()) {
            let task = TaskId::new(row);
            let is_guaranteed = completions.is_enabled(task) && !completions.has_rem_job(task);
            let executed = completions.executed(task).unwrap().0;
            let passes =
                |limit: u64, end: Request| executed + u64::from(request != Some((task, end))) > limit;
            if passes(completions.largest_budget(task).unwrap().0 + jobs[0].spared, Request::Complete) {
                return Err("a job is cut off");
            }
            if jobs[0].section_end.is_some_and(|end| passes(end, Request::Leave)) {
                return Err("a holder is cut off");
            }
            if is_guaranteed && now > jobs[0].deadline {
                return Err("a job is late");
            }
        }
        match request {
            Some((task, Request::Complete)) => {
                let jobs = &mut self.unfinished[task.index()];
                jobs.pop_front();
                completions.complete(task, jobs.front().map(|next| Time(next.release))).unwrap();
            }
            Some((task, Request::Leave)) => {
                let job = &mut self.unfinished[task.index()][0];
                (job.section_end, _) = (None, job.requests.pop_front());
                if self.table.rows[task.index()].is_preemptive {
                    completions.leave_section(task).unwrap();
                }
            }
            _ => {}
        }
        let mut releases = completions.settle(&mut |decision| {
            if let Decision::Drop { task } = decision {
                self.unfinished[task.index()].clear();
            }
        });
        for (row, coming) in self.coming.iter_mut().enumerate() {
            if let Some(job) = coming.pop_front_if(|job| job.release == now)
                && releases.release(TaskId::new(row), &mut |_| {}).unwrap() != Admission::Skipped
            {
                self.highest_level = self.highest_level.max(job.level);
                self.unfinished[row].push_back(job);
            }
        }
        let wrap = now + (1 << (self.table.counter_bits - 1)) - 1;
        self.alarm = releases.dispatch(&mut |_| {}).map_or(wrap, |alarm| alarm.0.min(wrap));
        self.instants += 1;
        self.enter_sections(request);
        if self.kernel.mode() > Level::new(self.highest_level).unwrap() {
            Err("a raise has no cause")
        } else {
            Ok(())
        }
    }

    fn enter_sections(&mut self, request: Option<(TaskId, Request)>) {
        for task in self.running().into_iter().map(TaskId::new) {
            let mut ceiling = (!self.table.rows[task.index()].is_preemptive).then_some(Ceiling::HIGHEST);
            let job = &mut self.unfinished[task.index()][0];
            let is_own = request.is_some_and(|request| request.0 == task && request.1 != Request::Complete);
            let since =
                std::mem::replace(&mut job.credited_instant, self.instants).max(self.instants_at_waking);
            let call = (self.instants - since - u64::from(is_own)) * self.table.call_ticks;
            job.spared += call * u64::from(self.kernel.has_rem_job(task) || !self.kernel.is_enabled(task));
            job.section_end = job.section_end.map(|end| end + call);
            if let Some((_, Request::Enter(lock))) = request.filter(|request| request.0 == task) {
                let section = self.table.section(task, lock).unwrap();
                job.requests.pop_front();
                job.section_end = Some(self.kernel.executed(task).unwrap().0 + section.length);
                ceiling = ceiling.or(Some(section.ceiling()));
            }
            if let Some(ceiling) = ceiling.filter(|_| self.kernel.section_of(task).is_none()) {
                self.kernel.enter_section(task, ceiling).unwrap();
            }
        }
    }

    /// A call holds up every processor. It reads the clock at its beginning or at its end.
    fn run(&mut self, call: u64, random: &mut Random) -> Result<(), &'static str> {
        let (mut clock, mut paid) = (0, 0);
        while clock < END {
            let asker = self.running().into_iter().find(|&row| self.request_of(row).is_some());
            if self.due() <= clock {
                self.play(self.due(), None)?;
                clock += call;
            } else if asker.is_some() && paid == 0 && random.between(0, 1) == 0 {
                (clock, paid) = (clock + call, call);
            } else if asker.is_some() {
                self.play(clock + 1, asker)?;
                (clock, paid) = (clock + 1 + call - paid, 0);
            } else {
                let next =
                    |row: &usize| self.unfinished[*row][0].requests[0].0 - self.unfinished[*row][0].done;
                let stretch = self.running().iter().map(next).fold(self.due().min(END) - clock, u64::min);
                self.running().into_iter().for_each(|row| self.unfinished[row][0].done += stretch);
                (clock, paid, self.instants_at_waking) = (clock + stretch, 0, self.instants);
            }
        }
        Ok(())
    }
}

fn scaled(system: &System) -> System {
    system.retimed(system.timebase(), |time, _| Ticks(time.0 * SCALE)).unwrap()
}

fn drive(system: &System, tables: &Tables, seeded: Seeded, call: u64) -> Result<(), &'static str> {
    let scenario = Scenario::seeded(system, seeded, Some(Time(END))).unwrap();
    tables.tables().zip(tables.plan().clusters()).try_for_each(|(table, cluster)| {
        let mut slots = vec![Slot::EMPTY; table.rows.len()];
        let coming: Vec<_> = cluster.tasks.iter().map(|&task| jobs_of(system, task, &scenario)).collect();
        let (kernel, unfinished) = (
            Kernel::from_table(&table, &mut slots).unwrap(),
            coming.iter().map(|_| VecDeque::new()).collect(),
        );
        Driver {
            table,
            kernel,
            coming,
            unfinished,
            alarm: 0,
            highest_level: 1,
            instants: 0,
            instants_at_waking: 0,
        }
        .run(call, &mut Random::new(seeded.seed, 0))
    })
}

proptest! {
    #![proptest_config(config(3000))]

    #[test]
    fn the_calls_that_are_counted_are_enough(
        system in prop_oneof![systems(5, 3, 40), real_systems(5, 3, 40)],
        protocol in protocols(),
        seeded in seedings(),
        call in 1..12_u64,
        counter_bits in prop_oneof![Just(32), 7..12_u8],
    ) {
        let (system, mut options) = (scaled(&system), options_for(protocol));
        (options.target.call_time, options.target.counter_bits) = (Some(call.into()), Some(counter_bits));
        let tables = Tables::new(&system, &options);
        prop_assume!(tables.is_ok());
        prop_assert_eq!(drive(&system, &tables.unwrap(), seeded, call), Ok(()));
    }
}

#[test]
fn an_overhead_for_a_jobs_own_calls_is_not_enough() {
    let tasks = r#"[{"period": 1000, "wcet": 10}, {"period": 12000, "wcet": 5000}]"#;
    let system = crate::support::system_of_json(&format!(r#"{{"processors": 1, "task": {tasks}}}"#));
    let mut options = options_for(Default::default());
    let with_overhead =
        Tables::new(&system.edited(|spec| spec.overhead = Ticks(33)).unwrap(), &options).unwrap();
    assert_eq!(drive(&system, &with_overhead, Seeded::full_budgets(), 10), Err("a job is cut off"));
    options.target.call_time = Some(10.into());
    assert_eq!(drive(&system, &Tables::new(&system, &options).unwrap(), Seeded::full_budgets(), 10), Ok(()));
}

/// Each task above runs between two releases of the last, which then meets one of its own in every piece.
#[test]
fn a_job_pays_for_the_releases_that_queue_behind_it() {
    let above = (0..10).map(|k| {
        format!(r#"{{"period": 99000, "offset": {}, "wcet": 945, "priority": {}}}"#, 1000 * k + 15, k + 1)
    });
    let last = r#"{"period": 1000, "deadline": 30000, "wcet": 300, "priority": 99}"#.to_owned();
    let tasks = above.chain([last]).collect::<Vec<String>>().join(",");
    let system = crate::support::system_of_json(&format!(r#"{{"processors": 1, "task": [{tasks}]}}"#));
    let mut options = options_for(Default::default());
    options.target.call_time = Some(10.into());
    assert_eq!(drive(&system, &Tables::new(&system, &options).unwrap(), Seeded::full_budgets(), 10), Ok(()));
}
