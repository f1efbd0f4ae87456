//! What is left once Audsley's algorithm has failed: an order that passes anyway, or the one that comes nearest.

use super::{OrderSource, audsley_is_optimal, heuristics};
use crate::analysis::interferers::Interferers;
use crate::analysis::sieve::Trial;
use crate::analysis::task_set::TaskSet;
use crate::analysis::{CarryIn, Method};
use crate::model::MAX_TICKS;
use crate::progress::Stage;
use crate::search::last_where;

/// The share of its work with which an order passes is found to one part in this many.
const PARTS: u64 = 64;

/// Of Audsley's attempt and the simple orders, the first that passes.
///
/// If none does, it is the one that needs the least faster processors. Counting the tasks that pass would favour an
/// order that starves a few.
pub(super) fn best_attempt(
    set: &TaskSet,
    method: Method,
    carry_in: CarryIn,
    by_audsley: Vec<usize>,
) -> (OrderSource, Vec<usize>) {
    let passes = |set: &TaskSet, order: &[usize]| {
        Trial::new(set, order, method, carry_in).passes(&mut Interferers::new(set))
    };
    let mut attempts = vec![(OrderSource::Audsley, by_audsley)];
    attempts.extend(heuristics::orders(set));
    let stage = Stage::of("trying other priorities", 2 * attempts.len());
    let mut hopeful =
        attempts.iter().filter(|_| !audsley_is_optimal(set, carry_in)).inspect(|_| stage.advance(1));
    if let Some(passing) = hopeful.find(|(_, order)| passes(set, order)) {
        return passing.clone();
    }
    // A tie goes to the simpler order.
    attempts.rotate_left(1);
    let (mut nearest, mut most) = (0, 0);
    for (position, (_, order)) in attempts.iter().enumerate() {
        let bears = |parts: u64| passes(&sped_up(set, parts), order);
        if most + 1 < PARTS && bears(most + 1) {
            (nearest, most) = (position, last_where(most + 1, PARTS - 1, bears));
        }
        stage.advance(1);
    }
    attempts.swap_remove(nearest)
}

/// The set on processors that need only so many parts of the time. Stretching the periods leaves the work on ticks.
fn sped_up(set: &TaskSet, parts: u64) -> TaskSet {
    let mut set = set.clone();
    for time in set.tasks.iter_mut().flat_map(|task| [&mut task.period, &mut task.deadline, &mut task.jitter])
    {
        *time = (u128::from(*time) * u128::from(PARTS) / u128::from(parts)).min(MAX_TICKS.into()) as u64;
    }
    set
}
