//! Breadth-first search of every release pattern, every execution time, and every place and length of a section.

use std::collections::VecDeque;

use modeshift_kernel::{KernelError, MAX_LEVELS};

use super::dominance::{Packed, Packer};
use super::limits::{Limit, Progress, Watch};
use super::machine::{Breach, Machine, Tick};
use super::one_level::Lowest;
use super::state::{Move, Rows, State, members, subsets};
use super::store::{StateId, Store};
use super::subject::Subject;

/// How a search ended, unless it ran out of states.
#[derive(Debug)]
pub(super) enum Stop {
    Breach(Breach, Vec<Move>),
    Limit(Limit),
    Kernel(KernelError),
}

/// The worst that was seen of one task.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Worst {
    /// By mode; zero if no job completes in it.
    pub(super) responses: [u64; MAX_LEVELS],
    pub(super) rem_job_delay: u64,
}

#[derive(Debug)]
pub(super) struct Exploration {
    pub(super) stop: Option<Stop>,
    pub(super) progress: Progress,
    /// By row. Exact only if it was asked for and nothing stopped the search.
    pub(super) worst: Vec<Worst>,
}

/// What to find beside the verdict.
#[derive(Clone, Debug)]
pub(super) struct Wanted {
    pub(super) responses: bool,
    /// By row, up to where a rem-job's delay is followed; zero for not at all.
    pub(super) longest_delays: Vec<u64>,
}

struct Explorer<'a, 'w> {
    subject: &'a Subject,
    wanted: &'a Wanted,
    machine: Machine<'a>,
    lowest: Option<Lowest<'a>>,
    packer: Packer,
    store: Store,
    /// Found and not yet expanded. States in which the lowest task of one level has its job go first, since that
    /// is where a miss is likeliest.
    queues: [VecDeque<StateId>; 2],
    next: State,
    packed: Packed,
    worst: Vec<Worst>,
    ticks: u64,
    watch: &'a mut Watch<'w>,
}

const TICKS_BETWEEN_CHECKS: u64 = 1 << 12;

pub(super) fn explore(
    subject: &Subject,
    wanted: &Wanted,
    watch: &mut Watch<'_>,
) -> Result<Exploration, KernelError> {
    let mut slots = Vec::new();
    let packer = Packer::new(subject, &wanted.longest_delays);
    let mut explorer = Explorer {
        subject,
        wanted,
        machine: Machine::new(subject, &mut slots)?,
        lowest: Lowest::of(subject),
        store: Store::new(&packer.blank(), packer.guards()),
        queues: Default::default(),
        next: subject.initial_state(),
        packed: packer.blank(),
        packer,
        worst: vec![Worst::default(); subject.table.len()],
        ticks: 0,
        watch,
    };
    let stop = explorer.run().err();
    Ok(Exploration { stop, progress: explorer.progress(), worst: explorer.worst })
}

impl Explorer<'_, '_> {
    fn progress(&self) -> Progress {
        let waiting = self.queues.iter().map(VecDeque::len).sum::<usize>();
        let queue_bytes = self.queues.iter().map(VecDeque::capacity).sum::<usize>() * size_of::<StateId>();
        self.watch.progress(
            self.store.len() as u64,
            waiting as u64,
            (self.store.bytes() + queue_bytes) as u64,
        )
    }

    fn run(&mut self) -> Result<(), Stop> {
        let mut state = self.next.clone();
        self.keep_next(0, Move::default())?;
        while let Some(id) = self.queues.iter_mut().find_map(VecDeque::pop_front) {
            if self.store.load(id, &mut self.packed) {
                self.packer.unpack(&self.packed, &mut state);
                self.expand(id, &state)?;
            }
        }
        Ok(())
    }

    fn expand(&mut self, id: StateId, state: &State) -> Result<(), Stop> {
        for releases in subsets(self.machine.ready(state)) {
            if self.lowest.as_ref().is_some_and(|lowest| !lowest.is_worth_releasing(state, releases, id == 0))
            {
                continue;
            }
            let first = Move { releases, ..Move::default() };
            let tick = self.play(id, state, first)?;
            self.note_completions(state, releases, tick);
            let may_complete = if self.lowest.is_some() { 0 } else { tick.unfinished(0) };
            for early_completions in subsets(may_complete) {
                let choices = self.subject.sections.choices(state, tick.unfinished(early_completions));
                for sections in u32::from(early_completions == 0)..choices {
                    self.play(id, state, Move { releases, early_completions, sections })?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn play(&mut self, id: StateId, state: &State, play: Move) -> Result<Tick, Stop> {
        if self.ticks.is_multiple_of(TICKS_BETWEEN_CHECKS) {
            self.watch.check(self.progress()).map_err(Stop::Limit)?;
        }
        self.ticks += 1;
        let tick = self.machine.tick(state, play, &mut self.next).map_err(Stop::Kernel)?;
        if let Some(breach) = tick.breach.or_else(|| self.judge_lowest()) {
            return Err(Stop::Breach(breach, self.store.path_to(id).into_iter().chain([play]).collect()));
        }
        if self.is_next_of_interest() {
            self.keep_next(id, play)?;
        }
        Ok(tick)
    }

    #[inline]
    fn judge_lowest(&mut self) -> Option<Breach> {
        let lowest = self.lowest.as_ref()?;
        let (row, response) = (lowest.row, lowest.least_response(&self.next)?);
        self.worst[row].responses[0] = self.worst[row].responses[0].max(response);
        (response > self.subject.table[row].deadline().0).then_some(Breach::Miss { row })
    }

    /// Once the lowest task of one level has released, a state matters only while that job can do worse than is
    /// known. The same state without that job shows all that the other tasks can do.
    #[inline]
    fn is_next_of_interest(&self) -> bool {
        self.lowest.as_ref().is_none_or(|lowest| {
            let (task, entry) = (self.next.tasks[lowest.row], &self.subject.table[lowest.row]);
            let known =
                if self.wanted.responses { self.worst[lowest.row].responses[0] } else { entry.deadline().0 };
            task.since > self.subject.periods[lowest.row] || lowest.may_last_until(&self.next, known)
        })
    }

    #[inline]
    fn keep_next(&mut self, parent: StateId, play: Move) -> Result<(), Stop> {
        self.packer.pack(&self.next, &mut self.packed);
        if let Some(id) = self.store.insert(&self.packed, parent, play) {
            let is_urgent =
                self.lowest.as_ref().is_some_and(|lowest| self.next.tasks[lowest.row].executed.is_some());
            self.queues[usize::from(!is_urgent)].push_back(id);
            self.watch.check_states(self.store.len() as u64).map_err(Stop::Limit)?;
        }
        Ok(())
    }

    /// Whatever ran in a tick may complete at its end.
    #[inline]
    fn note_completions(&mut self, state: &State, releases: Rows, tick: Tick) {
        let mode = state.mode.mode;
        for row in members(tick.ran) {
            let (task, worst) = (&state.tasks[row], &mut self.worst[row]);
            if tick.rem_jobs >> row & 1 == 1 {
                worst.rem_job_delay = worst.rem_job_delay.max(task.delay + 1);
            } else {
                let is_released = releases >> row & 1 == 1;
                let age = if is_released { self.subject.jitter_at_release(state, row) } else { task.since };
                worst.responses[mode.index()] = worst.responses[mode.index()].max(age + 1);
            }
        }
    }
}
