//! One job of a hunt, in values that can each be changed without making it invalid.

use modeshift_kernel::Time;

use super::sketch::{Sketch, Span};
use crate::model::{System, TaskSpec};
use crate::random::Random;

/// A job has no more sections of one kind than this. The longest blocks as much as any number does.
const MOST_OF_A_KIND: u64 = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Draft {
    /// The time before its arrival, beyond the period.
    pub(super) idle: u64,
    pub(super) execution: u64,
    pub(super) jitter: u64,
    /// Its sections follow each other at full length: from this kind on, and after so much execution.
    first_kind: usize,
    first_start: u64,
}

impl Draft {
    pub(super) fn new(idle: u64, execution: u64) -> Draft {
        Draft { idle, execution, jitter: 0, first_kind: 0, first_start: 0 }
    }

    pub(super) fn change_jitter(&mut self, task: &TaskSpec, random: &mut Random) {
        self.jitter = [0, task.jitter.0, random.between(0, task.jitter.0)][random.between(0, 2) as usize];
    }

    pub(super) fn move_sections(&mut self, task: &TaskSpec, random: &mut Random) {
        if let Some(last) = task.sections.len().checked_sub(1) {
            self.first_kind = random.between(0, last as u64) as usize;
            // Past the end, the job has none.
            self.first_start = random.between(0, 1) * random.between(0, self.execution);
        }
    }

    pub(super) fn sketch(&self, system: &System, task: usize, arrival: Time, release: Time) -> Sketch {
        let (mut stretches, mut spans) = (system.stretches(task, system.spins()), Vec::new());
        stretches.retain(|stretch| stretch.section.is_some());
        let (mut start, first) = (self.first_start, self.first_kind.min(stretches.len()));
        for stretch in stretches[first..].iter().chain(&stretches[..first]) {
            for section in
                stretch.section.into_iter().cycle().take(stretch.count.min(MOST_OF_A_KIND) as usize)
            {
                let length = stretch.length.min(self.execution.saturating_sub(start));
                spans.extend((length > 0).then_some(Span { section, start, length }));
                start += length;
            }
        }
        Sketch { task, release, jitter: release.since(arrival).0, execution: self.execution, spans }
    }
}
