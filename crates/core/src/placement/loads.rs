//! Utilisation in each mode, which guides the search and rules out most tries cheaply.

use std::ops::{Add, Sub};

use modeshift_kernel::MAX_LEVELS;
use modeshift_trusted::model::System;

/// The load that fills one processor.
pub(super) const FULL: u64 = 1 << 32;

/// For each mode, rounded down and without spinning, so that an overload is certain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Load([u64; MAX_LEVELS]);

impl Load {
    pub(super) fn of_tasks(system: &System) -> Vec<Load> {
        let of_task = |task: usize| {
            let (mut load, period) = (Load::default(), u128::from(system.tasks()[task].period.0));
            for level in system.criticality(task).and_below() {
                let share = u128::from(system.own_budget(task, level).0) * u128::from(FULL) / period;
                load.0[level.index()] = share.min(FULL.into()) as u64;
            }
            load
        };
        (0..system.tasks().len()).map(of_task).collect()
    }

    /// That of the busiest mode.
    pub(super) fn peak(self) -> u64 {
        self.0.into_iter().max().unwrap_or(0)
    }

    pub(super) fn total(self) -> u64 {
        self.0.into_iter().sum()
    }

    /// That of the busiest among the modes that `task` loads.
    pub(super) fn peak_for(self, task: Load) -> u64 {
        self.0.into_iter().zip(task.0).filter(|&(_, own)| own > 0).map(|(load, _)| load).max().unwrap_or(0)
    }

    pub(super) fn fits(self, processors: usize) -> bool {
        self.peak() <= FULL * processors as u64
    }
}

impl Add for Load {
    type Output = Load;

    fn add(self, other: Load) -> Load {
        Load(std::array::from_fn(|mode| self.0[mode] + other.0[mode]))
    }
}

impl Sub for Load {
    type Output = Load;

    fn sub(self, other: Load) -> Load {
        Load(std::array::from_fn(|mode| self.0[mode] - other.0[mode]))
    }
}

impl std::iter::Sum for Load {
    fn sum<I: Iterator<Item = Load>>(loads: I) -> Load {
        loads.fold(Load::default(), Add::add)
    }
}
