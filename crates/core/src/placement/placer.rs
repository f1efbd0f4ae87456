//! Tries each size of cluster, and widens the margin of what passes.

use std::borrow::Cow;
use std::fmt;

use modeshift_kernel::Trigger;
use modeshift_trusted::Result;
use modeshift_trusted::analysis::{AnalysisOptions, CarryIn, Method, Subsets, analyse};
use modeshift_trusted::interrupt::unless_interrupted;
use modeshift_trusted::model::System;

use super::Placement;
use super::judge::Test;
use super::layout::{Layout, Members};
use super::margin::{self, Margin};
use super::pack::{pack, pack_briefly};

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
#[derive(Clone, Copy)]
pub struct Placer<'a> {
    options: AnalysisOptions,
    trigger: Trigger,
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
    passes: bool,
}

impl<'a> Placer<'a> {
    /// A placer whose results are to pass with `options`.
    pub fn new(options: AnalysisOptions) -> Placer<'static> {
        Placer { options, trigger: Trigger::default(), report: &|_| {} }
    }

    /// Prefers a placement that `trigger` can use.
    pub fn for_trigger(self, trigger: Trigger) -> Placer<'a> {
        Placer { trigger, ..self }
    }

    /// Tells `report` how far it is, now and then.
    pub fn reporting(self, report: &'a dyn Fn(Progress)) -> Placer<'a> {
        Placer { report, ..self }
    }

    /// `system` with its affinities narrowed. If no placement that passes is found, this is the best attempt.
    pub fn place<'s>(self, system: &'s System, placement: Placement) -> Result<Cow<'s, System>> {
        let mut placer = self.for_its_trigger();
        let mut found = placer.first_passing(system, placement)?;
        if placer.options != self.options && found.as_ref().is_some_and(|found| !found.passes) {
            (placer, found) = (self, self.first_passing(system, placement)?);
        }
        let Some(mut found) = found else { return Ok(Cow::Borrowed(system)) };
        if found.passes {
            found = placer.widest(system, placement, found)?;
        }
        unless_interrupted(Cow::Owned(found.layout.applied(system, &found.members)?))
    }

    /// Whether [`place`](Self::place) would give a system that passes and that the trigger can use. Faster, since it
    /// seeks no margin.
    pub fn can_place(self, system: &System, placement: Placement) -> Result<bool> {
        let placer = self.for_its_trigger();
        match placer.first_passing(system, placement)? {
            Some(found) => Ok(found.passes),
            None => Ok(system.refuse_overlap().is_ok() && analyse(system, placer.options)?.is_schedulable()),
        }
    }

    fn for_its_trigger(mut self) -> Placer<'a> {
        if self.trigger == Trigger::Window {
            (self.options.method, self.options.carry_in) = (Method::Rtb, CarryIn::Deadline);
        }
        self
    }

    /// The first attempt that passes, or else that with the smallest clusters. There is none if the placement is given.
    fn first_passing(self, system: &System, placement: Placement) -> Result<Option<Attempt>> {
        let mut first: Option<Attempt> = None;
        for size in placement.sizes(system.processors()) {
            let layout = Layout::new(system, size)?;
            if first.as_ref().is_some_and(|first| first.layout == layout) {
                continue;
            }
            let report = |spent: f64| (self.report)(Progress { cluster_size: size, passes: false, spent });
            report(0.0);
            let (members, passes) = pack(system, &layout, self.test(system)?, &report);
            let attempt = unless_interrupted(Attempt { layout, size, members, passes })?;
            if passes {
                return Ok(Some(attempt));
            }
            first.get_or_insert(attempt);
        }
        Ok(first)
    }

    fn test(self, system: &System) -> Result<Test<'static>> {
        let subsets = Subsets::new(system, self.options)?;
        Ok(Box::new(move |tasks, processors| subsets.accepts(tasks, processors)))
    }

    /// The attempt with the most margin, among `first`, which passes, and those with larger clusters.
    fn widest(self, system: &System, placement: Placement, first: Attempt) -> Result<Attempt> {
        let most = margin::most(system, first.layout.processors());
        let sizes = placement.sizes(system.processors()).into_iter().filter(|&size| size > first.size);
        let larger: Vec<usize> = sizes.collect();
        let mut best = self.widened(system, first, margin::NONE, most)?;
        for size in larger {
            let wanted = margin::above(best.1);
            let layout = Layout::new(system, size)?;
            if wanted <= most
                && layout != best.0.layout
                && let Some(members) = self.with_margin(system, &layout, size, None, wanted)?
            {
                best = self.widened(system, Attempt { layout, size, members, passes: true }, wanted, most)?;
            }
        }
        Ok(best.0)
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
            match self.with_margin(system, &attempt.layout, attempt.size, Some(&attempt.members), wanted)? {
                Some(members) => (attempt.members, reached) = (members, wanted),
                None => most = wanted - 1,
            }
        }
        Ok((attempt, reached))
    }

    /// A short search for members that pass both as they are and with `margin`.
    fn with_margin(
        self,
        system: &System,
        layout: &Layout,
        size: usize,
        known: Option<&Members>,
        margin: Margin,
    ) -> Result<Option<Members>> {
        let report = |spent: f64| (self.report)(Progress { cluster_size: size, passes: true, spent });
        let grown = margin::grown(system, margin)?;
        let found = pack_briefly(&grown, layout, known, self.test(&grown)?, &report);
        // The analysis is not monotonic in every budget.
        let test = self.test(system)?;
        unless_interrupted(found.filter(|members| layout.passes(members, &test)))
    }
}
