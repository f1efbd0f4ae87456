//! A job as the searches see it, with its spinning as part of its execution and of its sections.

use modeshift_kernel::{Ticks, Time};

use crate::model::{Job, JobDetails, JobSection, System};

/// A section, by its position among the task's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub(super) section: usize,
    pub(super) start: u64,
    pub(super) length: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Sketch {
    pub(super) task: usize,
    pub(super) release: Time,
    pub(super) jitter: u64,
    pub(super) execution: u64,
    pub(super) spans: Vec<Span>,
}

impl Sketch {
    /// The job that the kernel cannot tell from this one. What a section has beyond its own length is stated spinning.
    pub(super) fn listed(&self, system: &System) -> (Job, JobDetails) {
        let (task, release, mut spun) = (self.task, self.release, 0);
        let section = |span: &Span| {
            let lock = system.locks_of(task)[span.section];
            let length = span.length.min(system.tasks()[task].sections[span.section].length.0);
            let spin = lock.is_some_and(|lock| system.is_shared(lock)).then_some(Ticks(span.length - length));
            let start = Ticks(span.start - spun);
            spun += span.length - length;
            JobSection { lock, start, length: Ticks(length), spin }
        };
        let details =
            JobDetails { jitter: Ticks(self.jitter), sections: self.spans.iter().map(section).collect() };
        (Job { task, release, execution: Ticks(self.execution - spun) }, details)
    }
}
