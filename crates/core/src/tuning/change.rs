//! A new value for one parameter of one task.

use std::cmp::Ordering;

use modeshift_kernel::{Level, Ticks};
use modeshift_trusted::diagnostic::Result;
use modeshift_trusted::model::{Quantity, Rounding, System, TaskSpec};

use crate::times::Times;

/// A value of a task that can be changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Parameter {
    /// The `wcet` of a level. Those of other levels move with it where they would otherwise be out of order.
    Budget(Level),
    /// The deadline.
    Deadline,
    /// The period. A deadline that equals it moves with it.
    Period,
    /// The release jitter.
    Jitter,
    /// The length of the section at this position. The budgets stay as they are.
    Section(usize),
}

impl Parameter {
    /// The key in a system file.
    pub fn key(self) -> &'static str {
        match self {
            Parameter::Budget(_) => "wcet",
            Parameter::Deadline => "deadline",
            Parameter::Period => "period",
            Parameter::Jitter => "jitter",
            Parameter::Section(_) => "length",
        }
    }

    /// The way in which rounding makes it easier to pass.
    pub(super) fn easier(self) -> Rounding {
        if matches!(self, Parameter::Deadline | Parameter::Period) { Rounding::Up } else { Rounding::Down }
    }

    pub(super) fn get(self, task: &TaskSpec) -> Ticks {
        match self {
            Parameter::Budget(level) => task.wcet[level.index()],
            Parameter::Deadline => task.deadline,
            Parameter::Period => task.period,
            Parameter::Jitter => task.jitter,
            Parameter::Section(section) => task.sections[section].length,
        }
    }

    pub(super) fn set(self, task: &mut TaskSpec, value: Ticks) {
        match self {
            Parameter::Budget(level) => {
                task.wcet[..=level.index()].iter_mut().for_each(|lower| *lower = value.min(*lower));
                task.wcet[level.index()..].iter_mut().for_each(|higher| *higher = value.max(*higher));
            }
            Parameter::Deadline => task.deadline = value,
            Parameter::Period if task.deadline == task.period => {
                (task.period, task.deadline) = (value, value)
            }
            Parameter::Period => task.period = value,
            Parameter::Jitter => task.jitter = value,
            Parameter::Section(section) => task.sections[section].length = value,
        }
    }
}

/// A change with which the system passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The task's position in the system.
    pub task: usize,
    /// What changes.
    pub parameter: Parameter,
    /// Its present value.
    pub from: Ticks,
    /// Its new value.
    pub to: Ticks,
    /// Whether it passes only with other priorities than those of [`Tuning::prioritised`](super::Tuning).
    pub needs_new_priorities: bool,
    /// With as many digits as it takes for `to` to pass once it is rounded.
    pub(crate) times: Times,
}

impl Change {
    /// `system`, which is the one that was tuned, with this change.
    pub fn applied(&self, system: &System) -> Result<System> {
        system.edited(|spec| self.parameter.set(&mut spec.tasks[self.task], self.to))
    }

    /// The task, which is the one that was tuned, with this change and all that moves with it.
    pub(crate) fn changed(&self, task: &TaskSpec) -> TaskSpec {
        let mut task = task.clone();
        self.parameter.set(&mut task, self.to);
        task
    }

    /// `from` as people read it.
    pub(crate) fn shown_from(&self) -> String {
        if self.parameter.easier() == Rounding::Up {
            self.times.limit(self.from)
        } else {
            self.times.need(self.from)
        }
    }

    /// `to` as people read it, which passes too.
    pub(crate) fn shown_to(&self) -> Quantity {
        self.times.rounded(self.to, self.parameter.easier())
    }

    /// What `shown_to` becomes if it is put in a file.
    pub(super) fn typed(&self, system: &System) -> Ticks {
        let way = if self.parameter.easier() == Rounding::Up { Rounding::Down } else { Rounding::Up };
        system.timebase().rounded(self.shown_to(), way).map_or(self.to, |(ticks, _)| ticks)
    }

    /// By the share of the present value that is added or taken away.
    pub(super) fn compare_size(&self, other: &Change) -> Ordering {
        let scaled = |a: &Change, b: &Change| u128::from(a.to.0.abs_diff(a.from.0)) * u128::from(b.from.0);
        scaled(self, other).cmp(&scaled(other, self))
    }
}

pub(super) fn budgets(system: &System) -> Vec<(usize, Level)> {
    let of_task = |task: usize| system.criticality(task).and_below().map(move |level| (task, level));
    (0..system.tasks().len()).flat_map(of_task).collect()
}

pub(super) fn sections(system: &System) -> Vec<(usize, usize)> {
    let of_task = |task: usize| (0..system.tasks()[task].sections.len()).map(move |section| (task, section));
    (0..system.tasks().len()).flat_map(of_task).collect()
}

/// All but the sections.
pub(super) fn parameters(system: &System) -> Vec<(usize, Parameter)> {
    let times =
        (0..system.tasks().len()).flat_map(|task| [(task, Parameter::Deadline), (task, Parameter::Period)]);
    let jitters = (0..system.tasks().len()).filter(|&task| system.tasks()[task].jitter > Ticks::ZERO);
    let budgets = budgets(system).into_iter().map(|(task, level)| (task, Parameter::Budget(level)));
    budgets.chain(times).chain(jitters.map(|task| (task, Parameter::Jitter))).collect()
}
