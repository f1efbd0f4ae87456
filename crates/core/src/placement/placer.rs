//! Tries each size of cluster, and widens the margin of what passes.

use std::borrow::Cow;
use std::fmt;

use modeshift_kernel::Trigger;
use modeshift_trusted::Result;
use modeshift_trusted::analysis::{AnalysisOptions, CarryIn, Method, Subsets, analyse};
use modeshift_trusted::interrupt::unless_interrupted;
use modeshift_trusted::model::System;

use super::Placement;
use super::layout::{Layout, Members, Test};
use super::margin::{self, Margin};
use super::pack::{Depth, pack, repack};

/// How far a placement has got.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The size of cluster that is being tried.
    pub cluster_size: usize,
    /// Whether a placement passes already, so that only more margin is sought.
    pub passes: bool,
    /// The share of this try's effort that is spent.
    pub spent: f64,
}

/// Places systems for one analysis. The [module](super) has an example.
///
/// It prefers affinities that the `window` trigger can use, so that one placement serves every protocol.
#[derive(Clone, Copy)]
pub struct Placer<'a> {
    options: AnalysisOptions,
    depth: Depth,
    report: &'a dyn Fn(Progress),
}

impl fmt::Debug for Placer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Placer").field("options", &self.options).finish_non_exhaustive()
    }
}

/// The tasks in each bin of a layout.
struct Attempt {
    layout: Layout,
    size: usize,
    members: Members,
    /// The strictest analysis that it is known to pass, which more margin must not give up.
    passes: Option<AnalysisOptions>,
}

impl<'a> Placer<'a> {
    /// A placer whose results are to pass with `options`.
    pub fn new(options: AnalysisOptions) -> Placer<'static> {
        Placer { options, depth: Depth::Full, report: &|_| {} }
    }

    /// Tells `report` how far it is, now and then.
    pub fn reporting(self, report: &'a dyn Fn(Progress)) -> Placer<'a> {
        Placer { report, ..self }
    }

    /// Gives up sooner on systems of hundreds of tasks, for advice that nobody asked for.
    pub(crate) fn brief(self) -> Placer<'a> {
        Placer { depth: Depth::Brief, ..self }
    }

    /// `system` with its affinities narrowed. If no placement that passes is found, this is the best attempt.
    pub fn place(self, system: &System, placement: Placement) -> Result<Cow<'_, System>> {
        Ok(self.attempt(system, placement)?.0)
    }

    /// The same, and whether a search has failed.
    pub(crate) fn attempt(self, system: &System, placement: Placement) -> Result<(Cow<'_, System>, bool)> {
        let Some(mut found) = self.first_for_window(system, placement)? else {
            return Ok((Cow::Borrowed(system), false));
        };
        if found.passes.is_some() {
            found = self.widest(system, placement, found)?;
        }
        Ok((Cow::Owned(found.layout.applied(system, &found.members)?), found.passes.is_none()))
    }

    /// Whether [`place`](Self::place) would give a system that passes, and that `trigger` can use. Faster, since it
    /// seeks no margin.
    pub fn can_place(self, system: &System, placement: Placement, trigger: Trigger) -> Result<bool> {
        let (found, wanted) = match trigger {
            Trigger::Window => (self.first_for_window(system, placement)?, self.for_window()),
            _ => (self.first_passing(system, placement, self.options)?, self.options),
        };
        match found {
            Some(found) => Ok(found.passes == Some(wanted)),
            None => {
                Ok(system.refuse_unplaced().is_ok() && analyse(system, wanted)?.is_schedulable_if_assumed())
            }
        }
    }

    fn for_window(self) -> AnalysisOptions {
        let mut options = self.options;
        (options.method, options.carry_in) = (Method::Rtb, CarryIn::Deadline);
        options
    }

    /// The first attempt that `window` can use, or else the first that passes at all.
    fn first_for_window(self, system: &System, placement: Placement) -> Result<Option<Attempt>> {
        let (found, strict) = (self.first_passing(system, placement, self.options)?, self.for_window());
        let Some(passing) = found.as_ref().filter(|found| found.passes.is_some()) else { return Ok(found) };
        if passing.layout.passes(system, &passing.members, &test(system, strict)?) {
            return Ok(found.map(|found| Attempt { passes: Some(strict), ..found }));
        }
        Ok(self.first_passing(system, placement, strict)?.filter(|other| other.passes.is_some()).or(found))
    }

    /// The first attempt that passes, or else that with the smallest clusters. There is none if the placement is given.
    fn first_passing(
        self,
        system: &System,
        placement: Placement,
        options: AnalysisOptions,
    ) -> Result<Option<Attempt>> {
        let mut first: Option<Attempt> = None;
        for size in placement.sizes(system.processors()) {
            let layout = Layout::new(system, size)?;
            if first.as_ref().is_some_and(|first| first.layout == layout) {
                continue;
            }
            let report = |spent: f64| (self.report)(Progress { cluster_size: size, passes: false, spent });
            report(0.0);
            let (members, passes) = pack(system, &layout, test(system, options)?, self.depth, &report);
            let attempt =
                unless_interrupted(Attempt { layout, size, members, passes: passes.then_some(options) })?;
            if passes {
                return Ok(Some(attempt));
            }
            first.get_or_insert(attempt);
        }
        Ok(first)
    }

    /// The attempt with the most margin, among `first`, which passes, and those with larger clusters.
    fn widest(self, system: &System, placement: Placement, first: Attempt) -> Result<Attempt> {
        let (most, first_size) = (margin::most(system, first.layout.processors()), first.size);
        let (mut best, mut reached) = self.widened(system, first, margin::NONE, most)?;
        for size in placement.sizes(system.processors()).into_iter().filter(|&size| size > first_size) {
            let (wanted, layout) = (margin::above(reached), Layout::new(system, size)?);
            let other = Attempt { layout, size, members: Members::new(), passes: best.passes };
            if wanted <= most
                && other.layout != best.layout
                && let Some(members) = self.with_margin(system, &other, wanted)?
            {
                (best, reached) = self.widened(system, Attempt { members, ..other }, wanted, most)?;
            }
        }
        Ok(best)
    }

    /// Bisects between a margin that `attempt` has and the most that there can be.
    fn widened(
        self,
        system: &System,
        mut attempt: Attempt,
        mut reached: Margin,
        mut most: Margin,
    ) -> Result<(Attempt, Margin)> {
        while margin::above(reached) <= most {
            let wanted = margin::above(reached).max((reached * most).isqrt());
            match self.with_margin(system, &attempt, wanted)? {
                Some(members) => (attempt.members, reached) = (members, wanted),
                None => most = wanted - 1,
            }
        }
        Ok((attempt, reached))
    }

    /// A short search for members that pass with `margin`, from those of `start` if it has any.
    fn with_margin(self, system: &System, start: &Attempt, margin: Margin) -> Result<Option<Members>> {
        let report = |spent: f64| (self.report)(Progress { cluster_size: start.size, passes: true, spent });
        let grown = margin::grown(system, margin)?;
        // The real budgets are tested too, because the analysis is not monotonic in every budget.
        let (with_more, as_it_is) =
            (test(&grown, self.options)?, test(system, start.passes.unwrap_or(self.options))?);
        let both: Test<'_> = Box::new(|tasks, processors, spins| {
            with_more(tasks, processors, spins) && as_it_is(tasks, processors, spins)
        });
        let known = Some(&start.members).filter(|members| !members.is_empty());
        unless_interrupted(repack(&grown, &start.layout, known, both, &report))
    }
}

fn test(system: &System, options: AnalysisOptions) -> Result<Test<'_>> {
    let subsets = Subsets::new(system, options)?;
    Ok(Box::new(move |tasks, processors, spins| subsets.accepts(tasks, processors, spins)))
}
