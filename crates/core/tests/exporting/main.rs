//! Exported tables: they schedule as the plan does, and they leave a real driver enough time.

mod slow_driver;
#[path = "../../../trusted/tests/support/mod.rs"]
mod support;
mod tables;
mod timers;

use modeshift_core::Protocol;
use modeshift_core::export::ExportOptions;

fn options_for(protocol: Protocol) -> ExportOptions {
    let mut options = ExportOptions::default();
    let chosen = &mut options.plan.protocol;
    (chosen.trigger, chosen.rem_jobs, chosen.resume) =
        (protocol.trigger, Some(protocol.rem_jobs), protocol.resume);
    (chosen.rem_order, chosen.resume_to) = (protocol.rem_order, protocol.resume_to);
    options
}
