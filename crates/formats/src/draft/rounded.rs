//! One warning for all the times that did not fall on a tick.

use modeshift_trusted::diagnostic::Diagnostic;
use modeshift_trusted::model::TaskSpec;

use crate::text::names::in_task;

#[derive(Default)]
pub(super) struct Rounded {
    pub(super) count: usize,
    /// Upwards and downwards: the warning of the time that changed by the largest factor, and that factor.
    worst: [Option<(Diagnostic, f64)>; 2],
}

impl Rounded {
    /// `warning` tells of a time that was made `factor` times as long.
    pub(super) fn note(&mut self, factor: f64, warning: impl FnOnce() -> Diagnostic) {
        let (worst, factor) = (&mut self.worst[usize::from(factor < 1.0)], factor.max(factor.recip()));
        self.count += 1;
        if worst.as_ref().is_none_or(|worst| factor > worst.1) {
            *worst = Some((warning(), factor));
        }
    }

    pub(super) fn warning(self, tasks: &[TaskSpec]) -> Option<Diagnostic> {
        let named = |(warning, _): (Diagnostic, f64)| match warning.field().and_then(|field| field.task) {
            Some(task) => in_task(&tasks[task].name)(warning),
            None => warning,
        };
        let worst: Vec<Diagnostic> = self.worst.into_iter().flatten().map(named).collect();
        let (first, examples) =
            (worst.first()?, worst.iter().map(Diagnostic::message).collect::<Vec<&str>>().join("; "));
        let message = match self.count {
            1 => format!("{examples}, to fall on a tick"),
            count => format!(
                "{count} times are not on a tick, and were rounded the safe way. At worst, {examples}"
            ),
        };
        Some(first.clone().reworded(message))
    }
}
