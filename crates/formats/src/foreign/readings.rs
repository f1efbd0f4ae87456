//! Where a file can be read in two ways, says so if that decides the verdict.

use modeshift_trusted::analysis::analyse;
use modeshift_trusted::diagnostic::Result;
use modeshift_trusted::model::{Assumption, Effect, System, TaskSpec, Topic};

use super::import::Doubt;
use crate::options::LoadOptions;

/// No one means a task that misses its deadline even alone, so such a reading is ruled out.
fn is_sensible(system: &System) -> bool {
    let fits = |(index, task): (usize, &TaskSpec)| {
        system.largest_budget(index) + task.jitter + task.blocking <= task.deadline
    };
    system.tasks().iter().enumerate().all(fits)
}

fn passes(system: &System) -> bool {
    analyse(system, Default::default()).is_ok_and(|analysis| analysis.is_schedulable_if_assumed())
}

/// `read` gives the system under some options. One that fails under the default analysis may pass under another, so a
/// reading is flattering whenever another one fails.
pub(super) fn assumptions(
    doubts: &[Doubt],
    options: &LoadOptions,
    read: impl Fn(&LoadOptions) -> Result<System>,
) -> Vec<Assumption> {
    let judge = |Doubt { text, others }: &Doubt| {
        let others = others.iter().filter_map(|other| read(other).ok()).filter(is_sensible);
        let (effect, outcome) = match others.map(|other| passes(&other)).min()? {
            false => (Effect::Flattering, "does not pass"),
            true if read(options).is_ok_and(|own| passes(&own)) => return None,
            true => (Effect::Harmless, "passes"),
        };
        Some(Assumption::new(
            Topic::Reading,
            effect,
            format!("{text}; read the other way, the system {outcome}"),
        ))
    };
    doubts.iter().filter_map(judge).collect()
}
