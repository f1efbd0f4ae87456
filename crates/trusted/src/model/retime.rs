//! The same system on another clock, or with time added for its scheduler.

use modeshift_kernel::Ticks;

use super::{Rounding, System, Timebase};
use crate::diagnostic::Result;

/// The time that a scheduler can take from one job of a task, and from one of each of its sections.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct Loss {
    pub job: u64,
    pub sections: Vec<u64>,
}

impl System {
    /// The system in `timebase`. `convert` is told which way is safe for each time.
    #[doc(hidden)]
    pub fn retimed(&self, timebase: Timebase, convert: impl Fn(Ticks, Rounding) -> Ticks) -> Result<System> {
        self.edited(|spec| {
            let up = |time: &mut Ticks| *time = convert(*time, Rounding::Up);
            spec.timebase = timebase;
            up(&mut spec.overhead);
            for task in &mut spec.tasks {
                task.period = convert(task.period, Rounding::Down);
                task.deadline = convert(task.deadline, Rounding::Down);
                [&mut task.offset, &mut task.jitter, &mut task.blocking].into_iter().for_each(up);
                task.overhead.iter_mut().chain(&mut task.wcet).for_each(up);
                task.sections.iter_mut().for_each(|section| up(&mut section.length));
                let inside = task.time_in_sections();
                task.wcet.last_mut().into_iter().for_each(|largest| *largest = inside.max(*largest));
            }
        })
    }

    /// For each task, no loss.
    #[doc(hidden)]
    pub fn no_losses(&self) -> Vec<Loss> {
        self.tasks().iter().map(|task| Loss { job: 0, sections: vec![0; task.sections.len()] }).collect()
    }

    /// The system with each task's execution times and sections longer by its loss.
    #[doc(hidden)]
    pub fn with_losses(&self, losses: &[Loss]) -> Result<System> {
        self.edited(|spec| {
            for (task, loss) in spec.tasks.iter_mut().zip(losses) {
                task.wcet.iter_mut().for_each(|wcet| *wcet += Ticks(loss.job));
                for (section, &loss) in task.sections.iter_mut().zip(&loss.sections) {
                    section.length += Ticks(loss);
                }
            }
        })
    }
}
