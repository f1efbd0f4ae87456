//! Which assumptions a result rests on, and whether they leave it undecided.

use modeshift_kernel::{Level, Named, Ticks, Trigger};

use super::{Analysis, OrderSource};
use crate::model::{Assumption, Cluster, Effect, System, Topic};

/// An assumption, as it bears on one result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assumed {
    /// What is assumed.
    pub assumption: Assumption,
    /// The real system could miss a deadline where the analysed one does not.
    pub is_flattering: bool,
    /// The system [accepts](crate::model::SystemSpec::accepted) it.
    pub is_accepted: bool,
    /// It keeps a system that passes from being called schedulable.
    pub is_undecided: bool,
}

impl Analysis {
    /// What the bounds rest on: the system's own assumptions, and those of this analysis.
    pub fn assumptions(&self) -> &[Assumed] {
        &self.assumptions
    }

    /// Whether no assumption stands in the way of a verdict.
    pub fn is_settled(&self) -> bool {
        self.assumptions.iter().all(|assumed| !assumed.is_undecided)
    }

    /// What a schedule under the kernel rests on, such as those that `verify` explores. It knows one order of tied tasks
    /// and no stated blocking, which does no harm where the analysis passes with them.
    pub fn assumptions_of_schedules(&self, system: &System) -> Vec<Assumed> {
        self.gather_assumptions(system, true)
    }

    pub(super) fn gather_assumptions(&self, system: &System, of_schedules: bool) -> Vec<Assumed> {
        let own = [self.ties(system, of_schedules), self.stated_blocking(system, of_schedules)];
        let judge = |assumption: Assumption| {
            let is_flattering = match assumption.effect {
                Effect::Harmless => false,
                Effect::ReplacesEdf => !edf_is_optimal(system),
                Effect::Flattering => true,
            };
            let is_accepted = system.spec().accepted.contains(&assumption.name);
            let is_undecided = (is_flattering || self.is_strict) && !is_accepted;
            Assumed { assumption, is_flattering, is_accepted, is_undecided }
        };
        system.spec().assumptions.iter().cloned().chain(own.into_iter().flatten()).map(judge).collect()
    }

    fn ties(&self, system: &System, of_schedules: bool) -> Option<Assumption> {
        (self.order_source() == OrderSource::Given).then_some(())?;
        let (mut tied, mut effect) = (Vec::new(), Effect::Harmless);
        let is_tie =
            |one: &usize, next: &usize| system.tasks()[*one].priority == system.tasks()[*next].priority;
        for ((order, cluster), analysis) in self.orders().zip(system.clusters()).zip(&self.clusters) {
            let processors = cluster.processors.count();
            let uses_order = (self.trigger == Trigger::Window && cluster.top > Level::LOWEST)
                || (of_schedules && !analysis.schedulable);
            if processors == 1 && !uses_order && !of_schedules {
                continue;
            }
            let mut so_far = 0;
            for group in order.chunk_by(is_tie) {
                so_far += group.len();
                if group.len() > 1 {
                    tied.extend(group.iter().map(|&task| &system.tasks()[task].name));
                    let rivals = if system.has_sections() { order.len() } else { so_far };
                    effect = if rivals > processors && (processors > 1 || uses_order) {
                        Effect::Flattering
                    } else {
                        effect
                    };
                }
            }
        }
        let text = "of tasks with equal priority the earlier runs first and preempts the later, which a first-come \
                    scheduler does not do";
        (!tied.is_empty()).then(|| Assumption::new(Topic::Ties, effect, text).of_tasks(tied))
    }

    pub(super) fn stated_blocking(&self, system: &System, of_schedules: bool) -> Option<Assumption> {
        let blocked = system.tasks().iter().filter(|task| task.blocking > Ticks::ZERO);
        blocked.clone().next()?;
        let (effect, text) = if self.order_source() != OrderSource::Given {
            (Effect::Flattering, "the stated blocking times hold under priorities that the analysis chose")
        } else if of_schedules {
            let effect = if self.is_schedulable_if_assumed() { Effect::Harmless } else { Effect::Flattering };
            (effect, "no job is blocked for its stated time, which only the analysis counts")
        } else {
            return None;
        };
        Some(Assumption::new(Topic::Blocking, effect, text).of_tasks(blocked.map(|task| &task.name)))
    }
}

/// On one processor EDF meets every deadline that any scheduler meets (Dertouzos, 1974), and so does any scheduler
/// that has a processor for each task. Neither is known to hold with locks, nor the first with modes.
fn edf_is_optimal(system: &System) -> bool {
    let is_optimal = |cluster: &Cluster| {
        cluster.allows_any_deadline() || cluster.tasks.len() <= cluster.processors.count()
    };
    !system.has_blocking() && system.clusters().iter().all(is_optimal)
}

impl System {
    /// The names under which it, or an analysis of it, can assume something.
    #[doc(hidden)]
    pub fn assumption_names(&self) -> Vec<&str> {
        let mut priorities: Vec<u64> = self.tasks().iter().filter_map(|task| task.priority).collect();
        priorities.sort_unstable();
        let has_ties = priorities.windows(2).any(|pair| pair[0] == pair[1]);
        let is_blocked = self.has_stated_blocking();
        let own = [has_ties.then_some(Topic::Ties.name()), is_blocked.then_some(Topic::Blocking.name())];
        self.spec().assumptions.iter().map(|stated| &*stated.name).chain(own.into_iter().flatten()).collect()
    }

    /// A copy that [accepts](crate::model::SystemSpec::accepted) those of `names` that it can need.
    pub fn accepting(&self, names: &[impl AsRef<str>]) -> System {
        let mut system = self.clone();
        for name in self.assumption_names() {
            if names.iter().any(|wanted| wanted.as_ref() == name) {
                system.accept(name);
            }
        }
        system
    }
}
