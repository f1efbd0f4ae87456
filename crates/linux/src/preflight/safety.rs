//! Whether the guarantee holds for a plan, or the program has given it up.

use modeshift_trusted::{Diagnostic, Refusal, WCRT_WARNING};

use crate::settings::Settings;

const ANYWAY: &str = "`--allow-unsafe` (`allow_unsafe` in the library) runs it anyway";

pub(super) fn check(settings: &Settings) -> Result<(), Refusal> {
    if settings.gives_up_guarantee() {
        return Ok(());
    }
    Refusal::unless_schedulable(settings.plan.analysis(), "run", ANYWAY)?;
    if settings.plan.protocol().is_safe() {
        Ok(())
    } else {
        Err(Diagnostic::new(WCRT_WARNING).with_help(ANYWAY).into())
    }
}

/// Refuses, or warns of, a plan that fails the analysis of a real run.
pub(super) fn check_real_run(
    settings: &Settings,
    failure: Option<Diagnostic>,
) -> Result<Option<Diagnostic>, Refusal> {
    match failure {
        Some(failure) if !settings.gives_up_guarantee() => {
            let help = format!("{}; {ANYWAY}", failure.help().unwrap_or_default());
            Err(Refusal::Unschedulable(failure.with_help(help)))
        }
        warning => Ok(warning),
    }
}
