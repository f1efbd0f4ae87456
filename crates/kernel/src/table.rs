//! The numbers that are computed offline, one row a task.

use crate::{KernelError, Level, MAX_LEVELS, Protocol, RemJobPolicy, ResumePolicy, Ticks, Trigger};

type PerLevel = [Ticks; MAX_LEVELS];

/// One row of the kernel's table. Rows are in priority order, highest first, and can be constants in ROM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// What every job needs comes first, so that it shares a cache line.
#[repr(C)]
pub struct TaskEntry {
    /// `None` if the number of budgets was out of range, which `Kernel::new` refuses.
    criticality: Option<Level>,
    stated: Stated,
    has_sections: bool,
    deadline: Ticks,
    largest_budget: Ticks,
    budgets: PerLevel,
    stand_in_budgets: PerLevel,
    response_bounds: PerLevel,
    window_limits: PerLevel,
}

/// For how many levels each optional list was given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Stated {
    stand_in_budgets: u8,
    response_bounds: u8,
    window_limits: u8,
}

const fn levels_in(values: &[Ticks]) -> u8 {
    if values.len() < MAX_LEVELS { values.len() as u8 } else { MAX_LEVELS as u8 }
}

/// Spreads `values` over all levels; the last one repeats.
const fn per_level(values: &[Ticks], if_empty: Ticks) -> PerLevel {
    let mut all = [if_empty; MAX_LEVELS];
    let mut level = 0;
    while level < MAX_LEVELS && !values.is_empty() {
        all[level] = values[if level < values.len() { level } else { values.len() - 1 }];
        level += 1;
    }
    all
}

impl TaskEntry {
    /// A task with one budget for each level up to its own criticality.
    pub const fn new(deadline: Ticks, budgets: &[Ticks]) -> TaskEntry {
        let all = per_level(budgets, Ticks::ZERO);
        TaskEntry {
            criticality: Level::new(budgets.len()),
            stated: Stated { stand_in_budgets: 0, response_bounds: 0, window_limits: 0 },
            has_sections: false,
            deadline,
            largest_budget: all[MAX_LEVELS - 1],
            budgets: all,
            stand_in_budgets: all,
            response_bounds: [Ticks::ZERO; MAX_LEVELS],
            window_limits: [Ticks::FOREVER; MAX_LEVELS],
        }
    }

    /// Adds the response bound of each level, which `chain` and `wcrt` need.
    pub const fn with_response_bounds(mut self, bounds: &[Ticks]) -> TaskEntry {
        self.response_bounds = per_level(bounds, Ticks::ZERO);
        self.stated.response_bounds = levels_in(bounds);
        self
    }

    /// Adds the enlarged budget of each level, which `slack` needs.
    pub const fn with_stand_in_budgets(mut self, budgets: &[Ticks]) -> TaskEntry {
        self.stand_in_budgets = per_level(budgets, Ticks::ZERO);
        self.stated.stand_in_budgets = levels_in(budgets);
        self
    }

    /// Adds the window limit of each level below the task's own, which `window` needs.
    /// "No limit" must be stated too, as [`Ticks::FOREVER`].
    pub const fn with_window_limits(mut self, limits: &[Ticks]) -> TaskEntry {
        self.window_limits = per_level(limits, Ticks::FOREVER);
        self.stated.window_limits = levels_in(limits);
        self
    }

    /// Says that the task's jobs may [enter sections](crate::Kernel::enter_section), which rules out stand-ins and
    /// `chain`. The budgets must include the time for which a job can spin.
    pub const fn with_sections(mut self) -> TaskEntry {
        self.has_sections = true;
        self
    }

    /// Whether the task's jobs may enter sections.
    #[inline]
    pub fn has_sections(&self) -> bool {
        self.has_sections
    }

    /// Lowers every budget by `margin`, to no less than a tick, for a driver that must keep that much in
    /// hand for its own overhead.
    pub fn with_budget_margin(mut self, margin: Ticks) -> TaskEntry {
        for budget in self.budgets.iter_mut().chain(&mut self.stand_in_budgets) {
            *budget = (*budget - margin).max(Ticks(1));
        }
        self.largest_budget = self.budgets[MAX_LEVELS - 1];
        self
    }

    /// The highest mode in which the task is enabled.
    #[inline]
    pub fn criticality(&self) -> Level {
        self.criticality.unwrap_or(Level::LOWEST)
    }

    /// The deadline, counted from the release: the task's own less its jitter.
    #[inline]
    pub fn deadline(&self) -> Ticks {
        self.deadline
    }

    /// The budget in mode `level`.
    #[inline]
    pub fn budget(&self, level: Level) -> Ticks {
        self.budgets[level.index()]
    }

    /// The budget at the task's own criticality, which no job may exceed.
    #[inline]
    pub fn largest_budget(&self) -> Ticks {
        self.largest_budget
    }

    /// The budget that a job and its stand-in share in mode `level` under `slack`.
    pub fn stand_in_budget(&self, level: Level) -> Ticks {
        self.stand_in_budgets[level.index()]
    }

    /// The response bound of `level`.
    pub fn response_bound(&self, level: Level) -> Ticks {
        self.response_bounds[level.index()]
    }

    /// The window at which the mode rises above `level`; [`Ticks::FOREVER`] if there is no limit.
    pub fn window_limit(&self, level: Level) -> Ticks {
        if level < self.criticality() { self.window_limits[level.index()] } else { Ticks::FOREVER }
    }

    /// Refuses the row if its budgets are bad, or if it lacks what `protocol` reads. [`Kernel::new`](crate::Kernel::new)
    /// asks this of every row; ask it yourself to find the row at fault.
    pub fn validate(&self, protocol: Protocol) -> Result<(), KernelError> {
        if self.criticality.is_none() || self.budgets[0] == Ticks::ZERO || !self.budgets.is_sorted() {
            return Err(KernelError::BadBudgets);
        }
        if self.has_sections {
            protocol.validate_for_sections()?;
        }
        // Only modes above level 1 read the other numbers, and a task of that level is in none of them.
        let Some(below) = self.criticality().below() else { return Ok(()) };
        let (own, stated) = (self.criticality(), self.stated);
        // Limits never fall from one level to the next, so after a `FOREVER` there is nothing more to state.
        let has_limits = stated.window_limits > 0
            && (usize::from(stated.window_limits) >= below.number()
                || self.window_limit(below) == Ticks::FOREVER);
        let has_bounds_up_to = |last: Level| {
            usize::from(stated.response_bounds) >= last.number()
                && last.and_below().all(|level| self.response_bound(level) > Ticks::ZERO)
        };
        let has_stand_in_budgets = usize::from(stated.stand_in_budgets) >= own.number()
            && own.and_below().all(|level| self.stand_in_budget(level) >= self.budget(level));
        let lacks = [
            (protocol.trigger == Trigger::Window && !has_limits, KernelError::NoWindowLimits),
            (
                protocol.resume == ResumePolicy::Chain && !has_bounds_up_to(below),
                KernelError::NoResponseBounds,
            ),
            (
                protocol.rem_jobs == RemJobPolicy::Wcrt && !has_bounds_up_to(own),
                KernelError::NoResponseBounds,
            ),
            (
                protocol.rem_jobs == RemJobPolicy::Slack && !has_stand_in_budgets,
                KernelError::NoStandInBudgets,
            ),
        ];
        lacks.into_iter().find(|&(is_lacking, _)| is_lacking).map_or(Ok(()), |(_, error)| Err(error))
    }
}
