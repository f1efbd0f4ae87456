//! What an experiment compares: schedulability tests and protocols.

use std::cmp::Reverse;

use modeshift_kernel::{Protocol, RemOrder, ResumeTarget, Trigger, named_enum};
use modeshift_trusted::analysis::{AnalysisOptions, CarryIn, Method, Priorities};
use modeshift_trusted::diagnostic::Result;
use modeshift_trusted::model::System;

use super::baselines::{is_within_utilisation, passes_edf_vd};
use crate::placement::{Placement, Placer, can_be_partitioned};
use crate::report::protocol_name;

named_enum! {
    /// The priority assignments of `check`, and the two fixed orders that papers compare with.
    pub(super) enum Assignment {
        Best = "best",
        Audsley = "audsley",
        DeadlineMonotonic = "deadline-monotonic",
        CriticalityFirst = "criticality-first",
    }
}

named_enum! {
    /// Tests that are not ours, for comparison.
    pub(super) enum Baseline {
        /// Partitioned EDF-VD, placed by the same search.
        EdfVd = "edf-vd",
        /// The limit that utilisation sets for any scheduler.
        Utilisation = "utilisation",
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Test {
    Ours(Setup),
    Baseline(Baseline),
}

/// An analysis with a priority assignment and a placement.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Setup {
    pub(super) method: Method,
    pub(super) carry_in: CarryIn,
    pub(super) assignment: Assignment,
    pub(super) placement: Placement,
}

impl Test {
    pub(super) fn label(self) -> String {
        match self {
            Test::Ours(Setup { method, carry_in, assignment, placement }) => {
                placed_label(format!("{method} {carry_in} {assignment}"), placement)
            }
            Test::Baseline(Baseline::EdfVd) => "partitioned EDF-VD".to_owned(),
            Test::Baseline(Baseline::Utilisation) => "utilisation limit".to_owned(),
        }
    }

    pub(super) fn accepts(self, system: &System) -> Result<bool> {
        match self {
            Test::Ours(setup) => setup.accepts(system),
            Test::Baseline(Baseline::EdfVd) => {
                can_be_partitioned(system, |tasks| passes_edf_vd(system, tasks))
            }
            Test::Baseline(Baseline::Utilisation) => Ok(is_within_utilisation(system)),
        }
    }
}

impl Setup {
    fn accepts(self, system: &System) -> Result<bool> {
        let passes = |system: &System, priorities: Priorities| {
            let options = AnalysisOptions::new(self.method, self.carry_in).with_priorities(priorities);
            Placer::new(options).can_place(system, self.placement, Trigger::Budget)
        };
        match self.assignment {
            Assignment::Best => passes(system, Priorities::Best),
            Assignment::Audsley => passes(system, Priorities::Audsley),
            fixed => passes(&ordered(system, fixed == Assignment::CriticalityFirst)?, Priorities::Given),
        }
    }
}

fn ordered(system: &System, by_criticality: bool) -> Result<System> {
    system.edited(|spec| {
        // The generator lists the lowest level first, so a tie would always go against the critical task.
        spec.tasks.sort_by_key(|task| {
            let criticality = Reverse(task.wcet.len());
            (by_criticality.then_some(criticality), task.deadline - task.jitter, criticality)
        });
        (1..).zip(&mut spec.tasks).for_each(|(rank, task)| task.priority = Some(rank));
    })
}

/// `label` with the placement, unless that is the default.
pub(super) fn placed_label(label: String, placement: Placement) -> String {
    match (placement, placement.cluster_size()) {
        (Placement::Given, _) => label,
        (_, Some(1)) => format!("{label}, partitioned"),
        (_, Some(size)) => format!("{label}, clusters of {size}"),
        (_, None) => format!("{label}, best placement"),
    }
}

/// How a system's jobs are scheduled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scheduling {
    Under(Protocol),
    /// The yardstick: plain fixed priorities, those of the default analysis, and no mode change.
    Unprotected,
}

impl Scheduling {
    pub(super) fn protocol(self) -> Option<Protocol> {
        if let Scheduling::Under(protocol) = self { Some(protocol) } else { None }
    }
}

/// The protocol's short name, with the choices that are not the default.
pub(super) fn protocol_label(protocol: Protocol) -> String {
    let mut label = protocol_name(protocol);
    if protocol.rem_order != RemOrder::default() {
        label += &format!(" by {}", protocol.rem_order);
    }
    if protocol.resume_to != ResumeTarget::default() {
        label += &format!(" to {}", protocol.resume_to);
    }
    label
}
