//! The kernel's state. The other modules each add one rule to it.

use core::borrow::Borrow;

use crate::alarms::AlarmCell;
use crate::bit_set::BitSet;
use crate::rem_jobs::RemJobs;
use crate::resume::Resume;
use crate::rows::Rows;
use crate::sequence::Node;
use crate::{
    Ceiling, KernelError, Level, MAX_LEVELS, MAX_PROCESSORS, ProcessorId, Protocol, Table, TaskEntry, TaskId,
    Ticks, Time, Trigger,
};

/// The kernel's memory for one task. The driver provides it, so the kernel never allocates.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    /// Release of the current job, or of the last one.
    pub(crate) release: Time,
    /// What that job had executed at `since`.
    pub(crate) executed: Ticks,
    /// When the job took its processor, or the stand-in began to lend.
    pub(crate) since: Time,
    /// Response time of the last completed job.
    pub(crate) response: Ticks,
    /// What the stand-in had left at `since`.
    pub(crate) stand_in_left: Ticks,
    pub(crate) window_start: Time,
    /// Jobs waiting behind a late one.
    pub(crate) queued: u64,
    pub(crate) alarm: AlarmCell,
    /// The rem-job's place in their order, and whether that is at the front.
    pub(crate) node: Node,
    pub(crate) is_served: bool,
    /// Where the task runs, or last ran.
    pub(crate) processor: ProcessorId,
    /// That of the section which the job is inside, or last was.
    pub(crate) ceiling: Ceiling,
    /// The task has a job or a rem-job.
    pub(crate) has_job: bool,
    pub(crate) running: bool,
    /// A resume is under way, and the job has yet to reach the target level's budget.
    pub(crate) watched: bool,
}

impl Slot {
    /// The initial value.
    pub const EMPTY: Slot = Slot {
        release: Time::ZERO,
        executed: Ticks::ZERO,
        since: Time::ZERO,
        response: Ticks::ZERO,
        stand_in_left: Ticks::ZERO,
        window_start: Time::ZERO,
        queued: 0,
        alarm: AlarmCell::EMPTY,
        node: Node::LEAF,
        is_served: false,
        processor: ProcessorId(0),
        ceiling: Ceiling::HIGHEST,
        has_job: false,
        running: false,
        watched: false,
    };
}

/// The scheduler, for up to `64 * WORDS` tasks. `WORDS` is at most 64.
///
/// Execution time is accounted for when a job starts and stops, so the cost of a call follows the number of
/// changes in it, and not the number of tasks or processors.
#[derive(Debug)]
pub struct Kernel<'a, const WORDS: usize = 1> {
    pub(crate) table: Rows<'a>,
    pub(crate) slots: &'a mut [Slot],
    pub(crate) processors: usize,
    pub(crate) protocol: Protocol,
    pub(crate) top: Level,
    pub(crate) has_sections: bool,
    /// The enabled tasks of each mode.
    pub(crate) enabled_in: [BitSet<WORDS>; MAX_LEVELS],
    /// Tasks that have a window limit.
    pub(crate) limited: BitSet<WORDS>,
    pub(crate) state: State<WORDS>,
}

/// Everything that changes, apart from the slots.
///
/// A stand-in, or a job that is inside no section, is a *claim* on a processor, and is in exactly one of `holders` and `waiting`.
#[derive(Debug)]
pub(crate) struct State<const WORDS: usize> {
    pub(crate) now: Time,
    /// The earliest time that the next instant may have.
    pub(crate) not_before: Time,
    pub(crate) mode: Level,
    /// Tasks that have a job, which a rem-job is not.
    pub(crate) pending: BitSet<WORDS>,
    /// Those of `pending` that have more jobs queued.
    pub(crate) backlogged: BitSet<WORDS>,
    pub(crate) stand_ins: BitSet<WORDS>,
    pub(crate) holders: BitSet<WORDS>,
    /// Their number, and that of the jobs and rem-jobs that run inside a section.
    pub(crate) holder_count: usize,
    /// How many of the holders are stand-ins.
    pub(crate) lender_count: usize,
    pub(crate) waiting: BitSet<WORDS>,
    /// Jobs granted a processor in this dispatch but not yet placed on one.
    pub(crate) starting: BitSet<WORDS>,
    /// Tasks whose job or rem-job is inside a section.
    pub(crate) inside: BitSet<WORDS>,
    /// Suspended tasks whose job has been inside a section ever since, and so is still pending.
    pub(crate) lingering: BitSet<WORDS>,
    /// Enabled tasks whose job completed at this instant.
    pub(crate) completed: BitSet<WORDS>,
    /// Those of `limited` that are not clear.
    pub(crate) open_windows: BitSet<WORDS>,
    pub(crate) free_processors: BitSet<{ MAX_PROCESSORS / 64 }>,
    pub(crate) rem_jobs: RemJobs,
    pub(crate) alarm_count: usize,
    pub(crate) resume: Option<Resume>,
    pub(crate) request: Option<Level>,
    /// Something happened at this instant that lets the resume cursor advance.
    pub(crate) may_resume: bool,
}

impl<const WORDS: usize> State<WORDS> {
    pub(crate) fn new(processors: usize) -> Self {
        State {
            now: Time::ZERO,
            not_before: Time::ZERO,
            mode: Level::LOWEST,
            pending: BitSet::EMPTY,
            backlogged: BitSet::EMPTY,
            stand_ins: BitSet::EMPTY,
            holders: BitSet::EMPTY,
            holder_count: 0,
            lender_count: 0,
            waiting: BitSet::EMPTY,
            starting: BitSet::EMPTY,
            inside: BitSet::EMPTY,
            lingering: BitSet::EMPTY,
            completed: BitSet::EMPTY,
            open_windows: BitSet::EMPTY,
            free_processors: BitSet::below(processors),
            rem_jobs: RemJobs::NONE,
            alarm_count: 0,
            resume: None,
            request: None,
            may_resume: false,
        }
    }
}

impl<'a, const WORDS: usize> Kernel<'a, WORDS> {
    /// A kernel in mode 1 with no job. `slots` needs one element for each row of `table`.
    ///
    /// The table must [state all that the protocol reads](TaskEntry::validate).
    pub fn new(
        table: &'a [TaskEntry],
        slots: &'a mut [Slot],
        processors: usize,
        protocol: Protocol,
    ) -> Result<Self, KernelError> {
        let entry = |task: usize| Ok(&table[task]);
        Kernel::with_rows(Rows::of_entries(table), table.len(), entry, slots, processors, protocol)
    }

    /// The same for an exported table, which brings its processors and its protocol. It is refused if it was edited.
    pub fn from_table(table: &Table<'a>, slots: &'a mut [Slot]) -> Result<Self, KernelError> {
        if table.checksum != table.computed_checksum() {
            return Err(KernelError::BadTable);
        }
        let (rows, entry) = (Rows::of_table(table), |task| table.entry(TaskId::new(task)));
        Kernel::with_rows(rows, table.rows.len(), entry, slots, table.processors, table.protocol)
    }

    fn with_rows<E: Borrow<TaskEntry>>(
        table: Rows<'a>,
        tasks: usize,
        entry: impl Fn(usize) -> Result<E, KernelError>,
        slots: &'a mut [Slot],
        processors: usize,
        protocol: Protocol,
    ) -> Result<Self, KernelError> {
        const { assert!(WORDS >= 1 && WORDS <= 64, "a kernel has 1 to 64 words") };
        protocol.validate()?;
        if !(1..=MAX_PROCESSORS).contains(&processors) {
            return Err(KernelError::ProcessorCount);
        }
        if !(1..=slots.len().min(64 * WORDS)).contains(&tasks) {
            return Err(KernelError::TableSize);
        }
        let (mut enabled_in, mut limited) = ([BitSet::EMPTY; MAX_LEVELS], BitSet::EMPTY);
        let (mut top, mut has_sections) = (Level::LOWEST, false);
        for task in 0..tasks {
            let entry = entry(task)?;
            let entry: &TaskEntry = entry.borrow();
            entry.validate(protocol)?;
            top = top.max(entry.criticality());
            has_sections |= entry.has_sections();
            for level in entry.criticality().and_below() {
                enabled_in[level.index()].insert(task);
                if protocol.trigger == Trigger::Window && entry.window_limit(level) != Ticks::FOREVER {
                    limited.insert(task);
                }
            }
        }
        let (slots, state) = (&mut slots[..tasks], State::new(processors));
        slots.fill(Slot::EMPTY);
        Ok(Kernel { table, slots, processors, protocol, top, has_sections, enabled_in, limited, state })
    }

    /// The task's budget at its own criticality. Stopping a job that exceeds it is the driver's duty.
    pub fn largest_budget(&self, task: TaskId) -> Option<Ticks> {
        (task.index() < self.slots.len()).then(|| self.table.largest_budget(task.index()))
    }

    /// The current mode.
    #[inline]
    pub fn mode(&self) -> Level {
        self.state.mode
    }

    /// Whether the task's criticality is at least the current mode.
    pub fn is_enabled(&self, task: TaskId) -> bool {
        task.index() < self.slots.len() && self.enabled().contains(task.index())
    }

    /// Whether a release of the task would be taken now, as a job or a rem-job, and not [skipped](crate::Admission).
    #[inline]
    pub fn admits(&self, task: TaskId) -> bool {
        let is_known = task.index() < self.slots.len();
        (self.is_enabled(task) || (is_known && self.protocol.rem_jobs.is_asynchronous()))
            && !self.has_rem_job(task)
            && !self.state.lingering.contains(task.index())
    }

    /// The processor on which the task's job or rem-job runs.
    pub fn processor_of(&self, task: TaskId) -> Option<ProcessorId> {
        self.slots.get(task.index()).filter(|slot| slot.running).map(|slot| slot.processor)
    }

    /// What the task's unfinished job had executed at the latest instant.
    #[inline]
    pub fn executed(&self, task: TaskId) -> Option<Ticks> {
        self.slots.get(task.index())?.has_job.then(|| self.executed_now(task.index()))
    }

    #[inline]
    pub(crate) fn enabled(&self) -> &BitSet<WORDS> {
        &self.enabled_in[self.state.mode.index()]
    }

    #[inline]
    pub(crate) fn executed_now(&self, task: usize) -> Ticks {
        let slot = &self.slots[task];
        if slot.running { slot.executed + self.state.now.since(slot.since) } else { slot.executed }
    }

    pub(crate) fn absolute_deadline(&self, task: usize) -> Time {
        self.slots[task].release + self.table.deadline(task)
    }
}
