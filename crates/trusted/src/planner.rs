//! Plans for one system under several protocols.

use modeshift_kernel::{Protocol, Trigger};

use crate::analysis::{Analysis, AnalysisOptions, analyse_for};
use crate::diagnostic::Result;
use crate::model::System;
use crate::plan::Plan;

/// Gives what [`Plan::new`] would, but repeats no analysis and no search for limits or enlarged budgets.
#[derive(Clone, Debug)]
pub struct Planner<'s> {
    system: &'s System,
    options: AnalysisOptions,
    analyses: Vec<(Trigger, Analysis)>,
    /// One for each table so far.
    plans: Vec<Plan>,
}

impl<'s> Planner<'s> {
    /// A planner that has analysed nothing yet.
    pub fn new(system: &'s System, options: AnalysisOptions) -> Planner<'s> {
        Planner { system, options, analyses: Vec::new(), plans: Vec::new() }
    }

    /// The analysis that protocols with this trigger run under.
    pub fn analysis(&mut self, trigger: Trigger) -> Result<Analysis> {
        if let Some((_, known)) = self.analyses.iter().find(|known| known.0 == trigger) {
            return Ok(known.clone());
        }
        let analysis = analyse_for(self.system, self.options, trigger)?;
        self.analyses.push((trigger, analysis.clone()));
        Ok(analysis)
    }

    /// The plan for `protocol`, or why it cannot run on this system.
    pub fn plan(&mut self, protocol: Protocol) -> Result<Plan> {
        if let Some(similar) = self.plans.iter().find(|plan| plan.has_table_for(protocol)) {
            return similar.with_protocol(protocol);
        }
        let plan = Plan::with_analysis(self.system, self.analysis(protocol.trigger)?, protocol)?;
        self.plans.push(plan.clone());
        Ok(plan)
    }
}
