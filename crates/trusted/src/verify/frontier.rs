//! The states that are found and not yet expanded, and which go next. No verdict depends on that order.

use std::collections::VecDeque;

use super::state::State;
use super::store::StateId;
use super::subject::Subject;

/// States of a lower rank go first.
pub(super) type Rank = u8;

/// A wave is the best of so many shares of what waits. More shares keep closer to the ranks, and fewer suit threads.
const SHARES: usize = 8;
const MOST_STATES_OF_A_WAVE: usize = 8192;

/// Ranks a state by its backlog: the work that its jobs have left, less each task's share of the time for which it may
/// not release. A state with more backlog tends to dominate, and so do its successors. Expanding those first keeps many
/// others from being stored at all.
pub(super) struct Ranking {
    /// By row.
    tasks: Vec<Weights>,
    /// Ranks for a tick of backlog.
    scale: f32,
}

struct Weights {
    budget: u64,
    longest_wait: u64,
    utilisation: f32,
}

impl Ranking {
    pub(super) fn of(subject: &Subject) -> Ranking {
        let weights = |row: usize| {
            let (budget, longest_wait) = (subject.table[row].largest_budget().0, subject.longest_wait(row));
            Weights { budget, longest_wait, utilisation: budget as f32 / longest_wait as f32 }
        };
        let tasks: Vec<Weights> = (0..subject.table.len()).map(weights).collect();
        // The backlog lies within the sum of the budgets, on either side of zero.
        let scale = f32::from(Rank::MAX / 2) / tasks.iter().map(|task| task.budget as f32).sum::<f32>();
        Ranking { tasks, scale }
    }

    #[inline]
    pub(super) fn rank(&self, state: &State) -> Rank {
        let backlog = self.tasks.iter().zip(&state.tasks).map(|(weights, task)| {
            let left = task.executed.map_or(0, |executed| weights.budget - executed);
            left as i64 as f32
                - weights.longest_wait.saturating_sub(task.since) as i64 as f32 * weights.utilisation
        });
        (f32::from(Rank::MAX / 2) - backlog.sum::<f32>() * self.scale) as Rank
    }
}

#[derive(Default)]
pub(super) struct Frontier {
    /// By rank.
    queues: Vec<VecDeque<StateId>>,
    /// In the queues, and in what is left of the present wave.
    waiting: usize,
}

impl Frontier {
    pub(super) fn waiting(&self) -> usize {
        self.waiting
    }

    pub(super) fn bytes(&self) -> usize {
        self.queues.iter().map(VecDeque::capacity).sum::<usize>() * size_of::<StateId>()
    }

    #[inline]
    pub(super) fn push(&mut self, id: StateId, rank: Rank) {
        let rank = usize::from(rank);
        if self.queues.len() <= rank {
            self.queues.resize_with(rank + 1, VecDeque::new);
        }
        self.queues[rank].push_back(id);
        self.waiting += 1;
    }

    /// Fills `wave` with the states to expand next, none of which waits for what the others lead to.
    pub(super) fn take_wave(&mut self, wave: &mut Vec<StateId>, is_needed: impl Fn(StateId) -> bool) {
        let mut room = self.waiting.div_ceil(SHARES).min(MOST_STATES_OF_A_WAVE);
        self.waiting -= room;
        wave.clear();
        for queue in self.queues.iter_mut().filter(|queue| !queue.is_empty()) {
            let taken = room.min(queue.len());
            wave.extend(queue.drain(..taken).filter(|&id| is_needed(id)));
            room -= taken;
            if room == 0 {
                break;
            }
        }
        self.waiting += wave.len();
    }

    /// The turn of one state of the wave has come.
    #[inline]
    pub(super) fn count_as_done(&mut self) {
        self.waiting -= 1;
    }
}
