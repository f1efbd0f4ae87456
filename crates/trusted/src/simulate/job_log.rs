//! Keeps the story of every job, for a listing.

use modeshift_kernel::Time;

use super::{Event, JobRecord, Observer, Outcome, Scenario};
use crate::model::{Job, System};

/// An observer that keeps every [`JobRecord`]. Its memory grows with the run.
#[derive(Clone, Debug, Default)]
pub struct JobLog {
    records: Vec<JobRecord>,
}

impl Observer for JobLog {
    #[inline]
    fn observe(&mut self, _: Time, event: &Event) {
        if let Event::Ended(record) = event {
            self.records.push(*record);
        }
    }
}

impl JobLog {
    /// The records in the order of a listed scenario, or else by release and then by task.
    ///
    /// A listed job that the run ended before is there too, as pending.
    pub fn into_records(mut self, system: &System, scenario: &Scenario) -> Vec<JobRecord> {
        let Some(list) = scenario.job_list() else {
            self.records.sort_unstable_by_key(|record| (record.release, record.task, record.number));
            return self.records;
        };
        let unreleased = |(position, &Job { task, release, execution }): (usize, &Job)| JobRecord {
            task,
            number: 0,
            release,
            deadline: list.details(position).arrival(&list.jobs()[position]) + system.tasks()[task].deadline,
            execution,
            suspended: None,
            end: scenario.until().unwrap_or(release),
            outcome: Outcome::Pending,
        };
        let mut records: Vec<JobRecord> = list.jobs().iter().enumerate().map(unreleased).collect();
        for task in 0..system.tasks().len() {
            (0..)
                .map_while(|number| Some((number, list.position(task, number)?)))
                .for_each(|(number, position)| records[position].number = number);
        }
        for record in self.records {
            if let Some(position) = list.position(record.task, record.number) {
                records[position] = record;
            }
        }
        records
    }
}
