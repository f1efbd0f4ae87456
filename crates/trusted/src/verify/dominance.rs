//! Which states need not be explored, because another can do all that they can.
//!
//! A state is stored in two parts. States are compared only if their *exact* parts are equal. One then
//! *dominates* another if no field of its *ordered* part is larger. Each rule below shows that the environment
//! can copy, from the dominating state, whatever it does from the other, with the same decisions of the kernel
//! and no younger job. So a miss or a response that is reachable from the one is reachable from the other, and in
//! no more ticks. That matters: otherwise a state could be left out in favour of its own ancestor.

use modeshift_kernel::{Level, ModeState, RemJobPolicy, RemOrder, ResumePolicy, TaskId, Ticks, Trigger};

use super::one_level::Lowest;
use super::packing::{Field, Layout};
use super::sections::Sections;
use super::state::{Inside, State, TaskPart};
use super::subject::Subject;

/// A state as it is stored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Packed {
    pub(super) exact: Vec<u64>,
    pub(super) ordered: Vec<u64>,
}

impl Packed {
    pub(super) fn append_to(&self, words: &mut Vec<u64>) {
        words.extend(self.exact.iter().chain(&self.ordered));
    }

    /// Becomes the state at this position among those that were appended to `words`.
    #[inline]
    pub(super) fn read(&mut self, words: &[u64], position: usize) {
        let own = &words[position * (self.exact.len() + self.ordered.len())..];
        self.exact.iter_mut().chain(&mut self.ordered).zip(own).for_each(|(word, &value)| *word = value);
    }
}

struct TaskFields {
    longest_wait: u64,
    criticality: Level,
    /// In which modes the age of its job, and of its rem-job, is part of the exact state.
    age_matters_below: [usize; 2],
    /// A rem-job that is past its deadline is ahead of every later one, however old it is. With jitter or sections,
    /// overdue jobs keep their order in the ages above the deadline.
    oldest: u64,
    /// What a job has executed counts up to here in the exact part, and in full in the ordered one.
    exact_execution: u64,
    /// A window at the largest limit is at every limit.
    longest_window: u64,
    longest_delay: u64,
    is_lowest_of_one_level: bool,
    job: Field,
    age: Field,
    stand_in: Field,
    window: Field,
    rem_job: Field,
    /// Rule 1: a task that may release sooner may also release later.
    wait: Field,
    executed: Field,
    delay_left: Field,
}

/// Rule 6: a job that has entered fewer sections, or has spent less in its present one, dominates, since it may leave
/// them out or leave early. The kernel knows only which section it is inside.
struct SectionFields {
    /// By row: the kind, from 1, and what was spent in it.
    inside: Vec<(Field, Field)>,
    /// By kind.
    used: Vec<Field>,
}

impl SectionFields {
    fn new(subject: &Subject, exact: &mut Layout, ordered: &mut Layout) -> SectionFields {
        let Sections { kinds, of_rows } = &subject.sections;
        let used = kinds.iter().map(|kind| ordered.field(kind.count)).collect();
        let inside = of_rows.iter().filter(|_| !kinds.is_empty()).map(|own| {
            let longest = kinds[own.clone()].iter().map(|kind| kind.length - 1).max();
            (
                exact.field(if own.is_empty() { 0 } else { own.end as u64 }),
                ordered.field(longest.unwrap_or(0)),
            )
        });
        SectionFields { inside: inside.collect(), used }
    }

    #[inline]
    fn pack(&self, state: &State, exact: &mut [u64], ordered: &mut [u64]) {
        for ((kind, spent), inside) in self.inside.iter().zip(&state.inside) {
            kind.put(exact, inside.map_or(0, |inside| inside.kind as u64 + 1));
            spent.put(ordered, inside.map_or(0, |inside| inside.spent));
        }
        self.used.iter().zip(&state.used).for_each(|(field, &used)| field.put(ordered, used));
    }

    fn unpack(&self, exact: &[u64], ordered: &[u64], state: &mut State) {
        for ((kind, spent), inside) in self.inside.iter().zip(&mut state.inside) {
            *inside = (kind.get(exact) as usize)
                .checked_sub(1)
                .map(|kind| Inside { kind, spent: spent.get(ordered) });
        }
        self.used.iter().zip(&mut state.used).for_each(|(field, used)| *used = field.get(ordered));
    }
}

pub(super) struct Packer {
    tasks: Vec<TaskFields>,
    sections: SectionFields,
    mode: Field,
    allowed: Field,
    cursor: Field,
    suspends_for_good: bool,
    exact: Layout,
    ordered: Layout,
}

/// Rule 2: an older job dominates a younger one, as long as no decision depends on its age. It reaches its
/// deadline sooner, and its task may release again sooner.
///
/// Returns the numbers of the first modes in which that holds for the task's job, and for its rem-job.
fn first_modes_blind_to_age(subject: &Subject, row: usize) -> [usize; 2] {
    let (protocol, own) = (subject.protocol, subject.table[row].criticality());
    let lower_tasks = subject.table.iter().filter(|entry| entry.criticality() < subject.top).count();
    let ranks_rem_jobs = own < subject.top
        && lower_tasks > 1
        && protocol.rem_jobs != RemJobPolicy::Drop
        && protocol.rem_order != RemOrder::Remaining;
    let raises_at_deadline = own < subject.top && protocol.trigger == Trigger::Window;
    let response_counts = own > Level::LOWEST
        && (protocol.resume == ResumePolicy::Chain || protocol.rem_jobs == RemJobPolicy::Wcrt);
    if ranks_rem_jobs {
        // Their order is stored, so ages matter only while one can be added. In the top mode only a release does that,
        // or the end of a section.
        [subject.top.number()
            + usize::from(protocol.rem_jobs.is_asynchronous() || !subject.sections.is_empty()); 2]
    } else if raises_at_deadline || response_counts {
        [own.number() + 1, 1]
    } else {
        [1, 1]
    }
}

/// Rule 3: a job that has executed less dominates, since it may complete early, as long as no decision depends
/// on what it has executed. Being clear depends on whether a job has executed at all.
///
/// Returns the execution from which on that holds.
fn first_execution_that_decides_nothing(subject: &Subject, row: usize) -> u64 {
    let (protocol, entry) = (subject.protocol, &subject.table[row]);
    let can_overrun = entry.budget(Level::LOWEST) < entry.largest_budget();
    let leaves_stand_in = entry.criticality() > Level::LOWEST
        && matches!(protocol.rem_jobs, RemJobPolicy::Wcet | RemJobPolicy::Slack);
    let ranks_rem_jobs = entry.criticality() < subject.top && protocol.rem_order == RemOrder::Remaining;
    // With one level the rule saves hardly a state but for the lowest task, and makes comparisons many times dearer.
    let does_not_pay = subject.top == Level::LOWEST && row + 1 < subject.table.len();
    if does_not_pay || can_overrun || leaves_stand_in || ranks_rem_jobs {
        entry.largest_budget().0
    } else {
        let asks_for_clear = protocol.trigger == Trigger::Window || protocol.resume == ResumePolicy::Drain;
        u64::from(subject.top > Level::LOWEST && asks_for_clear)
    }
}

impl Packer {
    /// `longest_delays` says, by row, up to where a rem-job's delay is followed.
    pub(super) fn new(subject: &Subject, longest_delays: &[u64]) -> Packer {
        let (mut exact, mut ordered) = (Layout::new(), Layout::new());
        let (rows, higher_modes) = (subject.table.len() as u64, subject.top.index() as u64);
        let mut task_fields = |row: usize| {
            let (entry, longest_wait) = (&subject.table[row], subject.longest_wait(row));
            let (own, budget) = (entry.criticality(), entry.largest_budget().0);
            let age_matters_below = first_modes_blind_to_age(subject, row);
            let exact_execution = first_execution_that_decides_nothing(subject, row).min(budget - 1);
            let limits = own.and_below().map(|level| entry.window_limit(level));
            let longest_window = limits.filter(|&limit| limit < Ticks::FOREVER).max().map(|limit| limit.0);
            let leaves_stand_in = own > Level::LOWEST && subject.protocol.rem_jobs.leaves_stand_ins();
            let longest_stand_in = entry.stand_in_budget(own).max(entry.response_bound(own)).0;
            let oldest =
                entry.deadline().0 + if subject.is_plain { u64::from(own < subject.top) } else { rows };
            TaskFields {
                longest_wait,
                criticality: own,
                age_matters_below,
                oldest,
                exact_execution,
                longest_window: longest_window.unwrap_or(0),
                longest_delay: longest_delays[row],
                is_lowest_of_one_level: Lowest::of(subject).is_some_and(|lowest| lowest.row == row),
                job: exact.field(exact_execution + 1),
                age: exact.field(if age_matters_below[0] > 1 { oldest.min(i64::MAX as u64) } else { 0 }),
                stand_in: exact.field(if leaves_stand_in { longest_stand_in } else { 0 }),
                window: exact.field(longest_window.map_or(0, |longest| longest + 1)),
                rem_job: exact.field(if own < subject.top { rows } else { 0 }),
                wait: ordered.field(longest_wait),
                executed: ordered.field(budget - 1 - exact_execution),
                delay_left: ordered.field(longest_delays[row]),
            }
        };
        let tasks = (0..subject.table.len()).map(&mut task_fields).collect();
        Packer {
            tasks,
            sections: SectionFields::new(subject, &mut exact, &mut ordered),
            mode: exact.field(higher_modes),
            allowed: exact.field(higher_modes),
            cursor: exact.field(rows * higher_modes.min(1)),
            suspends_for_good: subject.protocol.resume == ResumePolicy::Never
                && !subject.protocol.rem_jobs.is_asynchronous(),
            exact,
            ordered,
        }
    }

    pub(super) fn blank(&self) -> Packed {
        Packed { exact: vec![0; self.exact.guards().len()], ordered: vec![0; self.guards().len()] }
    }

    pub(super) fn guards(&self) -> &[u64] {
        self.ordered.guards()
    }

    /// `state` has no miss.
    #[inline]
    pub(super) fn pack(&self, state: &State, Packed { exact, ordered }: &mut Packed) {
        exact.fill(0);
        ordered.fill(0);
        let (mode, rem_jobs) = (state.mode.mode, state.rem_job_rows());
        for (row, (fields, part)) in self.tasks.iter().zip(&state.tasks).enumerate() {
            let mut since = part.since;
            if let Some(executed) = part.executed {
                let counted = executed.min(fields.exact_execution);
                fields.job.put(exact, counted + 1);
                fields.executed.put(ordered, executed - counted);
                let is_rem_job = rem_jobs >> row & 1 == 1;
                if mode.number() < fields.age_matters_below[usize::from(is_rem_job)] {
                    fields.age.put(exact, part.age.min(fields.oldest));
                }
                // Rule 5: no decision depends on the delay of a rem-job or a lingering job, so the longer dominates.
                if is_rem_job || fields.criticality < mode {
                    fields.delay_left.put(ordered, fields.longest_delay.saturating_sub(part.delay));
                }
                // Rule 4: this job is judged by its waiting alone; see `Lowest::least_response`.
                since -= if fields.is_lowest_of_one_level { executed } else { 0 };
            }
            // A task that is suspended for good never releases again.
            if !self.suspends_for_good || fields.criticality >= mode {
                fields.wait.put(ordered, fields.longest_wait.saturating_sub(since));
            }
            if part.stand_in > 0 {
                fields.stand_in.put(exact, part.stand_in);
            }
            if let Some(window) = part.window {
                fields.window.put(exact, window.min(fields.longest_window) + 1);
            }
        }
        for (rank, task) in (1..).zip(&state.rem_jobs) {
            self.tasks[task.index()].rem_job.put(exact, rank);
        }
        self.sections.pack(state, exact, ordered);
        self.mode.put(exact, mode.index() as u64);
        self.allowed.put(exact, state.allowed.index() as u64);
        self.cursor.put(exact, state.mode.cursor.map_or(0, |task| task.index() as u64 + 1));
    }

    pub(super) fn unpack(&self, Packed { exact, ordered }: &Packed, state: &mut State) {
        let level = |field: Field| Level::new(field.get(exact) as usize + 1).unwrap_or(Level::LOWEST);
        state.mode = ModeState::default();
        state.mode.mode = level(self.mode);
        state.mode.cursor = (self.cursor.get(exact) as usize).checked_sub(1).map(TaskId::new);
        state.allowed = level(self.allowed);
        state.rem_jobs.clear();
        self.sections.unpack(exact, ordered, state);
        for (row, (fields, part)) in self.tasks.iter().zip(&mut state.tasks).enumerate() {
            let executed =
                fields.job.get(exact).checked_sub(1).map(|counted| counted + fields.executed.get(ordered));
            let own_execution = if fields.is_lowest_of_one_level { executed.unwrap_or(0) } else { 0 };
            let is_rem_job = fields.rem_job.get(exact) > 0;
            let is_delayed = is_rem_job || (executed.is_some() && fields.criticality < state.mode.mode);
            *part = TaskPart {
                since: fields.longest_wait - fields.wait.get(ordered) + own_execution,
                age: fields.age.get(exact),
                executed,
                stand_in: fields.stand_in.get(exact),
                window: fields.window.get(exact).checked_sub(1),
                delay: if is_delayed { fields.longest_delay - fields.delay_left.get(ordered) } else { 0 },
            };
            if is_rem_job {
                state.rem_jobs.push(TaskId::new(row));
            }
        }
        state.rem_jobs.sort_unstable_by_key(|task| self.tasks[task.index()].rem_job.get(exact));
    }
}
