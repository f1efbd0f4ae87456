//! The bare kernel under a tick loop, as an RTOS port would drive it: `cargo run --example tick_loop`.
//!
//! The port, in `port.rs`, needs neither `std` nor an allocator. This file stands in for the board, and prints.
//! `tables.rs` is what `modeshift export examples/tick_loop/system.toml --to rust` writes.

mod port;
mod tables;

use modeshift_kernel::{KernelError, Slot, TaskId};

use port::{Board, Port};
use tables::cluster_0::{NAMES, TASKS};

/// Jobs that count ticks down. The third job of `control` overruns its budget of 2.
#[derive(Default)]
struct PretendBoard {
    jobs: [u64; TASKS],
    left: [u64; TASKS],
    running: Option<usize>,
}

impl Board for PretendBoard {
    fn has_returned(&mut self, task: TaskId) -> bool {
        self.left[task.index()] == 0
    }

    fn reset(&mut self, task: TaskId) {
        let row = task.index();
        self.jobs[row] += 1;
        self.left[row] = if (row, self.jobs[row]) == (0, 3) { 4 } else { [2, 4, 5][row] };
    }

    fn switch_to(&mut self, task: Option<TaskId>) {
        self.running = task.map(TaskId::index);
    }
}

/// A line for each task and one for the mode, with a column for each tick.
fn chart(ticks: usize) -> Result<[String; TASKS + 1], KernelError> {
    let mut slots = [Slot::EMPTY; TASKS];
    let (mut port, mut board) = (Port::new(&mut slots)?, PretendBoard::default());
    let mut lines: [String; TASKS + 1] = Default::default();
    for _ in 0..ticks {
        port.tick(&mut board)?;
        if let Some(row) = board.running {
            board.left[row] -= 1;
        }
        (0..TASKS).for_each(|row| lines[row].push(if board.running == Some(row) { '#' } else { '.' }));
        lines[TASKS] += &port.mode().to_string();
    }
    Ok(lines)
}

fn main() -> Result<(), KernelError> {
    for (name, line) in NAMES.iter().chain(&["mode"]).zip(chart(60)?) {
        println!("{name:<9}{line}");
    }
    Ok(())
}

#[test]
fn the_overrun_raises_the_mode_until_the_log_job_has_finished() {
    let expected = [
        "##........##........####......##",
        "..####..................####....",
        "......####..#...................",
        "11111111111111111111112222221111",
    ];
    assert_eq!(chart(32).unwrap(), expected);
}
