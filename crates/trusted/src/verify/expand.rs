//! Every move from one state, and where it leads. Nothing here knows which states were found, so any thread can do it.

use modeshift_kernel::{KernelError, MAX_LEVELS, Slot};

use super::dominance::{Packed, Packer};
use super::frontier::{Rank, Ranking};
use super::machine::{Breach, Machine, Tick};
use super::one_level::Lowest;
use super::state::{Move, Rows, State, members, subsets};
use super::subject::Subject;

/// The worst that was seen of one task.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Worst {
    /// By mode; zero if no job completes in it.
    pub(super) responses: [u64; MAX_LEVELS],
    pub(super) rem_job_delay: u64,
}

/// What to find beside the verdict.
#[derive(Clone, Debug)]
pub(super) struct Wanted {
    pub(super) responses: bool,
    /// By row, up to where a rem-job's delay is followed; zero for not at all.
    pub(super) longest_delays: Vec<u64>,
}

/// Where a move leads.
pub(super) enum Successor<'a> {
    State(&'a Packed, Rank),
    /// To a state that can show nothing new.
    Needless,
    Breach(Breach),
    Refused(KernelError),
}

pub(super) struct Expander<'a> {
    subject: &'a Subject,
    wanted: &'a Wanted,
    packer: &'a Packer,
    machine: Machine<'a>,
    lowest: Option<Lowest<'a>>,
    ranking: Ranking,
    state: State,
    next: State,
    packed: Packed,
    /// By row, if responses are wanted.
    pub(super) worst: Vec<Worst>,
}

impl<'a> Expander<'a> {
    pub(super) fn new(
        subject: &'a Subject,
        wanted: &'a Wanted,
        packer: &'a Packer,
        slots: &'a mut Vec<Slot>,
    ) -> Result<Expander<'a>, KernelError> {
        Ok(Expander {
            subject,
            wanted,
            packer,
            machine: Machine::new(subject, slots)?,
            lowest: Lowest::of(subject),
            ranking: Ranking::of(subject),
            state: subject.initial_state(),
            next: subject.initial_state(),
            packed: packer.blank(),
            worst: vec![Worst::default(); subject.table.len()],
        })
    }

    /// Whether what a state leads to depends on the states that were expanded before; see `is_next_of_interest`.
    pub(super) fn has_memory(&self) -> bool {
        self.lowest.is_some() && self.wanted.responses
    }

    /// Takes in what another expander has seen.
    pub(super) fn absorb(&mut self, seen: &[Worst]) {
        for (own, other) in self.worst.iter_mut().zip(seen) {
            own.responses = std::array::from_fn(|mode| own.responses[mode].max(other.responses[mode]));
            own.rem_job_delay = own.rem_job_delay.max(other.rem_job_delay);
        }
    }

    /// Shows `visit` each move, until that fails, as it must on a refusal.
    pub(super) fn expand<E>(
        &mut self,
        from: &Packed,
        is_first_state: bool,
        visit: &mut impl FnMut(Move, Successor<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.packer.unpack(from, &mut self.state);
        for releases in subsets(self.machine.ready(&self.state)) {
            let is_futile =
                |lowest: &Lowest<'_>| !lowest.is_worth_releasing(&self.state, releases, is_first_state);
            if self.lowest.as_ref().is_some_and(is_futile) {
                continue;
            }
            let Some(tick) = self.play(Move { releases, ..Move::default() }, visit)? else { continue };
            if self.wanted.responses {
                self.note_completions(releases, tick);
            }
            let may_complete = if self.lowest.is_some() { 0 } else { tick.unfinished(0) };
            for early_completions in subsets(may_complete) {
                let choices = self.subject.sections.choices(&self.state, tick.unfinished(early_completions));
                for sections in u32::from(early_completions == 0)..choices {
                    self.play(Move { releases, early_completions, sections }, visit)?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn play<E>(
        &mut self,
        play: Move,
        visit: &mut impl FnMut(Move, Successor<'_>) -> Result<(), E>,
    ) -> Result<Option<Tick>, E> {
        let tick = match self.machine.tick(&self.state, play, &mut self.next) {
            Ok(tick) => tick,
            Err(error) => return visit(play, Successor::Refused(error)).map(|()| None),
        };
        let successor = if let Some(breach) = tick.breach.or_else(|| self.judge_lowest()) {
            Successor::Breach(breach)
        } else if self.is_next_of_interest() {
            self.packer.pack(&self.next, &mut self.packed);
            Successor::State(&self.packed, self.ranking.rank(&self.next))
        } else {
            Successor::Needless
        };
        visit(play, successor).map(|()| Some(tick))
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

    /// Whatever ran in a tick may complete at its end.
    #[inline]
    fn note_completions(&mut self, releases: Rows, tick: Tick) {
        let (state, mode) = (&self.state, self.state.mode.mode);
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
