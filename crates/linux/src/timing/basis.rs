//! A plan that a run can rest on.

use modeshift_kernel::{Level, Ticks};
use modeshift_trusted::analysis::AnalysisOptions;
use modeshift_trusted::model::{Loss, System, Timebase};
use modeshift_trusted::{Diagnostic, Plan, Result};

use crate::scale::Scale;

#[derive(Clone)]
pub(super) struct Basis {
    /// Its execution times and lengths include the `losses`, which are nanoseconds.
    pub(super) plan: Plan,
    scale: Scale,
    pub(super) losses: Vec<Loss>,
}

impl Basis {
    pub(super) fn of(plan: &Plan, scale: Scale) -> Basis {
        Basis { plan: plan.clone(), scale, losses: plan.system().no_losses() }
    }

    pub(super) fn nanoseconds(&self, ticks: Ticks) -> u64 {
        self.scale.nanoseconds(ticks)
    }

    pub(super) fn bound(&self, task: usize, mode: Level) -> Option<u64> {
        self.plan.response_bound(task, mode).map(|bound| self.nanoseconds(bound))
    }

    /// One that holds for jobs that complete between ticks. With one level and no section, a job that ends early delays
    /// no other.
    pub(super) fn between_ticks(&self) -> Result<Basis> {
        let system = self.plan.system();
        if self.nanoseconds(Ticks(1)) == 1 || (system.top_level() == Level::LOWEST && !system.has_sections())
        {
            return Ok(self.clone());
        }
        self.with_losses(self.losses.clone()).ok_or_else(|| {
            Diagnostic::new(
                "the system is shown schedulable only if jobs complete on its ticks, which real ones do not",
            )
            .with_help("leave out `tick`, or use `--tick 1ns`, and see why it fails with `modeshift check`")
        })
    }

    /// This basis, which has no losses, with these, its priorities and a tick of 1 ns, if it is then shown schedulable.
    pub(super) fn with_losses(&self, losses: Vec<Loss>) -> Option<Basis> {
        let (system, analysis) = (self.fine_system(&losses).ok()?, self.plan.analysis());
        let options = AnalysisOptions::new(analysis.method(), analysis.carry_in());
        let plan = Plan::new(&system, options, self.plan.protocol()).ok()?;
        plan.analysis().is_schedulable_if_assumed().then_some(Basis {
            plan,
            scale: Scale::of(&system).ok()?,
            losses,
        })
    }

    fn fine_system(&self, losses: &[Loss]) -> Result<System> {
        let timebase = Timebase::new(self.plan.system().timebase().unit(), None)?;
        let system = self.plan.analysis().prioritised(self.plan.system())?;
        system.retimed(timebase, |time, _| Ticks(self.nanoseconds(time)))?.with_losses(losses)
    }
}
