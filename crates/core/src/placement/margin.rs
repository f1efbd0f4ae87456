//! A placement's margin: by what factor all budgets can grow together, each up to its deadline at most.
//!
//! The limit keeps one task that fills its processor from hiding how tightly the others are packed.

use modeshift_kernel::Ticks;
use modeshift_trusted::Result;
use modeshift_trusted::model::System;
use modeshift_trusted::search::last_where;

use super::loads::Load;

/// A factor in thousandths.
pub(super) type Margin = u64;
pub(super) const NONE: Margin = 1000;
/// More than this is not sought.
const AMPLE: Margin = 16 * NONE;

pub(super) fn grown(system: &System, margin: Margin) -> Result<System> {
    system.edited_unplaced(|spec| {
        for (index, task) in spec.tasks.iter_mut().enumerate() {
            let limit = task.deadline - task.jitter - system.overhead(index);
            for budget in &mut task.wcet {
                let scaled = (u128::from(budget.0) * u128::from(margin)).div_ceil(NONE.into());
                *budget = Ticks(scaled.min(limit.0.into()) as u64).max(*budget);
            }
        }
    })
}

/// The most that utilisation allows on so many processors.
pub(super) fn most(system: &System, processors: usize) -> Margin {
    let fits = |grown: System| Load::of_tasks(&grown).into_iter().sum::<Load>().fits(processors);
    last_where(NONE, AMPLE, |margin| grown(system, margin).is_ok_and(fits))
}

/// The least margin that counts as more than `margin`.
pub(super) fn above(margin: Margin) -> Margin {
    margin + margin / 100
}
