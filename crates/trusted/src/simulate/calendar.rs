//! The next of a fixed number of appointments: a tournament tree, updated without a branch.

use std::hint::select_unpredictable;

use modeshift_kernel::Time;

/// A time, and whose it is.
type Appointment = (Time, usize);

/// Node `k` holds the winner of nodes `2k` and `2k + 1`. With a fixed number of them, no index needs a check.
pub(super) struct Calendar<const NODES: usize> {
    next: Appointment,
    first_leaf: usize,
    times: Box<[Time; NODES]>,
    owners: Box<[u16; NODES]>,
}

fn filled<T: Copy, const NODES: usize>(value: T) -> Box<[T; NODES]> {
    vec![value; NODES].try_into().unwrap_or_else(|_| unreachable!("it has that length"))
}

impl<const NODES: usize> Calendar<NODES> {
    pub(super) fn new(owners: usize) -> Self {
        assert!(NODES.is_power_of_two() && owners <= NODES / 2);
        let first_leaf = owners.next_power_of_two();
        Calendar { next: (Time::NEVER, 0), first_leaf, times: filled(Time::NEVER), owners: filled(0) }
    }

    /// The earliest appointment.
    #[inline]
    pub(super) fn next(&self) -> Appointment {
        self.next
    }

    #[inline]
    pub(super) fn set(&mut self, owner: usize, time: Time) {
        let (mut node, mut winner) = ((self.first_leaf + owner) % NODES, (time, owner));
        let (times, owners) = (&mut *self.times, &mut *self.owners);
        // A loop with a fixed limit is unrolled.
        for _ in 1..NODES.ilog2() {
            if node < 2 {
                break;
            }
            (times[node], owners[node]) = (winner.0, winner.1 as u16);
            let rival = (times[node ^ 1], usize::from(owners[node ^ 1]));
            winner = select_unpredictable(rival.0 < winner.0, rival, winner);
            node /= 2;
        }
        self.next = winner;
    }
}
