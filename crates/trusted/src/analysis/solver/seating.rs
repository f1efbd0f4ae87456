//! Which lane of which block each task has. A block holds one criticality, so its tasks all take one equation.

use modeshift_kernel::{Level, MAX_LEVELS, MAX_TASKS};

use super::lanes::{Integer, LANES, Lanes};

#[derive(Clone, Copy, Debug)]
pub(super) struct Seat {
    pub(super) block: usize,
    pub(super) lane: usize,
}

/// The tasks of one block.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row<N> {
    pub(super) criticality: Level,
    /// Their positions less [`MAX_TASKS`], which is negative in an unused lane too.
    pub(super) tie_breaks: Lanes<N>,
}

pub(super) struct Seating<N> {
    /// By position, counted in lanes.
    seats: Vec<u16>,
    pub(super) rows: Vec<Row<N>>,
    /// By criticality, the seat after its last task.
    next: [u16; MAX_LEVELS],
}

impl<N: Integer> Seating<N> {
    pub(super) fn new(tasks: usize, blocks: usize) -> Self {
        Seating { seats: Vec::with_capacity(tasks), rows: Vec::with_capacity(blocks), next: [0; MAX_LEVELS] }
    }

    pub(super) fn count(&self) -> usize {
        self.seats.len()
    }

    pub(super) fn clear(&mut self) {
        self.seats.clear();
        self.rows.clear();
        self.next = [0; MAX_LEVELS];
    }

    #[inline]
    pub(super) fn of(&self, position: usize) -> Seat {
        let seat = usize::from(self.seats[position]);
        Seat { block: seat / LANES, lane: seat % LANES }
    }

    /// By position.
    pub(super) fn all(&self) -> impl Iterator<Item = Seat> {
        (0..self.count()).map(|position| self.of(position))
    }

    /// The seat of the task at `position`, which is a new one if that is one past the end.
    #[inline]
    pub(super) fn take(&mut self, position: usize, criticality: Level) -> Seat {
        if position == self.count() {
            let (next, first) = (&mut self.next[criticality.index()], N::ZERO - N::of(MAX_TASKS as u64));
            let (mut seat, lane) = (usize::from(*next), usize::from(*next) % LANES);
            if lane == 0 {
                seat = self.rows.len() * LANES;
                self.rows.push(Row { criticality, tie_breaks: Lanes::all(first) });
            }
            self.rows[seat / LANES].tie_breaks.0[lane] = first + N::of(position as u64);
            self.seats.push(seat as u16);
            *next = seat as u16 + 1;
        }
        let seat = self.of(position);
        assert!(self.rows[seat.block].criticality == criticality, "a position keeps its criticality");
        seat
    }
}
