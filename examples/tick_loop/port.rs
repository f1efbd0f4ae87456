//! What an RTOS port adds to the kernel and its exported table: a tick handler and a context switch.
//!
//! It uses only `core` and allocates nothing. It is the least that runs: unlike the port for FreeRTOS, it has no
//! sections and no offsets, and does not stop a job at its largest budget.

use modeshift_kernel::{Admission, Decision, Kernel, KernelError, Level, Slot, TaskId, Time};

use super::tables::cluster_0::{TABLE, TASKS};

/// The hardware's side.
pub trait Board {
    /// Whether the task's job has returned since the last tick.
    fn has_returned(&mut self, task: TaskId) -> bool;
    /// Sets the task's context to the beginning of a job.
    fn reset(&mut self, task: TaskId);
    /// Switches to the task's context, or to the idle loop.
    fn switch_to(&mut self, task: Option<TaskId>);
}

/// The scheduler of one processor.
pub struct Port<'a> {
    kernel: Kernel<'a>,
    now: u64,
    running: Option<TaskId>,
    /// The release of each task's current job, and how many jobs wait behind it.
    backlogs: [(u64, u64); TASKS],
}

impl<'a> Port<'a> {
    pub fn new(slots: &'a mut [Slot; TASKS]) -> Result<Port<'a>, KernelError> {
        let kernel = Kernel::from_table(&TABLE, slots)?;
        Ok(Port { kernel, now: 0, running: None, backlogs: [(0, 0); TASKS] })
    }

    pub fn mode(&self) -> Level {
        self.kernel.mode()
    }

    /// The timer interrupt.
    pub fn tick(&mut self, board: &mut impl Board) -> Result<(), KernelError> {
        let mut completions = self.kernel.begin(Time(self.now))?;
        if let Some(task) = self.running.take_if(|task| board.has_returned(*task)) {
            let (release, waiting) = &mut self.backlogs[task.index()];
            let successor = (*waiting > 0).then(|| {
                (*release, *waiting) = (*release + TABLE.rows[task.index()].period, *waiting - 1);
                board.reset(task);
                Time(*release)
            });
            completions.complete(task, successor)?;
        }
        let mut obey = |decision| match decision {
            Decision::Start { task, .. } => self.running = Some(task),
            Decision::Preempt { task, .. } | Decision::Drop { task } => {
                self.running.take_if(|running| *running == task);
            }
            _ => {}
        };
        let mut releases = completions.settle(&mut obey);
        for task in (0..TASKS).filter(|&row| self.now.is_multiple_of(TABLE.rows[row].period)).map(TaskId::new)
        {
            match releases.release(task, &mut obey)? {
                Admission::Admitted => {
                    self.backlogs[task.index()] = (self.now, 0);
                    board.reset(task);
                }
                Admission::Queued => self.backlogs[task.index()].1 += 1,
                Admission::Skipped => {}
            }
        }
        // A tickless port would set its timer to this.
        let _next_alarm = releases.dispatch(&mut obey);
        board.switch_to(self.running);
        self.now += 1;
        Ok(())
    }
}
