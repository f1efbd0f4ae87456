//! The kernel's tables as source code, for firmware.
//!
//! [`Tables`] writes them, and [`for_build_script`] keeps them in step with a system file.

mod build_script;
mod c;
mod names;
mod packed;
mod preface;
mod rust;

use modeshift_kernel::{ResumePolicy, Table, named_enum};
use modeshift_trusted::analysis::Assumed;
use modeshift_trusted::model::System;
use modeshift_trusted::target::{Fitted, Target};
use modeshift_trusted::{Diagnostic, Plan, Refusal, validate_protocol_for};

pub use self::build_script::for_build_script;
use self::names::Names;
pub use self::names::Prefix;
use self::packed::PackedCluster;
use crate::options::PlanOptions;

const ANYWAY: &str = "`--allow-unsafe` (`allow_unsafe` in the library) exports it anyway";

named_enum! {
    /// What to write the tables as.
    pub enum Language {
        /// A header for `modeshift.h`.
        C = "c",
        /// Items for `modeshift-kernel`.
        Rust = "rust",
        /// The system that the tables are of, which the other commands read.
        Toml = "toml",
    }
}

/// All that turns a system into [`Tables`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The analysis, the protocol and the placement.
    pub plan: PlanOptions,
    /// The timer and the driver.
    pub target: Target,
    /// The mode falls only after the driver has asked for that.
    pub resume_on_request: bool,
    /// Go on with a system that is not shown schedulable, or with `wcrt`. The source then says so.
    pub allow_unsafe: bool,
}

/// A table for each cluster of a system, with names for its tasks and locks.
#[derive(Clone, Debug)]
pub struct Tables {
    fitted: Fitted,
    assumptions: Vec<Assumed>,
    is_guaranteed: bool,
    clusters: Vec<PackedCluster>,
    names: Names,
    warnings: Vec<Diagnostic>,
}

impl Tables {
    /// Places and analyses `system`, and does so again in the target's terms.
    pub fn new(system: &System, options: &ExportOptions) -> Result<Tables, Refusal> {
        let mut warnings = Vec::new();
        let placed = options.plan.place(system, &|_| {}, &mut warnings)?;
        let mut tables = Tables::of_placed(&placed, options)?;
        tables.warnings.extend(warnings);
        Ok(tables)
    }

    /// The same for a system that [is placed](PlanOptions::place).
    pub fn of_placed(system: &System, options: &ExportOptions) -> Result<Tables, Refusal> {
        let (analysis, mut protocol) =
            (options.plan.analyse(system)?, options.plan.protocol.for_system(system));
        protocol.resume_on_request = options.resume_on_request;
        if protocol.resume_on_request && protocol.resume == ResumePolicy::Never {
            let reason = Diagnostic::new("under `--resume never` the mode does not fall on request either");
            return Err(reason
                .with_help("choose another `--resume`, or leave out `--resume-on-request`")
                .into());
        }
        let mut is_guaranteed = true;
        let mut require = |check: Result<(), Refusal>| {
            is_guaranteed &= check.is_ok();
            if options.allow_unsafe { Ok(()) } else { check }
        };
        require(Refusal::unless_schedulable(&analysis, "exported", ANYWAY))?;
        if !protocol.is_safe() {
            require(Err(Diagnostic::new("the `wcrt` rem-job policy is unsafe, so it was not exported")
                .with_help(ANYWAY)
                .into()))?;
        }
        let assumptions = analysis.assumptions().to_vec();
        validate_protocol_for(system, protocol)?;
        // A valid protocol is refused only for want of bounds.
        let plan = Plan::with_analysis(system, analysis, protocol).map_err(Refusal::Unschedulable)?;
        let fitted = options.target.fit(&plan)?;
        require(fitted.failure.clone().map(Refusal::Unschedulable).map_or(Ok(()), Err))?;

        let mut warnings = fitted.warnings.clone();
        let names = Names::of(system, &mut warnings);
        if options.target.timer.is_none() && system.timebase().tick_picoseconds() == Some(1000) {
            let warning = Diagnostic::new("the tables are in nanoseconds, the ticks of the system");
            warnings.push(warning.with_help("give the rate of the target's timer with `--timer`"));
        }
        if options.target.call_time.is_none() && system.timebase().tick().is_some() {
            warnings.push(Diagnostic::new("the tables allow nothing for the driver's calls").with_help(
                "give `--call-time`, unless each task's `overhead` covers all the calls that can fall in a job",
            ));
        }
        if !is_guaranteed {
            warnings.push(Diagnostic::new("these tables guarantee no deadline"));
        }
        let clusters =
            fitted.plan.clusters().iter().map(|cluster| PackedCluster::new(&fitted, cluster)).collect();
        Ok(Tables { fitted, assumptions, is_guaranteed, clusters, names, warnings })
    }

    /// The plan that the tables hold. Its ticks are the timer's, and its budgets include the driver's time.
    pub fn plan(&self) -> &Plan {
        &self.fitted.plan
    }

    /// The table of each of the system's clusters.
    pub fn tables(&self) -> impl Iterator<Item = Table<'_>> {
        self.clusters.iter().map(PackedCluster::table)
    }

    /// What was rounded, renamed or left out.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// A header for C99 and C++, whose names begin with `prefix`.
    pub fn to_c(&self, prefix: &Prefix) -> String {
        c::Header { tables: self, prefix }.to_string()
    }

    /// Items for a module or for `include!`, which need only `modeshift-kernel`.
    pub fn to_rust(&self) -> String {
        rust::Module(self).to_string()
    }

    /// Either of those, or the plan's system with its priorities.
    pub fn to_language(&self, language: Language, prefix: &Prefix) -> Result<String, Diagnostic> {
        Ok(match language {
            Language::C => self.to_c(prefix),
            Language::Rust => self.to_rust(),
            Language::Toml => {
                modeshift_formats::to_toml(&self.plan().analysis().prioritised(self.plan().system())?)
            }
        })
    }
}
