//! Accepts the assumptions that a user names, and tells of the others.

use modeshift_kernel::Named;
use modeshift_trusted::diagnostic::{Diagnostic, Field, Result, quoted, suggestion};
use modeshift_trusted::model::{Assumption, Effect, System, Topic};

use crate::text::names::tasks_named;

const ALL: &str = "all";

/// `in_file` and `chosen` are names. Only those that the system can need are kept, so that saving it accepts no more.
pub(super) fn accept(system: System, in_file: &[String], chosen: &[String]) -> Result<System> {
    if in_file.is_empty() && chosen.is_empty() {
        return Ok(system);
    }
    let own = system.assumption_names();
    let known = || own.iter().copied().chain(Topic::ALL.iter().map(|topic| topic.name()));
    let check = |name: &String| match known().any(|known| known == name) {
        true => Ok(()),
        false => Err(Diagnostic::new(format!("no assumption is named {}", quoted(name)))
            .with_help(suggestion(name, known()))),
    };
    in_file.iter().try_for_each(check).map_err(|error| error.about(Field::of_system("assume")))?;
    chosen
        .iter()
        .filter(|&name| name != ALL)
        .try_for_each(check)
        .map_err(|error| error.within("`--assume`"))?;
    if chosen.iter().any(|name| name == ALL) {
        return Ok(system.accepting(&own));
    }
    Ok(system.accepting(&[in_file, chosen].concat()))
}

/// Those of the system's own that could flatter it, and that it does not accept.
pub(crate) fn open(system: &System) -> impl Iterator<Item = &Assumption> {
    let spec = system.spec();
    spec.assumptions.iter().filter(|it| it.effect != Effect::Harmless && !spec.accepted.contains(&it.name))
}

/// A warning for each assumption that a system was read under, for where no verdict shows them.
pub fn open_assumptions(system: &System) -> impl Iterator<Item = Diagnostic> {
    let spec = system.spec();
    spec.assumptions.iter().filter(|it| !spec.accepted.contains(&it.name)).map(|assumption| {
        let Assumption { name, tasks, text, .. } = assumption;
        let tasks = if tasks.is_empty() { String::new() } else { format!(" of {}", tasks_named(tasks)) };
        Diagnostic::new(format!("assumption {}{tasks}: {text}", quoted(name)))
    })
}
