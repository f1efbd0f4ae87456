//! What a job of a scenario may say beside its release and execution: when it arrived, and where its sections lie.

use std::cmp::Reverse;

use modeshift_kernel::{Ticks, Time};

use super::{Job, System};
use crate::diagnostic::{Diagnostic, Result, quoted};

/// One critical section of a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct JobSection {
    /// Its position among the system's [locks](System::locks), if it has one.
    pub lock: Option<usize>,
    /// What the job has executed before it, without any spinning.
    pub start: Ticks,
    /// What the job executes inside it.
    pub length: Ticks,
    /// If this is given, the job spins exactly so long for a shared lock, and takes no part in the lock's queue.
    pub spin: Option<Ticks>,
}

impl JobSection {
    /// A section that waits for its lock as long as the queue makes it.
    pub fn new(lock: Option<usize>, start: Ticks, length: Ticks) -> JobSection {
        JobSection { lock, start, length, spin: None }
    }

    /// What the job has executed when it leaves.
    pub fn end(&self) -> Ticks {
        self.start + self.length
    }
}

/// The default is a job that is released as it arrives, and has no section.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct JobDetails {
    /// The time from its arrival to its release.
    pub jitter: Ticks,
    /// In the order of execution.
    pub sections: Vec<JobSection>,
}

impl JobDetails {
    /// When `job`, whose details these are, arrived.
    pub fn arrival(&self, job: &Job) -> Time {
        Time(job.release.0.saturating_sub(self.jitter.0))
    }

    /// The longest that the job can spin in all.
    pub(crate) fn spin(&self, system: &System, task: usize) -> Ticks {
        let spin = |section: &JobSection| section.spin.or_else(|| system.spin_for(task, section.lock?));
        self.sections.iter().filter_map(spin).fold(Ticks::ZERO, |sum, spin| sum + spin)
    }

    pub(super) fn check(&self, system: &System, job: &Job) -> Result<()> {
        let (task, show) = (&system.tasks()[job.task], |ticks: Ticks| system.timebase().show(ticks));
        if self.jitter > task.jitter.min(job.release.since(Time::ZERO)) {
            return Err(Diagnostic::new(format!(
                "it cannot be released {} after its arrival",
                show(self.jitter)
            ))
            .with_help(format!("the task's jitter is {}, and no job arrives before 0", show(task.jitter))));
        }
        let mut done = Ticks::ZERO;
        for section in &self.sections {
            if section.start < done || section.length == Ticks::ZERO || section.end() > job.execution {
                let [start, end, execution] = [section.start, section.end(), job.execution].map(show);
                return Err(Diagnostic::new(format!("it cannot have a section from {start} to {end}")).with_help(
                    format!("list sections in order and without overlap, within the job's execution of {execution}"),
                ));
            }
            check_spin(system, job.task, section)?;
            done = section.end();
        }
        self.check_declared(system, job.task)
    }

    /// On each lock, the job's longest section must fit the task's longest, its second the second, and so on.
    fn check_declared(&self, system: &System, task: usize) -> Result<()> {
        if self.sections.is_empty() {
            return Ok(());
        }
        let declared = system.locks_of(task).iter().zip(&system.tasks()[task].sections);
        let mut left: Vec<_> =
            declared.map(|(&lock, section)| (lock, section.length, section.count)).collect();
        left.sort_by_key(|&(_, length, _)| length);
        let mut sections = self.sections.clone();
        sections.sort_by_key(|section| Reverse(section.length));
        for JobSection { lock, length, .. } in sections {
            match left.iter_mut().find(|kind| kind.0 == lock && kind.1 >= length && kind.2 > 0) {
                Some((_, _, count)) => *count -= 1,
                None => {
                    let name = lock.and_then(|lock| system.locks().get(lock)).map(|lock| quoted(&lock.name));
                    let on = name.map_or("without a lock".to_owned(), |name| format!("on {name}"));
                    let length = system.timebase().show(length);
                    return Err(Diagnostic::new(format!(
                        "its section of {length} {on} is more than the task declares"
                    ))
                    .with_help("keep to the locks, lengths and counts of the task's `sections`"));
                }
            }
        }
        Ok(())
    }
}

fn check_spin(system: &System, task: usize, section: &JobSection) -> Result<()> {
    let Some(spin) = section.spin else { return Ok(()) };
    let known = section.lock.filter(|&lock| lock < system.locks().len());
    let help = match known.and_then(|lock| system.spin_for(task, lock)) {
        Some(longest) if spin <= longest => return Ok(()),
        Some(longest) => {
            format!("it can spin for {} at most, where the tasks run now", system.timebase().show(longest))
        }
        None => "a job spins only for a lock of its own that tasks on several processors share".to_owned(),
    };
    Err(Diagnostic::new(format!("it cannot spin for {}", system.timebase().show(spin))).with_help(help))
}
