//! The next of a fixed number of appointments: a tournament tree, updated without a branch.

use std::hint::select_unpredictable;

use modeshift_kernel::Time;

/// A time, and whose it is.
type Appointment = (Time, usize);

pub(super) struct Calendar {
    next: Appointment,
    /// Match `k` is between nodes `2k + 2` and `2k + 3`, and its winner is node `k + 1`. Owners are the last nodes.
    matches: Vec<[Appointment; 2]>,
}

impl Calendar {
    pub(super) fn new(owners: usize) -> Calendar {
        let none = (Time::NEVER, 0);
        Calendar { next: none, matches: vec![[none; 2]; owners.next_power_of_two() - 1] }
    }

    /// The earliest appointment.
    #[inline]
    pub(super) fn next(&self) -> Appointment {
        self.next
    }

    #[inline]
    pub(super) fn set(&mut self, owner: usize, time: Time) {
        let matches = &mut self.matches[..];
        let (mut node, mut winner) = (matches.len() + 1 + owner, (time, owner));
        // Node 1 is in no match, so the bounds check is also the end of the loop.
        while let Some(pair) = matches.get_mut((node / 2).wrapping_sub(1)) {
            let rival = pair[!node % 2];
            pair[node % 2] = winner;
            winner = select_unpredictable(rival.0 < winner.0, rival, winner);
            node /= 2;
        }
        self.next = winner;
    }
}
