//! The comment that opens exported source: what the tables are of, and what they assume.

use modeshift_kernel::Ticks;

use super::Tables;
use crate::report::comment;
use crate::report::words::{protocol_line, title};

/// Lines without a control character. An empty one ends a paragraph.
pub(super) fn lines(tables: &Tables) -> Vec<String> {
    let (fitted, system, protocol) = (&tables.fitted, tables.plan().system(), tables.plan().protocol());
    let verdict = if tables.is_guaranteed { "schedulable" } else { "UNSAFE: no deadline is guaranteed" };
    let lines = vec![
        "Written by `modeshift export`. Do not edit: the kernel refuses a table whose checksum is wrong.".to_owned(),
        String::new(),
        format!("{}{verdict}", title(system)),
        protocol_line(protocol) + if protocol.resume_on_request { ", on request" } else { "" },
        match (fitted.timer, system.timebase().tick()) {
            (Some(timer), _) => format!("Times are ticks of a {timer} timer."),
            (None, Some(tick)) => format!("Times are ticks of {tick}."),
            (None, None) => "Times are the bare ticks of the system file.".to_owned(),
        },
        String::new(),
        "The verdict assumes that the driver keeps releases a period apart, and stops a job at its largest budget."
            .to_owned(),
        match fitted.call {
            Ticks::ZERO => "The verdict assumes that the budgets and section lengths include all of the driver's time."
                .to_owned(),
            Ticks(call) => format!(
                "The verdict assumes that a call of the driver takes {call} ticks at most, that its counter has {} bits \
                 or more, and that the system's budgets include all other interrupts.", fitted.counter_bits
            ),
        },
    ];
    comment::with_conditions(lines, system, &tables.assumptions)
}

/// What stands beside a task's numbers.
pub(super) fn remark(tables: &Tables, task: usize) -> String {
    let name = &tables.names.tasks[task];
    match tables.fitted.losses[task] {
        Ticks::ZERO => name.clone(),
        Ticks(loss) => format!("{name}, with {loss} for the driver"),
    }
}
