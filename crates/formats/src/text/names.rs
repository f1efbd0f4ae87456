//! Users' names inside messages.

use modeshift_trusted::diagnostic::{Diagnostic, quoted};

/// Names the task in an error.
pub(crate) fn in_task(name: &str) -> impl Fn(Diagnostic) -> Diagnostic {
    move |error| error.within(format_args!("task {}", quoted(name)))
}

/// The first few names in backticks, and how many more there are.
pub fn listed(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 12;
    let shown: Vec<String> = names.iter().take(SHOWN).map(|name| quoted(name.as_ref())).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The same after `task` or `tasks`.
pub fn tasks_named(names: &[impl AsRef<str>]) -> String {
    format!("{} {}", if names.len() == 1 { "task" } else { "tasks" }, listed(names))
}
